"""Options for the statistics of misclosures."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Declared, option


@dataclass(frozen=True)
class StatisticsOptions(Declared):
    statistics: str = option(
        "none",
        "choice",
        "Statistics of",
        "Give the statistics and the histogram of the misclosures of triangles or loops, or of the standardised "
        "residuals.",
        choices=("none", "triangles", "loops", "residuals", "all"),
    )
