"""Which layers of a project hold a survey."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsMapLayer, QgsVectorLayer

from ...solver.model.options import Options
from ..compat import GeometryType
from ..dependencies import missing_libraries
from ..outputs.layer import ROW_FIELD


def likely_layers(layers: Iterable[QgsMapLayer]) -> dict[str, QgsVectorLayer]:
    """The first layer that looks like `points`, and the first like `observations`. Results are passed over."""
    if missing_libraries():
        return {}
    from ...solver.formats.tables.mapping import OBSERVATIONS, POINTS, content_of

    by_geometry = {GeometryType.PointGeometry: POINTS, GeometryType.LineGeometry: OBSERVATIONS}
    inputs = [
        layer for layer in layers if isinstance(layer, QgsVectorLayer) and ROW_FIELD not in layer.fields().names()
    ]
    guesses = [(content_of(layer.fields().names(), Options()), layer) for layer in inputs]
    guesses += [(by_geometry.get(layer.geometryType()), layer) for content, layer in guesses if content is None]
    return {content: layer for content, layer in reversed(guesses) if content}
