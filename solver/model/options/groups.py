"""Options for the adjustment in groups."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Declared


@dataclass(frozen=True)
class GroupOptions(Declared):
    pass
