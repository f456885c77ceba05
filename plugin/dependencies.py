"""Some QGIS installations lack the solver's libraries. The plugin then still loads, and says how to get them.

So nothing that runs while the plugin loads may import them, which rules out most of the solver.
"""

from __future__ import annotations

import importlib
import importlib.util
import sys

from ..solver.model.messages import InputError, listed
from .translation import tr

LIBRARIES = ("scipy", "pyproj", "shapely", "jinja2")


def missing_libraries() -> str:
    """What to install and how, or an empty text. Quick, as it imports nothing."""
    missing = [name for name in LIBRARIES if importlib.util.find_spec(name) is None]
    return _advice(missing) if missing else ""


def require_libraries() -> None:
    """Raise an `InputError` unless the solver can run."""
    if advice := missing_libraries():
        raise InputError(advice)
    try:
        importlib.import_module("scipy.sparse.linalg")
    except ImportError as error:  # installed, but broken: built for another numpy, say
        raise InputError(f"{_advice(['scipy'])} ({error})") from error


def _advice(missing: list[str]) -> str:
    packages = " ".join(f"python3-{name}" for name in missing)
    if sys.platform == "win32":
        how = tr("Run OSGeo4W Setup, choose Advanced Install and select {packages}.")
    elif sys.platform == "darwin":
        how = tr("Install the current QGIS from qgis.org, which includes what is needed.")
    else:
        how = tr("Use your package manager; on Debian and Ubuntu: sudo apt install {packages}.")
    need = tr("Misclose needs {names}, which this QGIS cannot import.").format(names=listed(missing))
    return " ".join([need, how.format(packages=packages), tr("Then restart QGIS.")])
