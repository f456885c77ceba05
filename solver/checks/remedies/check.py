"""Runs the remedies that the options ask for."""

from __future__ import annotations

from ...adjustment import Adjustment
from ...model.messages import Progress
from ...model.table import Outcome
from .components import variance_components
from .huber import robustly
from .snooping import snooped


def apply_remedies(adjustment: Adjustment, progress: Progress) -> tuple[Adjustment, Outcome]:
    """The adjustment that the options ask for, and an account of all that differs from plain least squares."""
    options, outcomes = adjustment.options, []
    if options.snoop:
        adjustment, findings = snooped(adjustment, progress)
        outcomes.append(Outcome(findings=findings))
    if options.variance_components:
        outcomes.append(variance_components(adjustment, progress))
    if options.robust:
        adjustment, outcome = robustly(adjustment, progress)
        outcomes.append(outcome)
    return adjustment, Outcome.joined(*outcomes)
