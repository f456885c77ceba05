"""Error ellipses and the limits of the statistical tests."""

from __future__ import annotations

import math

import numpy as np
from scipy import special


def ellipses(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Semi-axes, and the major one's azimuth in [0, π), from rows of east variance, north variance and covariance."""
    east, north, both = covariance[:, 0], covariance[:, 1], covariance[:, 2]
    mean, radius = (east + north) / 2, np.hypot((north - east) / 2, both)
    azimuth = np.arctan2(2 * both, north - east) / 2
    return np.sqrt(mean + radius), np.sqrt(np.maximum(mean - radius, 0)), azimuth + np.pi * (azimuth < 0)


def ellipse_multiplier(confidence: float, redundancy: int | None = None) -> float:
    """From χ² if the variance factor is known, and from F if it was estimated with this redundancy.

    >>> round(ellipse_multiplier(0.95), 4), round(ellipse_multiplier(0.95, 3), 2)
    (2.4477, 4.37)
    """
    if redundancy is None:
        return math.sqrt(-2 * math.log(1 - confidence))
    return math.sqrt(redundancy * ((1 - confidence) ** (-2 / redundancy) - 1))


def variance_factor_limit(redundancy: int, probability: float) -> float:
    """With right sigmas and no mistake, the variance factor stays below this with the given probability."""
    return float(special.chdtri(redundancy, 1 - probability) / redundancy)


def against_limit(factor: float, limit: float) -> str:
    """A variance factor and its limit, with enough decimals to tell them apart.

    >>> against_limit(1.0132, 1.0149)
    'variance factor 1.013, limit 1.015'
    """
    decimals = next((count for count in (2, 3, 4) if round(factor, count) != round(limit, count)), 4)
    return f"variance factor {factor:,.{0 if factor >= 1000 else decimals}f}, limit {limit:.{decimals}f}"


def critical_w(tests: int, false_alarm: float = 0.05) -> float:
    """The |w| that the largest of so many clean observations exceeds with probability `false_alarm` (Šidák)."""
    return float(-special.ndtri(-math.expm1(math.log1p(-false_alarm) / max(tests, 1)) / 2))
