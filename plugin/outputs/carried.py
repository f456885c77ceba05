"""Layers that are carried along with a transformation: each becomes a table of one GeoPackage."""

from __future__ import annotations

import os
from collections.abc import Sequence
from itertools import islice
from typing import Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsMapLayerStyle,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...solver.model.messages import InputError, Progress
from .. import compat
from ..inputs import Source
from ..translation import tr

FEATURES_AT_ONCE = 5_000
#: Takes rows of local east and north to the global system.
Carry = Callable[[np.ndarray], np.ndarray]

# QGIS calls a post-processor only while Python still refers to it.
_waiting: set[CarriedLayer] = set()


class CarriedLayer(QgsProcessingLayerPostProcessorInterface):
    """A snapshot of a layer, which gives its style to the carried copy. Make it on the layer's thread."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        super().__init__()
        self.source, self.fields, self.wkb_type = Source.of_layer(layer), layer.fields(), layer.wkbType()
        self.look = QgsMapLayerStyle()
        self.look.readFromLayer(layer)
        if not layer.isSpatial():
            raise InputError(tr("{layer} has no geometry to carry along.").format(layer=layer.name()))

    def write(self, path: str, table: str, crs: QgsCoordinateReferenceSystem, carry: Carry, progress: Progress) -> None:
        options, action = QgsVectorFileWriter.SaveVectorOptions(), QgsVectorFileWriter.ActionOnExistingFile
        options.driverName, options.layerName = "GPKG", table
        options.actionOnExistingFile = (
            action.CreateOrOverwriteLayer if os.path.exists(path) else action.CreateOrOverwriteFile
        )
        if self.fields.lookupField("fid") >= 0:  # its values need not be fit for a key
            options.layerOptions = ["FID=carried_fid"]
        writer = QgsVectorFileWriter.create(
            path, self.fields, self.wkb_type, crs, self.source.transform_context, options
        )
        try:
            features, sound = (
                self.source.features(progress),
                writer.hasError() == QgsVectorFileWriter.WriterError.NoError,
            )
            while sound and (batch := list(islice(features, FEATURES_AT_ONCE))):
                sound = writer.addFeatures(_carried(batch, carry))
            if not sound:
                message = tr("The layer {layer} cannot be written: {cause}")
                raise InputError(message.format(layer=table, cause=writer.errorMessage()))
        finally:
            compat.delete(writer)  # completes its file

    def load_on_completion(self, context: QgsProcessingContext, uri: str) -> None:
        name = tr("{layer}, fitted").format(layer=self.source.name)
        details = QgsProcessingContext.LayerDetails(name, context.project(), name)
        details.forceName = True
        details.setPostProcessor(self)
        _waiting.difference_update([layer for layer in _waiting if compat.is_deleted(layer)])
        _waiting.add(self)
        context.addLayerToLoadOnCompletion(uri, details)

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self.look.writeToLayer(layer)


def table_names(layers: Sequence[CarriedLayer]) -> list[str]:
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
