"""The plugin's class, which only wires things up."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..plugin import ICON
from ..plugin.toolbox.provider import Provider
from ..plugin.translation import tr

MENU = "&Misclose"


class MisclosePlugin:
    def __init__(self, iface: Any) -> None:
        """Under qgis_process, `iface` is None and only `initProcessing` is called."""
        self.iface = iface
        self.provider: Provider | None = None
        self.toolbar: Any = None
        self.actions: list[QAction] = []

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
