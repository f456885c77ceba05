"""What a fit means for every point of both fields: corrections, improved covariance, and shifts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ...model.messages import Finding
from .blocks import Matrix, turned
from .fields import AdjustedCovariance, Field
from .fit import Fit, Shifts, merged_shifts

MOST_CORRELATED = 300  # points of an adjustment that hold a fit; their covariance is a dense matrix
NEIGHBOURS = 8  # points whose corrections a carried vertex takes


@dataclass(frozen=True, eq=False)
class Improved:
    position: np.ndarray
    covariance: np.ndarray  # (n, axes, axes)


@dataclass(frozen=True, eq=False)
class FittedFields:
    local: Field
    target: Field
    fit: Fit

    @cached_property
    def _held(self) -> list[sparse.csr_matrix]:
        """Per field, the matrix that spreads the coordinates which hold the fit over all its coordinates."""
        names = [name for name, kept in zip(self.fit.common.ids, self.fit.kept) if kept]
        return [
            sparse.identity(field.position.size, format="csc")[:, field.rows(_points(field, names))].tocsr()
            for field in (self.local, self.target)
        ]

    def _local_carrier(self, columns: Matrix) -> Matrix:
        return self.local.covariance.times(self._held[0] @ turned(self.fit.matrix.T, columns))

    def _target_carrier(self, columns: Matrix) -> Matrix:
        return self.target.covariance.times(self._held[1] @ columns)

    @cached_property
    def improved_local(self) -> Improved:
        """The local points in their own system."""
        correction = self._local_carrier(self.fit.weighed[:, None]).reshape(self.local.position.shape)
        explained = self.fit.estimator.explained(self._local_carrier)
        return Improved(self.local.position + correction, self.local.blocks - explained)

    @cached_property
    def improved_target(self) -> Improved:
        correction = -self._target_carrier(self.fit.weighed[:, None]).reshape(self.target.position.shape)
        explained = self.fit.estimator.explained(self._target_carrier)
        return Improved(self.target.position + correction, self.target.blocks - explained)

    @cached_property
    def transformed(self) -> Improved:
        """The local points in the global system."""
        fit, own, matrix = self.fit, self.improved_local, self.fit.matrix
        placing = fit.estimator.placing(lambda x: turned(matrix, self._local_carrier(x)), fit.design(own.position))
        return Improved(fit.transformed(own.position), matrix @ own.covariance @ matrix.T + placing)

    def shifts(self, further: Sequence[str]) -> Shifts:
        """Of the fit's common points, then of `further` points that both fields have."""
        if not further:
            return self.fit.shifts
        local, target, matrix = self.local, self.target, self.fit.matrix
        here, there = _points(local, further), _points(target, further)

        def carrier(columns: Matrix) -> Matrix:
            own = turned(matrix, self._local_carrier(columns)[local.rows(here)])
            return own + self._target_carrier(columns)[target.rows(there)]

        blocks = matrix @ local.blocks[here] @ matrix.T + target.blocks[there]
        outside = self.fit.outside(local.position[here], target.position[there], blocks, carrier)
        return merged_shifts(self.fit.shifts, outside)

    def carry(self, coordinates: np.ndarray) -> np.ndarray:
        """Rows of local east and north in the global system, both as the user gives them.

        Each also takes the corrections of the nearest local points, by inverse squared distance, so that a vertex on
        a point stays on it.
        """
        place = self.local.frame.to_plane(np.asarray(coordinates, dtype=float).reshape(-1, 2))
        correction = self.improved_local.position - self.local.position
        if correction.any():
            apart, nearest = self._tree.query(place, k=min(NEIGHBOURS, len(correction)))
            weight = 1 / (apart**2 + 1e-12)
            place += np.einsum("nk,nka->na", weight / weight.sum(axis=1, keepdims=True), correction[nearest])
        return self.target.frame.to_given(self.fit.transformed(place))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(self.local.position)


def _points(field: Field, names: Sequence[str]) -> np.ndarray:
    return np.array([field.index[name] for name in names], dtype=int)


def thinned(local: Field, target: Field, names: list[str]) -> tuple[list[str], list[Finding]]:
    """The points that may hold a fit: all of these, or where they are too many, some that are evenly spread."""
    adjusted = any(isinstance(field.covariance, AdjustedCovariance) for field in (local, target))
    if len(names) <= MOST_CORRELATED or not adjusted:
        return names, []
    place = np.nan_to_num(target.place[_points(target, names)])
    chosen, apart = [0], np.full(len(names), np.inf)
    while len(chosen) < MOST_CORRELATED:
        apart = np.minimum(apart, np.linalg.norm(place - place[chosen[-1]], axis=1))
        apart[chosen[-1]] = -1
        chosen.append(int(apart.argmax()))
    message = (
        f"Of {len(names):,} common points, {MOST_CORRELATED} that are evenly spread hold the fit. "
        "Each of the others is tested against those, but does not pull the fit."
    )
    return [names[point] for point in sorted(chosen)], [Finding("fit_thinned", message, level="warning")]
