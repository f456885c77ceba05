"""Names the likely mistakes. The method is described in docs/mistakes.md."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...adjustment import Adjustment, iterate
from ...model.messages import Finding, Progress
from ...model.table import Outcome
from . import account
from .naming import Namer
from .search import Search
from .selection import Fit
from .table import SUSPECTS

MEDIAN_W_SQUARED = 0.4549  # of χ² with one degree of freedom
FEWEST_FOR_NOISE = 20  # rows of one kind


def find_suspects(adjustment: Adjustment, progress: Progress) -> Outcome:
    """The table `suspects`, and a finding of level `error` if there is any."""
    if adjustment.options.robust:  # lowered weights must hide no mistake
        adjustment = iterate(adjustment.problem, adjustment.state, 1.0 * adjustment.used)
    return examine(adjustment, progress)


def examine(adjustment: Adjustment, progress: Progress) -> Outcome:
    """As `find_suspects`, for an adjustment by plain least squares."""
    nothing = Outcome([SUSPECTS.from_rows([])])
    if adjustment.redundancy <= 0:
        return nothing
    search = Search(adjustment, progress)
    if search.is_clean():
        return nothing
    explanation = search.explain()
    if explanation is None:
        message = (
            "No few mistakes were found that would explain the misfit. Check the units, the CRS, the order of east "
            "and north, and the ids of the control points."
        )
        return replace(nothing, findings=[Finding("unexplained", message, level="warning")])
    fit, noise = explanation.fit, _noisy_kinds(explanation.fit)
    drowned = [
        hypothesis
        for hypothesis in fit.hypotheses
        if hypothesis.form == "rows"
        and fit.without(hypothesis).square_sum - fit.square_sum
        < search.catalogue.price(hypothesis, len(hypothesis.rows))
        * max(noise.get(kind, 0) for kind in fit.model.observations.kind[hypothesis.rows])
    ]
    explanation = replace(explanation, fit=fit.without(*drowned))
    rows = list(account.records(adjustment, explanation.fit, Namer(search, explanation).suspects()))
    findings = list(account.findings(rows, fit))
    if noise or fit.noise > 1:
        findings.append(account.noise_finding(noise, fit.noise, bool(rows)))
    return Outcome([SUSPECTS.from_rows(rows)], findings)


def _noisy_kinds(fit: Fit) -> dict[int, float]:
    """The variance factor of each kind whose typical residual is clearly too large for its sigmas."""
    kinds, tested = fit.model.observations.kind, fit.row_errors[1] > 0
    noise = {}
    for kind, count in enumerate(np.bincount(kinds[tested])):
        if min(count, fit.redundancy) >= FEWEST_FOR_NOISE:
            gains = fit.row_gains[tested & (kinds == kind)]
            factor = float(np.median(gains)) / MEDIAN_W_SQUARED
            # The median of so many values has a relative sigma of 2.3 / √count.
            if factor > 1 + 10 / np.sqrt(min(count, fit.redundancy)):
                noise[kind] = max(factor, float(np.mean(gains)))
    return noise
