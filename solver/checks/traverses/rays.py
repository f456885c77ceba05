"""The angle between any two sights of a station, from directions, angles and bearings."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ...algebra.arrays import components, numbered_ranges, pair_key, pair_of, position_in
from ...algebra.sparse_rows import entries
from .derived import Derived, Sources

MEASURED, PLAN, GRID = range(3)  # the sorts of bundle, best first
#: What a reading comes from. An angle gives two readings, and an azimuth one from each end of its line.
DIRECTION, FORESIGHT, BACKSIGHT, AZIMUTH, REVERSE = range(5)


class Rays:
    """A ray is a sight from a station to a target, and a bundle holds readings of rays that share a zero.

    A set of directions is a bundle, and so is a single angle. The bearings of one plan, or those from grid north, are
    a bundle at each end of their lines. Readings are reduced to the chord, and repeats are averaged.
    """

    def __init__(self, sources: Sources) -> None:
        self.sources, observations = sources, sources.observations
        direction, angle, azimuth = (sources.rows(kind) for kind in ("direction", "angle", "azimuth"))
        rows = np.concatenate([direction, angle, angle, azimuth, azimuth])
        sizes = [len(direction), len(angle), len(angle), len(azimuth), len(azimuth)]
        part = np.repeat([DIRECTION, FORESIGHT, BACKSIGHT, AZIMUTH, REVERSE], sizes)
        backsight, reverse = part == BACKSIGHT, part == REVERSE
        start, end, back = observations.ends[rows].T
        station = np.where(reverse, end, start)
        target = np.where(reverse, start, np.where(backsight, back, end))
        self.keys, ray = np.unique(pair_key(station, target), return_inverse=True)
        self.station, self.target = pair_of(self.keys)

        zero = observations.orientation[rows] + 1
        shared_zero = np.where(back >= 0, sources.count + 1 + rows, zero)
        bundle = np.unique(pair_key(station, shared_zero), return_inverse=True)[1]
        self._reading_keys, first, reading = np.unique(pair_key(ray, bundle), return_index=True, return_inverse=True)
        self.ray, self.bundle = ray[first], bundle[first]
        self.sort = np.where(part < AZIMUTH, MEASURED, np.where(zero > 0, PLAN, GRID))[first]
        value = np.where(backsight, 0.0, observations.value[rows] - sources.reduction.turn[rows] + np.pi * reverse)
        single = sources.derived(value, rows, 1.0 - backsight)
        self.readings = single.means(reading, len(first), sources.sigma[rows] ** 2, angular=True)
        self.variance = sources.variance(self.readings.slopes)
        self._sizes = np.bincount(self.ray, minlength=len(self))
        self._first = np.cumsum(self._sizes) - self._sizes
        self._nodes = len(self) + int(self.bundle.max(initial=-1)) + 1
        self._groups: dict[int, np.ndarray] = {}

    def __len__(self) -> int:
        return len(self.keys)

    def find(self, station: np.ndarray, target: np.ndarray) -> np.ndarray:
        """The number of each ray, or -1."""
        return np.where((station < 0) | (target < 0), -1, position_in(self.keys, pair_key(station, target)))

    def groups(self, worst: int) -> np.ndarray:
        """Per ray, a label shared by those that bundles up to this sort tie together. Ray -1 has the label -1."""
        worst = min(worst, int(self.sort.max(initial=MEASURED)))
        if worst not in self._groups:
            chosen = self.sort <= worst
            labels = components(self._nodes + 1, self.ray[chosen], len(self) + self.bundle[chosen])
            self._groups[worst] = np.append(labels[: len(self)], -1)
        return self._groups[worst]

    def joined(self, first: np.ndarray, second: np.ndarray, worst: int = GRID) -> np.ndarray:
        """Whether there is an angle between two rays."""
        return (first >= 0) & (self.groups(worst)[first] == self.groups(worst)[second])

    def turns(self, first: np.ndarray, second: np.ndarray) -> Derived:
        """The clockwise angles between `joined` rays: the mean of the bundles that hold both, or a chain of bundles."""
        swapped = self._sizes[second] < self._sizes[first]
        fewer, other = np.where(swapped, second, first), np.where(swapped, first, second)
        turn, one = numbered_ranges(self._first[fewer], self._sizes[fewer])
        two = position_in(self._reading_keys, pair_key(other[turn], self.bundle[one]))
        turn, one, two = turn[two >= 0], one[two >= 0], two[two >= 0]
        best = np.full(len(first), GRID + 1)
        np.minimum.at(best, turn, self.sort[one])
        kept = self.sort[one] == best[turn]
        turn, one, two = turn[kept], one[kept], two[kept]
        each, sign = np.arange(len(turn)), np.where(swapped[turn], -1.0, 1.0)
        single = self.readings.summed(np.tile(each, 2), len(turn), np.append(two, one), np.append(sign, -sign))
        turns = single.means(turn, len(first), self.variance[one] + self.variance[two], angular=True)
        return turns + self._chained(first, second, np.flatnonzero(best > GRID)) if (best > GRID).any() else turns

    def _chained(self, first: np.ndarray, second: np.ndarray, turn: np.ndarray) -> Derived:
        parent, depth, reading = self._forest
        ends, parts = np.stack([first[turn], second[turn]]), []
        while len(turn):
            side, each = (depth[ends[1]] > depth[ends[0]]).astype(int), np.arange(len(turn))
            node = ends[side, each]
            parts.append((turn, reading[node], (2.0 * side - 1) * np.where(node < len(self), 1, -1)))
            ends[side, each] = parent[node]
            apart = ends[0] != ends[1]
            turn, ends = turn[apart], ends[:, apart]
        into, rows, sign = map(np.concatenate, zip(*parts))
        return self.readings.summed(into, len(first), rows, sign)

    @cached_property
    def _forest(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Per ray and bundle, in a forest of the best readings: its parent, its depth, and the reading between."""
        top = self._nodes
        roots = np.unique(self.groups(GRID)[:-1], return_index=True)[1]
        cost = np.append(1 + self.sort + np.minimum(np.sqrt(self.variance), 0.5), np.ones(len(roots)))
        start, end = np.append(self.ray, roots), np.append(len(self) + self.bundle, np.full(len(roots), top))
        tree = minimum_spanning_tree(entries(cost, start, end, top + 1, top + 1))
        order, parent = breadth_first_order(tree, top, directed=False)
        depth = [0] * (top + 1)
        for node, above in zip(order[1:].tolist(), parent[order[1:]].tolist()):
            depth[node] = depth[above] + 1
        nodes = np.arange(top + 1)
        keys = pair_key(np.minimum(nodes, parent), np.maximum(nodes, parent) - len(self))
        return parent.astype(int), np.array(depth), position_in(self._reading_keys, keys)
