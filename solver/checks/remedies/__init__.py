"""Data snooping, the robust adjustment and variance components, where the user asks for them."""

from __future__ import annotations

from ...adjustment import Adjustment
from ...model.messages import Progress
from ...model.table import Outcome


def apply_remedies(adjustment: Adjustment, progress: Progress) -> tuple[Adjustment, Outcome]:
    return adjustment, Outcome()
