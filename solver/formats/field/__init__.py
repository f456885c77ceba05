"""Field and exchange files."""

from __future__ import annotations

from ..file_format import FileFormat

FORMATS: tuple[FileFormat, ...] = ()
