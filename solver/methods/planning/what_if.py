"""Precision and reliability of some points if further observations were made: low-rank updates, no new adjustment."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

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
    followed: np.ndarray  # (k, f) rows of `pull`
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
        spread, weighted = np.maximum(left, UNTESTABLE * weight), np.flatnonzero(weight > 0)
        followed = []
        for own in watched:
            shifts = np.sum((tests.weighted_design @ adjustment.cofactors.columns(own[own >= 0])) ** 2, axis=1)[
                weighted
            ]
            largest = np.argpartition(-shifts / spread[weighted], min(FOLLOWED, len(shifts) - 1))[:FOLLOWED]
            followed.append(weighted[largest])
        rows = np.unique(followed)
        cofactors, pull = np.zeros((len(columns) + 1,) * 2), np.zeros((len(rows), len(columns) + 1))
        parts = 1 + len(columns) * adjustment.cofactors.size // SOLVED_AT_ONCE
        for part in np.array_split(np.arange(len(columns)), min(parts, len(columns))):
            solved = adjustment.cofactors.columns(columns[part])
            cofactors[:-1, part], pull[:, part] = solved[columns], tests.weighted_design[rows] @ solved
        places = np.where(watched < 0, len(columns), np.searchsorted(columns, watched))
        return cls(columns, places, np.searchsorted(rows, followed), cofactors, pull, weight[rows], left[rows])

    def with_observations(self, design: np.ndarray, sigma: np.ndarray) -> WhatIf:
        """After further observations, whose rows of the design matrix are given at `columns`."""
        gain, seen, inverse = self._update(design, sigma)
        new = np.tile(len(self.left) + np.arange(len(sigma)), (len(self.watched), 1))
        return replace(
            self,
            followed=np.hstack([self.followed, new]),
            cofactors=self.cofactors - gain @ inverse @ gain.T,
            pull=np.vstack([self.pull - seen @ inverse @ gain.T, inverse @ gain.T]),
            weight=np.append(self.weight, sigma**-2),
            left=np.append(self.left + np.sum(seen @ inverse * seen, axis=1), np.diag(inverse)),
        )

    def prospect_with(self, design: np.ndarray, sigma: np.ndarray) -> Prospect:
        """The `prospect` of `with_observations`, from the few entries that it takes."""
        gain, seen, inverse = self._update(design, sigma)
        own, new = gain[self.watched], (len(self.watched), len(sigma))
        moved, noticed = np.swapaxes(own @ inverse, 1, 2), np.sum(seen @ inverse * seen, axis=1)
        return _prospect(
            self._blocks - own @ moved,
            np.hstack([self._pulls - seen[self.followed] @ moved, moved]),
            np.hstack([self.weight[self.followed], np.broadcast_to(sigma**-2, new)]),
            np.hstack([(self.left + noticed)[self.followed], np.broadcast_to(np.diag(inverse), new)]),
        )

    @property
    def prospect(self) -> Prospect:
        return _prospect(self._blocks, self._pulls, self.weight[self.followed], self.left[self.followed])

    @cached_property
    def _blocks(self) -> np.ndarray:
        return self.cofactors[self.watched[:, :, None], self.watched[:, None]]

    @cached_property
    def _pulls(self) -> np.ndarray:
        return self.pull[self.followed[:, :, None], self.watched[:, None]]

    def _update(self, design: np.ndarray, sigma: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For new rows C: Q Cᵀ, P A Q Cᵀ, and the inverse of the covariance of their misclosures."""
        touched = np.flatnonzero(design.any(axis=0))
        rows = design[:, touched]
        gain = self.cofactors[:, touched] @ rows.T
        return gain, self.pull[:, touched] @ rows.T, np.linalg.inv(np.diag(sigma**2) + rows @ gain[touched])


def _prospect(blocks: np.ndarray, pulls: np.ndarray, weight: np.ndarray, left: np.ndarray) -> Prospect:
    """From each watched point's cofactors (k, 2, 2), and the pulls on it (k, f, 2) of the observations followed."""
    major, minor, _ = ellipses(blocks[:, [0, 1, 0], [0, 1, 1]])
    squares, floor = pulls[..., 0] ** 2 + pulls[..., 1] ** 2, UNTESTABLE * weight
    hidden = NON_CENTRALITY * np.sqrt((squares / np.maximum(left, floor)).max(axis=1))
    unnoticed = np.sqrt((squares / weight * (left <= floor)).max(axis=1))
    return Prospect(major, hidden, unnoticed <= NOTICEABLE * np.hypot(major, minor))
