"""Options for the traverse checks."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Declared


@dataclass(frozen=True)
class TraverseOptions(Declared):
    pass
