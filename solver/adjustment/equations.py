"""All observation equations of a network, linearised at a state."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..model.kinds import KINDS, Terms
from ..model.network import Observations
from ..model.state import Reduction, Sights, State
from ..model.units import wrapped
from .conditions import SIGMA, Condition

Block = tuple[np.ndarray, np.ndarray, Terms]  # rows, their values and their terms


@dataclass(frozen=True, eq=False)
class Linearised:
    computed: np.ndarray  # NaN where a point has no position
    slopes: sparse.csr_matrix  # by every entry of `State.values`


def _assembled(blocks: Iterable[Block], count: int, state: State) -> Linearised:
    computed = np.full(count, np.nan)
    entries = [(np.empty(0), np.empty(0, dtype=int), np.empty(0, dtype=int))]
    for rows, values, terms in blocks:
        computed[rows] = values
        for index, slope in terms:
            kept = (index >= 0) & np.isfinite(values)
            entries.append((slope, rows, index) if kept.all() else (slope[kept], rows[kept], index[kept]))
    slopes, row, column = map(np.concatenate, zip(*entries))
    return Linearised(computed, sparse.csr_matrix((slopes, (row, column)), shape=(count, len(state.values))))


def sights_of(observations: Observations, rows: np.ndarray, refraction: np.ndarray, reduction: Reduction) -> Sights:
    """Some rows of one kind, as its equation takes them."""
    return Sights(
        station=observations.station[rows],
        target=observations.target[rows],
        back=observations.back[rows],
        rise=observations.target_height[rows] - observations.instrument_height[rows],
        orientation=observations.orientation[rows],
        refraction=refraction[rows],
        reduction=reduction.take(rows),
    )


def linearise(observations: Observations, refraction: np.ndarray, state: State, reduction: Reduction) -> Linearised:
    def block(kind: int) -> Block:
        rows = np.flatnonzero(observations.kind == kind)
        return (rows, *KINDS[kind].equation(state, sights_of(observations, rows, refraction, reduction)))

    return _assembled(map(block, np.flatnonzero(np.bincount(observations.kind))), len(observations), state)


def linearise_conditions(conditions: tuple[Condition, ...], state: State) -> Linearised:
    ends = np.cumsum([0, *(len(condition.points) for condition in conditions)])
    blocks = ((np.arange(start, end), *c.equation(state)) for c, start, end in zip(conditions, ends, ends[1:]))
    return _assembled(blocks, ends[-1], state)


def constraint_rows(held: sparse.csr_matrix, sigma: np.ndarray, shapes: sparse.csr_matrix) -> sparse.csr_matrix:
    """The slopes of the held observations and of the conditions, scaled about like whitened observations."""
    return sparse.vstack([sparse.csr_matrix(held.multiply(1 / sigma[:, None])), shapes / SIGMA], format="csr")


def residuals(observations: Observations, computed: np.ndarray) -> np.ndarray:
    """Computed minus observed, with angles brought within half a circle."""
    difference = computed - observations.value
    return np.where(observations.angular, wrapped(difference), difference)


def oriented(observations: Observations, state: State, linearised: Linearised) -> State:
    """The state with start values for the orientations and the azimuth marks, which `linearised` took as zero."""
    rows = np.flatnonzero(observations.used & np.isfinite(linearised.computed - observations.value))
    signs = linearised.slopes[rows][:, state.first_mark : state.first_refraction]
    misclosure = -residuals(observations, linearised.computed)[rows]
    angles, unknown = np.zeros(signs.shape[1]), signs.getnnz(axis=0) > 0
    while unknown.any():
        ready = np.flatnonzero(abs(signs) @ unknown == 1)
        if not len(ready):  # only marks tie these sets together, so any start will do
            waiting = signs[np.flatnonzero(abs(signs) @ unknown > 1)[0]].indices
            unknown[waiting[unknown[waiting]][0]] = False
            continue
        single = signs[ready].tocoo()
        row, which, sign = (part[unknown[single.col]] for part in (single.row, single.col, single.data))
        estimates = sign * (misclosure[ready] - signs[ready] @ angles)[row]
        found, middle = _circular_medians(estimates, which)
        angles[found], unknown[found] = middle, False
    values = state.values.copy()
    values[state.first_mark : state.first_refraction] = angles
    return state.with_values(values)


def _circular_medians(angles: np.ndarray, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each group and its median, which one wrong direction does not pull aside."""
    mean = np.arctan2(np.bincount(group, np.sin(angles)), np.bincount(group, np.cos(angles)))
    off = wrapped(angles - mean[group])
    groups, counts = np.unique(group, return_counts=True)
    return groups, mean[groups] + off[np.lexsort((off, group))][np.cumsum(counts) - counts + counts // 2]
