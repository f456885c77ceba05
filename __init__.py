"""Misclose: least-squares adjustment and QA of survey networks. The Python API is `misclose.solver`."""

__version__ = "1.0.0"


def classFactory(iface: object) -> object:
    """QGIS's entry point. The import is late so that the solver can be used without QGIS."""
    from .ui.main import MisclosePlugin

    return MisclosePlugin(iface)
