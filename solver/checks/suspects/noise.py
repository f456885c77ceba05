"""Tells mistakes from sigmas that are simply too small, and from effects too small to matter."""

from __future__ import annotations

import numpy as np

from .hypotheses import Hypothesis
from .selection import Fit
from .suspect import RIVAL_MARGIN

MEDIAN_W_SQUARED = 0.4549  # of χ² with one degree of freedom
FEWEST_ROWS = 20  # of one kind
SLIGHT = 0.5  # sigmas of a single observation


def noisy_kinds(fit: Fit) -> dict[int, float]:
    """The variance factor of each kind whose typical residual is clearly too large for its sigmas."""
    kinds, tested = fit.model.observations.kind, fit.row_errors[1] > 0
    noise = {}
    for kind, count in enumerate(np.minimum(np.bincount(kinds[tested]), fit.redundancy)):
        if count >= FEWEST_ROWS:
            gains = fit.row_gains[tested & (kinds == kind)]
            factor = float(np.median(gains)) / MEDIAN_W_SQUARED
            if factor > 1 + 10 / np.sqrt(count):  # such a median has a relative sigma of 2.3 / √count
                noise[kind] = max(factor, float(np.mean(gains)))
    return noise


def drowned(fit: Fit, noise: dict[int, float]) -> list[Hypothesis]:
    """The wrong rows that do not stand out from the noise of their own kind."""

    def needed(hypothesis: Hypothesis) -> float:
        factor = max(noise.get(kind, 0) for kind in fit.model.observations.kind[hypothesis.rows])
        return factor * fit.model.catalogue.price(hypothesis, len(hypothesis.rows))

    own = [hypothesis for hypothesis in fit.hypotheses if hypothesis.form == "rows" and noise]
    return [
        hypothesis for hypothesis in own if fit.without(hypothesis).square_sum - fit.square_sum < needed(hypothesis)
    ]


def is_slight(fit: Fit, hypothesis: Hypothesis) -> bool:
    """A common effect that thousands of rows prove, although it hides in each, and the survey meets its sigmas."""
    if hypothesis.form not in ("scale", "constant", "rotation"):
        return False
    model, rest = fit.model, fit.without(hypothesis)
    size = model.estimates(fit.hypotheses)[0][fit.hypotheses.index(hypothesis)][0]
    in_sigmas = abs(size) / model.effect(hypothesis).unit[0] / np.sqrt(len(hypothesis.rows))
    return bool(in_sigmas < SLIGHT and rest.square_sum <= rest.redundancy)


def noise_instead(fit: Fit) -> float | None:
    """How many times too small the sigmas would be without any mistake, if that explains the misfit about as well."""
    plain = Fit.of(fit.model)
    return plain.noise**0.5 if 1 < plain.noise < 100 and plain.cost - fit.cost < RIVAL_MARGIN else None
