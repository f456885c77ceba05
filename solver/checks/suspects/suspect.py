"""A named mistake, and what else would explain the misfit as well."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...model.repairs import Repair
from .hypotheses import Hypothesis
from .selection import Fit

RIVAL_MARGIN = 6.0  # in vᵀPv: a rival is at least a twentieth as likely
ROUNDING = 1e-8  # of a gain


@dataclass(frozen=True, eq=False)
class Suspect:
    cause: str
    finding: str  # the sentence up to the variance factor: "… With 45.37 m"
    advice: str
    fix: str
    repair: Repair
    rows: tuple[int, ...]
    points: tuple[str, ...]
    covered: tuple[Hypothesis, ...]
    proposed: float = math.nan  # like `Observations.value`
    extra: float | None = None  # for a fix that leaves nothing free: vᵀPv beyond that of `covered`
    rivals: tuple[Hypothesis, ...] = ()
    doubt: str = ""  # a sentence on a rival that is no hypothesis


@dataclass(frozen=True, eq=False)
class Case:
    """One hypothesis of an explanation, seen with all others allowed for."""

    hypothesis: Hypothesis
    whole: Fit
    rest: Fit

    @property
    def gain(self) -> float:
        return self.rest.square_sum - self.whole.square_sum

    @property
    def rank(self) -> int:
        return len(self.whole.basis) - len(self.rest.basis)

    def estimate(self) -> tuple[np.ndarray, np.ndarray]:
        """The size of the mistake and its weight matrix, which is singular where the size cannot be told."""
        effect, unit = self.rest.apart(self.hypothesis), self.whole.model.effect(self.hypothesis).unit
        size = np.linalg.lstsq(effect.T, self.rest.residual, rcond=1e-5)[0] * unit
        return size, effect @ effect.T / np.outer(unit, unit) / self.whole.noise

    def rival_rows(self) -> dict[int, float]:
        """The single rows that would do about as well, best first, with their likelihood beside this hypothesis's."""
        gains, hypothesis = self.rest.row_gains, self.hypothesis
        own = gains[hypothesis.rows[0]] if hypothesis.is_row else self.gain
        behind = np.maximum(own * (1 - ROUNDING) - gains, 0) / self.whole.noise
        if not hypothesis.is_row:
            behind -= min(self.whole.price - self.rest.price - self.whole.model.catalogue.row_price, RIVAL_MARGIN)
        rows = np.flatnonzero((behind < RIVAL_MARGIN) & (gains > 0))
        rows = rows[np.argsort(behind[rows], kind="stable")]
        rows = rows[~np.isin(rows, hypothesis.rows)] if hypothesis.form == "rows" else rows
        return dict(zip(rows.tolist(), np.exp(-behind[rows] / 2).tolist()))

    def wider_rivals(self) -> list[Hypothesis]:
        """Other hypotheses that would do about as well: of no more parameters, or of more if those leave no noise."""
        own = self.hypothesis
        found: list[Hypothesis] = []
        for other, cost in sorted(self.rest.candidates().items(), key=lambda entry: entry[1]):
            overlaps = other.form == own.form and np.isin(other.rows, own.rows).any()
            if other.is_row or other == own or overlaps or math.isinf(cost):
                continue
            trial = self.rest.plus(other)
            behind = (trial.square_sum - self.whole.square_sum) / self.whole.noise
            repeats = any(other.form == known.form and np.isin(other.rows, known.rows).any() for known in found)
            contains = other.form == "rows" and own.form == "rows" and np.isin(own.rows, other.rows).all()
            simple = len(trial.basis) <= len(self.whole.basis) or trial.noise == 1 < self.whole.noise
            if simple and behind < RIVAL_MARGIN and not (repeats or contains):
                found.append(other)
        return found
