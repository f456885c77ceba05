"""Many traverses laid end to end in columns, with their angles and their known bearings."""

from __future__ import annotations

from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse

from ...algebra.arrays import position_in, running, sums
from ...algebra.sparse_rows import entries, with_data
from ...model.units import wrapped
from .derived import NO_VARIANCE, Derived
from .routes import Traverse
from .survey import References, Survey

MOST_ORIENTED_POLYGONS = 1_000


class Course:
    """A traverse of n legs takes n + 2 slots: one for the line it is oriented on, its legs, and the closing line.

    A slot leads from its `tail` to its `head`, and its `step` is the change of bearing at its tail. An anchor is a slot
    of known bearing. The stretch between two anchors is a section, and has an angular misclosure. The two outer slots
    point north, except in a polygon: a loop with an angle at every station, which closes on its own first leg.
    """

    def __init__(self, survey: Survey, traverses: list[Traverse], references: References | None = None) -> None:
        """`references` orient the ends in place of the survey's own, and may be the traverse's own legs."""
        self.survey, self.sources, self.traverses = survey, survey.sources, traverses
        sizes = np.array([len(traverse.stations) + 1 for traverse in traverses])
        self.count, self.size = len(sizes), int(sizes.sum())
        self.last = np.cumsum(sizes) - 1
        self.first = self.last - sizes + 1
        self.route = np.repeat(np.arange(self.count), sizes)
        self.head = np.fromiter(chain.from_iterable((*t.stations, -1) for t in traverses), int, self.size)
        self.tail = np.roll(self.head, 1)
        self.start, self.end = self.head[self.first], self.tail[self.last]
        self.legs = np.flatnonzero((self.head >= 0) & (self.tail >= 0))
        self.line = np.full(self.size, -1)
        self.line[self.legs] = survey.lengths.find(self.tail[self.legs], self.head[self.legs])
        self.length = survey.lengths.mean.summed(self.legs, self.size, self.line[self.legs])
        self.ahead, self.back = survey.rays.find(self.tail, self.head), survey.rays.find(self.head, self.tail)

        self.closed = self.start == self.end
        self.polygon = self.closed & survey.rays.joined(self.back[self.last - 1], self.ahead[self.first + 1])
        known = survey.known[self.start] & survey.known[self.end]
        self.open = np.array([traverse.open for traverse in traverses]) | ~(self.closed | known)
        self.on_adjusted = ~(self.closed | (survey.control[self.start] & survey.control[self.end]))
        self._tie(references)

    def _tie(self, references: References | None) -> None:
        first, last, polygon, size = self.first, self.last, self.polygon, self.size
        found, outward = self._end_bearings(references)
        self.oriented_start, self.oriented_end = found[: self.count] & ~polygon, found[self.count :] & ~polygon
        sign = np.append(1.0 * self.oriented_start, -1.0 * self.oriented_end)
        connecting = outward.times(sign, np.pi * (sign < 0)).summed(np.append(first + 1, last), size)
        inner = self.legs[self.line[self.legs - 1] >= 0]
        turning = np.append(inner, last[polygon])
        turns = self.survey.rays.turns(self.back[turning - 1], self.ahead[np.append(inner, first[polygon] + 1)])
        self.step = connecting + Derived(wrapped(turns.value + np.pi), turns.slopes).summed(turning, size)

        self.anchored, self.anchor = self._azimuths(inner)
        held = np.where(self.anchored[first + 1], self.anchor.value[first + 1], outward.value[: self.count])
        self.has_north = self.anchored[first + 1] | found[: self.count]
        if polygon.any():
            self.anchored &= ~polygon[self.route]
            self.anchor = self.anchor.times(1.0 * self.anchored)
        self.anchored[first[self.oriented_start]] = self.anchored[last[self.oriented_end]] = True
        #: The first leg's bearing is assumed, since the traverse has no known one or needs none.
        self.floating = np.bincount(self.route, self.anchored, self.count) == 0
        self.has_north |= ~self.floating
        place = self.survey.place
        assumed = np.nan_to_num(np.angle(place[self.head[first + 1]] - place[self.start]))
        for slots, which in ((first + 1, self.floating), (last, polygon)):
            self.anchored[slots[which]] = True
            self.anchor.value[slots[which]] = np.where(self.has_north, held, assumed)[which]

    def _end_bearings(self, references: References | None) -> tuple[np.ndarray, Derived]:
        """The bearings from each start to its next station, and then from each end to the one before."""
        survey, rays = self.survey, np.append(self.ahead[self.first + 1], self.back[self.last - 1])
        if references is not None:
            return survey.oriented(references, rays)
        # A polygon needs a bearing only to draw its runs, which are not drawn for so many.
        needed = np.append(~self.polygon | (self.polygon.sum() <= MOST_ORIENTED_POLYGONS), ~self.polygon)
        found, bearings = survey.oriented(survey.references, np.where(needed, rays, -1), rays)
        wanted = np.where(~found & np.append(self.on_adjusted, self.on_adjusted & ~self.open), rays, -1)
        if (wanted >= 0).any() and survey.adjustment.converged:
            more, adjusted = survey.oriented(survey.adjusted_references(wanted), wanted, rays)
            return found | more, bearings + adjusted
        return found, bearings

    def _azimuths(self, inner: np.ndarray) -> tuple[np.ndarray, Derived]:
        """Legs with an azimuth of their own, or one of another sight at their tail."""
        azimuths = self.survey.azimuths
        own = position_in(azimuths.ray, self.ahead)
        anchored = own >= 0
        if not len(azimuths.ray):
            return anchored, self.sources.constant(np.zeros(self.size))
        bearings = azimuths.bearing.summed(np.flatnonzero(anchored), self.size, own[anchored])
        inner = inner[~anchored[inner]]
        anchored[inner], beside = self.survey.oriented(azimuths, self.ahead[inner], self.back[inner - 1])
        return anchored, bearings + beside.summed(inner, self.size)

    def so_far(self, values: np.ndarray) -> np.ndarray:
        """Per slot, the sum from the beginning of its traverse."""
        return running(values, self.first[self.route])

    def totals(self, values: np.ndarray) -> np.ndarray:
        return sums(self.route, 1.0 * values, self.count)

    def gathered(self, slopes: sparse.csr_matrix, factors: np.ndarray) -> sparse.csr_matrix:
        """Per traverse, the sum of its slots' slopes times these factors."""
        return entries(factors, self.route, np.arange(self.size), self.count, self.size) @ slopes

    @cached_property
    def around(self) -> tuple[np.ndarray, np.ndarray]:
        """Per slot, the anchor at or before it and the one at or after it; where one lacks, the other stands in."""
        slots = np.arange(self.size)
        before = np.maximum.accumulate(np.where(self.anchored, slots, -1))
        after = np.minimum.accumulate(np.where(self.anchored, slots, self.size)[::-1])[::-1]
        has_before, has_after = before >= self.first[self.route], after <= self.last[self.route]
        return np.where(has_before, before, after), np.where(has_after, after, before)

    @cached_property
    def sections(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last anchor of each section."""
        anchors = np.flatnonzero(self.anchored)
        same = self.route[anchors[1:]] == self.route[anchors[:-1]]
        return anchors[:-1][same], anchors[1:][same]

    @cached_property
    def section_of_step(self) -> np.ndarray:
        """Per slot, the section that its step lies in, or -1."""
        opening, closing = self.sections
        section = np.searchsorted(closing, np.arange(self.size))
        return np.where(np.append(opening, self.size)[section] < np.arange(self.size), section, -1)

    @cached_property
    def angle_variance(self) -> np.ndarray:
        """Per slot, the variance that measured angles give its step; 0 if the step comes from bearings alone."""
        slopes = self.step.slopes
        measured = np.append(self.sources.observations.of_kind("direction", "angle"), False)
        variance = self.sources.variance(
            with_data(slopes, slopes.data * measured[np.minimum(slopes.indices, self.sources.count)])
        )
        return np.where(variance > NO_VARIANCE, variance, 0.0)

    @cached_property
    def share(self) -> np.ndarray:
        """Per slot, how much of its section's angular misclosure it takes: each angle takes the same."""
        before, after = self.around
        angles = self.so_far((self.angle_variance > 0) + 1e-6)
        return (angles - angles[before]) / np.where(after > before, angles[after] - angles[before], np.inf)

    def angular_misclosures(self) -> Derived:
        """Per section, the bearing carried through it minus the known one."""
        (opening, closing), steps = self.sections, np.flatnonzero(self.section_of_step >= 0)
        carried = self.step.summed(self.section_of_step[steps], len(opening), steps)
        misclosure = carried + self.anchor.take(opening) - self.anchor.take(closing)
        return Derived(wrapped(misclosure.value), misclosure.slopes)

    def bearings(self, share: np.ndarray | float) -> np.ndarray:
        """Per slot. With the share 0 they are carried forward as measured, with 1 backward."""
        before, after = self.around
        carried = self.so_far(self.step.value)
        offset = self.anchor.value - carried
        return carried + offset[before] + share * wrapped(offset[after] - offset[before])

    def vectors(self, share: np.ndarray | float) -> np.ndarray:
        return self.length.value * np.exp(1j * self.bearings(share))

    @property
    def unoriented(self) -> np.ndarray:
        """Traverses between two known points that have no known bearing."""
        return self.floating & ~self.closed & ~self.open

    def swing(self, span: np.ndarray) -> None:
        """Turn each unoriented traverse about its start, so that it points along its `span`."""
        turn = np.angle(span) - np.angle(self.totals(self.vectors(0.0)))
        self.anchor.value[self.first[self.unoriented] + 1] += turn[self.unoriented]
