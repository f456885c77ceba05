"""The layers of the error figure of one point. They take the scene that `figure_scene` makes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsProperty, QgsRectangle, QgsVectorLayer

from ...solver.methods.error_figure import drawing, tables
from ...solver.model.table import Column, Outcome, Table
from .. import compat
from ..outputs import symbols, wkb
from ..outputs.enlargement import EXAGGERATION, Enlargement, ellipse_corners
from ..outputs.layer import Drawing, OutputLayer
from ..outputs.scene import Scene, suitable_exaggeration
from ..outputs.symbols import BLUE, GREEN, INK, ORANGE, PURPLE, SLATE, VERMILION, WHITE, marker
from ..translation import tr

FIGURE_SHARE = 0.6  # of a typical sight: the greatest radius of the enlarged figure
SIZE = Column("size", "number", tr("Size of the symbol"))
SHAPE = Column("shape", "text", tr("Shape"))


class _Stored(Enlargement):
    """All parts of the figure must grow from one point, so it keeps the factor that it was drawn with."""

    @property
    def factor(self) -> str:
        return f'"{EXAGGERATION.name}"'


def figure_scene(scene: Scene, figure: Outcome, exaggeration: float | None = None) -> Scene:
    """From the scene of an adjustment and the `error_figure` of one of its points."""
    suitable = suitable_exaggeration(np.array([figure.summary["figure_radius"]]), FIGURE_SHARE * scene.sight)
    return replace(scene, outcome=figure, exaggeration=exaggeration or suitable)


def figure_extent(scene: Scene) -> QgsRectangle:
    """What the figure covers, in the CRS of the scene."""
    corners = _enlarged(scene, _radius(scene) * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]))
    return QgsRectangle(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())


def _radius(scene: Scene) -> float:
    return scene.outcome.summary["figure_radius"]


def _enlarged(scene: Scene, offsets: np.ndarray) -> np.ndarray:
    figure = scene.outcome.table(tables.FIGURE.name)
    return scene.on_map(scene.in_plane(figure["east"], figure["north"])[0] + scene.exaggeration * offsets)


def _draw_positions(scene: Scene, table: Table) -> Drawing:
    return Drawing(wkb.points(_enlarged(scene, drawing.offsets(table))), extra={EXAGGERATION: scene.exaggeration})


def _style_positions(layer: QgsVectorLayer, scene: Scene) -> None:
    categories = [
        (tables.BEST_THREE, tr("Mean of the best three"), marker("cross2", 3.4, "", VERMILION, 0.6)),
        (tables.MEAN, tr("Weighted mean"), marker("cross", 5, "", INK, 0.4)),
        (tables.ADJUSTED, tr("Adjusted point"), marker("circle", 2.6, WHITE, INK, 0.4)),
    ]
    symbols.categorise(layer, "position", categories, stacked=True)


def _draw_solutions(scene: Scene, table: Table) -> Drawing:
    rows, sizes = drawing.dots(table, _radius(scene))
    return Drawing(wkb.points(_enlarged(scene, drawing.offsets(table)[rows])), rows, {SIZE: 1 + 5 * sizes})


def _style_solutions(layer: QgsVectorLayer, scene: Scene) -> None:
    categories = [
        ("intersection", tr("Intersection, sized by weight"), marker("circle", 3, BLUE, WHITE)),
        ("resection", tr("Resection, sized by weight"), marker("diamond", 3, PURPLE, WHITE)),
        ("weak", tr("Glancing, or near the danger circle"), marker("circle", 3, ORANGE, INK, 0.15)),
    ]
    for _, _, symbol in categories:
        symbol.setDataDefinedSize(QgsProperty.fromField(SIZE.name))
        symbol.setOpacity(0.8)
    symbols.categorise(layer, """if("strength" = 'good', "type", 'weak')""", categories)
    layer.setDisplayExpression('"name"')


def _draw_lines(scene: Scene, table: Table) -> Drawing:
    rows, ends = drawing.segments(table, _radius(scene))
    return Drawing(wkb.lines(_enlarged(scene, ends)), rows)


def _style_lines(layer: QgsVectorLayer, scene: Scene) -> None:
    categories = [
        ("angle", tr("Direction or angle"), symbols.line(INK, 0.3)),
        ("length", tr("Distance or coordinate"), symbols.line(SLATE, 0.4, "dash")),
    ]
    symbols.categorise(layer, """if("kind" IN ('direction', 'angle', 'azimuth'), 'angle', 'length')""", categories)
    names = symbols.label('"name"', compat.Placement.Line)
    names.lineSettings().setLineAnchorPercent(0.88)
    symbols.set_label(layer, names)
    layer.setDisplayExpression('"name"')


def _draw_ellipse(scene: Scene, table: Table) -> Drawing:
    major, minor = (np.array([table[axis][0], table["point_error"][0]]) for axis in ("ellipse_major", "ellipse_minor"))
    corners = ellipse_corners(np.zeros((2, 2)), major, minor, table["ellipse_azimuth"][[0, 0]])
    extra = {SHAPE: ["ellipse", "point error"], EXAGGERATION: scene.exaggeration}
    return Drawing(wkb.polygons(_enlarged(scene, corners)), np.zeros(2, dtype=int), extra)


def _style_ellipse(layer: QgsVectorLayer, scene: Scene) -> None:
    categories = [
        ("ellipse", tr("Ellipse, one sigma"), symbols.area(GREEN, 0.16, GREEN, 0.4)),
        ("point error", tr("Point error"), symbols.area(GREEN, 0, GREEN, 0.3, "dot")),
    ]
    symbols.categorise(layer, SHAPE.name, categories)
    _Stored("").state(layer, f"""{symbols.quoted(tr("Error figure of"))} || ' ' || "point" """, INK, line=4)


_TYPES, _FIGURE, _LINES, _SOLUTIONS = compat.WkbType, tables.FIGURE.name, tables.LINES.name, tables.SOLUTIONS.name
#: From the top of the map to the bottom.
FIGURE_LAYERS = (
    OutputLayer(_FIGURE, tr("Means of the figure"), _FIGURE, _TYPES.Point, _draw_positions, _style_positions, 99),
    OutputLayer(
        _SOLUTIONS, tr("Intersections and resections"), _SOLUTIONS, _TYPES.Point, _draw_solutions, _style_solutions, 98
    ),
    OutputLayer(_LINES, tr("Lines of position"), _LINES, _TYPES.LineString, _draw_lines, _style_lines, 97),
    OutputLayer(
        "figure_ellipse", tr("Ellipse and point error"), _FIGURE, _TYPES.Polygon, _draw_ellipse, _style_ellipse, 96
    ),
)
