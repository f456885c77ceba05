"""Which single angle, length or bearing would explain the misclosures of a failed traverse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...adjustment.statistics import variance_along
from .closure import FINEST_LENGTH, Closure
from .runs import Run

FITS = 16.0  # χ² that may be left once the mistake is mended
AS_GOOD = 9.0  # a cause that leaves so much more χ² than the best one cannot be ruled out
DISCORD = 4.0  # sigmas; the repeats of a length that lie further apart give it away
MOST_CAUSES = 4


@dataclass(frozen=True)
class Cause:
    kind: str  # angle, length, bearing, or stretch: one of the angles between two stations
    points: tuple[int, ...]
    error: float  # by how much it is too large
    observations: tuple[int, ...]


class Blame:
    def __init__(self, closure: Closure, forward: Run, backward: Run, checked_within: np.ndarray) -> None:
        """`checked_within` is, per line, the error in its length that a passing traverse would have shown."""
        self.closure, self.course, self.checked_within = closure, closure.course, checked_within
        self.forward, self.backward = forward, backward
        self.vectors = self.course.vectors(self.course.share)

    def causes(self, route: int, angles_fail: bool) -> list[Cause]:
        """The causes that fit equally well, the best first; none if no single one fits, or too many do."""
        course = self.course
        slots = np.arange(course.first[route] + 1, course.last[route] + 1)
        if self.closure.freedom[route] < 2 or course.on_adjusted[route]:
            return []
        parts = [self._closing_angle(slots)] if angles_fail else self._linear(route, slots)
        kind = np.concatenate([np.full(len(part[1]), part[0]) for part in parts])
        slot, misfit, error = (np.concatenate([part[column] for part in parts]) for column in (1, 2, 3))
        fitting = np.flatnonzero(misfit < FITS)
        line = course.line[slot[fitting]]
        is_length = kind[fitting] == "length"
        at_odds = is_length & (course.survey.lengths.discord[line] > DISCORD)
        cleared = is_length & (np.abs(error[fitting]) > self.checked_within[line])
        fitting = fitting[at_odds if at_odds.any() else ~cleared]
        fitting = fitting[np.argsort(misfit[fitting])]
        fitting = fitting[misfit[fitting] < misfit[fitting].min(initial=FITS) + AS_GOOD]
        if len(fitting) <= MOST_CAUSES:
            return [self._cause(str(kind[at]), slot[at], error[at]) for at in fitting]
        first, last = slot[fitting].min(), slot[fitting].max()
        if angles_fail and 2 * (last - first) < len(slots):
            return [Cause("stretch", (int(course.tail[first]), int(course.tail[last])), float(error[0]), ())]
        return []

    def _cause(self, kind: str, slot: int, error: float) -> Cause:
        course = self.course
        points = (course.tail[slot],) if kind == "angle" else (course.tail[slot], course.head[slot])
        if kind == "bearing":
            readings = course.survey.rays.readings.slopes[np.flatnonzero(course.survey.rays.ray == course.ahead[slot])]
            rows = [row for rows in course.sources.behind(readings) for row in rows]
        else:
            rows = course.sources.behind((course.step if kind == "angle" else course.length).slopes[slot])[0]
        return Cause(kind, tuple(map(int, points)), float(error), tuple(rows))

    def _closing_angle(self, slots: np.ndarray) -> tuple[str, np.ndarray, np.ndarray, np.ndarray]:
        """Each run is right up to the wrong angle, so that is where they meet."""
        course, closure = self.course, self.closure
        sections = course.section_of_step[slots]
        worst = sections[np.nanargmax(np.append(closure.section_score, np.nan)[sections])]
        slots = slots[(sections == worst) & (course.angle_variance[slots] > 0)]
        gap = self.forward.place[slots - 1] - self.backward.place[slots - 1]
        east, north, both = (self.forward.covariance[slots - 1] + self.backward.covariance[slots - 1]).T
        east, north = east + FINEST_LENGTH**2, north + FINEST_LENGTH**2
        misfit = (north * gap.imag**2 + east * gap.real**2 - 2 * both * gap.real * gap.imag) / (east * north - both**2)
        return "angle", slots, np.nan_to_num(misfit, nan=np.inf), np.full(len(slots), closure.sections.value[worst])

    def _linear(self, route: int, slots: np.ndarray) -> list[tuple[str, np.ndarray, np.ndarray, np.ndarray]]:
        """A wrong length moves the end along its leg. A wrong bearing, or an unchecked angle, swings an arm."""
        course, closure = self.course, self.closure
        misclosure, vectors = closure.linear[route], self.vectors[slots] * np.exp(-1j * closure.axis[route])

        def misfit(left: np.ndarray, bearing: np.ndarray) -> np.ndarray:
            return left**2 / (variance_along(closure.covariance[route], bearing) + FINEST_LENGTH**2)

        def swung(kind: str, chosen: np.ndarray, arm: np.ndarray) -> tuple[str, np.ndarray, np.ndarray, np.ndarray]:
            arm, mended = arm[chosen], arm[chosen] - misclosure
            left = misfit(np.abs(arm) - np.abs(mended), np.angle(mended))
            return kind, slots[chosen], left, np.angle(arm * mended.conj())

        leg, angle = course.line[slots] >= 0, course.angle_variance[slots] > 0
        bearing = np.angle(vectors[leg])
        seen = misclosure * np.exp(-1j * bearing)
        before = np.cumsum(vectors) - vectors
        parts = [("length", slots[leg], misfit(seen.imag, bearing + np.pi / 2), seen.real)]
        parts.append(swung("bearing", leg & ~angle & ~np.roll(angle, -1), vectors))
        unchecked = angle & (course.section_of_step[slots] < 0)
        carried_back = slots <= course.around[0][slots[0] - 1]
        parts.append(swung("angle", unchecked & ~carried_back, vectors.sum() - before))
        kind, chosen, left, error = swung("angle", unchecked & carried_back, before)
        return [*parts, (kind, chosen, left, -error)]
