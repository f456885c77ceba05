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


def ellipse_columns(covariance: np.ndarray, multiplier: np.ndarray | float | None = None) -> dict[str, np.ndarray]:
    """The `ellipses` for a result table; with the `multiplier` of a confidence, their axes at that confidence too."""
    major, minor, azimuth = ellipses(covariance)
    columns = {"ellipse_major": major, "ellipse_minor": minor, "ellipse_azimuth": np.degrees(azimuth)}
    if multiplier is not None:
        columns.update(confidence_major=multiplier * major, confidence_minor=multiplier * minor)
    return columns


def variance_along(covariance: np.ndarray, bearing: np.ndarray) -> np.ndarray:
    """The variance in the direction of a bearing, from rows as for `ellipses`."""
    east, north, both = covariance.T[:3]
    return np.sin(bearing) ** 2 * east + np.cos(bearing) ** 2 * north + np.sin(2 * bearing) * both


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


def alarm_of_each(alarm: float, tests: int) -> float:
    """The false-alarm rate for each of so many tests, at which any of them fails with the rate `alarm` (Šidák)."""
    return -math.expm1(math.log1p(-alarm) / max(tests, 1))


def critical_w(tests: int, false_alarm: float = 0.05) -> float:
    """The |w| that the largest of so many clean observations exceeds with probability `false_alarm`."""
    return float(-special.ndtri(alarm_of_each(false_alarm, tests) / 2))
