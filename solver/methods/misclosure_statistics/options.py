"""The options for a given column. Dialogs are built from them, so this module needs no scipy."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.options.declaration import Declared, option

#: Per unit of a column: the unit of its statistics, and the factor that leads there.
UNITS = {"arcsec": ("″", 1.0), "deg": ("″", 3600.0), "cc": ("cc", 1.0), "mgon": ("cc", 10.0), "gon": ("cc", 1e4)}
UNITS |= {"mm": ("mm", 1.0), "cm": ("mm", 10.0), "m": ("mm", 1000.0), "ft": ("ft", 1.0)}


@dataclass(frozen=True)
class ColumnOptions(Declared):
    column: str | None = option(
        None,
        "text",
        "Column",
        "The column of misclosures. By default one named misclosure or w, or the only one with numbers.",
        metavar="NAME",
        advanced=False,
    )
    unit: str | None = option(
        None,
        "choice",
        "Unit",
        "The unit of the column, where its heading has none. Angles are taken as misclosures of triangles.",
        choices=tuple(UNITS),
        advanced=False,
    )
    encoding: str | None = option(
        None, "text", "Encoding", "The code page of a file that is not Unicode.", metavar="NAME", files_only=True
    )
