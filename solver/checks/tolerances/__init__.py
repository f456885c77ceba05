"""Tolerance rules and parcels."""

from __future__ import annotations

from ...adjustment import Adjustment
from ...model.table import Outcome
from .schemas import PARCELS, RULE_CHECKS, RULE_CLAUSES


def check_tolerances(adjustment: Adjustment, traverses: Outcome) -> Outcome:
    tables = [schema.from_rows([]) for schema in (PARCELS, RULE_CLAUSES, RULE_CHECKS)]
    return Outcome(tables, summary={"rule": None, "rule_verdict": None})
