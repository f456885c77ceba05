"""Sparse least squares. Knows nothing of surveying, nor of weights: rows arrive whitened."""
