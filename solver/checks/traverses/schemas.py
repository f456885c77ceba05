"""The result tables of the traverse checks. A misclosure is computed minus given; `expected` is one sigma."""

from __future__ import annotations

from ...model.columns import ELLIPSE, PLACE, SIGMAS, as_details
from ...model.table import Column, Schema

_OBSERVATIONS = Column("observations", "indices", "Observations", detail=True)
_VERDICT = Column("verdict", "verdict", "Verdict")

#: `stations` run in order, and a closed loop repeats its first one. `type` is loop, both_ends_oriented,
#: one_end_oriented, not_oriented, bearings (each leg has its own) or open. What cannot be formed is unknown: an
#: open traverse has no linear misclosure, and one with a single orientation no angular one.
TRAVERSES = Schema(
    "traverses",
    "Traverses",
    (
        Column("name", "text", "Traverse"),
        Column("type", "text", "Type"),
        Column("stations", "ids", "Stations"),
        Column("closed", "flag", "Closed", detail=True),  # it ends where it began
        Column("named", "flag", "Named by the user", detail=True),
        Column("adjusted_ends", "flag", "Tied to adjusted points", detail=True),  # and not to control alone
        Column("length", "length", "Length"),
        Column("angles", "count", "Angles", detail=True),  # those that the angular misclosure rests on
        Column("angular_misclosure", "small_angle", "Angular misclosure"),
        Column("expected_angular", "small_angle", "Expected angular"),
        Column("linear_misclosure_raw", "small_length", "Raw linear misclosure", detail=True),
        Column("linear_misclosure", "small_length", "Linear misclosure"),  # after spreading the angular one
        Column("expected_linear", "small_length", "Expected linear"),  # root mean square of `linear_misclosure`
        Column("along", "small_length", "Along", detail=True),
        Column("across", "small_length", "Across", detail=True),  # positive to the right
        Column("expected_along", "small_length", "Expected along", detail=True),
        Column("expected_across", "small_length", "Expected across", detail=True),
        Column("ratio", "number", "Ratio 1:N"),  # unknown too where the misclosure is exactly zero
        Column("ratio_raw", "number", "Raw ratio 1:N", detail=True),
        Column("strain", "number", "Share of the limit", detail=True),  # above 1 fails
        _VERDICT,
        Column("blamed", "ids", "Look at", detail=True),  # the station of a wrong angle, or the ends of a wrong leg
        Column("message", "text", "Finding", detail=True),
        _OBSERVATIONS,
    ),
)
#: One row per traverse, run (forward or backward) and station, in the order of the run. Ellipses are one sigma.
TRAVERSE_RUNS = Schema(
    "traverse_runs",
    "Forward and backward runs",
    (
        Column("traverse", "text", "Traverse"),
        Column("run", "text", "Run"),
        Column("order", "count", "Order", detail=True),
        Column("id", "text", "Station"),
        *PLACE[:2],
        *ELLIPSE,
        Column("gap", "small_length", "Gap to the other run"),
        Column("blamed", "flag", "Look here", detail=True),
        _VERDICT,  # of the traverse
    ),
)
#: Loops of levelled lines, and lines between bench marks. `length` is unknown where a section has none.
LEVEL_LOOPS = Schema(
    "level_loops",
    "Levelling loops and lines",
    (
        Column("name", "text", "Loop"),
        Column("stations", "ids", "Stations"),
        Column("closed", "flag", "Closed", detail=True),
        Column("length", "length", "Length"),
        Column("misclosure", "small_length", "Misclosure"),
        Column("expected", "small_length", "Expected"),
        _VERDICT,
        _OBSERVATIONS,
    ),
)
#: `stations` are the three corners. The misclosure is the sum of the angles minus half a circle and the excess.
TRIANGLES = Schema(
    "triangles",
    "Triangles",
    (
        Column("name", "text", "Triangle"),
        Column("stations", "ids", "Corners"),
        Column("excess", "small_angle", "Spherical excess", detail=True),
        Column("misclosure", "small_angle", "Misclosure"),
        Column("expected", "small_angle", "Expected"),
        _VERDICT,
        _OBSERVATIONS,
    ),
)
#: Only with another method than least squares: its position of each traverse station, minus that of least squares.
TRAVERSE_METHODS = Schema(
    "traverse_methods",
    "Traverse methods against least squares",
    (
        Column("id", "text", "Point"),
        Column("method", "text", "Method"),
        *PLACE[:2],
        Column("shift_east", "small_length", "Shift east"),
        Column("shift_north", "small_length", "Shift north"),
        Column("shift", "small_length", "From least squares"),
    ),
)
#: Matthias's five tables. `run` is forward, backward, forward_spread, backward_spread or mean. `azimuth` and `distance`
#: are of the leg that leads to the station in that run, and only the mean has residuals.
MATTHIAS_RUNS = Schema(
    "matthias_runs",
    "Runs and their mean after Matthias",
    (
        Column("traverse", "text", "Traverse"),
        Column("run", "text", "Run"),
        Column("id", "text", "Station"),
        Column("azimuth", "angle", "Bearing"),
        Column("sigma_azimuth", "small_angle", "σ bearing", detail=True),
        Column("distance", "length", "Grid distance"),
        *PLACE[:2],
        *as_details(SIGMAS[:2]),
        *ELLIPSE,
        Column("angle_residual", "small_angle", "Angle residual"),
        Column("distance_residual", "small_length", "Distance residual"),
    ),
)
