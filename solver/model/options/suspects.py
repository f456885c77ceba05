"""Options for naming mistakes and for the robust methods."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Declared


@dataclass(frozen=True)
class SuspectOptions(Declared):
    pass
