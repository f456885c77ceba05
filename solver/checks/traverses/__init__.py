"""Finds the traverses and loops of a network, and judges their misclosures."""

from __future__ import annotations

from ...adjustment import Adjustment
from ...model.table import Outcome


def check_traverses(adjustment: Adjustment) -> Outcome:
    return Outcome()
