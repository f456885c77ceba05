"""The symbols and labels that several layers share, so that one thing looks the same in all of them."""

from __future__ import annotations

from qgis.core import QgsFillSymbol, QgsMarkerSymbol, QgsPalLayerSettings

from ...solver.model.table import Column
from .. import compat
from ..outputs import symbols
from ..outputs.symbols import INK, SLATE, WHITE
from ..translation import tr

PARCEL_OUTLINE = "#a39a80"
#: The field for a text that is written on the map, in the user's units.
LABEL = Column("label", "text", tr("Label"))
#: An expression for what QGIS calls an observation in its lists and map tips.
OBSERVATION_NAME = """concat("kind", ' ', "from", '–' || "to")"""


def fixed_point() -> QgsMarkerSymbol:
    return symbols.marker("equilateral_triangle", 4.4, INK, WHITE)


def yielding_point() -> QgsMarkerSymbol:
    """Control that may move: weighted, or released."""
    return symbols.marker("equilateral_triangle", 4.2, WHITE, INK, 0.4)


def new_point() -> QgsMarkerSymbol:
    return symbols.marker("circle", 1.6, WHITE)


def point_names(text: str = '"id"') -> QgsPalLayerSettings:
    names = symbols.label(text, compat.Placement.OrderedPositionsAroundPoint)
    names.dist = 1.6
    return names


def quiet_parcel() -> QgsFillSymbol:
    return symbols.area("#e9dfc4", 0.45, PARCEL_OUTLINE, 0.35)


def parcel_names(text: str) -> QgsPalLayerSettings:
    names = symbols.label(text, compat.Placement.Horizontal, SLATE, size=7, halo=False)
    names.priority, names.fitInPolygonOnly = 2, True
    return names
