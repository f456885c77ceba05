"""Survey adjustment without QGIS. The names in `__all__` are the public Python API: see docs/python.md."""

from __future__ import annotations

import importlib
from typing import Any

# Imported on first use, so that the plugin can load, and say what is missing, where scipy is not installed.
_MODULES = {
    "Cancelled": "model.messages",
    "Finding": "model.messages",
    "InputError": "model.messages",
    "Network": "model.network",
    "NetworkBuilder": "model.builder",
    "Options": "model.options",
    "Outcome": "model.table",
    "Result": "result",
    "Table": "model.table",
    "Units": "model.units",
    "adjust": "pipeline",
    "read_network": "formats.reading",
    "write_json": "formats.json_result",
    "write_report": "report",
    "write_tables": "formats.result_tables",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
