"""One mean value per line: its length in the working plane, or its levelled rise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...algebra.arrays import line_key, pair_of, position_in
from ...model.network import FIXED
from .derived import Derived, Sources

STEEPEST = 0.05  # run per slope distance; a steeper sight is no leg


@dataclass(frozen=True, eq=False)
class Lines:
    """Each line runs from its lower point number to the higher."""

    keys: np.ndarray
    mean: Derived
    first_row: np.ndarray  # of its observations
    discord: np.ndarray  # how far its repeats lie from their mean, in sigmas

    @classmethod
    def of(cls, sources: Sources, rows: np.ndarray, single: Derived) -> Lines:
        observations = sources.observations
        keys = line_key(observations.station[rows], observations.target[rows])
        keys, first, line = np.unique(keys, return_index=True, return_inverse=True)
        variance = sources.variance(single.slopes)
        mean = single.means(line, len(keys), variance)
        discord = np.sqrt(np.bincount(line, (single.value - mean.value[line]) ** 2 / variance, len(keys)))
        return cls(keys, mean, rows[first], discord)

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        return pair_of(self.keys)

    def find(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The number of each line, or -1."""
        return position_in(self.keys, line_key(start, end))


def plane_lengths(sources: Sources) -> Lines:
    """Horizontal distances, and slope distances reduced by their zenith angles or else by the points' heights."""
    rows, slopes = sources.rows("distance"), sources.rows("slope_distance")
    single = sources.derived(sources.observations.value[rows], rows)
    if len(slopes):
        with_zenith, by_zenith = _by_zenith(sources, slopes)
        with_heights, by_heights = _by_heights(sources, np.setdiff1d(slopes, with_zenith))
        rows = np.concatenate([rows, with_zenith, with_heights])
        single = single.followed_by(by_zenith).followed_by(by_heights)
    single = single.times(1 / sources.reduction.stretch[rows])
    usable = np.flatnonzero(single.value > 0)
    return Lines.of(sources, rows[usable], single.take(usable))


def _arc(sources: Sources, rows: np.ndarray, run: np.ndarray) -> np.ndarray:
    """The length along the curved level, per length of its chord."""
    return 1 + (run * sources.reduction.curvature[rows]) ** 2 / 24


def _by_zenith(sources: Sources, rows: np.ndarray) -> tuple[np.ndarray, Derived]:
    observations, adjustment, zeniths = sources.observations, sources.adjustment, sources.rows("zenith")
    both = np.append(zeniths, rows)
    lift = np.round((observations.target_height - observations.instrument_height)[both] * 1e4).astype(int)
    sights = np.column_stack([observations.station[both], observations.target[both], lift])
    sight = np.unique(sights, axis=0, return_inverse=True)[1].ravel()
    count, of_zenith, of_slope = int(sight.max()) + 1, sight[: len(zeniths)], sight[len(zeniths) :]
    angles = sources.derived(observations.value[zeniths], zeniths).means(of_zenith, count, sources.sigma[zeniths] ** 2)
    state = adjustment.state if adjustment.converged else adjustment.problem.start
    bending = np.full(count, np.nan)
    bending[of_zenith] = state.values[state.first_refraction + adjustment.problem.refraction.number[zeniths]]

    matched = np.isfinite(bending[of_slope]) & (np.sin(angles.value[of_slope]) > STEEPEST)
    rows, of_slope = rows[matched], of_slope[matched]
    slope, zenith = observations.value[rows], angles.take(of_slope)
    half_angle = slope * np.sin(zenith.value) * sources.reduction.curvature[rows] / 2
    straight = zenith.value - (1 - bending[of_slope]) * half_angle
    run = slope * np.sin(straight)
    slopes = sources.derived(run, rows, np.sin(straight)).slopes + zenith.times(slope * np.cos(straight)).slopes
    return rows, Derived(run * _arc(sources, rows, run), slopes)


def _by_heights(sources: Sources, rows: np.ndarray) -> tuple[np.ndarray, Derived]:
    observations, adjustment = sources.observations, sources.adjustment
    fixed = adjustment.network.points.role_height == FIXED
    height = np.where(adjustment.determined[:, 2] if adjustment.converged else fixed, adjustment.position[:, 2], np.nan)
    lift = (observations.target_height - observations.instrument_height)[rows]
    rise, slope = (
        height[observations.target[rows]] - height[observations.station[rows]] + lift,
        observations.value[rows],
    )
    usable = slope**2 - np.nan_to_num(rise, nan=np.inf) ** 2 > (STEEPEST * slope) ** 2
    rows, rise, slope = rows[usable], rise[usable], slope[usable]
    run = np.sqrt(slope**2 - rise**2)
    # The heights are no source of their own, so their errors widen that of the distance.
    variance = adjustment.point_cofactors[:, 3][observations.ends[rows, :2]]
    doubt = np.sqrt(np.nan_to_num(variance)).sum(axis=1) / sources.sigma[rows]
    return rows, sources.derived(run * _arc(sources, rows, run), rows, np.hypot(slope, rise * doubt) / run)


def levelled_rises(sources: Sources) -> tuple[Lines, np.ndarray]:
    """The levelled lines, and the length of each one's route, NaN if it has none."""
    observations, rows = sources.observations, sources.rows("height_difference")
    start, end = observations.station[rows], observations.target[rows]
    sign = np.where(start < end, 1.0, -1.0)
    rise = (observations.value - observations.target_height + observations.instrument_height)[rows]
    lines = Lines.of(sources, rows, sources.derived(sign * rise, rows, sign))
    known = np.isfinite(observations.length[rows])
    line = lines.find(start[known], end[known])
    total, count = np.bincount(line, observations.length[rows][known], len(lines)), np.bincount(line, None, len(lines))
    return lines, total / np.where(count > 0, count, np.nan)
