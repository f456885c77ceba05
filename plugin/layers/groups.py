"""The groups of an adjustment in groups: the area of each, coloured by its own test, and where they meet."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsSingleSymbolRenderer, QgsVectorLayer

from ...solver.model.table import Table
from .. import compat
from ..outputs import symbols
from ..outputs.layer import Drawing, OutputLayer
from ..outputs.scene import Scene
from ..outputs.symbols import INK, ORANGE
from ..translation import tr

MARGIN = 0.03  # of a group's extent


def _known(scene: Scene, ids: Any) -> np.ndarray:
    places = scene.named_on_map(ids)
    return places[np.isfinite(places).all(axis=1)]


def _together(places: np.ndarray) -> QgsGeometry:
    return QgsGeometry.fromMultiPointXY([QgsPointXY(*place) for place in places.tolist()])


def _draw_areas(scene: Scene, table: Table) -> Drawing:
    areas = np.full(len(table), None)
    for row, ids in enumerate(table["points"]):
        places = _known(scene, ids)
        if len(places) and (extent := float(np.ptp(places, axis=0).max())):
            areas[row] = _together(places).convexHull().buffer(MARGIN * extent, 4).asWkb().data()
    return Drawing(areas)


def _style_areas(layer: QgsVectorLayer, scene: Scene) -> None:
    symbols.by_verdict(layer, lambda colour, style: symbols.area(colour, 0.08, colour, 0.35, style))
    text = """concat("name", '\\n' || format_number("variance_factor", 2))"""
    symbols.set_label(layer, symbols.label(text, compat.Placement.Horizontal, INK, size=10, bold=True))


def _draw_junctions(scene: Scene, table: Table) -> Drawing:
    shared = [_known(scene, ids) for ids in table["junction_points"]]
    rows = [row for row, places in enumerate(shared) if len(places)]
    geometries = np.array([_together(shared[row]).asWkb().data() for row in rows], dtype=object)
    return Drawing(geometries, np.array(rows, dtype=int))


def _style_junctions(layer: QgsVectorLayer, scene: Scene) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(symbols.marker("circle", 4.6, "", ORANGE, 0.7)))


GROUPS = OutputLayer(
    "groups", tr("Groups"), "groups", compat.WkbType.Polygon, _draw_areas, _style_areas, 10, omitted=("points",)
)
JUNCTIONS = OutputLayer(
    "junctions",
    tr("Junctions of the groups"),
    "groups",
    compat.WkbType.MultiPoint,
    _draw_junctions,
    _style_junctions,
    level=85,
    columns=("name", "junction_points"),
)
LAYERS = (
    GROUPS,
    JUNCTIONS,
    OutputLayer.table_only("weighted_means", tr("Successive weighted means")),
    OutputLayer.table_only("loop_conditions", tr("Loop conditions")),
)
