"""Precision and reliability of some points if further observations were made: low-rank updates, no new adjustment."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...adjustment import Adjustment
from ...adjustment.influence import NOTICEABLE
from ...adjustment.reliability import NON_CENTRALITY, UNTESTABLE
from ...adjustment.statistics import ellipses

FOLLOWED = 200  # observations for each point: those whose unnoticed errors move it most
SOLVED_AT_ONCE = 4_000_000  # unknowns × columns


@dataclass(frozen=True, eq=False)
class Prospect:
    """One entry for each watched position or height, with the a-priori sigmas."""

    sigma: np.ndarray  # major semi-axis, or sigma of the height
    hidden: np.ndarray  # shift by the largest unnoticed error, where one that nothing checks counts 4,130 sigmas
    bounded: np.ndarray


@dataclass(frozen=True, eq=False)
class WhatIf:
    """The part of an adjustment that bears on a few unknowns. A last, spare column stands for what is held."""

    columns: np.ndarray  # of the design matrix
    watched: np.ndarray  # (k, 2) places among them: east and north, or a height and the spare
    cofactors: np.ndarray  # Q
    pull: np.ndarray  # rows of P A Q
    weight: np.ndarray  # their entries on the diagonal of P
    left: np.ndarray  # and on that of P Qvv P

    @classmethod
    def of(cls, adjustment: Adjustment, watched: np.ndarray, involved: np.ndarray) -> WhatIf:
        """`watched` (k, 2) and `involved` are columns of the design matrix, or -1."""
        columns = np.setdiff1d(np.append(watched, involved), [-1])
        tests, weight = adjustment.tests, np.asarray(adjustment.whitener.power(2).sum(axis=0)).ravel()
        left = np.nan_to_num((NON_CENTRALITY / tests.mdb) ** 2)
        spread = np.where(weight > 0, np.maximum(left, UNTESTABLE * weight), np.inf)
        followed = []
        for own in watched:
            shifts = np.sum((tests.weighted_design @ _solved(adjustment, own[own >= 0])) ** 2, axis=1) / spread
            followed.append(np.argpartition(-shifts, min(FOLLOWED, len(shifts) - 1))[:FOLLOWED])
        rows = np.intersect1d(np.concatenate(followed), np.flatnonzero(weight > 0))
        cofactors, pull = np.zeros((len(columns) + 1,) * 2), np.zeros((len(rows), len(columns) + 1))
        parts = 1 + len(columns) * adjustment.cofactors.size // SOLVED_AT_ONCE
        for part in np.array_split(np.arange(len(columns)), min(parts, len(columns))):
            solved = _solved(adjustment, columns[part])
            cofactors[:-1, part], pull[:, part] = solved[columns], tests.weighted_design[rows] @ solved
        places = np.where(watched < 0, len(columns), np.searchsorted(columns, watched))
        return cls(columns, places, cofactors, pull, weight[rows], left[rows])

    def with_observations(self, design: np.ndarray, sigma: np.ndarray) -> WhatIf:
        """After further observations, whose rows of the design matrix are given at `columns`."""
        gain, seen, inverse = self._update(design, sigma)
        return replace(
            self,
            cofactors=self.cofactors - gain @ inverse @ gain.T,
            pull=np.vstack([self.pull - seen @ inverse @ gain.T, inverse @ gain.T]),
            weight=np.append(self.weight, sigma**-2),
            left=np.append(self.left + np.sum(seen @ inverse * seen, axis=1), np.diag(inverse)),
        )

    def _update(self, design: np.ndarray, sigma: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        touched = np.flatnonzero(design.any(axis=0))
        rows = design[:, touched]
        gain = self.cofactors[:, touched] @ rows.T
        return gain, self.pull[:, touched] @ rows.T, np.linalg.inv(np.diag(sigma**2) + rows @ gain[touched])

    def narrowed(self, design: np.ndarray) -> tuple[WhatIf, np.ndarray]:
        """Only what one trial of these rows needs, and the rows to match."""
        kept = np.unique([*np.flatnonzero(design.any(axis=0)), *self.watched.ravel(), len(self.columns)])
        narrow = replace(
            self,
            columns=self.columns[kept[:-1]],
            watched=np.searchsorted(kept, self.watched),
            cofactors=self.cofactors[np.ix_(kept, kept)],
            pull=self.pull[:, kept],
        )
        return narrow, design[:, kept[:-1]]

    @property
    def prospect(self) -> Prospect:
        first, second = self.watched.T
        covariance = self.cofactors[[first, second, first], [first, second, second]].T
        major, minor, _ = ellipses(covariance)
        squares = self.pull[:, first] ** 2 + self.pull[:, second] ** 2
        untested = self.left <= UNTESTABLE * self.weight
        hidden = np.sqrt((squares / np.maximum(self.left, UNTESTABLE * self.weight)[:, None]).max(axis=0, initial=0))
        unnoticed = np.sqrt((squares[untested] / self.weight[untested, None]).max(axis=0, initial=0))
        return Prospect(major, NON_CENTRALITY * hidden, unnoticed <= NOTICEABLE * np.hypot(major, minor))


def _solved(adjustment: Adjustment, columns: np.ndarray) -> np.ndarray:
    units = np.zeros((adjustment.cofactors.size, len(columns)))
    units[columns, np.arange(len(columns))] = 1
    return adjustment.cofactors.times(units)
