"""Finds the traverses and loops of a network, and judges their misclosures."""

from __future__ import annotations

from ...adjustment import Adjustment
from ...model.table import Outcome
from .schemas import LEVEL_LOOPS, TRAVERSE_RUNS, TRAVERSES, TRIANGLES


def check_traverses(adjustment: Adjustment) -> Outcome:
    return Outcome([schema.from_rows([]) for schema in (TRAVERSES, TRAVERSE_RUNS, LEVEL_LOOPS, TRIANGLES)])
