"""Measurements that could be added around a point, with the sigmas usual in its survey."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ...adjustment import Adjustment
from ...adjustment.equations import linearise
from ...adjustment.rigid import sight_graph
from ...adjustment.weights import USUAL_ROUTE, sigmas
from ...model.kinds import DISTANCES, KIND_NUMBERS
from ...model.network import Observations
from ...model.state import Reduction

NEIGHBOURS, STATIONS = 8, 4  # tried for each point
SHORTEST = 0.5  # m; nearer points are likely one mark
TAPE = 30.0  # m
FURTHER_SIGHT, FURTHER_SETUP = 1.5, 3.0  # efforts, where that of a taped distance is 1


@dataclass(frozen=True)
class Candidate:
    """A `distance`, a `levelling`, or a `sight`: the angle from a backsight and the distance."""

    type: str
    station: int
    target: int
    back: int = -1

    @property
    def kinds(self) -> tuple[str, ...]:
        return {"sight": ("angle", "distance"), "levelling": ("height_difference",)}.get(self.type, ("distance",))

    @property
    def line(self) -> tuple[frozenset[int], bool]:
        """The same for measurements that repeat each other."""
        return frozenset((self.station, self.target)), self.type == "levelling"


@dataclass(frozen=True, eq=False)
class Surroundings:
    adjustment: Adjustment

    @cached_property
    def places(self) -> np.ndarray:
        adjustment = self.adjustment
        return np.where(adjustment.determined, adjustment.position, adjustment.network.points.position)[:, :2]

    def around(self, point: int, in_height: bool) -> Iterator[Candidate]:
        """A line that was measured is not proposed again: a repeat shares the mistakes of the first."""
        adjustment, observations = self.adjustment, self.adjustment.network.observations
        own = observations.take(adjustment.used & (observations.ends == point).any(axis=1))
        usable = adjustment.determined[:, 2 * in_height].copy()
        usable[point] = False
        if in_height:
            usable[np.setdiff1d(own.ends[own.in_height], [-1])] = False
            others = self._nearest(point, usable, NEIGHBOURS, 0) or self._fewest_lines_away(point, usable)
            yield from (Candidate("levelling", other, point) for other in others)
            return
        usable[np.setdiff1d(own.ends[own.of_kind(*DISTANCES)], [-1])] = False
        yield from (Candidate("distance", other, point) for other in self._nearest(point, usable, NEIGHBOURS))
        usable[own.station] = False
        for station in self._nearest(point, usable & (self._backsights >= 0), STATIONS):
            yield Candidate("sight", station, point, int(self._backsights[station]))
        if self._backsights[point] >= 0:
            back = int(self._backsights[point])
            usable[np.setdiff1d(own.ends[own.angular], [-1])] = False
            yield from (Candidate("sight", point, other, back) for other in self._nearest(point, usable, STATIONS))

    def effort(self, candidate: Candidate) -> float:
        ends = [candidate.station, candidate.target]
        length = float(np.hypot(*np.subtract(*self.places[ends])))
        if candidate.type == "levelling" or (candidate.type == "distance" and length <= TAPE):
            return 1.0
        return FURTHER_SIGHT if (self._backsights[ends] >= 0).any() else FURTHER_SETUP

    def _nearest(self, point: int, usable: np.ndarray, count: int, shortest: float = SHORTEST) -> list[int]:
        apart = np.hypot(*(self.places - self.places[point]).T)
        others = np.flatnonzero(usable & (apart > shortest))
        return others[np.argsort(apart[others], kind="stable")[:count]].tolist()

    def _fewest_lines_away(self, point: int, usable: np.ndarray) -> list[int]:
        observations = self.adjustment.network.observations
        graph = sight_graph(observations, self.adjustment.used & observations.in_height, np.ones(len(usable), bool))
        order = breadth_first_order(graph, point, directed=False, return_predecessors=False)
        return order[usable[order]][:NEIGHBOURS].tolist()

    @cached_property
    def _backsights(self) -> np.ndarray:
        """For each point where an instrument stood, its farthest target among the checked ones, else of all."""
        adjustment, observations = self.adjustment, self.adjustment.network.observations
        placed = adjustment.determined[observations.ends[:, :2], 0].all(axis=1)
        rows = np.flatnonzero(adjustment.used & observations.of_kind("direction", "angle") & placed)
        station, target = observations.station[rows], observations.target[rows]
        length = np.hypot(*(self.places[target] - self.places[station]).T)
        order = np.lexsort((length, adjustment.tests.redundancy[rows] > 0, station))
        last = order[np.diff(station[order], append=-1) != 0]
        backsights = np.full(len(self.places), -1)
        backsights[station[last]] = target[last]
        return backsights

    def observations(self, candidates: list[Candidate]) -> Observations:
        """Their rows in order, with sigmas, and with the straight length of each line."""
        rows = [
            (KIND_NUMBERS[kind], one.station, one.target, one.back if kind == "angle" else -1)
            for one in candidates
            for kind in one.kinds
        ]
        kind, station, target, back = np.array(rows).T
        length = np.hypot(*(self.places[target] - self.places[station]).T)
        new = Observations.of(len(rows), kind=kind, station=station, target=target, back=back, length=length)
        routes = replace(new, length=np.where(np.isnan(length), self._usual_route, length))
        sigma = sigmas(routes, self.adjustment.position, self.adjustment.options)
        for alike in (("angle", "direction"), ("distance", "slope_distance"), ("height_difference",)):
            sigma[new.of_kind(*alike)] *= self._against_the_model(alike)
        return replace(new, sigma=sigma)

    @property
    def _usual_route(self) -> float:
        observations = self.adjustment.network.observations
        known = observations.length[observations.of_kind("height_difference") & (observations.length > 0)]
        return float(np.median(known)) if len(known) else USUAL_ROUTE

    def _against_the_model(self, kinds: tuple[str, ...]) -> float:
        """How the survey's sigmas of these kinds compare with the instrument model's."""
        adjustment, observations = self.adjustment, self.adjustment.network.observations
        rows = np.flatnonzero(adjustment.used & ~observations.held & observations.of_kind(*kinds))
        if not len(rows):
            return 1.0
        bare = observations.take(rows).changed(slice(None), sigma=np.nan)
        return float(np.median(adjustment.sigma[rows] / sigmas(bare, adjustment.position, adjustment.options)))

    def design(self, new: Observations) -> sparse.csr_matrix:
        adjustment = self.adjustment
        slopes = linearise(new, np.zeros(len(new), dtype=int), adjustment.state, Reduction.none(len(new))).slopes
        return slopes[:, adjustment.problem.unknowns]
