"""A short list of layers to tick."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Callable

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem

MOST_ROWS = 4  # in sight


class LayerList(QListWidget):
    def __init__(self, name: str, changed: Callable[[], None]) -> None:
        super().__init__()
        self.setObjectName(name)
        # Later, since the receiver may fill the list anew, and the item is still in use.
        later = QTimer(self)
        later.setSingleShot(True)
        later.timeout.connect(changed)
        self.itemChanged.connect(lambda: later.start(0))

    def offer(self, layers: Sequence[QgsVectorLayer], checked: Collection[str]) -> None:
        self.clear()
        for layer in layers:
            item = QListWidgetItem(layer.name())
            item.setData(Qt.ItemDataRole.UserRole, layer.id())
            item.setCheckState(Qt.CheckState.Checked if layer.id() in checked else Qt.CheckState.Unchecked)
            self.addItem(item)
        height = max(self.sizeHintForRow(0), self.fontMetrics().height())
        self.setFixedHeight(min(max(len(layers), 1), MOST_ROWS) * height + 2 * self.frameWidth() + 2)

    def checked_ids(self) -> list[str]:
        items = map(self.item, range(self.count()))
        return [item.data(Qt.ItemDataRole.UserRole) for item in items if item.checkState() == Qt.CheckState.Checked]
