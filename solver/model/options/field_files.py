"""Options for reading field and exchange files."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Declared, option


@dataclass(frozen=True)
class FieldFileOptions(Declared):
    same: tuple[str, ...] = option(
        (), "texts", "Names of one mark", "These names mean one mark, which keeps the first.", metavar="ID,ID,..."
    )
