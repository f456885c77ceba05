"""Result layers in memory, which a later result updates in place."""

from __future__ import annotations

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsMemoryProviderUtils,
    QgsProxyFeatureSink,
    QgsVectorLayer,
)

from ...solver.model.messages import Progress, no_progress
from .. import compat
from .layer import Content


def prepare_drafts(crs: QgsCoordinateReferenceSystem) -> None:
    """Call this on the main thread before another thread makes drafts.

    QGIS caches each CRS that it looks up. In 3.22, one that a pool thread looked up first breaks when that thread ends.
    """
    for looked_up in (crs, QgsCoordinateReferenceSystem()):
        QgsMemoryProviderUtils.createMemoryLayer("", QgsFields(), compat.WkbType.Point, looked_up)


def draft_layer(content: Content, progress: Progress = no_progress) -> QgsVectorLayer:
    """A layer without style, whose features are numbered from 1. Any thread may make it; it is the main thread's."""
    output = content.output
    layer = QgsMemoryProviderUtils.createMemoryLayer(output.title, content.fields, output.wkb_type, content.scene.crs)
    layer.setCrs(content.scene.crs)  # without a CRS it would call itself WGS 84
    content.add_to(QgsProxyFeatureSink(layer.dataProvider()), progress)  # the provider would hand every feature back
    layer.dataProvider().extent()  # worked out now rather than on the main thread
    layer.moveToThread(QgsApplication.instance().thread())
    return layer


def take_features(layer: QgsVectorLayer, draft: QgsVectorLayer) -> None:
    """Give a memory layer the features of a draft with the same fields, and keep its style. Nothing is copied."""
    layer.removeSelection()
    layer.dataProvider().handlePostCloneOperations(draft.dataProvider())
    layer.setCrs(draft.crs())
    layer.updateExtents()
    layer.dataChanged.emit()
    layer.triggerRepaint()
