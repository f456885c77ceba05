"""The tables of an error figure. Offsets count from the adjusted point, in metres."""

from __future__ import annotations

from dataclasses import replace

from ...model.columns import ELLIPSE, PLACE, as_details
from ...model.table import Column, Schema

ADJUSTED, MEAN, BEST_THREE = "adjusted", "weighted mean", "best three"
_POINT = Column("point", "text", "Point", detail=True)
_PLACE = (
    *PLACE[:2],
    Column("offset_east", "small_length", "Offset east"),
    Column("offset_north", "small_length", "Offset north"),
)
FIGURE = Schema(
    "error_figure",
    "Error figure",
    (
        _POINT,
        Column("position", "text", "Position"),
        *_PLACE,
        Column("point_error", "small_length", "Point error"),
        *(replace(column, detail=False) for column in ELLIPSE),
    ),
)
LINES = Schema(
    "position_lines",
    "Lines of position",
    (
        _POINT,
        Column("name", "text", "Observation"),
        Column("kind", "text", "Kind", detail=True),
        Column("observation", "count", "Index of the observation", detail=True),
        Column("azimuth", "angle", "Bearing of the line"),
        Column("offset", "small_length", "Offset to the right"),
        Column("sigma", "small_length", "σ across"),
        Column("share", "number", "Share of the position"),
        Column("row", "count", "Row"),
    ),
)
SOLUTIONS = Schema(
    "partial_solutions",
    "Intersections and resections",
    (
        _POINT,
        Column("type", "text", "Type"),
        Column("name", "text", "From"),
        Column("observations", "indices", "Observations", detail=True),
        *as_details(_PLACE, but=("offset_east", "offset_north")),
        Column("share", "number", "Share of the weight"),
        Column("cut", "angle", "Angle of cut"),
        Column("strength", "text", "Geometry"),
    ),
)
