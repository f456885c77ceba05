"""Explanations that fit as well as the one found, but that linear theory cannot see from there."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...model.messages import InputError, listed
from ...model.units import LENGTH_UNITS
from .control import USUAL_ADVICE, control_suspect
from .hypotheses import Hypothesis
from .restarts import traverse_hints
from .search import LARGE, SMALL_NETWORK, Explanation, Search
from .selection import Fit
from .suspect import RIVAL_MARGIN, Case, Suspect

FEW_CONTROL = 3  # with more, the others agree with each other in only one way
FAR = 1.0  # metres


def reconsidered(search: Search, found: Explanation) -> tuple[Explanation, tuple[Hypothesis, ...]]:
    """The likeliest among explanations by one mistake that fit alike, and the rivals that only this shows."""
    if len(found.fit.hypotheses) != 1:
        return found, ()
    limit = found.fit.square_sum + RIVAL_MARGIN * found.fit.noise

    def alike(trials: Iterator[Explanation | None]) -> list[Explanation]:
        return [own for own in trials if own and len(own.fit.hypotheses) == 1 and own.fit.square_sum < limit]

    if in_feet := alike(_all_in_feet(search, found)):
        return in_feet[0], ()
    if not (others := alike(_other_control(search, found)) + alike(_in_a_traverse(search, found))):
        return found, ()
    best, *rest = sorted(
        [found, *others], key=lambda own: (not _shows_slip(search, own), not own.fit.hypotheses[0].is_row)
    )
    return best, tuple(own.fit.hypotheses[0] for own in rest)


def _all_in_feet(search: Search, found: Explanation) -> Iterator[Explanation | None]:
    """Legs that go out and back cancel, so that one length may seem to be in feet where all are.

    And in a traverse without orientation, one wrong angle can shorten the way as much as the right unit would.
    """
    hypothesis, foot = found.fit.hypotheses[0], LENGTH_UNITS["ft"]
    if hypothesis.form != "scale" and search.rows <= SMALL_NETWORK and found.fit.without(hypothesis).square_sum > LARGE:
        for trial in filter(None, search.in_feet(alone=True)):
            if np.isclose(1 + sum(trial.footing.common.values()), [foot, 1 / foot], rtol=0.001).any():
                yield trial


def _in_a_traverse(search: Search, found: Explanation) -> Iterator[Explanation | None]:
    """A traverse without a closing angle fits any place of its end, wherever one wrong angle has swung that."""
    if search.rows <= SMALL_NETWORK and _moves_control_far(search, found):
        for row in traverse_hints(search.adjustment):
            yield search.afresh([Hypothesis.of_rows(row)], dropped=[row], alone=True)


def _moves_control_far(search: Search, found: Explanation) -> bool:
    hypothesis, given = found.fit.hypotheses[0], search.problem.network.points.position
    return (
        hypothesis.form == "plane"
        and math.dist(*(at[hypothesis.point, :2] for at in (given, found.footing.state.position))) > FAR
    )


def _other_control(search: Search, found: Explanation) -> Iterator[Explanation | None]:
    """A point may be as far from a second one at its wrong place as at the right one. Then the third may be wrong."""
    hypothesis, control = found.fit.hypotheses[0], search.catalogue.control["plane"]
    if len(control) == FEW_CONTROL and _moves_control_far(search, found):
        for point in control[control != hypothesis.point]:
            yield search.afresh([Hypothesis.of_control("plane", point)], released=[point], alone=True)


def _shows_slip(search: Search, explanation: Explanation) -> bool:
    fit = explanation.fit
    case = Case(fit.hypotheses[0], fit, Fit.of(fit.model))
    return case.hypothesis.is_control and control_suspect(search, explanation, case).advice != USUAL_ADVICE


def with_conditions_doubted(search: Search, explanation: Explanation, suspects: Sequence[Suspect]) -> list[Suspect]:
    """A mistake that shows only through a line or circle may as well be a point that does not lie on it."""
    problem, fit, doubted = search.problem, explanation.fit, list(suspects)
    if not problem.conditions or not suspects:
        return doubted
    with suppress(ArithmeticError, np.linalg.LinAlgError, InputError):
        unknowns = problem.unknowns[problem.unknowns < problem.start.first_condition]
        model = search.model(explanation.footing, problem=replace(problem, conditions=(), unknowns=unknowns))
        free = Fit.of(model, fit.hypotheses)
        for number, suspect in enumerate(suspects):
            rest = Fit.of(model, [own for own in fit.hypotheses if own not in suspect.covered])
            if rest.square_sum - free.square_sum < RIVAL_MARGIN * fit.noise:
                doubted[number] = replace(suspect, doubt=_condition_doubt(search, suspect))
    return doubted


def _condition_doubt(search: Search, suspect: Suspect) -> str:
    names = search.problem.network.points.names
    shape = max(search.problem.conditions, key=lambda own: len({*names(own.points)} & {*suspect.points}))
    members = names(shape.points)
    which = " or ".join(name for name in suspect.points if name in members) or "a point"
    return (
        f"Only the condition shows this: the observations may be right, and {which} may not lie on the {shape.shape} "
        f"of {listed(members)}."
    )
