"""The table of suspects."""

from __future__ import annotations

from ...model.table import Column, Schema

SUSPECTS = Schema(
    "suspects",
    "Suspects",
    (
        Column("cause", "text", "Cause"),
        Column("message", "text", "Suspect"),
        Column("kind", "text", "Kind", detail=True),  # of the first observation
        Column("observed", "observed", "Observed", detail=True),
        Column("proposed", "observed", "Proposed"),
        Column("variance_factor_after", "number", "Variance factor after"),  # this fix and those above it
        Column("certain", "flag", "Place is certain", detail=True),  # false: something else would fit as well
        Column("w", "number", "w", detail=True),
        Column("fix", "text", "Fix", detail=True),  # what the repair does, short enough for a button
        Column("points", "ids", "Points", detail=True),
        Column("observations", "indices", "Observations", detail=True),
        Column("repair", "text", "Repair (JSON)", detail=True),  # for `Repair.from_json`
    ),
)
