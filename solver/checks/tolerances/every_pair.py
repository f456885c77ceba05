"""Tests every pair of a set of points without computing them all.

A relative ellipse is never longer than the two point ellipses together. So each point has a reach beyond which its
pairs with all better points pass, and only the pairs within it need the covariance between the two points.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from .cases import Cases, point_doubts
from .pairs import PairTest, distinct_pairs

LISTED_UP_TO = 200  # points, whose pairs are all computed and listed
NEIGHBOURS = 24  # of each point, whose covariance with it comes from the sparse inverse
MOST_SOLVED = 25_000_000  # unknowns × points that are solved for one by one, for their pairs with all others
SAMPLE = 20  # the weakest points, solved for where not all can be
CHUNK = 500_000  # unknowns × points at once
TOO_MANY = "Farther pairs are too many to compute, and the point ellipses do not prove them. Test the job in parts."


def every_pair(test: PairTest, first: np.ndarray, second: np.ndarray) -> tuple[Cases, bool]:
    """The pairs from a point of `first` to one of `second` (masks), and whether all of them are listed.

    If not, each point is listed with the worst of its computed pairs, or as unchecked.
    """
    points = np.flatnonzero(first | second)
    if not (first.any() and second.any()):
        return Cases.of([]), True
    search = _Search(test, first, second)
    if len(points) <= LISTED_UP_TO:
        ends = points[np.column_stack(np.triu_indices(len(points), 1))]
        return test.cases(ends[search.wanted(*ends.T)]), True

    undetermined, points = points[np.isnan(search.own[points])], points[np.isfinite(search.own[points])]
    unproved = search.test_neighbours(points)
    unproved = unproved[np.argsort(-search.own[unproved], kind="stable")]
    unknowns = max(len(test.survey.adjustment.problem.unknowns), 1)
    solved = len(unproved) if len(unproved) * unknowns <= MOST_SOLVED else SAMPLE
    for start in range(0, solved, size := max(CHUNK // unknowns, 1)):
        search.test_against_all(unproved[start : min(start + size, solved)], points)
    listed = points[search.partner[points] >= 0]
    listed = listed[distinct_pairs(np.column_stack([listed, search.partner[listed]]))]
    return Cases.joined(
        test.cases(np.column_stack([listed, search.partner[listed]]), value=search.value[listed]),
        Cases.of(undetermined[:, None].tolist(), doubt=point_doubts(test.survey, undetermined[:, None], test.part)),
        Cases.of(unproved[solved:, None].tolist(), doubt=TOO_MANY),
    ), False


class _Search:
    """Keeps the worst pair found so far at each point."""

    def __init__(self, test: PairTest, first: np.ndarray, second: np.ndarray) -> None:
        self.test, self.first, self.second = test, first, second
        self.covariance = test.survey.adjustment.point_covariance
        self.own = test.values(self.covariance)
        self.partner, self.value, self.share = np.full(len(first), -1), np.zeros(len(first)), np.full(len(first), -1.0)

    def wanted(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        between = (self.first[start] & self.second[end]) | (self.second[start] & self.first[end])
        return between & (start != end) & ~(self.test.distances(start, end) > self.test.clause.within)

    def proved(self, sum_of_own: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """Whether pairs at least so far apart pass, even with sigmas as large as the scatter found."""
        within = sum_of_own * self.test.survey.optimism <= self.test.limit.at(distance)
        return within | (distance > self.test.clause.within)

    def test_neighbours(self, points: np.ndarray) -> np.ndarray:
        """Test near pairs, and return the points that have further pairs which no bound proves."""
        places, own = self.test.places, self.own
        if np.isnan(places[points]).any():  # levelled points without a position
            self.note(*self._computed(np.column_stack([points, np.roll(points, 1)])))
            return points[~self.proved(2 * own[points], np.zeros(len(points)))]
        unproved, pairs = np.zeros(len(own), dtype=bool), [np.empty((0, 2), dtype=int)]
        sides = [(self.first, self.second), (self.second, self.first)]
        for here, there in sides[: 1 if np.array_equal(self.first, self.second) else 2]:
            start, others = points[here[points]], points[there[points]]
            if not (len(start) and len(others)):
                continue
            ranks = np.arange(1, min(NEIGHBOURS, len(others)) + 1)
            apart, nearest = cKDTree(places[others]).query(places[start], k=ranks)
            needed = ~self.proved(own[start, None] + own[others[nearest]], apart)
            needed[:, :2] = True  # so that every point is listed with a real pair
            pairs.append(
                np.column_stack([np.broadcast_to(start[:, None], apart.shape)[needed], others[nearest][needed]])
            )
            if len(others) > NEIGHBOURS:
                unproved[start] |= ~self.proved(own[start] + np.minimum(own[start], own[others].max()), apart[:, -1])
        self.note(*self._computed(np.vstack(pairs)))
        return np.flatnonzero(unproved)

    def _computed(self, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ends = ends[self.wanted(*ends.T)]
        ends = ends[distinct_pairs(ends)]
        return ends, self.test.computed(ends)

    def test_against_all(self, chosen: np.ndarray, points: np.ndarray) -> None:
        """Test the pairs of a few points that no bound proves, from their whole columns of the covariance matrix."""
        adjustment = self.test.survey.adjustment
        distance = np.nan_to_num(self.test.distances(chosen[:, None], points))
        at, other = np.nonzero(~self.proved(self.own[chosen, None] + self.own[points], distance))
        wanted = self.wanted(chosen[at], points[other])
        at, end = at[wanted], points[other[wanted]]
        relative = self.covariance[chosen[at]] + self.covariance[end]
        # Each axis of the chosen point, with the axes of the other and the moments that their covariance enters.
        plane = {0: ((0, 0, 2), (1, 2, 1)), 1: ((1, 1, 2), (0, 2, 1))}
        for axis, terms in ({2: ((2, 3, 2),)} if self.test.part else plane).items():
            units = adjustment.selection(3 * chosen + axis)
            columns = adjustment.cofactors.times(units.T.toarray()) * adjustment.variance_scale
            for other_axis, moment, times in terms:
                rows = adjustment.problem.point_columns[end, other_axis]
                relative[:, moment] -= times * np.where(rows >= 0, columns[rows, at], 0)
        relative[:, [0, 1, 3]] = np.maximum(relative[:, [0, 1, 3]], 0)
        self.note(np.column_stack([chosen[at], end]), self.test.values(relative))

    def note(self, ends: np.ndarray, value: np.ndarray) -> None:
        share = value / np.maximum(self.test.limit.at(np.nan_to_num(self.test.distances(*ends.T))), 1e-12)
        for point, partner in (ends.T, ends.T[::-1]):
            worse = np.flatnonzero(share > self.share[point])
            np.maximum.at(self.share, point[worse], share[worse])
            worst = worse[share[worse] == self.share[point[worse]]]
            self.partner[point[worst]], self.value[point[worst]] = partner[worst], value[worst]
