"""What the CRS and the geometry say about columns called X and Y."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.messages import Finding
from ...model.options import Options
from ...model.units import LENGTH_UNITS
from .points import PointRows
from .settling import AXES_NAMES
from .sheet import Sheet

METRES_PER_DEGREE = 111_200.0
AREA_MARGIN = 1.0  # degrees; zones are used a little beyond their bounds


def metres_per_coordinate(crs: str | None, unit: str) -> float:
    if crs:
        from pyproj import CRS

        if CRS(crs).is_geographic:
            return METRES_PER_DEGREE
    return LENGTH_UNITS[unit]


def possible_axes(
    tables: Sequence[PointRows], sheets: Sequence[Sheet], options: Options, findings: list[Finding]
) -> list[str]:
    """`en`, `ne`, or both where only the fit can tell."""
    lettered = [table.points.position[:, :2] for table in tables if table.lettered]
    if not lettered or options.axes != "auto":
        return [options.axes if lettered else "en"]
    given = np.concatenate(lettered)
    centre = np.median(given[np.isfinite(given[:, 0])], axis=0)
    orders = {"en": centre, "ne": centre[::-1]}
    others = [table.points.position[:, :2] for table in tables if not table.lettered]
    others += [sheet.table.lines[:, 0] for sheet in sheets if sheet.table.lines is not None]
    near = np.concatenate([np.zeros((0, 2)), *others])
    near = near[np.isfinite(near).all(axis=1)]
    possible, reason = list(orders), ""
    if len(near):
        apart = {axes: np.hypot(*(place - np.median(near, axis=0))) for axes, place in orders.items()}
        reach = 10 * (min(apart.values()) + np.ptp(near, axis=0).max())
        possible, reason = [axes for axes in orders if apart[axes] <= reach], "beside the other geometry"
    if len(possible) != 1 and options.crs:
        possible = [axes for axes, place in orders.items() if _in_area(options.crs, place)]
        reason = "in the area of the CRS"
    if len(possible) != 1:
        return list(orders)
    message = f"The points were read with {AXES_NAMES[possible[0]]}, since only then do they lie {reason}."
    findings.append(Finding("axes_detected", message))
    return possible


def _in_area(crs: str, place: np.ndarray) -> bool:
    from pyproj import CRS, Transformer

    system = CRS(crs)
    area = system.area_of_use
    if area is None or system.geodetic_crs is None:
        return True
    longitude, latitude = Transformer.from_crs(system, system.geodetic_crs, always_xy=True).transform(*place)
    if not area.south - AREA_MARGIN <= latitude <= area.north + AREA_MARGIN:
        return False
    width = (area.east - area.west) % 360 or 360
    return bool((longitude - area.west + AREA_MARGIN) % 360 <= width + 2 * AREA_MARGIN)
