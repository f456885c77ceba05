"""The shapes of an error figure, in metres from its point, for the map and the report."""

from __future__ import annotations

import numpy as np

from ...model.table import Table


def offsets(table: Table) -> np.ndarray:
    return np.column_stack([table["offset_east"], table["offset_north"]])


def segments(lines: Table, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """The rows whose lines cross a circle of this radius, and their ends on it, (k, 2, 2)."""
    rows = np.flatnonzero(np.abs(lines["offset"]) < radius)
    azimuth, offset = np.radians(lines["azimuth"][rows]), lines["offset"][rows, None]
    along = np.column_stack([np.sin(azimuth), np.cos(azimuth)])
    foot, half = offset * along[:, ::-1] * (1, -1), np.sqrt(radius**2 - offset**2) * along
    return rows, np.stack([foot - half, foot + half], axis=1)


def dots(solutions: Table, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """The rows within the circle, and diameters up to 1 that make their areas follow their weights."""
    rows = np.flatnonzero(np.hypot(*offsets(solutions).T) < radius)
    return rows, np.sqrt(solutions["share"][rows] / solutions["share"].max())
