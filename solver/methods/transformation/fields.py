"""A point field: positions with their covariance, from a points table or from an adjustment."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...adjustment import Adjustment, solve
from ...adjustment.control import FINEST_CONTROL
from ...adjustment.diagnosis import diagnose
from ...geodesy import Frame, choose_frame
from ...model.kinds import COORDINATES, KIND_NUMBERS
from ...model.messages import Finding, InputError, counted, listed
from ...model.network import Network
from ...model.options import Options
from ...model.units import MILLIMETRE, Units
from .blocks import Matrix, among, coordinate_rows, dense, own_blocks

PLANE, HEIGHT = (0, 1), (2,)


@dataclass(frozen=True, eq=False)
class StatedCovariance:
    matrix: Matrix  # m²

    def times(self, vectors: Matrix) -> Matrix:
        return self.matrix @ (vectors if sparse.issparse(self.matrix) else dense(vectors))

    def among(self, rows: np.ndarray) -> Matrix:
        return among(self.matrix, rows)

    def blocks(self, axes: int) -> np.ndarray:
        return own_blocks(self.matrix, axes)


@dataclass(frozen=True, eq=False)
class AdjustedCovariance:
    """Asks the adjustment's sparse factor for what is needed, so that the whole matrix is never formed."""

    adjustment: Adjustment
    points: np.ndarray
    functions: sparse.csr_matrix  # the field's coordinates, by the unknowns
    scale: float

    def times(self, vectors: Matrix) -> Matrix:
        return self.functions @ self.adjustment.cofactors.times(dense(self.functions.T @ vectors)) * self.scale

    def among(self, rows: np.ndarray) -> Matrix:
        return self.adjustment.cofactors.block(self.functions[rows]) * self.scale

    def blocks(self, axes: int) -> np.ndarray:
        moments = self.adjustment.point_cofactors[self.points] * self.scale
        return moments[:, [0, 2, 2, 1] if axes == 2 else [3]].reshape(-1, axes, axes)


@dataclass(frozen=True, eq=False)
class Field:
    """East and north, or heights alone, in metres in the working plane of `frame`."""

    name: str
    ids: list[str]
    place: np.ndarray  # (n, 3); only the `axes` take part
    covariance: StatedCovariance | AdjustedCovariance
    axes: tuple[int, ...] = PLANE
    frame: Frame = field(default_factory=Frame)
    units: Units = field(default_factory=Units)
    degrees: int | None = None  # the redundancy with which the covariance was scaled, if it was
    findings: tuple[Finding, ...] = ()

    @cached_property
    def position(self) -> np.ndarray:
        return self.place[:, self.axes]

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.ids)}

    @cached_property
    def blocks(self) -> np.ndarray:
        return self.covariance.blocks(len(self.axes))

    def rows(self, points: np.ndarray) -> np.ndarray:
        return coordinate_rows(points, len(self.axes))

    def with_sigma(self, sigma: float) -> Field:
        """The field with this sigma, in metres, for every coordinate."""
        matrix = sparse.identity(self.position.size, format="csr") * sigma**2
        return replace(self, covariance=StatedCovariance(matrix))


def adjusted_field(
    adjustment: Adjustment, axes: tuple[int, ...] = PLANE, chosen: np.ndarray | None = None, scaled: bool = False
) -> Field:
    """The points that an adjustment determines, or the `chosen` among them, with their full covariance.

    The covariance is the reported one; if `scaled`, it is scaled by the variance factor in any case.
    """
    network = adjustment.network
    if not adjustment.converged:
        raise InputError(f"The adjustment of {network.name} did not settle. Adjust it alone, and mend its mistakes.")
    known = adjustment.determined[:, axes[0]] & np.isfinite(adjustment.position[:, axes[0]])
    points = np.flatnonzero(known if chosen is None else known & chosen)
    parameters = (3 * points[:, None] + axes).ravel()
    functions = adjustment.selection(parameters)
    scaled = (scaled or adjustment.a_posteriori) and bool(adjustment.variance_factor)
    covariance = AdjustedCovariance(adjustment, points, functions, (scaled and adjustment.variance_factor) or 1.0)
    place = np.where(adjustment.determined, adjustment.position, network.points.position)[points]
    ids, degrees = list(network.points.names(points)), adjustment.redundancy if scaled else None
    return Field(network.name or "the survey", ids, place, covariance, axes, adjustment.frame, network.units, degrees)


def table_field(
    network: Network, sigma: float | None = None, axes: tuple[int, ...] = PLANE, chosen: np.ndarray | None = None
) -> Field:
    """The points that have coordinates, or the `chosen` among them, with the sigmas of their table.

    `sigma`, in mm, serves where the table has none; without it, such a coordinate counts as free of error.
    """
    name, given = network.name or "the table", network.points.position
    wanted = np.ones(len(given), dtype=bool) if chosen is None else chosen
    placed = np.isfinite(given[:, axes]).all(axis=1)
    points = np.flatnonzero(wanted & placed)
    frame, findings = choose_frame(network, given[np.isfinite(given[:, 0]), :2])
    if names := network.points.names(np.flatnonzero(wanted & ~placed)):
        message = f"{name}: {listed(names)} {'has' if len(names) == 1 else 'have'} no coordinates, and took no part."
        findings.append(Finding("without_coordinates", message, names, level="warning"))
    own = network.points.sigma[points][:, axes]
    if np.isfinite(own).any() and np.nanmedian(own) < FINEST_CONTROL:
        own = own / MILLIMETRE
        message = f"The sigmas in {name} are too small for mm, so they were read as metres, as in a result of Misclose."
        findings.append(Finding("sigma_unit", message, level="warning"))
    names = network.points.names(points[np.isnan(own).any(axis=1)])
    if names and (sigma is not None or np.isfinite(own).any()):
        taken = f"{sigma:g} mm was taken" if sigma else "that counts as free of error"
        message = f"There is no sigma for {counted(len(names), 'point')} ({listed(names)}) in {name}: {taken}."
        findings.append(Finding("default_sigma", message, names))
    spread = sparse.diags(np.where(np.isnan(own), (sigma or 0) * MILLIMETRE, own).ravel())
    correlation = among(_correlations(network), (3 * points[:, None] + axes).ravel())
    covariance = StatedCovariance(sparse.csr_matrix(spread @ correlation @ spread))
    ids, place = list(network.points.names(points)), frame.to_plane(given[points])
    return Field(name, ids, place, covariance, axes, frame, network.units, findings=tuple(findings))


def network_field(network: Network, options: Options, sigma: float | None = None) -> Field:
    """The field of a points table; or, if there are observations, of their adjustment."""
    if listed_coordinates(network).all():
        field = table_field(network, sigma)
        return replace(field, findings=(*network.findings, *field.findings))
    adjustment = solve(network, replace(options, reliability="near"))
    findings = tuple(
        replace(finding, message=f"{network.name}: {finding.message}", observations=())
        for finding in diagnose(adjustment)
        if finding.code not in ("free_network", "near_reliability")
    )
    return replace(adjusted_field(adjustment), findings=findings)


def listed_coordinates(network: Network) -> np.ndarray:
    """Per observation: it only repeats a coordinate of the points table, as those of correlated control do."""
    observations = network.observations
    axis = np.clip(observations.kind - KIND_NUMBERS[COORDINATES[0]], 0, 2)
    given = network.points.position[observations.station, axis]
    own = np.isfinite(network.points.sigma[observations.station, axis])
    return observations.of_kind(*COORDINATES) & (observations.value == given) & own


def _correlations(network: Network) -> sparse.csr_matrix:
    """Between the listed coordinates, 3 × point + axis."""
    observations, size = network.observations, 3 * len(network.points)
    from_table, entries = listed_coordinates(network), [(np.ones(size), np.arange(size), np.arange(size))]
    for group in network.correlations:
        if from_table[group.rows].all():
            at = 3 * observations.station[group.rows] + observations.kind[group.rows] - KIND_NUMBERS[COORDINATES[0]]
            entries.append(((group.matrix - np.eye(len(at))).ravel(), np.repeat(at, len(at)), np.tile(at, len(at))))
    values, row, column = map(np.concatenate, zip(*entries))
    return sparse.csr_matrix((values, (row, column)), shape=(size, size))
