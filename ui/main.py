"""The plugin's class, which only wires things up."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..plugin import ICON
from ..plugin.dependencies import missing_libraries
from ..plugin.toolbox.provider import Provider
from ..plugin.translation import tr
from .applying import apply_coordinates
from .dialogs import Dialogs
from .messages import warn

MENU = "&Misclose"


class MisclosePlugin:
    def __init__(self, iface: Any) -> None:
        """Under qgis_process, `iface` is None and only `initProcessing` is called."""
        self.iface = iface
        self.provider: Provider | None = None
        self.toolbar: Any = None
        self.actions: list[QAction] = []
        self.dialogs = Dialogs(iface)

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.toolbar = self.iface.addToolBar("Misclose")
        self.toolbar.setObjectName("MiscloseToolbar")
        adjust = self.add_action("Adjust", tr("Adjust Network…"), QIcon(ICON), self.dialogs.adjust)
        apply = self.add_action(
            "Apply",
            tr("Apply Adjusted Coordinates…"),
            QgsApplication.getThemeIcon("/mActionMoveFeaturePoint.svg"),
            lambda: apply_coordinates(self.iface, self.dialogs),
        )
        self.add_action(
            "Exaggeration",
            tr("Set Exaggeration…"),
            QgsApplication.getThemeIcon("/mActionScaleFeature.svg"),
            self.dialogs.exaggeration,
        )
        self.toolbar.addActions([adjust, apply])
        if advice := missing_libraries():
            warn(self.iface, advice)

    def add_action(self, name: str, text: str, icon: QIcon, slot: Callable[[], object]) -> QAction:
        """An entry of the menu, which `unload` removes."""
        action = QAction(icon, text, self.iface.mainWindow())
        action.setObjectName(f"Misclose{name}")
        action.triggered.connect(lambda: slot())
        self.iface.addPluginToVectorMenu(MENU, action)
        self.actions.append(action)
        return action

    def unload(self) -> None:
        self.dialogs.close()
        for action in self.actions:
            self.iface.removePluginVectorMenu(MENU, action)
            action.deleteLater()
        self.actions.clear()
        if self.toolbar is not None:
            self.iface.mainWindow().removeToolBar(self.toolbar)
            self.toolbar.deleteLater()
            self.toolbar = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
