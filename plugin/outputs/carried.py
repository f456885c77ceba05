"""Layers that are carried along with a transformation: each becomes a table of one GeoPackage."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsMapLayerStyle,
    QgsVectorLayer,
)

from ...solver.model.messages import InputError, Progress
from ..inputs import Source
from ..translation import tr
from .tables import deliver, draft_for, table_writer

FEATURES_AT_ONCE = 5_000
#: Takes rows of local east and north to the global system.
Carry = Callable[[np.ndarray], np.ndarray]


class CarriedLayer:
    """A snapshot of a layer, which gives its style to the carried copy. Make it on the layer's thread."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self.source, self.fields, self.wkb_type = Source.of_layer(layer), layer.fields(), layer.wkbType()
        self.look = QgsMapLayerStyle()
        self.look.readFromLayer(layer)
        if not layer.isSpatial():
            raise InputError(tr("{layer} has no geometry to carry along.").format(layer=layer.name()))

    def write(
        self, draft: Path, table: str, crs: QgsCoordinateReferenceSystem, carry: Carry, progress: Progress
    ) -> None:
        features = self.source.features(progress)
        with table_writer(draft, table, self.fields, self.wkb_type, crs, key="carried_fid") as writer:
            while batch := list(islice(features, FEATURES_AT_ONCE)):
                if not writer.addFeatures(_carried(batch, carry)):
                    raise OSError(writer.errorMessage())

    def style(self, copy: QgsVectorLayer) -> None:
        self.look.writeToLayer(copy)


def write_carried(
    path: str, layers: Sequence[CarriedLayer], crs: QgsCoordinateReferenceSystem, carry: Carry, progress: Progress
) -> list[str]:
    """Write all of the layers or none, and give the source of each copy. Other tables of the file stay."""
    tables = _table_names(layers)
    with draft_for(path) as draft:
        for layer, table in zip(layers, tables):
            layer.write(draft, table, crs, carry, progress)
        deliver(draft, path)
    return [f"{path}|layername={table}" for table in tables]


def _table_names(layers: Sequence[CarriedLayer]) -> list[str]:
    names: list[str] = []
    for layer in layers:
        name = "".join(sign if sign.isalnum() else "_" for sign in layer.source.name.lower()) + "_fitted"
        names.append(f"{name}_{len(names) + 1}" if name in names else name)
    return names


def _carried(features: list[QgsFeature], carry: Carry) -> list[QgsFeature]:
    """Z and M values, and arcs, are kept."""
    geometries = [feature.geometry() for feature in features]
    vertices = [[] if g.isEmpty() else [(vertex.x(), vertex.y()) for vertex in g.vertices()] for g in geometries]
    flat = [vertex for own in vertices for vertex in own]
    moved = iter(carry(np.array(flat)).tolist() if flat else ())
    for feature, geometry, own in zip(features, geometries, vertices):
        for index, (east, north) in enumerate(islice(moved, len(own))):
            geometry.moveVertex(east, north, index)
        feature.setGeometry(geometry)
    return features
