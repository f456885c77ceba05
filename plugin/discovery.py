"""Collects what the modules of a package declare, so that adding a module is all it takes."""

from __future__ import annotations

import importlib
import pkgutil
from typing import Any


def declared_in(package: str, name: str) -> list[Any]:
    """The members of the tuple called `name` in each module of a package."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    modules = [importlib.import_module(f"{package}.{module.name}") for module in found]
    return [member for module in modules for member in getattr(module, name, ())]
