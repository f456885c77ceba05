"""Data snooping, the robust adjustment and variance components, where the user asks for them."""

from __future__ import annotations

from ...adjustment import Adjustment
from ...model.messages import Finding, Progress
from ...model.table import Outcome, Table
from .components import variance_components
from .huber import robustly
from .snooping import snooped


def apply_remedies(adjustment: Adjustment, progress: Progress) -> tuple[Adjustment, Outcome]:
    """The adjustment that the options ask for, and an account of all that differs from plain least squares."""
    options = adjustment.options
    tables: list[Table] = []
    findings: list[Finding] = []
    if options.snoop:
        adjustment, findings = snooped(adjustment, progress)
    if options.variance_components:
        outcome = variance_components(adjustment, progress)
        tables, findings = [*outcome.tables], [*findings, *outcome.findings]
    if options.robust:
        adjustment, outcome = robustly(adjustment, progress)
        tables, findings = [*tables, *outcome.tables], [*findings, *outcome.findings]
    return adjustment, Outcome(tables, findings)
