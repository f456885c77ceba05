"""Options for tolerance rules and parcels."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Declared


@dataclass(frozen=True)
class ToleranceOptions(Declared):
    pass
