"""The statistics of misclosures on the map: triangles by their misclosure, and the lines common to the bad ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np
from qgis.core import QgsSymbol, QgsVectorLayer

from ...solver.methods.misclosure_statistics import tables
from ...solver.model.table import Table
from .. import compat
from ..outputs import symbols, wkb
from ..outputs.layer import Drawing, OutputLayer
from ..outputs.scene import Scene
from ..outputs.symbols import GREY, INK, ORANGE, SKY, VERMILION
from ..translation import tr
from .looks import LABEL
from .shapes import triangles

STRAW = "#f3dfa2"


def by_size(layer: QgsVectorLayer, sigmas: str, bad: str, bad_text: str, symbol: Callable[[str], QgsSymbol]) -> None:
    """`sigmas` is an expression for a misclosure in its sigmas, and `bad` one for the worst class."""
    size = f"abs({sigmas})"
    classes = f"CASE WHEN {bad} THEN 'bad' WHEN {size} > 2 THEN 'large' WHEN {size} > 1 THEN 'middle' "
    classes += f"WHEN {size} >= 0 THEN 'small' ELSE 'unknown' END"
    looks = [
        ("bad", bad_text, VERMILION),
        ("large", tr("Over 2σ"), ORANGE),
        ("middle", tr("1σ to 2σ"), STRAW),
        ("small", tr("Within 1σ"), SKY),
        ("unknown", tr("Not tested"), GREY),
    ]
    symbols.categorise(layer, classes, [(value, text, symbol(colour)) for value, text, colour in looks], stacked=True)
    layer.setDisplayExpression('"name"')


def style_triangles(layer: QgsVectorLayer, sigmas: str, bad: str, bad_text: str) -> None:
    by_size(layer, sigmas, bad, bad_text, lambda colour: symbols.area(colour, 0.2 if colour == SKY else 0.5, GREY, 0.1))
    values = symbols.label(f'"{LABEL.name}"', compat.Placement.Horizontal, INK, size=7, halo=False)
    values.priority, values.fitInPolygonOnly = 3, True
    values.obstacleSettings().setIsObstacle(False)
    symbols.set_label(layer, values)


def _draw_ranked(scene: Scene, table: Table, rows: Sequence[int] | None = None) -> Drawing:
    rows = range(len(table)) if rows is None else rows
    labels = [f"{table['misclosure'][row]:+,.1f} {table['unit'][row]}".replace(" ″", "″").strip() for row in rows]
    return Drawing(triangles(scene, (table["stations"][row] for row in rows)), np.array(rows), {LABEL: labels})


def _draw_triangles(scene: Scene, table: Table) -> Drawing:
    return _draw_ranked(scene, table, [row for row, name in enumerate(table["sample"]) if name == tables.TRIANGLES])


def _style_ranked(layer: QgsVectorLayer, scene: Scene) -> None:
    style_triangles(layer, '"sigmas"', 'abs("sigmas") > 3', tr("Beyond 3σ"))


def _draw_common_lines(scene: Scene, table: Table) -> Drawing:
    return Drawing(wkb.paths([scene.named_on_map(ends) for ends in zip(table["from"], table["to"])]))


def _style_common_lines(layer: QgsVectorLayer, scene: Scene) -> None:
    categories = [
        ("clear", tr("Check its directions"), symbols.line(INK, 1.4)),
        ("chance", tr("May be chance"), symbols.line(INK, 0.7, "dash")),
    ]
    symbols.categorise(layer, """if("clear", 'clear', 'chance')""", categories)
    text = symbols.quoted(tr("%1–%2: %3 bad triangles"))
    filled = f"""format({text}, "from", "to", "bad")"""
    name = symbols.label(filled, compat.Placement.Line, INK, bold=True)
    name.priority, name.displayAll, name.dist = 9, True, 2.5
    name.lineSettings().setOverrunDistance(40)
    symbols.put_on_white(name)
    symbols.set_label(layer, name)
    layer.setDisplayExpression(filled)


TRIANGLES = OutputLayer(
    "misclosures",
    tr("Triangles by misclosure"),
    tables.RANKED.name,
    compat.WkbType.Polygon,
    _draw_triangles,
    _style_ranked,
    level=21,
)
COMMON_LINES = OutputLayer(
    "common_lines",
    tr("Lines common to bad triangles"),
    tables.COMMON_LINES.name,
    compat.WkbType.LineString,
    _draw_common_lines,
    _style_common_lines,
    level=56,
)
FIGURES = replace(
    OutputLayer.table_only("statistics", tr("Statistics of misclosures")), table=tables.STATISTICS.name, by_default=True
)
LAYERS = (TRIANGLES, COMMON_LINES, FIGURES)
#: A given column has one sample, whatever its name.
COLUMN_LAYERS = (COMMON_LINES, replace(TRIANGLES, title=tr("Misclosures, largest first"), draw=_draw_ranked), FIGURES)
