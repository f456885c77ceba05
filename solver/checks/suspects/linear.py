"""The network linearised at one state, where any what-if question costs one sparse solve per parameter.

Linear theory points at a mistake of any size, provided that the state is near the truth. So the state is kept apart
from the least-squares solution, which a large mistake bends out of shape.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...adjustment import Adjustment, Problem, conditions
from ...adjustment.equations import Linearised, linearise, linearise_conditions
from ...adjustment.reliability import NON_CENTRALITY, UNTESTABLE, observation_tests
from ...adjustment.weights import sigmas
from ...algebra.cofactors import Cofactors
from ...algebra.least_squares import LeastSquares
from ...model.network import FIXED
from ...model.state import Reduction, State
from ...model.units import wrapped
from .hypotheses import CONTROL_AXES, Catalogue, Hypothesis

HELD_SHARE = 0.05  # a held observation is tested like one with this share of its usual sigma
PROBES = 16
PROBE_DOUBT = 2.5  # so many probes overstate a variance by this factor once in a thousand times
LEADING_CONTROL = 4
LONG = 300  # rows; with few checks among more, a real redundancy number may be smaller than UNTESTABLE
FAINT = 1e-11  # a redundancy number that is zero but for rounding, if it comes from `LinearModel._checks`
MOST_KEPT = 30_000_000  # numbers in remembered effects


@dataclass(frozen=True, eq=False)
class Footing:
    """Where the network is linearised. Control may stand away from its given place."""

    state: State
    reduction: Reduction
    #: Scales and rotations found so far. They are taken out before a misclosure is formed, and put back linearly.
    common: dict[Hypothesis, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Effect:
    """Per parameter of a hypothesis, scaled to unit size in the whitened observations."""

    residual: np.ndarray  # (parameters, rows): what it leaves in the whitened residuals
    pull: np.ndarray  # (parameters, unknowns): how it moves the unknowns
    unit: np.ndarray  # metres, radians or scale per unit


class LinearModel:
    """`base` gives the rows in use and their correlations; `problem` may differ from its own in a few ids."""

    def __init__(
        self, base: Adjustment, catalogue: Catalogue, problem: Problem, footing: Footing, at: Linearised | None = None
    ) -> None:
        self.base, self.catalogue, self.problem, self.footing = base, catalogue, problem, footing
        self.observations = observations = problem.network.observations
        self._effects: dict[Hypothesis, Effect] = {}
        is_solution = base.converged and footing.state is base.state and at is None
        self._is_base = is_solution and not (observations.held & base.used).any()
        if self._is_base:
            self.computed, self.design, self.whitener = base.computed, base.design, base.whitener
            self.system, self.sigma = base.system, base.sigma
            self._violation = np.zeros(sum(len(shape.points) for shape in problem.conditions))
        else:
            self._factorise(at or problem.linearise(footing.state, footing.reduction))
        self.computed = np.where(base.used, self.computed, 0.0)
        #: The whitened residuals (observed minus adjusted) without any hypothesis, and the step that leads there.
        self.residual, self.step = self._adjusted(self.whitener @ self._misclosure())
        rows = np.count_nonzero(base.used)
        self.redundancy = rows + self.system.binding - len(problem.unknowns) + self.system.normal.defect
        if self._is_base:
            self.redundancy = base.redundancy

    def _factorise(self, at: Linearised) -> None:
        problem, base, state = self.problem, self.base, self.footing.state
        self.computed, self.design = at.computed, at.slopes[:, problem.unknowns]
        self.sigma = sigmas(self.observations, state.position, problem.options)
        held = (base.used & self.observations.held) / (HELD_SHARE * self.sigma)
        self.whitener = sparse.csr_matrix(base.whitener @ sparse.diags(base.sigma / self.sigma) + sparse.diags(held))
        shapes = linearise_conditions(problem.conditions, state)
        self._violation = -shapes.computed / conditions.SIGMA
        constraints = shapes.slopes[:, problem.unknowns] / conditions.SIGMA
        self.system = LeastSquares(self.whitener @ self.design, constraints, state.alike(problem.unknowns))

    def _misclosure(self) -> np.ndarray:
        scale, turn = np.ones(len(self.computed)), np.zeros(len(self.computed))
        for hypothesis, size in self.footing.common.items():
            (scale if hypothesis.form == "scale" else turn)[hypothesis.rows] += size
        misclosure = (self.observations.value - turn) / np.maximum(scale, 0.01) - self.computed
        misclosure = np.where(self.observations.angular, wrapped(misclosure), misclosure)
        misclosure += turn + (scale - 1) * self.computed + self.control_slopes @ self.displacement
        return np.where(self.base.used, misclosure, 0.0)

    def _adjusted(self, misclosure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._is_base:  # its residuals are final, and a step would only move it out of its datum
            return misclosure, np.zeros(len(self.problem.unknowns))
        step = self.system.step(misclosure, self._violation, np.empty(0))
        return misclosure - self.whitener @ (self.design @ step), step

    @cached_property
    def displacement(self) -> np.ndarray:
        """Per entry of the state: how far a fixed coordinate stands from its given value."""
        points, state = self.problem.network.points, self.footing.state
        off = np.nan_to_num(np.where(points.roles == FIXED, state.position - points.position, 0.0))
        return np.concatenate([off.ravel(), np.zeros(len(state.values) - off.size)])

    @cached_property
    def control_slopes(self) -> sparse.csc_matrix:
        """Derivatives by every entry of the state, of the rows that name a fixed point."""
        fixed = np.append((self.problem.network.points.roles == FIXED).any(axis=1), False)
        return self._slopes(np.flatnonzero(self.base.used & fixed[self.observations.ends].any(axis=1)))

    def _slopes(self, rows: np.ndarray) -> sparse.csc_matrix:
        """Only its columns of positions hold: a part of the rows numbers its orientations anew."""
        state, reduction = self.footing.state, self.footing.reduction.take(rows)
        part = linearise(self.observations.take(rows), self.problem.refraction.number[rows], state, reduction)
        slopes = part.slopes.tocoo()
        return sparse.csc_matrix((slopes.data, (rows[slopes.row], slopes.col)), (len(self.computed), len(state.values)))

    @cached_property
    def _cofactors(self) -> Cofactors:
        return self.base.cofactors if self._is_base else self.system.cofactors()

    @cached_property
    def transposed_whitener(self) -> sparse.csr_matrix:
        return self.whitener.T.tocsr()

    @cached_property
    def row_weights(self) -> tuple[np.ndarray, np.ndarray]:
        """Per row, the weight of an estimate of its error, and the least such weight that is not rounding error."""
        own = np.asarray(self.whitener.power(2).sum(axis=0)).ravel()
        if self._checks is not None:
            return np.sum((self.transposed_whitener @ self._checks) ** 2, axis=1), FAINT * own
        if self._is_base:
            tests = self.base.tests
        else:
            tests = observation_tests(self.design, self.whitener, self._cofactors, self.residual, self.base.used)
        return np.nan_to_num((NON_CENTRALITY / tests.mdb) ** 2), UNTESTABLE * own

    @cached_property
    def _checks(self) -> np.ndarray | None:
        """Orthonormal columns that span all whitened residuals, in a long network with few checks.

        Redundancy numbers follow from them without cancellation. A length among a thousand angles needs that.
        """
        if len(self.computed) <= LONG or not 0 < self.redundancy <= PROBES // 2:
            return None
        axes, strengths, _ = np.linalg.svd(self._projected(self._projected(self._probes)[0])[0], full_matrices=False)
        is_clear = strengths[self.redundancy] < FAINT**0.5 * strengths[self.redundancy - 1]
        return axes[:, : self.redundancy] if is_clear else None

    @property
    def is_faint(self) -> bool:
        """Whether even large mistakes may leave only a faint trace in the residuals."""
        return self._checks is not None

    @property
    def untestable(self) -> float:
        """The share of a mistake in the residuals that is zero but for rounding."""
        return FAINT if self.is_faint else UNTESTABLE

    def _projected(self, whitened: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals and the changes of the unknowns that columns of whitened errors cause."""
        pull = self._cofactors.times(self.design.T @ (self.transposed_whitener @ whitened))
        return whitened - self.whitener @ (self.design @ pull), pull

    def _columns(self, hypothesis: Hypothesis) -> np.ndarray:
        form, rows = hypothesis.form, hypothesis.rows
        if hypothesis.is_control:
            return self.control_slopes[:, [3 * hypothesis.point + axis for axis in CONTROL_AXES[form]]].toarray()
        if form in ("centring", "instrument_height"):
            axes = CONTROL_AXES["plane" if form == "centring" else "height"]
            return self._slopes(rows)[:, [3 * hypothesis.point + axis for axis in axes]].toarray()
        columns = np.zeros((len(self.computed), len(rows) if form == "rows" else 1))
        columns[rows, np.arange(len(rows)) if form == "rows" else 0] = self.computed[rows] if form == "scale" else 1
        return columns

    def effect(self, hypothesis: Hypothesis) -> Effect:
        if hypothesis not in self._effects:
            if sum(effect.residual.size for effect in self._effects.values()) > MOST_KEPT:
                self._effects.clear()
            if hypothesis.form == "rows" and not hypothesis.is_row:
                parts = [vars(self.effect(Hypothesis.of_rows(row))).values() for row in hypothesis.rows]
                return Effect(*map(np.concatenate, zip(*parts)))
            whitened = self.whitener @ self._columns(hypothesis)
            size = np.linalg.norm(whitened, axis=0)
            unit = 1 / np.where(size > 0, size, 1)
            residual, pull = self._projected(whitened * unit)
            if self._checks is not None:
                residual = self._checks @ (self._checks.T @ whitened * unit)
            self._effects[hypothesis] = Effect(np.ascontiguousarray(residual.T), pull.T, unit)
        return self._effects[hypothesis]

    @cached_property
    def _probes(self) -> np.ndarray:
        """Whitened residuals of simulated clean surveys: the scatter of any test follows from them without a solve."""
        noise = np.random.default_rng(0).integers(0, 2, (len(self.computed), PROBES), dtype=np.int8)
        return self._projected(2.0 * noise - 1)[0]

    @cached_property
    def _wide_tests(self) -> list[tuple[list[Hypothesis], sparse.spmatrix, np.ndarray]]:
        """Per family: its hypotheses, their whitened columns, and the inverse covariance of their tests."""
        families = []
        for form, axes in CONTROL_AXES.items():
            points = self.catalogue.control[form]
            columns = self.control_slopes[:, (3 * points[:, None] + axes).ravel()]
            families.append(([Hypothesis.of_control(form, point) for point in points], columns, len(axes)))
        families += [([group], sparse.csc_matrix(self._columns(group)), 1) for group in self.catalogue.groups]
        tests = []
        for hypotheses, columns, width in families:
            whitened = (self.whitener @ columns).T
            samples = (whitened @ self._probes).reshape(-1, width, PROBES)
            size = np.asarray(whitened.power(2).sum(axis=1)).reshape(-1, width).sum(axis=1)
            floor = (UNTESTABLE * size + 1e-30)[:, None, None] * np.eye(width)
            tests.append((hypotheses, whitened, np.linalg.inv(samples @ samples.transpose(0, 2, 1) / PROBES + floor)))
        return tests

    def promising(self, residual: np.ndarray) -> list[Hypothesis]:
        """The control points and groups that are worth an exact test against these residuals."""
        control = self.catalogue.control
        if sum(map(len, control.values())) <= PROBES // 2:
            return [
                *(Hypothesis.of_control(form, p) for form in control for p in control[form]),
                *self.catalogue.groups,
            ]
        found = []
        for hypotheses, whitened, inverse in self._wide_tests:
            force = (whitened @ residual).reshape(inverse.shape[:2])
            gains = np.einsum("pi,pij,pj->p", force, inverse, force)
            leading = [(hypotheses[index], gains[index]) for index in np.argsort(-gains)[:LEADING_CONTROL]]
            found += [own for own, gain in leading if gain > self.catalogue.price(own, 1) / PROBE_DOUBT]
        return found

    def estimates(self, hypotheses: Sequence[Hypothesis]) -> tuple[list[np.ndarray], np.ndarray]:
        """The size of each mistake, and the change of the whole state that goes with them."""
        change, step, sizes = -self.displacement, self.step, []
        if hypotheses:
            effects = [self.effect(hypothesis) for hypothesis in hypotheses]
            axes, strengths, mixes = np.linalg.svd(np.vstack([e.residual for e in effects]), full_matrices=False)
            kept, pull = strengths**2 > self.untestable / 10, np.vstack([effect.pull for effect in effects])
            # A free network must not turn as a whole: the second order of that would pass for further mistakes.
            pull = pull - (pull @ self.system.null) @ self.system.null.T
            found = axes[:, kept] @ (mixes[kept] @ self.residual / strengths[kept])
            if not kept.all():  # a point that the other rows do not determine stays as near as it can to its place
                found += axes[:, ~kept] @ np.linalg.lstsq(pull.T @ axes[:, ~kept], step - found @ pull, rcond=1e-8)[0]
            step = step - found @ pull
            parts = np.split(found, np.cumsum([len(effect.unit) for effect in effects])[:-1])
            sizes = [part * effect.unit for part, effect in zip(parts, effects)]
        change[self.problem.unknowns] = step
        for hypothesis, size in zip(hypotheses, sizes):
            if hypothesis.form == "scale":  # what was found on top of a known scale multiplies it
                known = self.footing.common.get(hypothesis, 0.0)
                size += known * (size - known)
            if hypothesis.is_control:
                change[3 * hypothesis.point + np.array(CONTROL_AXES[hypothesis.form])] += size
        return sizes, change

    def advanced(self, hypotheses: Sequence[Hypothesis]) -> tuple[Footing, Linearised, float]:
        """One Gauss–Newton step with these mistakes allowed for, and the vᵀPv of what linear theory did not foresee."""
        sizes, change = self.estimates(hypotheses)
        state = self.footing.state.with_values(self.footing.state.values + change)
        common = {h: float(size[0]) for h, size in zip(hypotheses, sizes) if h.form in ("scale", "rotation")}
        footing = replace(self.footing, state=state, common=common)
        if np.abs(change[: state.first_mark]).max() > 1:
            footing = replace(footing, reduction=self.problem.ground.reduction(state.position))
        at = self.problem.linearise(state, footing.reduction)
        fixed_change = change.copy()
        fixed_change[self.problem.unknowns] = 0
        foreseen = self.computed + self.design @ change[self.problem.unknowns] + self.control_slopes @ fixed_change
        surprise = np.where(self.observations.angular, wrapped(at.computed - foreseen), at.computed - foreseen)
        surprise = self.whitener @ np.where(self.base.used, surprise, 0.0)
        rescaled = [abs(common.get(h, 0) - self.footing.common.get(h, 0)) for h in common if h.form == "scale"]
        return footing, at, float(surprise @ surprise) + 20 * max(rescaled, default=0)
