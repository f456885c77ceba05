"""Baarda's test and reliability of each observation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..algebra.cofactors import Cofactors
from .statistics import critical_w

#: An error of so many sigmas of its estimate is found 4 times in 5, at a false-alarm rate of 0.1 %.
NON_CENTRALITY = 4.13
UNTESTABLE = 1e-6  # a smaller redundancy number is zero but for rounding
UNCHECKED = 1e-3  # below this, an error of 130 sigmas would go unnoticed


@dataclass(frozen=True, eq=False)
class ObservationTests:
    """Per observation; NaN where it is unused or held, and for `w` and `mdb` where nothing checks it."""

    redundancy: np.ndarray
    w: np.ndarray  # has the sign of the residual; uses the a-priori sigmas
    mdb: np.ndarray  # smallest detectable error
    weighted_design: sparse.csr_matrix  # P A: an error e in row i moves the unknowns by Q (P A)ᵢᵀ e
    pull: sparse.csr_matrix  # P A Q, at the entries of P A

    @property
    def critical_w(self) -> float:
        """The limit of |w|, allowing for the number of observations that are tested."""
        return critical_w(int(np.isfinite(self.w).sum()))


def observation_tests(
    design: sparse.csr_matrix,
    whitener: sparse.csr_matrix,
    cofactors: Cofactors,
    residual: np.ndarray,
    used: np.ndarray,
) -> ObservationTests:
    """These formulas hold for correlated observations too: w = P v / √diag(P Qvv P), r = diag(Qvv P)."""
    weight = whitener.T @ whitener
    weighted = sparse.csr_matrix(weight @ design)
    pull = cofactors.spread(weighted, weighted)

    def diagonal(rows: sparse.spmatrix) -> np.ndarray:
        return np.asarray(pull.multiply(rows).sum(axis=1)).ravel()

    own = weight.diagonal()
    left = own - diagonal(weighted)
    redundancy = np.where(own > 0, 1 - diagonal(design), np.nan)
    testable = left > UNTESTABLE * own
    spread = np.sqrt(np.where(testable, left, np.nan))
    redundancy[(own > 0) & ~testable] = 0
    w = weight @ np.where(used, residual, 0) / spread
    return ObservationTests(redundancy, w, NON_CENTRALITY / spread, weighted, pull)
