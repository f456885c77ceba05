"""The XML input format of GNU Gama's gama-local: `reader`, and `writer`, which writes a `plain_model`."""

from __future__ import annotations

from ..file_format import FileFormat
from ..safe_xml import root_tag
from .reader import read_gama
from .writer import write_gama

__all__ = ["GAMA", "read_gama", "write_gama"]

GAMA = FileFormat("GNU Gama XML", lambda file: root_tag(file) in ("gama-local", "gama-xml"), read_gama)
