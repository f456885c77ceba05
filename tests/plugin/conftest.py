"""These tests run against real QGIS."""

import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))


@pytest.fixture(scope="session")
def provider(qgis_app, qgis_processing):
    import misclose

    plugin = misclose.classFactory(None)
    plugin.initProcessing()
    yield plugin.provider
    plugin.unload()


@pytest.fixture(autouse=True)
def no_desktop(provider, monkeypatch):
    """Processing would hand the mock of the layer panel to C++ when it loads results."""
    monkeypatch.setattr("processing.gui.Postprocessing.iface", None, raising=False)


@pytest.fixture(autouse=True)
def project(provider):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()
