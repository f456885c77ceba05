"""The robust adjustment (Huber 1964), by reweighting."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...adjustment import Adjustment, iterate
from ...adjustment.equations import residuals
from ...model.kinds import KINDS
from ...model.messages import Finding, Progress, counted
from ...model.table import Column, Outcome, Schema
from ...model.wording import described

MOST_ROUNDS = 100
STRONGLY = 0.5  # of its weight; an observation left with less is named

WEIGHTS = Schema(
    "robust_weights",
    "Lowered weights",
    (
        Column("kind", "text", "Kind"),
        Column("line", "text", "Line"),
        Column("residual", "small_observed", "Residual"),
        Column("weight", "number", "Share of its weight"),
        Column("observations", "indices", "Observations", detail=True),
    ),
)


def robustly(plain: Adjustment, progress: Progress) -> tuple[Adjustment, Outcome]:
    """Minimises the sum of v²/σ² up to the limit k, and of 2k|v|/σ − k² beyond it."""
    problem, limit = plain.problem, plain.options.robust_limit
    observations = problem.network.observations

    def sizes(computed: np.ndarray) -> np.ndarray:
        return np.where(plain.used & ~observations.held, np.abs(residuals(observations, computed)) / plain.sigma, 0)

    # A large mistake bends the least-squares solution further than it does the start coordinates.
    starts = [
        (plain.state, plain.computed),
        (problem.start, problem.linearise(problem.start, problem.reduction).computed),
    ]
    state, computed = min(starts, key=lambda start: sizes(start[1]).sum())
    for number in range(1, MOST_ROUNDS + 1):
        progress(number / (number + 10), "Adjusting robustly")
        weights = plain.used * limit / np.maximum(sizes(computed), limit)
        robust = iterate(problem, state, weights, most_iterations=1)
        state, computed = robust.state, robust.computed
        if robust.converged:
            break
    findings = _account(plain, weights, settled=robust.converged)
    robust = replace(robust if robust.converged else iterate(problem, state, weights), iterations=number)
    rows = np.flatnonzero(plain.used & (weights < 1))
    rows = rows[np.argsort(weights[rows], kind="stable")]
    table = WEIGHTS.filled(
        kind=[KINDS[kind].name for kind in observations.kind[rows]],
        line=[problem.given.line(row) for row in rows],
        residual=robust.residual[rows] * np.where(observations.angular[rows], np.degrees(1), 1.0),
        weight=weights[rows],
        observations=rows[:, None],
    )
    return robust, Outcome([table], findings)


def _account(plain: Adjustment, weights: np.ndarray, settled: bool) -> list[Finding]:
    lowered = np.flatnonzero(plain.used & (weights < 1))
    strongly = [int(row) for row in lowered[np.argsort(weights[lowered], kind="stable")] if weights[row] < STRONGLY]
    message = (
        f"This is a robust adjustment (Huber, limit {plain.options.robust_limit:g} sigmas): "
        f"{counted(len(lowered), 'observation')} got less weight."
    )
    if strongly:
        message += f" Less than half is left to the {described(plain.problem.given, strongly)}."
    if not settled:
        message += (
            f" The weights were still changing after {MOST_ROUNDS} rounds, as they do where a mistake has no one place."
        )
    findings = [
        Finding("robust", message, observations=tuple(strongly), level="warning" if strongly or not settled else "note")
    ]
    if not plain.fits:
        message = (
            f"With full weights the observations disagree more than their sigmas allow for (variance factor "
            f"{plain.variance_factor:,.2f}). Lower weights hide that, but do not mend it."
        )
        findings.append(Finding("robust_global_test", message, level="error"))
    return findings
