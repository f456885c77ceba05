"""The options of an error figure."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.options.declaration import Declared, option


@dataclass(frozen=True)
class FigureOptions(Declared):
    point: str | None = option(
        None,
        "text",
        "Point",
        "The point whose error figure is drawn. By default, the one with the largest ellipse.",
        metavar="ID",
        advanced=False,
    )
