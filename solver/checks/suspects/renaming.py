"""Mistakes in ids: an observation that belongs to another point, or two ids exchanged at a station."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...adjustment.equations import sights_of
from ...model.kinds import KINDS
from ...model.network import FIXED
from ...model.repairs import Repair
from ...model.units import wrapped
from .hypotheses import Hypothesis
from .search import Explanation, Search
from .slips import CONVINCING, evidence, gross_evidence

NEAREST = 2000  # points that are tried as the true target
ROUGHLY = 8.0  # sigmas within which a row must fit another point for that to be tried in earnest
MOST_TRIALS = 4  # per hypothesis
WHOLE_SIGHT, PART_OF_SIGHT = 0.15, 0.04  # shares of all mistakes
NEARBY_ID, ANY_ID = 0.85, 0.15  # shares of the wrong ids
NOT_THE_TARGET = 0.3  # how often another end is misnamed, per misnamed target
MOST_PARTNERS = 200  # readings of a set-up that are tried for an exchange


@dataclass(frozen=True, eq=False)
class Renaming:
    repair: Repair
    covered: tuple[Hypothesis, ...]  # what it makes needless
    extra: float  # vᵀPv beyond that of leaving the rows out
    odds: float  # against a plain gross error


@dataclass(frozen=True, eq=False)
class _Lead:
    """Some rows fit `other` in the place of `named`."""

    rows: np.ndarray
    end: str
    named: int
    other: int
    chance: float  # that a wrong id is just this one
    misfit: float  # mean square, in sigmas


class Renamer:
    def __init__(self, search: Search, explanation: Explanation) -> None:
        self.search, self.catalogue = search, search.catalogue
        self.fit, self.footing = explanation.fit, explanation.footing
        self.network, self.observations = search.problem.network, search.problem.network.observations
        placed = (self.network.points.roles == FIXED) | (search.problem.point_columns >= 0)
        #: The observed values without the mistakes that many of them share.
        self._value = self.observations.value.copy()
        for group, size in zip(self.fit.hypotheses, self.fit.model.estimates(self.fit.hypotheses)[0]):
            if group.form == "scale":
                self._value[group.rows] /= 1 + size
            elif group.form in ("constant", "rotation"):
                self._value[group.rows] -= size
        self.placed = placed & np.isfinite(self.footing.state.position)

    def best(
        self, hypothesis: Hypothesis, rivals: Sequence[int], rest_errors: tuple[np.ndarray, np.ndarray]
    ) -> Renaming | None:
        """The renaming that makes this hypothesis needless, if one does. `rivals` are rows that would fit as well."""
        own = hypothesis.rows.tolist() if hypothesis.form == "rows" else []
        rows = [int(row) for row in (*own[:2], *rivals[:3]) if self.observations.target[row] >= 0]
        bundles = {tuple(bundle) for row in rows for bundle in (*self.catalogue.sights(row)[:4], np.array([row]))}
        leads = [lead for bundle in sorted(bundles) for lead in self._leads(np.array(bundle), rest_errors[1])]
        leads.sort(key=lambda lead: (-len(lead.rows), lead.misfit - 2 * math.log(lead.chance)))
        leads = [lead for lead in leads if np.isin(lead.rows, rows).any()]
        swaps = dict.fromkeys(self._swaps(rows, leads))
        for repair in list(swaps)[:MOST_TRIALS]:
            if found := self._tried(repair, hypothesis):
                return found
        for lead in leads[:MOST_TRIALS]:
            odds = self._odds(lead, rest_errors)
            repair = Repair("target", tuple(lead.rows), points=(self.network.points.ids[lead.other],), end=lead.end)
            if odds > CONVINCING and (found := self._tried(repair, hypothesis)):
                return replace(found, odds=odds)
        return None

    def station_of(self, rows: np.ndarray) -> tuple[str, float] | None:
        """The point from which all rows of a set-up fit, if there is just one, and their vᵀPv from there."""
        observations, sigma = self.observations, self.fit.model.sigma[rows, None]
        points = np.setdiff1d(np.flatnonzero(self.placed[:, 0]), observations.ends[rows])
        misfit = np.array([self._misfit(row, "station", points) for row in rows])
        for orientation in np.setdiff1d(observations.orientation[rows], -1):
            own = observations.orientation[rows] == orientation
            turned, weight = wrapped(misfit[own] - misfit[own][0]), sigma[own] ** -2.0
            misfit[own] = turned - np.sum(weight * turned, axis=0) / weight.sum()
        fitting = np.flatnonzero((np.abs(misfit) < ROUGHLY * math.sqrt(self.fit.noise) * sigma).all(axis=0))
        if len(fitting) != 1:
            return None
        return self.network.points.ids[points[fitting[0]]], float(np.sum((misfit[:, fitting] / sigma) ** 2))

    def is_vacant(self, name: str, rows: np.ndarray) -> bool:
        """Whether these rows can move to a station without joining a set of directions that it has."""
        observations, there = self.observations, self.catalogue.at(self.network.points.index[name])
        own, others = ({*observations.set[part[observations.orientation[part] >= 0]]} for part in (rows, there))
        return own.isdisjoint(others)

    def _misfit(self, row: int, end: str, points: np.ndarray) -> np.ndarray:
        """Observed minus computed, if `end` of the row were each of these points."""
        observations, same = self.observations, np.full(len(points), row)
        sights = sights_of(observations, same, self.search.problem.refraction.number, self.footing.reduction)
        ends: dict[str, Any] = {end: points}
        sights = replace(sights, **ends)
        misfit = self._value[row] - KINDS[observations.kind[row]].equation(self.footing.state, sights)[0]
        return wrapped(misfit) if observations.angular[row] else misfit

    def _sigma(self, row: int, weights: np.ndarray) -> float:
        sigma = self.fit.model.sigma[row]
        return math.sqrt(self.fit.noise) * (min(weights[row] ** -0.5, 10 * sigma) if weights[row] else 3 * sigma)

    def _leads(self, rows: np.ndarray, weights: np.ndarray) -> Iterator[_Lead]:
        observations, position = self.observations, self.footing.state.position
        ends = ["target"]
        if len(rows) == 1 and observations.back[rows[0]] >= 0:
            ends.append("back")
        if (observations.orientation[rows] < 0).all() and (observations.back[rows] < 0).all():
            ends.append("station")
        usable = np.ones(len(position), dtype=bool)
        for axis, depends in ((0, observations.in_plane), (2, observations.in_height)):
            usable &= self.placed[:, axis] | ~depends[rows].any()
        usable[[end for end in observations.ends[rows].ravel() if end >= 0]] = False
        for end in ends:
            origin = (observations.target if end == "station" else observations.station)[rows[0]]
            points = np.flatnonzero(usable)
            apart = np.hypot(*(position[points, :2] - position[origin, :2]).T)
            points = points[np.argsort(apart, kind="stable")[:NEAREST]]
            rank = np.arange(len(points))
            near = 10 / (rank + 10) ** 2 if np.isfinite(apart).all() else 1 / max(len(points), 1)
            chance = (NEARBY_ID * near + ANY_ID / len(position)) * np.ones(len(points))
            chance *= 1 if end == "target" else NOT_THE_TARGET
            misfit = np.zeros(len(points))
            for row in rows:
                off = np.abs(self._misfit(row, end, points)) / self._sigma(row, weights)
                points, chance, misfit = (a[off < ROUGHLY] for a in (points, chance, misfit + off**2 / len(rows)))
            for index in np.argsort(misfit)[:2]:
                yield _Lead(rows, end, getattr(observations, end)[rows[0]], points[index], chance[index], misfit[index])

    def _odds(self, lead: _Lead, rest_errors: tuple[np.ndarray, np.ndarray]) -> float:
        """Each row that fits the other point multiplies the odds; repeats of one kind count once."""
        whole = len(lead.rows) >= len(self.catalogue.sights(lead.rows[0])[0])
        odds = (WHOLE_SIGHT if whole else PART_OF_SIGHT) * lead.chance
        for count, row in enumerate(lead.rows[np.unique(self.observations.kind[lead.rows], return_index=True)[1]]):
            sigma = 1.2 * self._sigma(row, rest_errors[1])
            error, misfit = self._misfit(row, lead.end, np.array([lead.named, lead.other]))
            error = max(abs(error), abs(rest_errors[0][row]) * (count == 0))
            odds *= evidence(1.0, min(abs(misfit), 3 * sigma) if count else misfit, sigma) / gross_evidence(
                error, sigma
            )
        return odds

    def _swaps(self, rows: Sequence[int], leads: Sequence[_Lead]) -> Iterator[Repair]:
        """Exchanges worth trying: at the station of a lead, among a station's few targets, and where ids are shot."""
        observations = self.observations
        for lead in leads:
            if lead.end != "station":
                yield from self._swaps_at(lead.rows[0], lead.named, lead.other, len(lead.rows) == 1)
        for row in rows:
            setup, named = self.catalogue.setup(row), observations.target[row]
            others = np.setdiff1d(observations.ends[setup, 1:], [named, -1])
            alike = setup[observations.kind[setup] == observations.kind[row]]
            # The partner of an unchecked point shows in no residual, but its own reading fits this point.
            fitting = [
                observations.target[other]
                for other in alike[:MOST_PARTNERS]
                if abs(self._misfit(other, "target", np.array([named]))[0]) < ROUGHLY * self.fit.model.sigma[other]
            ]
            for other in others if len(others) <= 2 else np.intersect1d(others, fitting):
                yield from self._swaps_at(row, named, other, True)
        for lead in leads:  # two polar points under each other's ids upset only the tapes to them
            shots = np.flatnonzero((observations.target == lead.named) & (observations.orientation >= 0))
            for shot in shots if len(shots) == 1 else ():
                yield from self._swaps_at(shot, lead.named, lead.other, False)

    def _swaps_at(self, row: int, one: int, other: int, also_one_kind: bool) -> Iterator[Repair]:
        observations = self.observations
        names = self.network.points.names(sorted((one, other)))
        variants = []
        for rows in (self.catalogue.setup(row), self.catalogue.at(observations.station[row])):
            rows = rows[np.isin(observations.ends[rows, 1:], (one, other)).any(axis=1)]
            variants += [rows, rows[observations.kind[rows] == observations.kind[row]]][: 1 + also_one_kind]
        for rows in variants:
            if np.isin((one, other), observations.ends[rows, 1:]).all():
                yield Repair("swap", tuple(rows), points=names)

    def _tried(self, repair: Repair, hypothesis: Hypothesis) -> Renaming | None:
        """Adjusts the network with the repair, and without the hypotheses that it should make needless."""
        fit, footing, observations = self.fit, self.footing, self.observations
        named = [self.network.points.index[name] for name in repair.points]
        rows = np.array(repair.rows)
        covered = [
            own
            for own in fit.hypotheses
            if own == hypothesis
            or (own.form == "rows" and np.isin(own.rows, rows).all())
            or (own.form == "rows" and repair.action == "swap" and self._is_shadow(own, named, rows))
        ]
        rest = fit.without(*covered)
        if repair.action == "swap":
            sighted = np.isin(observations.ends[:, 1:], named).any(axis=1) & (observations.orientation >= 0)
            if np.isin(np.flatnonzero(sighted), rows).all() and (self.network.points.role[named] != FIXED).all():
                state = footing.state.with_values(footing.state.values.copy())
                state.position[named] = state.position[named[::-1]]
                footing = replace(footing, state=state) if not np.isin(hypothesis.rows, rows).any() else footing
        problem = replace(self.search.problem, network=repair.applied(self.network))
        at = problem.linearise(footing.state, footing.reduction)
        after = self.search.descend(footing, rest.hypotheses, most=0, at=at, problem=problem, most_steps=4)
        if after is None:
            return None
        extra, regained = after.fit.square_sum - fit.square_sum, len(fit.basis) - len(rest.basis)
        if extra > fit.noise * (9 + 3 * regained):
            return None
        return Renaming(repair, tuple(covered), extra, math.inf)

    def _is_shadow(self, hypothesis: Hypothesis, named: Sequence[int], rows: np.ndarray) -> bool:
        """Whether it blames another line of one of two points, although their swapped rows could be the cause."""
        if not np.isin(self.observations.ends[hypothesis.rows], named).any(axis=1).all():
            return False
        rest = self.fit.without(hypothesis)
        return rest.plus(Hypothesis.of_rows(rows)).apart(hypothesis).std() * math.sqrt(len(rest.residual)) < 1e-3
