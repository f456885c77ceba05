"""Field and exchange files.

A reader fills a `Book` with what its file recorded. One step, shared by all, then reduces faces and sets to means.
"""

from __future__ import annotations

from functools import partial

from ...model.network import Network
from ...model.options import Options
from ..file_format import FileFormat
from ..text import TextFile
from .recognition import NAMES, RECOGNISERS


def _read(reader: str, file: TextFile, options: Options) -> Network:
    from .steps import network_of

    return network_of(reader, file, options)


FORMATS = tuple(FileFormat(name, RECOGNISERS[reader], partial(_read, reader)) for reader, name in NAMES.items())
