"""Options for error figures and for suggesting further measurements."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Declared


@dataclass(frozen=True)
class PlanningOptions(Declared):
    pass
