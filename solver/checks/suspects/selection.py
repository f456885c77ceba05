"""Chooses the few hypotheses that explain the residuals of a linear model best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from ...model.kinds import DISTANCES
from .hypotheses import MOST_ROWS, Hypothesis
from .linear import LinearModel

MOST_SUSPECTS = 20
NOISE_PRICE = 5.0  # of the explanation that all sigmas are too small
LAST_CHECK_PRICE = 6.0  # for a hypothesis of several parameters that leaves no check
PATIENCE = 3  # picks that may follow the best so far, since one mistake can hide behind another
LEADING_ROWS = 3
MOST_EXCHANGE_ROUNDS = 3
MOST_TOO_LONG = 0.92  # of a length as read; a misplaced decimal sign makes 0.9
SPLIT_ROWS = 12  # up to so many rows of one hypothesis may be two smaller mistakes


@dataclass(frozen=True, eq=False)
class Fit:
    """A linear model with some mistakes allowed for."""

    model: LinearModel
    hypotheses: tuple[Hypothesis, ...]
    basis: np.ndarray  # orthonormal rows: the whitened residuals that the hypotheses can take up
    residual: np.ndarray
    price: float

    @classmethod
    def of(cls, model: LinearModel, hypotheses: Sequence[Hypothesis] = ()) -> Fit:
        fit = cls(model, (), np.empty((0, len(model.residual))), model.residual, 0.0)
        for hypothesis in hypotheses:
            fit = fit.plus(hypothesis)
        return fit

    @cached_property
    def square_sum(self) -> float:
        return float(self.residual @ self.residual)

    @property
    def redundancy(self) -> int:
        return self.model.redundancy - len(self.basis)

    def misfit(self, square_sum: float) -> float:
        """−2 ln likelihood, with the sigmas as given or, at a price, all of them enlarged alike."""
        count = max(self.model.redundancy, 1)
        return min(square_sum, count * math.log(max(square_sum / count, 1)) + count + NOISE_PRICE)

    @property
    def cost(self) -> float:
        return self.misfit(self.square_sum) + self.price

    @property
    def noise(self) -> float:
        """The variance factor by which the tests are eased: 1, unless the sigmas are evidently too small."""
        return self.square_sum / max(self.redundancy, 1) if self.misfit(self.square_sum) < self.square_sum else 1.0

    def apart(self, hypothesis: Hypothesis) -> np.ndarray:
        """The part of a hypothesis's effect that the accepted ones cannot mimic."""
        effect = self.model.effect(hypothesis).residual
        return effect - (effect @ self.basis.T) @ self.basis if len(self.basis) else effect

    def _directions(self, hypothesis: Hypothesis) -> np.ndarray:
        effect = self.apart(hypothesis)
        strengths, axes = np.linalg.eigh(effect @ effect.T)
        kept = strengths > self.model.untestable
        directions = (axes[:, kept] / np.sqrt(strengths[kept])).T @ effect
        if len(directions) > 1:  # once more, or rounding would leave a trace of a huge mistake
            directions = np.linalg.inv(np.linalg.cholesky(directions @ directions.T)) @ directions
        return directions

    def _price_with(self, hypothesis: Hypothesis, rank: int) -> float:
        fits_anything = 1 < rank >= self.redundancy
        return self.price + self.model.catalogue.price(hypothesis, rank) + LAST_CHECK_PRICE * fits_anything

    def plus(self, hypothesis: Hypothesis) -> Fit:
        """With one more hypothesis. One that cannot be tested changes nothing."""
        directions = self._directions(hypothesis)
        if not len(directions):
            return self
        residual = self.residual - (directions @ self.residual) @ directions
        price = self._price_with(hypothesis, len(directions))
        return Fit(self.model, (*self.hypotheses, hypothesis), np.vstack([self.basis, directions]), residual, price)

    def without(self, *hypotheses: Hypothesis) -> Fit:
        return Fit.of(self.model, [own for own in self.hypotheses if own not in hypotheses])

    def cost_with(self, hypothesis: Hypothesis) -> float:
        directions = self._directions(hypothesis)
        # A second mistake that uses up the last check would fit whatever it was.
        if not 0 < len(directions) < self.redundancy + (not self.hypotheses):
            return math.inf
        residual = self.residual - (directions @ self.residual) @ directions
        price = self._price_with(hypothesis, len(directions))
        return self.misfit(float(residual @ residual)) + price

    @cached_property
    def row_errors(self) -> tuple[np.ndarray, np.ndarray]:
        """Per row, the error that it would have as the one further mistake, and that estimate's weight (or 0)."""
        weight, least = self.model.row_weights
        transposed = self.model.transposed_whitener
        for direction in self.basis:
            weight = weight - (transposed @ direction) ** 2
        testable = weight > least
        error = transposed @ self.residual / np.where(testable, weight, np.inf)
        return error, np.where(testable, weight, 0.0)

    @cached_property
    def row_gains(self) -> np.ndarray:
        """Per row, w²."""
        (error, weight), observations = self.row_errors, self.model.observations
        if self.model.is_faint:
            weight = weight * ~(observations.of_kind(*DISTANCES) & (error > MOST_TOO_LONG * observations.value))
        return error**2 * weight

    def candidates(self, widest: int = MOST_ROWS) -> dict[Hypothesis, float]:
        """The hypotheses worth trying next, each with the cost that it leads to. None frees more than `widest` rows."""
        catalogue, gains = self.model.catalogue, self.row_gains
        count = min(LEADING_ROWS, len(gains))
        leading = np.argpartition(-gains, count - 1)[:count]
        leading = leading[np.argsort(-gains[leading])]
        leading = leading[gains[leading] > 0.75 * catalogue.row_price]
        pool = [Hypothesis.of_rows(row) for row in leading]
        if len(leading) and gains[leading[0]] > catalogue.row_price:
            pool += [hypothesis for row in leading for hypothesis in catalogue.around(row)]
        pool += self.model.promising(self.residual)
        return {h: self.cost_with(h) for h in dict.fromkeys(pool) if h.form != "rows" or len(h.rows) <= widest}

    def best_next(self, widest: int = MOST_ROWS) -> Fit:
        costs = self.candidates(widest)
        best = min(costs, key=costs.__getitem__, default=None)
        return self if best is None or math.isinf(costs[best]) else self.plus(best)


def select(model: LinearModel, kept: Sequence[Hypothesis], most: int, pause: Callable[[], None]) -> Fit:
    """Adds up to `most` hypotheses to `kept`, best first, then reconsiders each in the light of the others."""
    start = Fit.of(model, kept)
    best = _grown(start, most, pause)
    for _ in range(MOST_EXCHANGE_ROUNDS if most > 1 else 0):
        before = best = _with_whole_setups(best)
        own = [hypothesis for hypothesis in best.hypotheses if hypothesis not in kept]
        for hypothesis in own:
            pause()
            rest = best.without(hypothesis)
            trials = [rest, rest.best_next()] if len(own) > 1 else []
            if hypothesis.form == "rows" and 2 < len(hypothesis.rows) <= SPLIT_ROWS:
                trials.append(_grown(rest, 2, pause, len(hypothesis.rows) // 2))
            best = min([best, *trials], key=lambda trial: round(trial.cost, 1))
        if best is before:
            break
    return best


def _grown(fit: Fit, most: int, pause: Callable[[], None], widest: int = MOST_ROWS) -> Fit:
    best, limit = fit, len(fit.hypotheses) + most
    while len(fit.hypotheses) < min(limit, len(best.hypotheses) + PATIENCE):
        pause()
        following = fit.best_next(widest)
        if not fit.square_sum - following.square_sum > following.price - fit.price:
            break
        fit = following
        best = fit if fit.cost < best.cost else best
    return fit if most == 1 else best


def _is_local(hypothesis: Hypothesis) -> bool:
    return hypothesis.form == "rows" or (hypothesis.point >= 0 and not hypothesis.is_control)


def _with_whole_setups(fit: Fit) -> Fit:
    """Where three or more sights of one set-up are wrong, the instrument itself probably stood elsewhere."""
    catalogue = fit.model.catalogue
    by_setup: dict[Hypothesis, list[Hypothesis]] = {}
    for hypothesis in fit.hypotheses:
        for setup in catalogue.whole_setup(hypothesis.rows[0]) if _is_local(hypothesis) else ():
            by_setup.setdefault(setup, []).append(hypothesis)
    for setup, parts in by_setup.items():
        if len(parts) + any(part.form == "centring" for part in parts) > 2:
            trial = fit.without(*parts).plus(setup)
            fit = trial if trial.cost < fit.cost and trial.redundancy > 0 else fit
    return fit
