"""All that a traverse is computed from: legs, angles, and the known places and bearings that it is tied to.

A place is the complex number north + i·east in the working plane, so that its argument is a bearing.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...algebra.arrays import numbered_ranges
from ...algebra.sparse_rows import scaled, with_data
from ...model.network import FIXED
from .derived import Derived, Sources
from .lines import plane_lengths
from .rays import GRID, PLAN, Rays

MOST_REFERENCES = 6  # that orient one station
SHORTEST_REFERENCE = 0.01  # m


@dataclass(frozen=True, eq=False)
class References:
    """Rays of known bearing."""

    ray: np.ndarray
    bearing: Derived

    def take(self, rows: np.ndarray) -> References:
        return References(self.ray[rows], self.bearing.take(rows))

    def followed_by(self, other: References) -> References:
        return References(np.append(self.ray, other.ray), self.bearing.followed_by(other.bearing))


def observed_coordinate(sources: Sources, axis: str) -> tuple[np.ndarray, Derived]:
    """Per point: whether this coordinate is observed, as that of weighted control is, and the mean."""
    rows, count = sources.rows(axis), len(sources.adjustment.position)
    point = sources.observations.station[rows]
    single = sources.derived(sources.observations.value[rows], rows)
    return np.bincount(point, minlength=count) > 0, single.means(point, count, sources.sigma[rows] ** 2)


class Survey:
    def __init__(self, sources: Sources) -> None:
        self.sources, self.adjustment = sources, sources.adjustment
        self.rays, self.lengths = Rays(sources), plane_lengths(sources)
        (has_east, east), (has_north, north) = (observed_coordinate(sources, axis) for axis in ("east", "north"))
        position, fixed = self.adjustment.position, self.adjustment.network.points.role == FIXED
        observed = has_east & has_north & ~fixed
        self.control = fixed | observed
        #: A traverse may end here: on control, or on a point that the adjustment gives.
        self.known = self.control | (self.adjustment.determined[:, 0] & self.adjustment.converged)
        self._observed = north.times(1.0 * observed) + east.times(1j * observed)
        self.place = np.where(observed, self._observed.value, position[:, 1] + 1j * position[:, 0])

    def places(self, points: np.ndarray) -> Derived:
        column, adjusted = self.sources.count + 2 * points, ~self.control[points]
        place = self.place[points]
        east, north = (self.sources.derived(place, column + axis, unit * adjusted) for axis, unit in enumerate((1j, 1)))
        return Derived(place, self._observed.slopes[points] + east.slopes + north.slopes)

    @cached_property
    def azimuths(self) -> References:
        """In the order of their rays."""
        readings = np.flatnonzero(self.rays.sort == GRID)
        return References(self.rays.ray[readings], self.rays.readings.take(readings))

    @cached_property
    def references(self) -> References:
        """Azimuths, and sights from control to control."""
        between = self.control[self.rays.station] & self.control[self.rays.target]
        return self.azimuths.followed_by(self.sights(np.flatnonzero(between)))

    def adjusted_references(self, rays: np.ndarray) -> References:
        """Sights to adjusted points, from the stations of these rays. A mere side shot orients nothing."""
        groups, station, target = self.rays.groups(PLAN)[:-1], self.rays.station, self.rays.target
        sighted = np.bincount(np.append(station, target), minlength=len(self.known))
        firm = self.known & (self.control | (sighted > 1))
        return self.sights(
            np.flatnonzero(np.isin(groups, groups[rays[rays >= 0]]) & self.known[station] & firm[target])
        )

    def sights(self, rays: np.ndarray) -> References:
        """The bearings of rays from the places of their ends, the longest first."""
        length = np.nan_to_num(np.abs(self.place[self.rays.target[rays]] - self.place[self.rays.station[rays]]))
        order = np.argsort(-length, kind="stable")
        rays = rays[order[length[order] > SHORTEST_REFERENCE]]
        line = self.places(self.rays.target[rays]) - self.places(self.rays.station[rays])
        slopes = scaled(line.slopes, 1 / line.value)
        return References(rays, Derived(np.angle(line.value), with_data(slopes, slopes.data.imag.copy())))

    def oriented(self, references: References, rays: np.ndarray, *never: np.ndarray) -> tuple[np.ndarray, Derived]:
        """Which of the rays the references of their station give a bearing, and the mean of those bearings.

        `never` names, per ray, a further ray that does not count as its reference.
        """
        groups = self.rays.groups(PLAN)
        order = np.argsort(groups[references.ray], kind="stable")
        ordered = groups[references.ray[order]]
        first, last = (np.searchsorted(ordered, groups[rays], side) for side in ("left", "right"))
        which, reference = numbered_ranges(first, np.minimum(last - first, MOST_REFERENCES))
        reference = order[reference]
        for other in never:
            kept = references.ray[reference] != other[which]
            which, reference = which[kept], reference[kept]
        if not len(which):
            return np.zeros(len(rays), dtype=bool), self.sources.constant(np.zeros(len(rays)))
        single = references.bearing.take(reference) + self.rays.turns(references.ray[reference], rays[which])
        mean = single.means(which, len(rays), self.sources.variance(single.slopes), angular=True)
        return np.bincount(which, minlength=len(rays)) > 0, mean
