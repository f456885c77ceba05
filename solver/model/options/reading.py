"""Options for reading tables and layers."""

from __future__ import annotations

from dataclasses import dataclass

from ..units import ANGLE_UNITS, LENGTH_UNITS
from .declaration import Declared, option


@dataclass(frozen=True)
class ReadingOptions(Declared):
    angles: str = option(
        "auto",
        "choice",
        "Angle unit",
        "Unit of angles given as plain numbers; in dmmss, 123.4530 is 123°45′30″. Text such as 123-45-30 explains "
        "itself. auto takes the one unit that fits the network.",
        choices=("auto", *ANGLE_UNITS),
        advanced=False,
    )
    lengths: str | None = option(
        None,
        "choice",
        "Length unit",
        "Unit of observed lengths; by default that of the CRS, else m. Without a CRS, also that of the coordinates.",
        choices=tuple(LENGTH_UNITS),
        advanced=False,
    )
    crs: str | None = option(
        None,
        "text",
        "CRS",
        "CRS of the coordinates, such as EPSG:2056. Without one the network is plane and nothing is reduced.",
        metavar="CODE",
        files_only=True,
    )
    point_field: tuple[str, ...] = option(
        (), "texts", "Point fields", "Read a points column from another field: id=Punkt.", metavar="COLUMN=FIELD"
    )
    observation_field: tuple[str, ...] = option(
        (),
        "texts",
        "Observation fields",
        "Read an observations column from another field: from=Standpunkt.",
        metavar="COLUMN=FIELD",
    )
    axes: str = option(
        "auto",
        "choice",
        "Columns X and Y are",
        "What columns called X and Y mean: en is east and north, ne is north and east. auto takes the one that the "
        "CRS or the network allows.",
        choices=("auto", "en", "ne"),
    )
    decimal: str | None = option(
        None,
        "choice",
        "Decimal sign",
        "The decimal sign in numbers stored as text, where a table has both points and commas in them.",
        choices=("point", "comma"),
    )
    columns: str | None = option(
        None,
        "text",
        "Columns of a list without header",
        "Order of the columns in a table without header: PNEZD, PENZD and the like, or names with commas between.",
        metavar="ORDER",
    )
    encoding: str | None = option(
        None,
        "text",
        "Encoding",
        "Code page of files that are not Unicode, such as cp1250; by default Windows-1252.",
        metavar="NAME",
        files_only=True,
    )
    snap: float = option(
        0.02,
        "number",
        "Line ends within (m)",
        "How far from its point the end of a line may lie, where the line does not name its points.",
        metavar="METRES",
        minimum=1e-6,
    )
    group_by: str | None = option(
        None,
        "text",
        "Adjust in groups by",
        "Adjust group by group, as this column names them, and join the reduced normal equations.",
        metavar="COLUMN",
    )
