"""Fits one point field to another with the covariance of both (Conzett 1975), and finds the marks that moved.

`transform.transform` fits a survey to control; `congruence.check_control` and `congruence.compare_epochs` build on it.
"""
