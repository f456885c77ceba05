"""The dialog that changes how much ellipses, residuals and shifts are enlarged."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from ..plugin.outputs.enlargement import ELLIPSES, MAGNIFICATION, RESIDUALS, SHIFTS, Factor
from ..plugin.translation import tr


class ExaggerationDialog(QDialog):
    """The map follows at once."""

    def __init__(self, project: QgsProject, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Set Exaggeration"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        form = QFormLayout(self)
        for text, factor in ((tr("Ellipses"), ELLIPSES), (tr("Residuals"), RESIDUALS), (tr("Shifts"), SHIFTS)):
            form.addRow(text, _factor_box(project, factor, tr("To suit the network"), decimals=0))
        form.addRow(tr("Then multiply all by"), _factor_box(project, MAGNIFICATION, "1 ×", decimals=2))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.close)
        form.addRow(buttons)


def _factor_box(project: QgsProject, factor: Factor, unset: str, decimals: int) -> QgsDoubleSpinBox:
    box = QgsDoubleSpinBox()
    box.setObjectName(factor.variable)
    box.setDecimals(decimals)
    box.setRange(0, 10_000_000)
    box.setSuffix(" ×")
    box.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)
    box.setClearValue(0, unset)
    box.setKeyboardTracking(False)
    box.setValue(factor.get(project) or 0)
    box.valueChanged.connect(lambda value: factor.set(project, value or None))
    return box
