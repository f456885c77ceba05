"""Figures that go with tables. A module here is named after its table and has one function:

    def figures(table: Table, job: Job) -> list[Figure]

It is called where the table has rows. `maps.Map`, `histogram.histogram` and `svg.element` do the drawing.
"""

from __future__ import annotations

import importlib
import pkgutil

from ...model.table import Table
from ..job import Job
from ..svg import Figure


def figures_of(table: Table, job: Job) -> list[Figure]:
    if table.schema.name not in {module.name for module in pkgutil.iter_modules(__path__)}:
        return []
    return list(importlib.import_module(f"{__name__}.{table.schema.name}").figures(table, job))
