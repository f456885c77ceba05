"""Columns that several result tables declare alike."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from .kinds import COORDINATES
from .table import Column

PLACE = tuple(Column(axis, "coordinate", axis.capitalize()) for axis in COORDINATES)
SIGMAS = tuple(Column(f"sigma_{axis}", "small_length", f"σ {axis}") for axis in COORDINATES)
#: One sigma. `adjustment.statistics.ellipse_columns` fills these and the next.
ELLIPSE = (
    Column("ellipse_major", "small_length", "Major axis"),
    Column("ellipse_minor", "small_length", "Minor axis"),
    Column("ellipse_azimuth", "angle", "Axis azimuth", detail=True),
)
CONFIDENCE_ELLIPSE = (
    Column("confidence_major", "small_length", "Major axis at confidence", detail=True),
    Column("confidence_minor", "small_length", "Minor axis at confidence", detail=True),
)


def as_details(columns: Iterable[Column], but: tuple[str, ...] = ()) -> tuple[Column, ...]:
    """These columns, of which only the named ones show where space is short."""
    return tuple(replace(column, detail=column.name not in but) for column in columns)
