"""The result tables of a transformation, and of a comparison."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...adjustment.statistics import ellipse_columns
from ...model.columns import CONFIDENCE_ELLIPSE, ELLIPSE, PLACE, SIGMAS, as_details
from ...model.kinds import COORDINATES
from ...model.table import Column, Schema, Table
from .fields import Field
from .fit import Fit
from .fitted_fields import FittedFields
from .models import AFFINE, SIMILARITY

IN_PPM = 1e6
HAIR = 0.001  # radians; a rotation so little below zero is not given as nearly a full circle
AXES = COORDINATES[:2]

_ELLIPSE = as_details((*ELLIPSE, *CONFIDENCE_ELLIPSE), but=("confidence_major",))
_POINT = (
    Column("id", "text", "Point"),
    Column("role", "text", "Role"),  # common, released, local or global
    *PLACE,
    *SIGMAS,
    *_ELLIPSE,
    *(Column(f"given_{axis}", "coordinate", f"Given {axis}", detail=True) for axis in AXES),
    *(Column(f"correction_{axis}", "small_length", f"Correction {axis}") for axis in AXES),
)
POINTS = Schema("points", "Points in the global system", _POINT)
LOCAL_POINTS = Schema("local_points", "Points in the local system", _POINT)
PARAMETERS = Schema(
    "parameters",
    "Transformation",
    (
        Column("name", "text", "Name", detail=True),
        Column("label", "text", "Parameter"),
        Column("value", "number", "Value", detail=True),
        Column("sigma", "number", "σ", detail=True),
        Column("shown", "text", "Value"),
        Column("shown_sigma", "text", "σ"),
    ),
)
#: The ellipse at confidence holds for all points at once: a shift that leaves it fails its test.
DISPLACEMENTS = Schema(
    "displacements",
    "Test of each common point",
    (
        Column("id", "text", "Point"),
        Column("status", "text", "Status"),  # stable, moved, doubtful or untested
        Column("holds", "flag", "Holds the fit", detail=True),
        *as_details(PLACE),
        *(Column(f"shift_{axis}", "small_length", f"Shift {axis}") for axis in AXES),
        Column("shift", "small_length", "Shift"),
        Column("shift_azimuth", "angle", "Towards", detail=True),
        *_ELLIPSE,
        Column("test", "number", "Share of the limit"),  # above 1 fails
        Column("shift_height", "small_length", "Shift up"),
        Column("sigma_shift_height", "small_length", "σ shift up", detail=True),
        Column("confidence_height", "small_length", "Limit up or down"),
        Column("test_height", "number", "Share of the height limit", detail=True),
    ),
)
CONGRUENCE = Schema(
    "congruence",
    "Congruence test",
    (
        Column("name", "text", "Points"),
        Column("model", "text", "Model"),
        Column("points", "count", "Number"),
        Column("redundancy", "count", "Redundancy"),
        Column("square_sum", "number", "vᵀPv", detail=True),
        Column("variance_factor", "number", "Variance factor"),
        Column("variance_factor_limit", "number", "Limit"),
        Column("verdict", "verdict", "Verdict"),
    ),
)


def block_ellipse_columns(covariance: np.ndarray, multiplier: np.ndarray | float) -> dict[str, np.ndarray]:
    """`ellipse_columns` of covariance blocks (n, 2, 2)."""
    moments = np.column_stack([*np.maximum(covariance.diagonal(axis1=1, axis2=2), 0).T, covariance[:, 0, 1]])
    return ellipse_columns(moments, multiplier)


def given_coordinates(field: Field, place: np.ndarray) -> np.ndarray:
    """(n, 3) from the working plane to the user's coordinates, with NaN for what is unknown."""
    known = np.isfinite(place[:, :1])
    given = field.frame.to_given(np.column_stack([np.where(known, place[:, :2], 0), place[:, 2]]))
    return np.column_stack([np.where(known, given[:, :2], np.nan), given[:, 2]])


def point_tables(fitted: FittedFields, scale: float, multiplier: float) -> list[Table]:
    """The points in the global system, then the local ones in their own. `scale` multiplies the covariances."""
    local, target, fit = fitted.local, fitted.target, fitted.fit
    held = {name for name, kept in zip(fit.common.ids, fit.kept) if kept}
    roles = ["common" if name in held else "released" if name in target.index else "local" for name in local.ids]
    partner = np.array([target.index.get(name, -1) for name in local.ids])
    others = np.setdiff1d(np.arange(len(target.ids)), partner)
    # Heights are not transformed, so only those of the global system belong beside global coordinates.
    given = np.vstack([target.place, [np.nan] * 3])[np.concatenate([partner, others])]

    def table(schema: Schema, field: Field, given: np.ndarray, position: np.ndarray, blocks: np.ndarray) -> Table:
        count, place = len(position), np.column_stack([position, given[:, 2]])
        sigma = np.sqrt(np.maximum(scale * blocks.diagonal(axis1=1, axis2=2), 0))
        return schema.filled(
            id=[*local.ids, *(target.ids[point] for point in others)][:count],
            role=[*roles, *["global"] * len(others)][:count],
            **dict(zip(COORDINATES, given_coordinates(field, place).T)),
            **{f"sigma_{axis}": column for axis, column in zip(COORDINATES, [*sigma.T, np.full(count, np.nan)])},
            **block_ellipse_columns(scale * blocks, multiplier),
            **{f"given_{axis}": column for axis, column in zip(AXES, given_coordinates(field, given).T)},
            **{f"correction_{axis}": column for axis, column in zip(AXES, (position - given[:, :2]).T)},
        )

    moved, own, control = fitted.transformed, fitted.improved_local, fitted.improved_target
    position = np.vstack([moved.position, control.position[others]])
    return [
        table(POINTS, target, given, position, np.vstack([moved.covariance, control.covariance[others]])),
        table(LOCAL_POINTS, local, local.place, own.position, own.covariance),
    ]


def parameter_table(fit: Fit, target: Field, scale: float) -> Table:
    """Translations are in the unit of the global coordinates, angles in degrees, scales in ppm."""
    units, rows = target.units, []
    for name, label, value, slopes in _parameters(fit):
        count = len(slopes)
        sigma = math.sqrt(max(scale * slopes @ fit.estimator.covariance[:count, :count] @ slopes, 0))
        if name.startswith("translation"):
            factor, shown = 1 / target.frame.unit, (units.show_length(value), units.show_small_length(sigma))
        elif name.startswith("scale"):
            factor, shown = IN_PPM, (f"{value * IN_PPM:+,.1f} ppm", f"{sigma * IN_PPM:,.1f} ppm")
        else:
            factor, shown = math.degrees(1), (units.show_angle(value), units.show_small_angle(np.nan_to_num(sigma)))
        rows.append((name, label, value * factor, sigma * factor, shown[0], None if math.isnan(sigma) else shown[1]))
    return PARAMETERS.from_rows(dict(zip((column.name for column in PARAMETERS.columns), row)) for row in rows)


def _parameters(fit: Fit) -> Iterator[tuple[str, str, float, np.ndarray]]:
    """Name, label, value, and derivatives by the fitted parameters."""
    origin, matrix = np.zeros((1, 2)), fit.matrix
    for axis, value, slopes in zip(AXES, fit.transformed(origin)[0], fit.design(origin)):
        yield f"translation_{axis}", f"Translation {axis}", value, slopes
    # Each column of the matrix is the image of a local axis. As north + i·east, its argument is its azimuth.
    images = matrix[1] + 1j * matrix[0]
    changes = fit.model.slopes(fit.parameters)
    logarithmic = np.vstack([np.zeros((2, 2)), (changes[:, 1] + 1j * changes[:, 0]) / images]).T
    yield "rotation", "Rotation, clockwise", (np.angle(images[1]) + HAIR) % math.tau - HAIR, logarithmic[1].imag
    if fit.model is SIMILARITY:
        yield "scale_ppm", "Scale", abs(images[1]) - 1, abs(images[1]) * logarithmic[1].real
    if fit.model is AFFINE:
        for axis, image, slopes in zip(AXES, images, logarithmic):
            yield f"scale_{axis}_ppm", f"Scale of local {axis}", abs(image) - 1, abs(image) * slopes.real
        yield "shear", "Shear", np.angle(images[0] / images[1] / 1j), (logarithmic[0] - logarithmic[1]).imag


def displacement_table(target: Field, names: list[str], **columns: Any) -> Table:
    """Columns that are not given are unknown."""
    place = given_coordinates(target, target.place[[target.index[name] for name in names]])
    unknown = {column.name: np.full(len(names), np.nan) for column in DISPLACEMENTS.columns}
    return DISPLACEMENTS.filled(**{**unknown, "id": names, **dict(zip(COORDINATES, place.T)), **columns})


def fit_summary(fitted: FittedFields, parameters: Table) -> dict[str, Any]:
    """The parameters as plain values: global = translation + matrix · local, in the units of the coordinates."""
    values = dict(zip(parameters["name"], parameters["value"]))
    return {
        "model": fitted.fit.model.name,
        "translation": [values.pop("translation_east"), values.pop("translation_north")],
        "matrix": (fitted.fit.matrix * fitted.local.frame.unit / fitted.target.frame.unit).tolist(),
        **values,
        **{f"sigma_{name}": sigma for name, sigma in zip(parameters["name"], parameters["sigma"])},
    }
