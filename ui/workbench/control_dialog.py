"""Control points by their coordinates, which a click on the map cannot hit."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QWidget

from ...plugin.translation import tr
from ...plugin.workbench.control import add_control
from ...solver.model.messages import InputError
from .widgets import SPACING, column, form, holding, label

ENTRIES = {"id": tr("Point"), "east": tr("East"), "north": tr("North"), "height": tr("Height (optional)")}


class ControlDialog(QDialog):
    """It stays open for the next point."""

    def __init__(self, layer: QgsVectorLayer, added: Callable[[], None], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Add Control"))
        self.points, self.added = layer, added
        self.entries, rows = {name: QLineEdit() for name in ENTRIES}, form()
        for name, entry in self.entries.items():
            entry.setObjectName(f"control_{name}")
            rows.addRow(ENTRIES[name], entry)
        self.note = label(tr("Give the coordinates in the survey's CRS."), "control_note")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.addButton(tr("Add"), QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self._add)
        buttons.rejected.connect(self.reject)
        holding(column(rows, self.note, None, buttons), self, 2 * SPACING)
        self.setMinimumWidth(400)

    def _add(self) -> None:
        name, *coordinates = (entry.text().strip() for entry in self.entries.values())
        try:
            add_control(self.points, name, *coordinates)
        except InputError as error:
            self.note.setText(str(error))
            return
        self.note.setText(tr("{id} was added. Type the next point, or close.").format(id=name))
        for entry in self.entries.values():
            entry.clear()
        self.entries["id"].setFocus()
        self.added()
