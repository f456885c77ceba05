"""The dock: the verdict on top, and three pages in the order of the work."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QTabWidget, QWidget

from ...plugin import compat
from ...plugin.translation import tr
from ...plugin.workbench.session import Session
from ..dialogs import Dialogs
from .banner import Banner
from .check_page import CheckPage
from .finish_page import FinishPage
from .survey_page import SurveyPage
from .widgets import column, holding

WIDTH = 46  # digits; the least that shows every page whole


class WorkbenchDock(QgsDockWidget):
    def __init__(self, iface: Any, dialogs: Dialogs) -> None:
        super().__init__("Misclose", iface.mainWindow())
        self.setObjectName("MiscloseDock")
        self.session = Session(QgsProject.instance(), self)
        self.banner = Banner(self.session)
        self.survey, self.check = SurveyPage(iface, self.session, dialogs), CheckPage(iface, self.session)
        self.finish = FinishPage(iface, self.session, self.check.link)
        self.pages = QTabWidget()
        self.pages.setObjectName("pages")
        self.pages.setDocumentMode(True)
        self.pages.tabBar().setExpanding(True)
        self.pages.tabBar().setDrawBase(False)
        self.pages.addTab(self.survey, tr("1  Survey"))
        self.pages.addTab(self.check, tr("2  Check"))
        self.pages.addTab(self.finish, tr("3  Finish"))
        self.setWidget(holding(column(self.banner, self.pages), QWidget()))
        self.widget().setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * WIDTH))
        self.session.first_result.connect(self.check.link.zoom_to_network)
        self.session.result_changed.connect(self._turn_page)
        self.pages.currentChanged.connect(self.check.put_tools_away)
        self.closed.connect(self.check.put_tools_away)
        self._turn_page()

    def shut_down(self) -> None:
        """Before the plugin is unloaded. The result layers are the project's, and stay."""
        self.check.put_tools_away()
        self.session.close()
        self.survey.preview.stop()
        self.check.worker.close()
        self.finish.worker.close()
        for tool in (self.check.picker, self.check.ruler):
            compat.delete(tool)

    def _turn_page(self) -> None:
        solved = self.session.solved
        for page in (self.check, self.finish):
            self.pages.setTabEnabled(self.pages.indexOf(page), solved is not None)
        if solved is None or self.pages.currentWidget() is self.survey:
            self.pages.setCurrentWidget(self.survey if solved is None else self.check)
