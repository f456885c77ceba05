"""Decides between the two crossings of a point's ties by following both through the points behind it."""

from __future__ import annotations

from collections import Counter

import numpy as np

from .cuts import cut
from .frame import GrowingFrame
from .measures import CLEARLY_BETTER, NOWHERE

DEPTH = 12  # points
MOST_BRANCHES = 16
MOST_WASTED = 200  # cuts, and one more for each point
MOST_FAILURES = 4  # forks in a row that stay open
DECISIVE = 2 * CLEARLY_BETTER

Branch = tuple[float, list[complex]]  # its robust cost, and a place for each point so far


def grow_past_forks(frame: GrowingFrame) -> None:
    """Place all that follows without a guess, looking ahead where no single point is certain."""
    frame.grow()
    tried: set[int] = set()
    failures = 0
    while failures < MOST_FAILURES and (forks := frame.undecided.keys() - tried):
        if frame.web.wasted > MOST_WASTED + len(frame.place):
            return
        points, branches = _follow(frame, min(forks))
        certain = _common(branches, frame.slack)
        if certain.any():
            frame.put(np.array(points)[certain], np.array(branches[0][1])[certain])
            frame.grow()
            tried, failures = set(), 0
        else:
            tried.update([min(forks), *points])
            failures += 1
            frame.web.wasted += len(points) * len(branches)


def _follow(frame: GrowingFrame, point: int) -> tuple[list[int], list[Branch]]:
    """The points behind a fork, the best tied first, and the ways to place them that fit, the best first."""
    points: list[int] = []
    branches: list[Branch] = [(0.0, [])]
    waiting = Counter({point: 1})
    while waiting and len(points) < DEPTH:
        point = max(waiting, key=lambda one: _placed_neighbours(frame, one) + waiting[one] / 8)
        del waiting[point]
        longer = _extended(frame, points, branches, point)
        if not 0 < len(longer) <= MOST_BRANCHES:
            continue
        points, branches = [*points, point], longer
        frame.place[points] = branches[0][1]
        if _common(branches, frame.slack).any():
            break
        near = np.unique(frame.web.neighbours.of(point))
        waiting.update(near[np.isnan(frame.place[near])][:DEPTH].tolist())
    frame.place[points] = NOWHERE
    return points, branches


def _placed_neighbours(frame: GrowingFrame, point: int) -> int:
    return int(np.isfinite(frame.place[np.unique(frame.web.neighbours.of(point))]).sum())


def _extended(frame: GrowingFrame, points: list[int], branches: list[Branch], point: int) -> list[Branch]:
    """The branches with one more point; none if its ties are too few or too weak to judge by."""
    longer: list[Branch] = []
    for cost, places in branches:
        frame.place[points] = places
        ties = frame.ties(point)
        found = cut(ties) if ties.independent >= 2 else None
        if found and found.weak and not found.conflict:
            return []
        longer += [(cost + ties.cost(place), [*places, place]) for place in (found.places if found else ())]
    longer.sort(key=lambda branch: branch[0])
    if longer and longer[0][0] > branches[0][0] + DECISIVE:
        return []  # no branch fits, so a measure is wrong and must not be the judge
    return [branch for branch in longer if branch[0] < longer[0][0] + DECISIVE]


def _common(branches: list[Branch], slack: float) -> np.ndarray:
    """Per point, whether all branches put it in the same place."""
    places = np.array([places for _, places in branches], dtype=complex)
    return np.abs(places - places[0]).max(axis=0) < slack
