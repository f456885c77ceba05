"""Variance components per kind of observation (Förstner 1979), and the sigmas that they suggest."""

from __future__ import annotations

import numpy as np

from ...adjustment import Adjustment, iterate
from ...adjustment.statistics import critical_w
from ...model.kinds import KINDS
from ...model.messages import Finding, Progress, listed
from ...model.table import Column, Outcome, Schema

LEAST_REDUNDANCY = 2.0  # of a kind; with less, its sigmas stay as given
SETTLED = 0.002  # change of a variance in one round
MOST_ROUNDS = 30
LEAST_FACTOR = 1e-4  # error-free observations would otherwise get infinite weight

COMPONENTS = Schema(
    "variance_components",
    "Variance components",
    (
        Column("kind", "text", "Kind"),
        Column("count", "count", "Observations"),
        Column("redundancy", "number", "Redundancy"),
        Column("variance_factor", "number", "Variance factor"),
        Column("sigma_factor", "number", "Multiply sigmas by"),
        Column("sigma_factor_sigma", "number", "±"),
        Column("sigma", "small_observed", "Median σ"),
        Column("suggested_sigma", "small_observed", "Suggested σ"),
    ),
)


def variance_components(adjustment: Adjustment, progress: Progress) -> Outcome:
    """Reweights until each kind's vᵀPv equals its share of the redundancy. The adjustment itself is left as it is."""
    if not adjustment.converged:
        message = "No sigmas can be suggested, because the adjustment did not settle. Repair the suspects first."
        return Outcome([COMPONENTS.from_rows([])], [Finding("variance_components", message, level="warning")])
    observations = adjustment.network.observations
    weighed = adjustment.used & ~observations.held
    kind, factor, trial = observations.kind, np.ones(len(KINDS)), adjustment
    estimated = np.ones(len(KINDS), dtype=bool)
    for number in range(1, MOST_ROUNDS + 1):
        progress(number / (number + 5), "Estimating variance components")
        residual = np.where(weighed, trial.residual, 0)
        squares = np.bincount(kind, residual * (trial.whitener.T @ (trial.whitener @ residual)), len(KINDS))
        redundancy = np.bincount(kind, np.nan_to_num(trial.tests.redundancy), len(KINDS))
        if number == 1:
            estimated = redundancy >= LEAST_REDUNDANCY
        changed = np.where(estimated, np.maximum(factor * squares / np.maximum(redundancy, 1e-9), LEAST_FACTOR), 1)
        settled, factor = np.abs(changed / factor - 1).max() < SETTLED, changed
        if settled:
            break
        trial = iterate(adjustment.problem, trial.state, adjustment.used / factor[kind])
    rows = []
    for present in np.unique(kind[weighed]):
        members = weighed & (kind == present)
        sigma = np.median(adjustment.sigma[members]) * (np.degrees(1) if KINDS[present].quantity == "angle" else 1)
        row = {"kind": KINDS[present].name, "count": members.sum(), "redundancy": redundancy[present], "sigma": sigma}
        # A kind whose variance shrinks to nothing is too precise beside the others to be judged by them.
        if estimated[present] and redundancy[present] >= LEAST_REDUNDANCY / 2:
            root = np.sqrt(factor[present])
            row.update(variance_factor=factor[present], sigma_factor=root, suggested_sigma=sigma * root)
            row.update(sigma_factor_sigma=root / np.sqrt(2 * redundancy[present]))
        rows.append(row)
    return Outcome([COMPONENTS.from_rows(rows)], [_account(rows, trial)])


def _account(rows: list[dict], reweighted: Adjustment) -> Finding:
    parts = [
        f"the {row['kind'].replace('_', ' ')} sigmas by {row['sigma_factor']:.2f} (± {row['sigma_factor_sigma']:.2f})"
        for row in rows
        if "sigma_factor" in row
    ]
    sentences = (
        [f"The residuals suggest multiplying {listed(parts, len(KINDS))}. Nothing was changed."] if parts else []
    )
    if lacking := [row["kind"].replace("_", " ") for row in rows if "sigma_factor" not in row]:
        sentences.append(f"Too little checks the {listed(lacking, len(KINDS))} observations to suggest a sigma.")
    w = np.abs(reweighted.tests.w[np.isfinite(reweighted.tests.w)])
    inflated = bool(len(w) and w.max() > critical_w(len(w)))
    if inflated:
        sentences.append("A mistake seems to inflate these figures: repair the suspects first.")
    return Finding("variance_components", " ".join(sentences), level="warning" if inflated else "note")
