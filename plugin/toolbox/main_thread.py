"""Looking a CRS up on the main thread, from an algorithm that runs on another.

QGIS caches each CRS. In 3.22, one that a pool thread looked up first stops transforming when that thread ends, in every
layer that has it by then.
"""

from __future__ import annotations

from threading import Event
from typing import Callable

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ..inputs.crs import crs_from_text
from ..outputs.memory import prepare_drafts

PATIENCE = 10  # seconds; a script may keep the main thread waiting for the algorithm


def lasting_crs(text: str | None) -> QgsCoordinateReferenceSystem:
    _on_main_thread(lambda: crs_from_text(text))
    return crs_from_text(text)


def prepare_layers(crs: QgsCoordinateReferenceSystem) -> None:
    """Call this before layers are made, since each looks its CRS up again."""
    _on_main_thread(lambda: prepare_drafts(crs))


class _Errand(QObject):
    sent = pyqtSignal()

    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__()
        self.work, self.done = work, Event()

    @pyqtSlot()
    def run(self) -> None:
        self.work()
        self.done.set()


def _on_main_thread(work: Callable[[], object]) -> None:
    main = QgsApplication.instance().thread()
    if QThread.currentThread() != main:
        errand = _Errand(work)
        errand.moveToThread(main)
        errand.sent.connect(errand.run, Qt.ConnectionType.QueuedConnection)
        errand.sent.emit()
        errand.done.wait(PATIENCE)
