"""The result tables of the adjustment in groups."""

from __future__ import annotations

from ...model.table import Column, Schema

#: A group's own figures are those it has alone, with its control but without the other groups.
GROUPS = Schema(
    "groups",
    "Groups",
    (
        Column("name", "text", "Group"),
        Column("junction_points", "ids", "Junction points"),
        Column("points", "ids", "Points", detail=True),
        Column("observations", "count", "Observations"),
        Column("redundancy", "count", "Redundancy"),
        Column("square_sum", "number", "vᵀPv", detail=True),
        Column("variance_factor", "number", "Variance factor"),
        Column("variance_factor_limit", "number", "Limit"),
        Column("verdict", "verdict", "Verdict"),
        Column("joined_variance_factor", "number", "After joining"),  # its residuals by its redundancy numbers
    ),
)
#: One row per junction and line. Weights are those of a line of 1 km divided by the equivalent length.
WEIGHTED_MEANS = Schema(
    "weighted_means",
    "Successive weighted means",
    (
        Column("junction", "text", "Junction"),
        Column("group", "text", "Group"),
        Column("via", "text", "From"),  # unknown for what reaches the junction otherwise than by a levelled line
        Column("observation", "count", "Observation", detail=True),
        Column("length", "length", "Line length"),
        Column("equivalent_length", "length", "Equivalent length"),
        Column("weight", "number", "Weight"),
        Column("height", "coordinate", "Height by this line"),
        Column("group_weight", "number", "Weight of the group so far", detail=True),
        Column("group_height", "coordinate", "Mean of the group so far", detail=True),
        Column("mean_weight", "number", "Weight so far"),
        Column("mean_height", "coordinate", "Mean so far"),
    ),
)
LOOP_CONDITIONS = Schema(
    "loop_conditions",
    "Loop conditions",
    (
        Column("name", "text", "Loop"),
        Column("groups", "text", "Groups"),
        Column("stations", "ids", "Stations"),
        Column("condition", "text", "Observations no., with signs"),  # in input order, from 1
        Column("observations", "indices", "Observations", detail=True),
        Column("misclosure", "small_length", "Misclosure"),
        Column("equivalent_length", "length", "Equivalent length"),
        Column("reduced_misclosure", "small_length", "Reduced misclosure"),  # what the loops above leave of it
        Column("reduced_length", "length", "Reduced length"),
        Column("correlate", "number", "Correlate (mm/km)"),
    ),
)
