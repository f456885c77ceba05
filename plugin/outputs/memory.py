"""Result layers in memory, which a later result updates in place."""

from __future__ import annotations

from qgis.core import QgsMemoryProviderUtils, QgsVectorLayer

from .layer import Content


def memory_layer(content: Content) -> QgsVectorLayer:
    output = content.output
    layer = QgsMemoryProviderUtils.createMemoryLayer(output.title, content.fields, output.wkb_type, content.scene.crs)
    update_layer(layer, content)
    content.style(layer)
    return layer


def update_layer(layer: QgsVectorLayer, content: Content) -> None:
    """Replace the features of a layer that `memory_layer` made, and keep its style."""
    layer.removeSelection()
    layer.dataProvider().truncate()
    layer.setCrs(content.scene.crs)
    content.add_to(layer.dataProvider())
    layer.updateExtents()
    layer.dataChanged.emit()
    layer.triggerRepaint()
