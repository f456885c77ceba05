"""Other states to search from, where a mistake has spoilt both the solution and the start coordinates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...adjustment import Adjustment, Problem
from ...adjustment.equations import oriented, residuals
from ...model.kinds import DISTANCES, HORIZONTAL_ANGLES
from ...model.network import FIXED, FREE
from ...model.repairs import Repair
from ...start import find_start
from ..traverses import check_traverses
from .hypotheses import Hypothesis
from .linear import Footing

MOST_HINTS = 8
STRAY_SHARE = 0.4  # of a control point's observations
FEW_SIGHTS = 60  # observations


def relative_misfit(adjustment: Adjustment, computed: np.ndarray) -> np.ndarray:
    """Per row, radians or metres per metre of its line; 0 for rows that are linear in the coordinates."""
    observations = adjustment.network.observations
    misfit = np.abs(residuals(observations, computed))
    lengths = observations.of_kind(*DISTANCES)
    misfit = np.where(lengths, misfit / np.maximum(np.fmin(observations.value, computed), 1), misfit)
    # Among lines of about 100 m, a shifted point bends its neighbours.
    misfit = np.where(lengths | observations.angular, misfit, misfit / 100 * (lengths | observations.angular).any())
    return np.nan_to_num(np.where(adjustment.used, misfit, 0.0))


def stray_control(adjustment: Adjustment, gross: np.ndarray) -> np.ndarray:
    """The control points that most of their observations miss by far, worst first."""
    network, used = adjustment.network, adjustment.used
    observations, count = network.observations, len(network.points)
    wrong, every = (
        np.bincount(observations.ends[rows & observations.in_plane].ravel() + 1, minlength=count + 1)[1:]
        for rows in (gross, used)
    )
    control = (network.points.role == FIXED) | network.touched(used & observations.of_kind("east", "north"))
    share = np.where(control & (wrong > 1), wrong / np.maximum(every, 1), 0)
    return np.argsort(-share, kind="stable")[: np.count_nonzero(share >= STRAY_SHARE)]


def traverse_hints(adjustment: Adjustment) -> list[int]:
    """The rows that the forward and backward runs of failed traverses point at. They need no linearisation."""
    outcome, observations = check_traverses(adjustment), adjustment.network.observations
    rows = [row for finding in outcome.findings if finding.code == "traverse_failed" for row in finding.observations]
    runs = outcome.table("traverse_runs")
    gap = np.where([verdict == "fail" for verdict in runs["verdict"]], np.asarray(runs["gap"], dtype=float), np.nan)
    turning = adjustment.used & observations.of_kind("direction", "angle")
    for index in np.argsort(gap)[: min(2, np.isfinite(gap).sum())]:
        station = adjustment.network.points.index[runs["id"][index]]
        rows += np.flatnonzero(turning & (observations.station == station))[:2].tolist()
    return list(dict.fromkeys(rows))[:MOST_HINTS]


def other_control(adjustment: Adjustment) -> Iterator[list[int]]:
    """All control but one station and its backsights: a traverse then runs as measured, and shows its misclosure."""
    network, observations = adjustment.network, adjustment.network.observations
    fixed = (network.points.role == FIXED) & network.touched(adjustment.used & observations.in_plane)
    sights = adjustment.used & observations.of_kind(*HORIZONTAL_ANGLES)
    stations = np.intersect1d(np.flatnonzero(fixed), observations.station[sights]).tolist()
    for station in dict.fromkeys(stations[:1] + stations[-1:]):
        if released := np.flatnonzero(fixed & ~network.touched(sights & (observations.station == station))).tolist():
            yield released


def turn_against_control(adjustment: Adjustment) -> float:
    """By how much the bearings are too large, judged from where they put the control when one point is held."""
    points = adjustment.network.points
    fixed = np.flatnonzero((points.role == FIXED) & adjustment.network.touched(adjustment.used))
    if len(fixed) < 2:
        return 0.0
    found = fresh_footing(adjustment, fixed[1:].tolist()).state.position
    own, given = ((place[fixed, :2] - place[fixed[0], :2]) @ (1j, 1) for place in (found, points.position))
    return float(np.angle(np.nansum(own * given.conj())))


def possible_swaps(adjustment: Adjustment, gross: np.ndarray) -> Iterator[Repair]:
    """Exchanges of two targets of one station: first those that both have a line which is far off."""
    network, observations = adjustment.network, adjustment.network.observations
    sighted = adjustment.used & observations.of_kind(*HORIZONTAL_ANGLES)

    def swaps(rows: np.ndarray, explaining: bool) -> Iterator[Repair]:
        for station in np.unique(observations.station[rows]):
            own = np.flatnonzero(observations.station == station)
            for pair in combinations(np.unique(observations.target[np.intersect1d(rows, own)]), 2):
                if np.isin(observations.ends[gross], pair).any(axis=1).all() == explaining:
                    sights = own[np.isin(observations.ends[own, 1:], pair).any(axis=1) & adjustment.used[own]]
                    yield Repair("swap", tuple(sights), points=network.points.names(pair))

    yield from swaps(np.flatnonzero(sighted & network.touched(gross)[observations.target]), explaining=True)
    if len(observations) <= FEW_SIGHTS:
        # Here the start may have followed the swapped pair, so that the station's right sights seem far off.
        new = network.points.role[observations.target] != FIXED
        at_doubted = np.isin(observations.station, observations.station[gross])
        yield from swaps(np.flatnonzero(sighted & new & at_doubted), explaining=False)


def fresh_footing(
    adjustment: Adjustment,
    released: Sequence[int] = (),
    dropped: Sequence[int] = (),
    common: dict[Hypothesis, float] | None = None,
    problem: Problem | None = None,
    hasty: bool = True,
) -> Footing:
    """Start coordinates found anew: without some control or rows, with a scale or a rotation taken out, or for a
    `problem` with other ids. They may be `hasty` unless a result rests on them."""
    problem, state = problem or adjustment.problem, adjustment.problem.start
    observations, points = problem.network.observations, problem.network.points
    used = adjustment.used & ~(np.isin(observations.station, released) & (observations.target < 0))
    used[list(dropped)] = False
    rough = replace(problem.ground.roughly_reduced(state.position), target=observations.target, back=observations.back)
    value = rough.value.copy()
    for hypothesis, size in (common or {}).items():
        own = value[hypothesis.rows]
        value[hypothesis.rows] = own / (1 + size) if hypothesis.form == "scale" else own - size
    rough = replace(rough, value=value, used=rough.used & used, sigma=adjustment.sigma)
    points = points.changed(list(released), position=np.nan, role=FREE, role_height=FREE)
    found = find_start(replace(problem.network, points=points, observations=rough), state.marks, hasty).position
    position = np.where(np.isnan(found) | np.isnan(state.position), state.position, found)
    values = state.values.copy()
    values[: state.first_refraction] = np.append(position, np.zeros(state.first_refraction - position.size))
    state, reduction = state.with_values(values), problem.ground.reduction(position)
    state = oriented(replace(observations, used=adjustment.used), state, problem.linearise(state, reduction))
    return Footing(state, reduction, common or {})
