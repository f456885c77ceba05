"""Misclose: least-squares adjustment and QA of survey networks. The Python API is `misclose.solver`."""

__version__ = "0.1.0"
