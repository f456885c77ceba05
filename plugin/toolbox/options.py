"""Processing parameters from declared options: `ground_height` becomes GROUND_HEIGHT, and takes the same words."""

from __future__ import annotations

import math
import re
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...solver.model.options.declaration import Declaration, declarations
from .. import compat
from ..translation import tr
from .algorithm import Algorithm, Run


def add_options(algorithm: Algorithm, options: type) -> None:
    """One optional parameter for each option of a class of options."""
    for name, default, declared in _offered(options):
        help = tr(declared.help)
        if declared.form == "texts":
            help += " " + tr("Write one entry to a line, or put semicolons between entries.")
        algorithm.add(_parameter(name.upper(), default, declared), help, declared.advanced)


def option_values(run: Run, options: type) -> dict[str, Any]:
    """The options that were given, as arguments for their class, which checks them."""
    given = [(name, declared) for name, _, declared in _offered(options) if run.given(name.upper())]
    return {name: _value(run, name.upper(), declared) for name, declared in given}


def _offered(options: type) -> list[tuple[str, Any, Declaration]]:
    return [(name, default, declared) for name, default, declared in declarations(options) if not declared.files_only]


def _parameter(name: str, default: Any, declared: Declaration) -> QgsProcessingParameterDefinition:
    label = tr(declared.label)
    if declared.form == "flag":
        return QgsProcessingParameterBoolean(name, label, default)
    if declared.form == "choice":
        return QgsProcessingParameterEnum(
            name, label, list(declared.choices), False, default, optional=default is None, usesStaticStrings=True
        )
    if declared.form == "number":
        number = QgsProcessingParameterNumber(name, label, compat.DOUBLE, default, optional=default is None)
        if math.isfinite(declared.minimum):
            number.setMinimum(declared.minimum)
        if math.isfinite(declared.maximum):
            number.setMaximum(declared.maximum)
        return number
    if declared.form == "file":
        return QgsProcessingParameterFile(name, label, optional=True)
    label += f" ({declared.metavar})" if declared.metavar else ""
    return QgsProcessingParameterString(name, label, default or None, declared.form == "texts", optional=True)


def _value(run: Run, name: str, declared: Declaration) -> Any:
    if declared.form == "flag":
        return run.flag(name)
    if declared.form == "number":
        return run.number(name)
    if declared.form == "texts":
        value = run.parameters[name]
        entries = value if isinstance(value, (list, tuple)) else re.split(r"[;\n]", run.text(name))
        return tuple(filter(None, (str(entry).strip() for entry in entries)))
    return run.text(name).strip() or None
