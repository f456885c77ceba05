"""Methods from the literature that build on an adjustment."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..model.table import Outcome
from .groups import account_of_groups
from .misclosure_statistics import misclosure_statistics
from .refraction import account_of_refraction

if TYPE_CHECKING:
    from ..adjustment import Adjustment

#: Each takes the adjustment and the traverses. It imports scipy late, as the plugin loads this package without it.
METHODS = (account_of_groups, misclosure_statistics, account_of_refraction)


def apply_methods(adjustment: Adjustment, traverses: Outcome) -> Outcome:
    """What every method has to say about an adjustment."""
    outcomes = [method(adjustment, traverses) for method in METHODS]
    return Outcome(
        [table for outcome in outcomes for table in outcome.tables],
        [finding for outcome in outcomes for finding in outcome.findings],
        {key: value for outcome in outcomes for key, value in outcome.summary.items()},
    )
