"""The geometries that several layers share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from qgis.core import QgsGeometry

from ...solver.model.network import Parcel, Ring
from ...solver.model.table import Table
from ..outputs import wkb
from ..outputs.scene import Scene

DIAMOND = 0.12 * np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (0, 1)])  # in typical sights


def stated_places(table: Table) -> np.ndarray:
    """A table's own coordinates, (n, 2). They are in the layer's CRS."""
    return np.array([table["east"], table["north"]], dtype=float).T


def diamonds(scene: Scene, centres: np.ndarray) -> np.ndarray:
    """WKB: what stands for a single point in a layer of lines."""
    return wkb.lines(scene.on_map(centres[:, None] + scene.sight * DIAMOND))


def observation_lines(scene: Scene, rows: np.ndarray) -> np.ndarray:
    """WKB: a sight is a line, an angle has both its legs, and an observed coordinate is a diamond around its point."""
    ends = scene.network.observations.ends[rows]
    lines = wkb.lines(scene.mapped[ends[:, :2]])
    angles, coordinates = ends[:, 2] >= 0, ends[:, 1] < 0
    lines[angles] = wkb.lines(scene.mapped[ends[angles][:, [2, 0, 1]]])
    lines[coordinates] = diamonds(scene, scene.at(ends[coordinates, 0]))
    return lines


def triangles(scene: Scene, stations: Iterable[Sequence[str]]) -> np.ndarray:
    """WKB, or None for what has no three corners on the map."""
    corners = [scene.named_on_map(names if len(names) == 3 else [""] * 3) for names in stations]
    return wkb.polygons(np.reshape(corners, (-1, 3, 2)))


def curved_surface(parcel: Parcel) -> bytes:
    """WKB, with true arcs."""
    parts = ", ".join(f"CurvePolygon({', '.join(map(_curve, part))})" for part in parcel.parts)
    return QgsGeometry.fromWkt(f"MultiSurface({parts})").asWkb().data()


def _curve(ring: Ring) -> str:
    corners, edges = (ring.corners @ (1, 1j)).tolist(), []
    for start, end, sweep in zip(corners, [*corners[1:], corners[0]], ring.sweep.tolist()):
        middle = (start + end) / 2 + 0.5j * (end - start) * float(np.tan(sweep / 4))
        vertices = ", ".join(f"{at.real!r} {at.imag!r}" for at in ((start, middle, end) if sweep else (start, end)))
        edges.append(f"{'CircularString' if sweep else ''}({vertices})")
    return f"CompoundCurve({', '.join(edges)})"
