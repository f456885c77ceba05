"""Adjustment in groups (Dimow 1967): each group is reduced to its junctions, and the reduced equations are joined.

`by_column` does that within one survey; `saving` and `join` with groups that are kept in files.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...model.table import Outcome
from .schemas import GROUPS

if TYPE_CHECKING:
    from ...adjustment import Adjustment


def account_of_groups(adjustment: Adjustment, traverses: Outcome) -> Outcome:
    """The tables that the options `group_by` and `weighted_means` ask for. `groups` is there even when empty."""
    if not (adjustment.options.group_by or adjustment.options.weighted_means):
        return Outcome([GROUPS.from_rows([])])
    from .by_column import adjust_in_groups

    return adjust_in_groups(adjustment, traverses)
