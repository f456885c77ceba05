"""Result layers in the layer tree: one group, points above lines above areas."""

from __future__ import annotations

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from .layer import OutputLayer

LEVEL_PROPERTY = "misclose/level"


def add_to_group(project: QgsProject, group: QgsLayerTreeGroup, layer: QgsVectorLayer, output: OutputLayer) -> None:
    """Put a layer at its place in a group, whether or not it is in the project already."""
    earlier = project.layerTreeRoot().findLayer(layer.id())
    project.addMapLayer(layer, False)
    levels = [int(node.customProperty(LEVEL_PROPERTY, 0)) for node in group.children()]
    place = max((index + 1 for index, level in enumerate(levels) if level > output.level), default=0)
    node = group.insertLayer(place, layer)
    node.setCustomProperty(LEVEL_PROPERTY, output.level)
    node.setItemVisibilityChecked(output.visible)
    node.setExpanded(output.visible)
    if earlier is not None:  # only now, since a layer without any node is removed from the project
        earlier.parent().removeChildNode(earlier)
