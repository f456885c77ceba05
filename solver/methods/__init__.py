"""Methods from the literature that build on an adjustment."""

from __future__ import annotations

from ..adjustment import Adjustment
from ..model.table import Outcome


def apply_methods(adjustment: Adjustment, traverses: Outcome) -> Outcome:
    return Outcome()
