"""The result tables of the statistics. Samples differ in their unit, so each row states it."""

from __future__ import annotations

from ...model.table import Column, Schema

TRIANGLES = "Triangles"  # the sample of a network's triangles
_SAMPLE, _UNIT = Column("sample", "text", "Sample"), Column("unit", "text", "Unit")

STATISTICS = Schema(
    "misclosure_statistics",
    "Statistics of misclosures",
    (
        _SAMPLE,
        Column("values", "text", "Values"),  # all, or within 3σ
        _UNIT,
        Column("count", "count", "Count"),
        Column("mean", "number", "Mean"),
        Column("median", "number", "Median"),
        Column("mode", "number", "Mode"),
        Column("mean_abs", "number", "Mean size", detail=True),
        Column("sigma", "number", "σ"),
        Column("limit", "number", "3σ", detail=True),
        Column("skewness", "number", "Skewness"),
        Column("asymmetry_mode", "number", "Asymmetry by the mode", detail=True),
        Column("asymmetry_median", "number", "Asymmetry by the median", detail=True),
        Column("kurtosis", "number", "Kurtosis"),
        Column("normality", "number", "Normality p"),
        Column("ferrero_direction", "number", "σ direction (Ferrero)"),
        Column("ferrero_angle", "number", "σ angle (Ferrero)", detail=True),
    ),
)
#: A class holds its lower limit. The outer ones are open, and `normal` is the count that the normal curve gives.
HISTOGRAM = Schema(
    "misclosure_histogram",
    "Histogram of misclosures",
    (
        _SAMPLE,
        _UNIT,
        Column("lower", "number", "From"),
        Column("upper", "number", "Below"),
        Column("count", "count", "Count"),
        Column("normal", "number", "Normal curve"),
        Column("mean", "number", "Mean of the curve", detail=True),
        Column("sigma", "number", "σ of the curve", detail=True),
    ),
)
#: The farthest from the mean first. Triangles are all listed; of other samples, the values beyond 3σ.
RANKED = Schema(
    "ranked_misclosures",
    "Largest misclosures",
    (
        _SAMPLE,
        Column("name", "text", "Name"),
        Column("stations", "ids", "Points", detail=True),
        Column("misclosure", "number", "Misclosure"),
        _UNIT,
        Column("sigmas", "number", "From the mean, in σ"),
        Column("beyond", "flag", "Beyond 3σ"),
    ),
)
COMMON_LINES = Schema(
    "common_lines",
    "Lines common to bad triangles",
    (
        Column("from", "text", "From"),
        Column("to", "text", "To"),
        Column("bad", "count", "Bad triangles"),
        Column("triangles", "count", "Triangles on the line"),
        Column("clear", "flag", "Beyond chance"),
    ),
)
