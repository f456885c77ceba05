"""The result tables of parcels and tolerance rules."""

from __future__ import annotations

from ...model.table import Column, Schema

#: `area` and `sigma_area` are unknown where a vertex has no determined point. `wkt` is a MULTIPOLYGON in the
#: coordinates of the points: corners as adjusted, arcs as short chords, a vertex without a point where it was drawn.
PARCELS = Schema(
    "parcels",
    "Parcels",
    (
        Column("id", "text", "Parcel"),
        Column("area", "area", "Area"),
        Column("sigma_area", "area", "σ area"),
        Column("recorded_area", "area", "Recorded"),
        Column("area_difference", "area", "Difference"),  # computed minus recorded
        Column("area_limit", "area", "Allowed", detail=True),  # the largest difference that chance explains
        Column("grid_area", "area", "Grid area", detail=True),
        Column("perimeter", "length", "Perimeter", detail=True),
        Column("points", "ids", "Corners", detail=True),
        Column("unmatched", "count", "Vertices without a point", detail=True),
        Column("share", "number", "Share of the rule's limit", detail=True),  # of its worst check; above 1 fails
        Column("verdict", "verdict", "Verdict"),
        Column("message", "text", "Reason"),
        Column("wkt", "text", "Outline (WKT)", detail=True),
    ),
)
#: `points` are one point, the two ends of a pair, or the stations of a traverse. `kind` is length or angle, and tells
#: whether `value` and `limit` are metres or degrees. `value` includes the `multiplier`.
RULE_CHECKS = Schema(
    "rule_checks",
    "Rule checks",
    (
        Column("clause", "text", "Clause"),
        Column("test", "text", "Test", detail=True),
        Column("subject", "text", "Of"),  # the parcels or the traverse
        Column("points", "ids", "Points"),
        Column("kind", "text", "Kind", detail=True),
        Column("distance", "length", "Length"),
        Column("value", "small_observed", "Value"),
        Column("limit", "small_observed", "Limit"),
        Column("multiplier", "number", "Multiplier"),
        Column("share", "number", "Share of the limit"),  # above 1 fails
        Column("verdict", "verdict", "Verdict"),
        Column("message", "text", "Remark", detail=True),
    ),
)
#: One row per clause. It counts every case, also those of an every-pair clause that `rule_checks` does not list.
RULE_CLAUSES = Schema(
    "rule_clauses",
    "Clauses of the rule",
    (
        Column("clause", "text", "Clause"),
        Column("requirement", "text", "Requirement"),
        Column("scope", "text", "Tested on"),
        Column("passed", "count", "Pass"),
        Column("failed", "count", "Fail"),
        Column("unchecked", "count", "Unchecked"),
        Column("share", "number", "Worst share of the limit"),
        Column("verdict", "verdict", "Verdict"),
    ),
)
