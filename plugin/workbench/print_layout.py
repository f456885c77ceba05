"""A print layout of the result: map, legend, scale bar, the scale of the ellipses, and the verdict.

Its texts and the ellipses' scale are expressions, so they still agree with the map after another run or a zoom.
"""

from __future__ import annotations

from itertools import count
from typing import Any

import numpy as np
from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutItemShape,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
    QgsProperty,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QFont

from ...solver.model.messages import InputError
from .. import compat
from ..outputs import symbols
from ..outputs.enlargement import ELLIPSES, EXAGGERATION, in_view
from ..outputs.scene import Scene
from ..translation import tr
from .result_layers import FIGURES, VERDICT, ResultLayers
from .solving import Solved

#: Left, top, width and height on A4 across, in mm.
PLACES = {
    "verdict": (10, 8, 277, 9),
    "figures": (10, 17, 277, 7),
    "map": (10, 25, 222, 160),
    "legend": (235, 23, 54, 170),
    "scale_bar": (10, 187, 90, 13),
    "ellipse_bar": (130, 189, 30, 1.5),
    "ellipse_scale": (130, 192, 102, 6),
}
LONGEST_ELLIPSE_BAR = 50  # mm on paper


def print_layout(project: QgsProject, solved: Solved, layers: ResultLayers) -> QgsPrintLayout:
    """A new layout in the project."""
    manager, layout = project.layoutManager(), QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(next(name for n in count(1) if manager.layoutByName(name := f"Misclose {n}") is None))
    network = _placed(QgsLayoutItemMap(layout), "map")
    network.setFrameEnabled(True)
    network.setCrs(solved.scene.crs)
    network.setExtent(_whole_network(solved.scene))
    _label(layout, "verdict", f"@{VERDICT}", 15, bold=True)
    _label(layout, "figures", f"@{FIGURES}", 8)
    _legend(network, [layer for layer in layers.all().values() if layer.featureCount()])
    _scale_bar(network, solved)
    if (ellipses := layers.layer("ellipses")) is not None and ellipses.featureCount():
        _ellipse_scale(network, ellipses, solved)
    manager.addLayout(layout)
    layout.refresh()
    return layout


def _whole_network(scene: Scene) -> QgsRectangle:
    """With a margin, and in the proportions of the map."""
    places = scene.mapped[np.isfinite(scene.mapped[:, 0])]
    if not len(places):
        raise InputError(tr("No point of this survey has a position, so there is no map to print."))
    view = in_view(QgsRectangle(*places.min(axis=0).tolist(), *places.max(axis=0).tolist()))
    paper, centre = np.array(PLACES["map"][2:]), np.array(list(view.center()))
    half = paper * (max(view.width() / paper[0], view.height() / paper[1]) or 1) / 2
    return QgsRectangle(*(centre - half).tolist(), *(centre + half).tolist())


def _placed(item: Any, name: str) -> Any:
    left, top, width, height = PLACES[name]
    item.setId(name)
    item.layout().addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(left, top))
    item.attemptResize(QgsLayoutSize(width, height))
    return item


def _label(layout: QgsPrintLayout, name: str, expression: str, size: int, bold: bool = False) -> None:
    label = _placed(QgsLayoutItemLabel(layout), name)
    label.setText(f"[% {expression} %]")
    font = QFont()
    font.setPointSize(size)
    font.setBold(bold)
    compat.set_label_font(label, font)


def _legend(network: QgsLayoutItemMap, layers: list[QgsVectorLayer]) -> None:
    legend = _placed(QgsLayoutItemLegend(network.layout()), "legend")
    legend.setLinkedMap(network)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in network.layout().project().layerTreeRoot().checkedLayers():
        if layer in layers:
            root.addLayer(layer)
    legend.setLegendFilterByMapEnabled(True)
    legend.setSymbolHeight(3)
    font = QFont()
    font.setPointSize(8)
    compat.set_legend_font(legend, font)


def _scale_bar(network: QgsLayoutItemMap, solved: Solved) -> None:
    bar = _placed(QgsLayoutItemScaleBar(network.layout()), "scale_bar")
    bar.setLinkedMap(network)
    look = bar.textFormat()
    look.setSize(8)
    bar.setTextFormat(look)
    bar.applyDefaultSize(bar.guessUnits() if solved.scene.crs.isValid() else compat.MAP_UNITS)
    bar.setNumberOfSegmentsLeft(0)
    bar.setHeight(1.5)
    if not solved.scene.crs.isValid():
        bar.setUnitLabel(solved.repaired.units.length)
    bar.resizeToMinimumWidth()


def _ellipse_scale(network: QgsLayoutItemMap, ellipses: QgsVectorLayer, solved: Solved) -> None:
    """A bar as long as a round number of millimetres is drawn in an ellipse."""
    scene = solved.scene
    stored = f"aggregate({symbols.quoted(ellipses.id())}, 'max', \"{EXAGGERATION.name}\")"
    centre = scene.in_plane(*np.array([list(network.extent().center())]).T)
    metre = np.ptp(scene.on_map(np.vstack([centre, centre + np.array([0, 1])]))[:, 1])  # in map units, going north
    # Tied to the map as it is now, since its stated scale is arbitrary without a CRS.
    at_scale_one = metre / 1000 * network.rect().height() / network.extent().height() * network.scale()
    on_paper = f"({ELLIPSES.factor_over(stored)} * {at_scale_one:.6g} / map_get(item_variables('map'), 'map_scale'))"
    millimetres = f"(10 ^ floor(log10({LONGEST_ELLIPSE_BAR} / {on_paper})))"
    bar = _placed(QgsLayoutItemShape(network.layout()), "ellipse_bar")
    bar.setSymbol(symbols.area(symbols.GREEN, 1, symbols.GREEN, 0, "no"))
    bar.dataDefinedProperties().setProperty(
        compat.ITEM_WIDTH, QgsProperty.fromExpression(f"{millimetres} * {on_paper}")
    )
    sentence = symbols.quoted(tr("{size} mm in an error ellipse"))
    _label(network.layout(), "ellipse_scale", f"replace({sentence}, '{{size}}', {millimetres})", 8)
