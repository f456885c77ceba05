"""Suggested measurements, and the lines of a plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsSingleSymbolRenderer, QgsVectorLayer

from ...solver.model.table import Table
from .. import compat
from ..outputs import symbols, wkb
from ..outputs.layer import Drawing, OutputLayer
from ..outputs.scene import Scene
from ..outputs.symbols import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, line
from ..translation import tr
from . import looks
from .ellipses import ELLIPSES, PAIRS
from .points import POINTS
from .shapes import observation_lines

POORLY_CHECKED = 0.1  # redundancy number: a detectable error is then 13 sigmas or more


def _draw_suggestions(scene: Scene, table: Table) -> Drawing:
    return Drawing(wkb.lines(np.stack([scene.named_on_map(table[end]) for end in ("from", "to")], axis=1)))


def _style_suggestions(layer: QgsVectorLayer, scene: Scene) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(symbols.arrow(GREEN, 0.8)))
    text = """"rank" || '. ' || "type" """
    names = symbols.label(text, compat.Placement.Horizontal, GREEN, size=9, bold=True)
    names.priority = 9
    symbols.put_on_white(names)
    symbols.set_label(layer, names)
    layer.setDisplayExpression('"message"')


def _draw_planned(scene: Scene, table: Table) -> Drawing:
    return Drawing(observation_lines(scene, np.arange(len(table))))


def _style_planned(layer: QgsVectorLayer, scene: Scene) -> None:
    categories = [
        ("unchecked", tr("Would be unchecked"), line(PURPLE, 0.45, "dash")),
        ("poor", tr("Would be poorly checked"), line(ORANGE, 0.4)),
        ("held", tr("Held"), line(INK, 0.45)),
        ("checked", tr("Would be checked"), line(BLUE, 0.3)),
        ("unused", tr("Not used"), line(GREY, 0.35, "dot")),
    ]
    status = f"""if("status" = 'checked' AND "redundancy" < {POORLY_CHECKED}, 'poor', "status")"""
    symbols.categorise(layer, status, categories, stacked=True)
    layer.setDisplayExpression(looks.OBSERVATION_NAME)


_LINE = compat.WkbType.LineString
SUGGESTIONS = OutputLayer(
    "suggestions", tr("Suggested measurements"), "suggestions", _LINE, _draw_suggestions, _style_suggestions, 75
)
LAYERS = (SUGGESTIONS,)
PLAN_LAYERS = (
    replace(POINTS, title=tr("Planned points")),
    SUGGESTIONS,
    replace(ELLIPSES, title=tr("Predicted ellipses")),
    replace(PAIRS, title=tr("Predicted relative ellipses")),
    OutputLayer("lines", tr("Planned observations"), "observations", _LINE, _draw_planned, _style_planned, 40),
)
