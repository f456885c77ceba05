"""Names the likely mistakes."""

from __future__ import annotations

from ...adjustment import Adjustment
from ...model.messages import Progress
from ...model.table import Outcome
from .table import SUSPECTS


def find_suspects(adjustment: Adjustment, progress: Progress) -> Outcome:
    return Outcome([SUSPECTS.from_rows([])])
