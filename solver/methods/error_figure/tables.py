"""The tables of an error figure. Offsets count from the adjusted point, in metres."""

from __future__ import annotations

from ...model.table import Column, Schema

ADJUSTED, MEAN, BEST_THREE = "adjusted", "weighted mean", "best three"
_POINT = Column("point", "text", "Point", detail=True)
_PLACE = (
    Column("east", "coordinate", "East"),
    Column("north", "coordinate", "North"),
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
        Column("ellipse_major", "small_length", "Major axis"),
        Column("ellipse_minor", "small_length", "Minor axis"),
        Column("ellipse_azimuth", "angle", "Axis azimuth"),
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
        *(Column(column.name, column.quantity, column.label, column.quantity == "coordinate") for column in _PLACE),
        Column("share", "number", "Share of the weight"),
        Column("cut", "angle", "Angle of cut"),
        Column("strength", "text", "Geometry"),
    ),
)
