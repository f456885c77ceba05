"""Options for the adjustment in groups."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Declared, option


@dataclass(frozen=True)
class GroupOptions(Declared):
    weighted_means: tuple[str, ...] = option(
        (),
        "texts",
        "Explain the heights of",
        "Show line by line how each of these levelled heights comes about, as successive weighted means. "
        "An adjustment in groups does so for its junctions anyway.",
        metavar="ID,ID,...",
    )
