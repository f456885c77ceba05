"""Which traverses a survey holds: those between control, closed loops, open ones, and those that the user names."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ...adjustment.control import named_points
from ...model.messages import Finding, InputError
from .mesh import Basis, Mesh, Route, beginning_on_control
from .rays import GRID, PLAN
from .survey import Survey

MOST_PER_JUNCTION = 6  # loops that close on one junction; more are found only in a densely measured net


@dataclass(frozen=True)
class Traverse:
    stations: Route
    open: bool = False  # nothing is known of its last station
    named: bool = False


class LegGraph:
    """The legs between set-ups. A set-up is a station with sights whose angles are known among each other.

    A mark that is only sighted has a vertex of its own for each leg, so that no route passes through it.
    """

    def __init__(self, survey: Survey, lines: np.ndarray | None = None, held: np.ndarray | None = None) -> None:
        """`lines` chooses among the legs, and `held` gives the points that count as control."""
        self.survey = survey
        lines = np.arange(len(survey.lengths)) if lines is None else lines
        ends = np.stack(survey.lengths.ends)[:, lines]
        rays = np.stack([survey.rays.find(*ends), survey.rays.find(*ends[::-1])])
        sighted = (rays >= 0).any(axis=0)
        lines, ends, rays = lines[sighted], ends[:, sighted], rays[:, sighted].ravel()
        label = np.where(rays < 0, -1 - np.arange(len(rays)), survey.rays.groups(GRID)[rays])
        _, first, vertex, degree = np.unique(label, return_index=True, return_inverse=True, return_counts=True)
        self.point = ends.ravel()[first]
        self.control = (survey.control if held is None else held)[self.point]
        vertex = vertex.reshape(2, -1)
        dead = ((degree == 1) & ~self.control)[vertex]
        # Side shots are most of a cadastral survey, and are kept out of the slower search.
        self._shots = np.concatenate([vertex[:, dead[1] & ~dead[0]], vertex[::-1, dead[0] & ~dead[1]]], axis=1)
        through = ~dead.any(axis=0)
        links = zip(*vertex[:, through].tolist(), survey.lengths.mean.value[lines[through]].tolist())
        self.mesh = Mesh(links, set(np.flatnonzero(self.control).tolist()))

    def open_ends(self) -> list[Traverse]:
        """The branches, each with its last sight if that leads to a station of the core or is the only one.

        Those that meet again on a station that nobody stood on are loops.
        """
        if not self.mesh.branches:
            return []
        in_core = np.zeros(len(self.survey.control), dtype=bool)
        in_core[self.point[[vertex for vertex, near in self.mesh.neighbours.items() if near]]] = True
        station, shot = self._shots[0], self.point[self._shots[1]]
        last = np.full(len(self.point), -1)
        for chosen in (np.bincount(station, minlength=len(last))[station] == 1, in_core[shot]):
            last[station[chosen]] = shot[chosen]
        found, branches, stems = self._loops_on_marks(in_core)
        found += [Traverse(self.point[stem].tolist(), open=True) for stem in stems]
        for branch in branches:
            stations = self.point[branch].tolist() + [int(last[branch[-1]])] * int(last[branch[-1]] >= 0)
            found.append(Traverse(stations, open=not in_core[stations[-1]]))
        return found

    def _loops_on_marks(self, in_core: np.ndarray) -> tuple[list[Traverse], list[Route], list[Route]]:
        """Loops that begin and end on a mark which is only sighted, the other branches, and what leads to a loop.

        The end of a branch sights the mark, and so does its root or the end of a branch that leaves it.
        """
        branches = {branch[-1]: branch for branch in self.mesh.branches}
        roots = {branch[0] for branch in self.mesh.branches}
        sighting: dict[int, list[int]] = {}
        station, shot = self._shots[0], self.point[self._shots[1]]
        chosen = np.isin(station, [*branches, *roots]) & ~in_core[shot]
        for vertex, mark in zip(station[chosen].tolist(), shot[chosen].tolist()):
            sighting.setdefault(mark, []).append(vertex)
        pairs = [(mark, *pair) for mark, ends in sighting.items() for pair in permutations(ends[:MOST_PER_JUNCTION], 2)]
        loops, stems = [], []
        for mark, one, other in sorted(pairs, key=lambda pair: pair[2] not in branches):
            main, side = branches.get(one, []), branches.get(other, [other])
            # One station beside its root, with a mark that both sight, makes a check shot and no loop.
            meets = side[0] in main if len(side) > 1 else len(main) > 2 and side[0] == main[0]
            if meets and mark not in self.point[main + side]:
                fork = main.index(side[0])
                loops.append(Traverse([mark, *self.point[main[fork:][::-1] + side[1:]].tolist(), mark]))
                stems.append(main[: fork + 1])
                del branches[one]
                branches.pop(other, None)
        return loops, list(branches.values()), stems

    def in_field_order(self, routes: list[Route]) -> list[Route]:
        """The stations of routes. Each begins on oriented control if it can, and else where the field work began."""
        if not routes:
            return []
        survey, point = self.survey, self.point.tolist()
        stations = [[point[vertex] for vertex in route] for route in routes]
        first, second, before, last = np.array([(*route[:2], *route[-2:]) for route in stations]).T
        groups = survey.rays.groups(PLAN)

        def lateness(end: np.ndarray, next_to_it: np.ndarray) -> np.ndarray:
            oriented = np.isin(groups[survey.rays.find(end, next_to_it)], groups[survey.references.ray])
            return survey.lengths.first_row[survey.lengths.find(end, next_to_it)] + survey.sources.count * ~oriented

        backward = lateness(last, before) < lateness(first, second)
        return [route[::-1] if turned else route for route, turned in zip(stations, backward.tolist())]


def find_traverses(survey: Survey, named: list[Traverse]) -> tuple[list[Traverse], int]:
    """The named traverses and all others of two legs or more, and how many loops of a dense net were left out."""
    graph = LegGraph(survey)
    basis = Basis(graph.mesh, MOST_PER_JUNCTION)
    routes = beginning_on_control(basis.routes, graph.point, graph.control)
    found = [Traverse(stations) for stations in graph.in_field_order(routes)]
    found.sort(key=lambda traverse: (traverse.stations[0] == traverse.stations[-1], traverse.stations[:2]))
    found += [Traverse(graph.point[bridge].tolist(), open=True) for bridge in basis.bridges] + graph.open_ends()
    taken = {frozenset(traverse.stations) for traverse in named}
    found = [t for t in found if len(t.stations) > 2 and not (taken and frozenset(t.stations) in taken)]
    return named + found, basis.left_out


def named_traverses(survey: Survey) -> tuple[list[Traverse], list[Finding]]:
    network, traverses, findings = survey.adjustment.network, [], []
    for names in dict.fromkeys(survey.adjustment.options.traverse):
        stations = named_points(network, names, "--traverse")
        closed = len(stations) > 3 and stations[0] == stations[-1]
        if len(stations) < 2 or len(set(stations.tolist())) < len(stations) - closed:
            raise InputError(
                f"Option --traverse {names}: name two stations or more, in order and with commas between them. "
                "Only a loop of three or more repeats a station: its first, at the end."
            )
        if not closed:
            stations = _without_backsight(survey, _without_backsight(survey, stations)[::-1])[::-1]
        if gap := _gap(survey, stations):
            message = f"The traverse {names} cannot be computed: {gap}."
            findings.append(Finding("traverse_broken", message, network.points.names(stations), level="warning"))
        else:
            traverses.append(Traverse(stations.tolist(), named=True))
    return traverses, findings


def _without_backsight(survey: Survey, stations: np.ndarray) -> np.ndarray:
    """A surveyor may begin the list with the point that the first station is oriented on."""
    first, second = stations[:1], stations[1:2]
    is_reference = survey.adjustment.state.marks[first[0]] or survey.control[stations[:2]].all()
    return stations[1:] if len(stations) > 2 and is_reference and survey.rays.find(second, first)[0] >= 0 else stations


def _gap(survey: Survey, stations: np.ndarray) -> str:
    ids, rays = survey.adjustment.network.points.ids, survey.rays
    for leg in np.flatnonzero(survey.lengths.find(stations[:-1], stations[1:]) < 0):
        return f"no distance between {ids[stations[leg]]} and {ids[stations[leg + 1]]} is in use"
    back, here, ahead = stations[:-2], stations[1:-1], stations[2:]
    for at in np.flatnonzero(~rays.joined(rays.find(here, back), rays.find(here, ahead))):
        return f"no angle at {ids[here[at]]} from {ids[back[at]]} to {ids[ahead[at]]} is in use"
    return ""


def route_names(routes: list[Route], ids: list[str]) -> list[str]:
    """A short name for each route, and no two alike: `A–B`, `A–B via 7`, or `A–3–6–A` for a loop."""
    ends = Counter((route[0], route[-1]) for route in routes)
    names, seen = [], Counter[str]()
    for route in routes:
        legs = len(route) - 1
        shown = (0, legs // 3, 2 * legs // 3, legs) if route[0] == route[-1] else (0, legs)
        name = "–".join(ids[route[at]] for at in shown)
        if route[0] != route[-1] and ends[route[0], route[-1]] > 1 and legs > 1:
            name += f" via {ids[route[legs // 2]]}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names
