"""The fit between the common points of two fields, in which both sets of coordinates are observations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from .blocks import Matrix, among, coordinate_rows, dense, own_blocks, product_blocks, turned
from .estimator import Carrier, Estimator, estimator
from .fields import Field
from .models import Model

SETTLED = 1e-8  # m
MOST_ITERATIONS = 30
CONTRADICTION = 2e-4  # m; coordinates without error may differ by their rounding
UNTESTABLE = 1e-9  # of a point's weight
DENSE_UP_TO = 100  # common points; so few are quicker without sparse matrices


@dataclass(frozen=True, eq=False)
class Common:
    """The points that both fields have."""

    ids: list[str]
    local: np.ndarray
    target: np.ndarray
    local_covariance: Matrix
    target_covariance: Matrix

    @classmethod
    def of(cls, local: Field, target: Field, ids: list[str]) -> Common:
        points = [np.array([field.index[name] for name in ids], dtype=int) for field in (local, target)]
        first, second = (f.covariance.among(f.rows(own)) for f, own in zip((local, target), points))
        if len(ids) <= DENSE_UP_TO or isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
            first, second = dense(first), dense(second)
        return cls(ids, local.position[points[0]], target.position[points[1]], first, second)

    def covariance(self, matrix: np.ndarray) -> Matrix:
        """Of the global coordinates minus the local ones times `matrix`."""
        return self.target_covariance + turned(matrix, turned(matrix, self.local_covariance).T)


@dataclass(frozen=True, eq=False)
class Shifts:
    """Per point: where the other points put it, minus its global position. NaN where they cannot tell."""

    shift: np.ndarray
    covariance: np.ndarray  # (n, axes, axes); NaN unless every direction is tested
    square: np.ndarray  # what holding the point adds to vᵀPv
    tested: np.ndarray  # in how many directions


@dataclass(frozen=True, eq=False)
class Fit:
    common: Common
    kept: np.ndarray  # per common point: it holds the fit
    model: Model
    parameters: np.ndarray  # of the model's matrix
    centre: np.ndarray  # of the local points that hold the fit
    image: np.ndarray  # where the centre goes
    estimator: Estimator
    misclosure: np.ndarray  # global minus transformed local, of the points that hold the fit
    converged: bool

    @property
    def matrix(self) -> np.ndarray:
        return self.model.matrix(self.parameters)

    @property
    def redundancy(self) -> int:
        return self.estimator.redundancy

    @cached_property
    def weighed(self) -> np.ndarray:
        return self.estimator.weighed(self.misclosure)

    @property
    def square_sum(self) -> float:
        return max(float(self.misclosure @ self.weighed), 0.0)

    @property
    def contradicted(self) -> np.ndarray:
        """Per point that holds the fit: it is free of error in both fields, and yet does not fit."""
        exact = self.estimator.exact
        return np.abs(exact @ (exact.T @ self.misclosure)).reshape(-1, len(self.centre)).max(axis=1) > CONTRADICTION

    def transformed(self, local: np.ndarray) -> np.ndarray:
        return self.image + (local - self.centre) @ self.matrix.T

    def design(self, local: np.ndarray) -> np.ndarray:
        return self.model.design(self.parameters, local - self.centre)

    def outside(self, local: np.ndarray, target: np.ndarray, blocks: np.ndarray, carrier: Carrier) -> Shifts:
        """The shifts of points that do not hold the fit. `blocks` and `carrier` are for global minus local."""
        shift = self.transformed(local) - target + carrier(self.weighed[:, None]).reshape(local.shape)
        covariance = blocks - self.estimator.explained(carrier) + self.estimator.placing(carrier, self.design(local))
        weight, tested = _inverted(covariance, np.full(len(local), 1e-16))
        return Shifts(shift, covariance, np.einsum("na,nab,nb->n", shift, weight, shift), tested)

    @cached_property
    def shifts(self) -> Shifts:
        """Of every common point. One that holds the fit is compared with the fit that the others would give."""
        common, axes, root, spent = self.common, len(self.centre), self.estimator.root, self.estimator.spent
        gross = product_blocks(root, root, axes)
        size = np.trace(gross, axis1=1, axis2=2)
        covariance, tested = _inverted(
            gross - product_blocks(spent, spent, axes), UNTESTABLE * size + 1e-16 * size.max()
        )
        pull = self.weighed.reshape(-1, axes)
        shift = -np.einsum("nab,nb->na", covariance, pull)
        square = -np.sum(shift * pull, axis=1)
        shift[tested == 0], covariance[tested < axes] = np.nan, np.nan
        inside = Shifts(shift, covariance, square, tested)
        if self.kept.all():
            return inside
        released, held = np.flatnonzero(~self.kept), np.flatnonzero(self.kept)
        rows = common.covariance(self.matrix)[coordinate_rows(released, axes)]
        blocks, across = (
            own_blocks(rows[:, coordinate_rows(released, axes)], axes),
            rows[:, coordinate_rows(held, axes)],
        )
        outside = self.outside(common.local[released], common.target[released], blocks, lambda x: across @ x)
        return merged_shifts(inside, outside, order=np.argsort(np.concatenate([held, released])))


def merged_shifts(first: Shifts, second: Shifts, order: np.ndarray | slice = slice(None)) -> Shifts:
    return Shifts(*(np.concatenate(pair)[order] for pair in zip(vars(first).values(), vars(second).values())))


def _inverted(blocks: np.ndarray, least: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each block's inverse within the directions in which it exceeds `least`, and how many those are."""
    sizes, directions = np.linalg.eigh(blocks)
    real = sizes > least[:, None]
    inverse = np.where(real, 1 / np.where(real, sizes, 1), 0)
    return (directions * inverse[:, None]) @ directions.transpose(0, 2, 1), real.sum(axis=1)


def fit(
    common: Common,
    model: Model,
    kept: np.ndarray,
    sliding: Mapping[int, float] | None = None,
    most_iterations: int = MOST_ITERATIONS,
) -> Fit:
    """Fit by the `kept` points. `sliding` gives an azimuth for each that may move along it. Raises `Degenerate`."""
    axes, held = common.local.shape[1], np.flatnonzero(kept)
    rows, centre, image = coordinate_rows(held, axes), common.local[held].mean(axis=0), common.target[held].mean(axis=0)
    local, own = common.local[held] - centre, among(common.local_covariance, rows)
    slides = np.zeros((len(held), axes, len(sliding or {})))
    for column, (point, azimuth) in enumerate((sliding or {}).items()):
        slides[np.searchsorted(held, point), :, column] = np.sin(azimuth), np.cos(azimuth)
    parameters, corrected = model.start(local, common.target[held] - image), local
    for _ in range(most_iterations):
        matrix, design = model.matrix(parameters), model.design(parameters, corrected)
        misclosure = (common.target[held] - image - local @ matrix.T).ravel()
        columns = np.hstack([design, slides.reshape(len(rows), slides.shape[2])])
        found = estimator(among(common.covariance(matrix), rows), columns, axes)
        step = (found.gain @ misclosure)[: design.shape[1]]
        image, parameters = image + step[:axes], parameters + step[axes:]
        before, corrected = corrected, local + (own @ turned(matrix.T, found.weighed(misclosure))).reshape(local.shape)
        converged = max(np.abs(design @ step).max(), 1e-3 * np.abs(corrected - before).max()) < SETTLED
        if converged:
            break
    return Fit(common, kept, model, parameters, centre, image, found, misclosure - design @ step, bool(converged))


def square_limit(directions: np.ndarray | int, alarm: float, degrees: np.ndarray | int | None = None) -> np.ndarray:
    """What a weighted square in so many directions exceeds by chance with the probability `alarm`.

    That is χ² for known variances, and `directions` × F for a variance estimated with so many `degrees` of freedom.
    """
    if degrees is None:
        return special.chdtri(directions, alarm)
    return directions * special.fdtri(directions, degrees, 1 - alarm)
