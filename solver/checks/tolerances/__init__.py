"""Tolerance rules and parcels."""

from __future__ import annotations

from ...adjustment import Adjustment
from ...model.table import Outcome


def check_tolerances(adjustment: Adjustment, traverses: Outcome) -> Outcome:
    return Outcome()
