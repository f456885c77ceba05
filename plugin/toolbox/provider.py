"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ... import __version__
from .. import ICON, algorithms
from ..dependencies import missing_libraries
from ..discovery import declared_in


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "misclose"

    def name(self) -> str:
        return "Misclose"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def warningMessage(self) -> str:
        return missing_libraries()

    def loadAlgorithms(self) -> None:
        for algorithm in declared_in(algorithms.__name__, "ALGORITHMS"):
            self.addAlgorithm(algorithm())
