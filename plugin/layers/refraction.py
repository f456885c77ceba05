"""The refraction coefficient of each station."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ...solver.methods.refraction import CLASSES
from ...solver.model.table import Table
from .. import compat
from ..outputs import symbols, wkb
from ..outputs.layer import Drawing, OutputLayer
from ..outputs.scene import Scene
from ..outputs.symbols import BLUE, GREY, ORANGE, SKY, VERMILION, WHITE, marker
from ..translation import tr

COLOURS = (BLUE, SKY, WHITE, ORANGE, VERMILION)


def _draw(scene: Scene, table: Table) -> Drawing:
    return Drawing(wkb.points(scene.named_on_map(table["station"])))


def _style(layer: QgsVectorLayer, scene: Scene) -> None:
    categories = [(at, tr(CLASSES[at][2]), marker("circle", 6.5, colour)) for at, colour in enumerate(COLOURS)]
    cases = " ".join(f'WHEN "k" < {high} THEN {at}' for at, (_, high, _) in enumerate(CLASSES[:-1]))
    categories.append((-1, tr("Not estimated"), marker("circle", 6.5, "", GREY)))
    symbols.categorise(layer, f'CASE WHEN "k" IS NULL THEN -1 {cases} ELSE {len(CLASSES) - 1} END', categories)
    text = """"station" || ': k = ' || format_number("k", 3) || ' ± ' || format_number("sigma", 3)"""
    values = symbols.label(text, compat.Placement.OrderedPositionsAroundPoint, bold=True)
    values.dist = 4
    symbols.set_label(layer, values)
    layer.setDisplayExpression('"station"')


LAYERS = (
    OutputLayer(
        "refraction", tr("Refraction by station"), "refraction_stations", compat.WkbType.Point, _draw, _style, 85
    ),
)
