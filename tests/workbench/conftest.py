"""These tests run against real QGIS, and borrow the small surveys of the plugin's tests."""

import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "tools"), str(ROOT / "tests" / "plugin")]


@pytest.fixture
def session(qgis_app):
    from qgis.core import QgsProject

    from misclose.plugin.workbench.session import Session

    made = Session(QgsProject.instance())
    yield made
    made.close()
    made.project.clear()
