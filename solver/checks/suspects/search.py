"""Finds the simplest explanation of a network's misfit, however far the mistakes have bent it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from ...adjustment import Adjustment, Problem
from ...adjustment.equations import Linearised, oriented
from ...algebra.arrays import islands
from ...model.messages import InputError, Progress
from ...model.repairs import Repair
from ...model.units import LENGTH_UNITS
from .hypotheses import Catalogue, Hypothesis
from .linear import Footing, LinearModel
from .restarts import (
    fresh_footing,
    other_control,
    possible_swaps,
    relative_misfit,
    stray_control,
    traverse_hints,
    turn_against_control,
)
from .selection import MOST_SUSPECTS, Fit, select

SETTLED = 0.25  # vᵀPv of what the linearisation neglects, per unit of variance factor
ALIKE = 0.01  # in the cost of two explanations
MILD = 0.003  # misfit per length of the line, below which the least-squares solution is near the truth
GROSS = 0.05
WIDESPREAD = 0.1  # share of the rows
ENTANGLED = 0.3  # correlation of two hypotheses' effects
SMALL_NETWORK = 300  # observations
MOST_STEPS = 12
MOST_SETBACKS = 1  # steps that do not halve what the linearisation neglects
MOST_RELEASED = 12
MOST_SWAPS = 6
FEW_GROSS, MANY_GROSS = 20, 50  # rows: few may be a swap of ids, many a wrong unit
NOISY = 100.0  # variance factor from which a mistake is likelier than wrong sigmas
ABSURD = 1e4
LARGE = 1e4  # vᵀPv
#: The search makes no further attempt after so many linearisations, counted in rows.
EFFORT = 200_000
OVERHEAD = 1000  # the fixed cost of a linearisation, in rows
LEAST_LINEARISATIONS = 12


@dataclass(frozen=True, eq=False)
class Explanation:
    fit: Fit
    footing: Footing  # with the mistakes allowed for
    decisive: bool = False  # found by a guess that left nothing free

    @property
    def cost(self) -> float:
        return self.fit.cost


class Search:
    def __init__(self, adjustment: Adjustment, progress: Progress) -> None:
        self.adjustment, self.problem, self._progress = adjustment, adjustment.problem, progress
        self.catalogue = Catalogue(adjustment)
        self.rows = len(adjustment.used)
        self._solution = Footing(adjustment.state, adjustment.reduction)
        self._linearisations = self._pauses = 0

    def pause(self) -> None:
        self._pauses += 1
        self._progress(self._pauses / (self._pauses + 20), "Looking for mistakes")

    @property
    def exhausted(self) -> bool:
        return self._linearisations > max(LEAST_LINEARISATIONS, EFFORT / (self.rows + OVERHEAD))

    @cached_property
    def _solved(self) -> LinearModel:
        """The model at the least-squares solution, which reuses its factor and its tests."""
        return LinearModel(self.adjustment, self.catalogue, self.problem, self._solution)

    def is_clean(self) -> bool:
        """Whether the adjustment settled, and no hypothesis lowers vᵀPv by more than chance would."""
        if not self.adjustment.converged or (self.adjustment.tests.w**2 > 4 * self.catalogue.row_price).any():
            return False
        self.pause()
        fit = Fit.of(self._solved)
        following = fit.best_next()
        return not fit.square_sum - following.square_sum > following.price

    def error_instead(self, explanation: Explanation, rest: Fit, row: int, linear: float) -> float:
        """The error that a row has if it, and not the accepted hypothesis, is wrong. `linear` is a first estimate."""
        hypotheses = [*rest.hypotheses, Hypothesis.of_rows(row)]
        if self.exhausted or self.rows > SMALL_NETWORK or rest.model.advanced(hypotheses)[2] < SETTLED:
            return linear
        other = self.descend(explanation.footing, hypotheses, most=0)
        if other is None or other.fit.hypotheses[-1:] != (hypotheses[-1],):
            return linear
        return float(other.fit.model.estimates(other.fit.hypotheses)[0][-1][0])

    def explain(self) -> Explanation | None:
        """None if no state was found at which the network, with some mistakes allowed for, comes to rest."""
        best = None
        for attempt in self._attempts():
            if attempt is not None and attempt.decisive and attempt.fit.noise < NOISY:
                return attempt
            if attempt is not None:
                attempt = self._simplified(attempt)
                best = attempt if best is None or attempt.cost < best.cost - ALIKE else best
            if self.exhausted or (best is not None and self._convinces(best)):
                break
        return best

    def _attempts(self) -> Iterator[Explanation | None]:
        """The cheapest and likeliest first."""
        adjustment, problem = self.adjustment, self.problem
        solution, start = self._solution, Footing(problem.start, problem.reduction)
        if adjustment.converged and self.rows > SMALL_NETWORK and self._solved.is_faint:
            # Hundreds of rows fit alike, and steps that chose anew among them would never settle.
            yield self.descend(solution, select(self._solved, (), 1, self.pause).hypotheses, most=0)
        if adjustment.converged and relative_misfit(adjustment, adjustment.computed).max() < MILD:
            yield self.descend(solution)
        at = problem.linearise(start.state, start.reduction)
        gross = relative_misfit(adjustment, at.computed) > GROSS
        widespread = gross.sum() > WIDESPREAD * self.rows
        in_feet = self.in_feet()
        if gross.sum() > max(MANY_GROSS, WIDESPREAD * self.rows):
            yield from in_feet
        for point in stray_control(adjustment, gross)[:3]:
            yield self.afresh(released=[point])
        yield self.descend(start, most=1 if widespread else MOST_SUSPECTS, at=at, then_all=widespread)
        for swap in islice(possible_swaps(adjustment, gross), MOST_SWAPS if gross.sum() < FEW_GROSS else 0):
            yield self._swapped(swap)
        yield self.descend(solution, most=1, then_all=True)
        for row in traverse_hints(adjustment):
            yield self.afresh([Hypothesis.of_rows(row)], dropped=[row])
        for released in other_control(adjustment):
            yield self.afresh(released=released)
        yield from in_feet
        for hypothesis in [own for own in self.catalogue.groups if own.form == "rotation"][:1]:
            yield self.afresh([hypothesis], common={hypothesis: turn_against_control(adjustment)})
        yield self.descend(start, most=MOST_SUSPECTS if widespread else 1, then_all=not widespread)
        yield self.descend(fresh_footing(adjustment))
        for point in self.catalogue.control["plane"][:MOST_RELEASED]:
            yield self.afresh(released=[point])
        for point in self.catalogue.control["height"][:MOST_RELEASED]:
            yield self.descend(start, [Hypothesis.of_control("height", point)], most=0)
        order = np.argsort(-np.abs(np.nan_to_num(adjustment.tests.w)))
        # A solution that has collapsed cannot tell which rows are checked.
        checked = np.isfinite(adjustment.tests.w) if adjustment.converged else adjustment.used
        for row in order[checked[order]]:
            yield self.afresh([Hypothesis.of_rows(row)], dropped=[row])

    def afresh(
        self,
        kept: Sequence[Hypothesis] = (),
        released: Sequence[int] = (),
        dropped: Sequence[int] = (),
        common: dict[Hypothesis, float] | None = None,
        alone: bool = False,
    ) -> Explanation | None:
        """Descends from new start coordinates, unless these show at once that the guess behind them is wrong.

        With `alone`, no other mistake than `kept` is chosen.
        """
        self._linearisations += 1
        self.pause()
        footing = fresh_footing(self.adjustment, released, dropped, common)
        at = self.problem.linearise(footing.state, footing.reduction)
        computed = at.computed.copy()
        for hypothesis, size in footing.common.items():
            computed[hypothesis.rows] += size * (computed[hypothesis.rows] if hypothesis.form == "scale" else 1)
        gross = relative_misfit(self.adjustment, computed) > GROSS
        gross[list(dropped)] = False
        if alone:
            return None if gross.any() else self.descend(footing, kept, most=0, at=at)
        if self.rows <= SMALL_NETWORK:
            likely = gross.sum() <= (0 if dropped else 2)
            return self.descend(footing, kept, most=0 if kept else 1, at=at, then_all=True) if likely else None
        if gross.sum() > WIDESPREAD * self.rows:
            return None
        if further := np.setdiff1d(stray_control(self.adjustment, gross), released).tolist():
            return self.afresh(kept, [*released, *further], dropped, common)
        return self.descend(footing, at=at)

    def _swapped(self, swap: Repair) -> Explanation | None:
        """Points that little else holds follow their swapped sights, and only new start coordinates undo that."""
        self._linearisations += 1
        problem = replace(self.problem, network=swap.applied(self.problem.network))
        footing = fresh_footing(self.adjustment, problem=problem)
        if relative_misfit(self.adjustment, problem.linearise(footing.state, footing.reduction).computed).max() > GROSS:
            return None
        found = self.descend(footing, [Hypothesis.of_rows(swap.rows)])
        return found and replace(found, decisive=True)

    def in_feet(self, alone: bool = False) -> Iterator[Explanation | None]:
        """All lengths in feet, or in metres where feet are expected."""
        for scale in [hypothesis for hypothesis in self.catalogue.groups if hypothesis.form == "scale"][:1]:
            for factor in (1 / LENGTH_UNITS["ft"], LENGTH_UNITS["ft"]):
                yield self.afresh([scale], common={scale: factor - 1}, alone=alone)

    def _convinces(self, explanation: Explanation) -> bool:
        """Whether a search from another state is unlikely to find a simpler explanation."""
        fit, adjustment = explanation.fit, self.adjustment
        moved = np.nan_to_num(np.abs(explanation.footing.state.position - adjustment.position)).max()
        if adjustment.converged and moved < 1 and fit.model.footing.state is adjustment.state:
            return fit.noise < ABSURD
        if self.rows > SMALL_NETWORK:
            return fit.noise < NOISY and all(len(tangle) <= 2 for tangle in self._tangles(fit))
        if adjustment.redundancy == 1 and fit.hypotheses:  # nothing that would fit is simpler
            return True
        # With few checks, several large mistakes can mimic a single one.
        large = sum(fit.without(hypothesis).square_sum > LARGE * fit.noise for hypothesis in fit.hypotheses)
        return fit.noise < NOISY and fit.redundancy >= (1 if large <= 1 else 2 * len(fit.basis) + 2)

    def model(self, footing: Footing, at: Linearised | None = None, problem: Problem | None = None) -> LinearModel:
        self.pause()
        if footing is self._solution and self.adjustment.converged:
            return self._solved
        self._linearisations += 1
        return LinearModel(self.adjustment, self.catalogue, problem or self.problem, footing, at)

    def descend(
        self,
        footing: Footing,
        kept: Sequence[Hypothesis] = (),
        most: int = MOST_SUSPECTS,
        at: Linearised | None = None,
        then_all: bool = False,
        problem: Problem | None = None,
        most_steps: int = MOST_STEPS,
    ) -> Explanation | None:
        """Gauss–Newton steps that choose up to `most` mistakes beside `kept` anew each time.

        None if they do not settle. With `then_all`, a free choice follows once that has come to rest, and takes its
        place if it settles too.
        """
        least, setbacks = np.inf, 0
        rested = None
        # An attempt may run off to where the equations have no solution, which only ends that attempt.
        with np.errstate(all="ignore"), suppress(ArithmeticError, np.linalg.LinAlgError, InputError):
            for _ in range(most_steps):
                model = self.model(footing, at, problem)
                fit = select(model, kept, most, self.pause)
                footing, at, neglected = model.advanced(fit.hypotheses)
                if then_all and neglected < max(SETTLED * fit.noise, 0.01 * fit.square_sum):
                    kept, most, then_all, least = (), MOST_SUSPECTS, False, np.inf
                    rested = Explanation(fit, footing) if neglected < SETTLED * fit.noise else None
                    # A rival that fits no better in linear theory may lead far away, as by turning a whole loop.
                    if (free := select(model, kept, most, self.pause)).cost < fit.cost - ALIKE:
                        fit = free
                        footing, at, neglected = model.advanced(fit.hypotheses)
                if neglected < SETTLED * fit.noise:
                    return Explanation(fit, footing)
                setbacks += not neglected < least / 2
                least = min(least, neglected)
                if not np.isfinite(neglected) or setbacks > MOST_SETBACKS:
                    break
                if neglected > 1e6:
                    footing, at = _reoriented(model, footing, at)
        return rested

    def _tangles(self, fit: Fit) -> list[list[Hypothesis]]:
        """Sets of hypotheses so close to each other that they may be the shadow of one mistake."""
        if len(fit.hypotheses) < 2:
            return []
        if self.rows <= SMALL_NETWORK:
            return [list(fit.hypotheses)]
        bases = [Fit.of(fit.model, [hypothesis]).basis for hypothesis in fit.hypotheses]
        close = np.array([[np.linalg.norm(one @ other.T) > ENTANGLED for other in bases] for one in bases])
        label = islands(close)
        numbers = np.flatnonzero(np.bincount(label) > 1)
        return [[h for h, own in zip(fit.hypotheses, label) if own == number] for number in numbers]

    def _simplified(self, best: Explanation) -> Explanation:
        """Tries to put one mistake in the place of each tangle."""
        is_linear = best.fit.model.footing.state is self.adjustment.state
        if is_linear or (self.rows <= SMALL_NETWORK and self._convinces(best)):
            return best
        for tangle in self._tangles(best.fit):
            if self.exhausted:
                break
            others = [hypothesis for hypothesis in best.fit.hypotheses if hypothesis not in tangle]
            trial = self.descend(best.footing, others, most=1)
            best = trial if trial is not None and trial.cost < best.cost else best
        return best


def _reoriented(model: LinearModel, footing: Footing, at: Linearised) -> tuple[Footing, Linearised]:
    """After a long step, a set's misclosures may lie on both sides of half a circle."""
    state = footing.state
    turn = oriented(model.observations, state.with_values(np.zeros(len(state.values))), at).values
    turned = replace(at, computed=at.computed + at.slopes @ turn)
    return replace(footing, state=state.with_values(state.values + turn)), turned
