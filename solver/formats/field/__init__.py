"""Field and exchange files.

A reader fills a `Book` with what its file recorded. One step, shared by all, then reduces faces and sets to means.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from types import ModuleType

from ...model.network import Network
from ...model.options import Options
from ..file_format import FileFormat
from ..text import TextFile
from . import esri, gsi, landxml, rw5, starnet
from .book import Book
from .means import Reduced, reduced
from .placing import name_check_shots, note_long_sights, place_free_parts

#: Each has `NAME`, `recognises(file)` and `read(file, options)`, which gives a `Book`.
READERS = (landxml, gsi, rw5, esri, starnet)


@dataclass(frozen=True)
class AsRecorded(Options):
    """Options that ask for every pointing as it was recorded, face II raw. That is to look at, not to adjust."""


def read_book(reader: ModuleType, file: TextFile, options: Options) -> tuple[Book, Reduced]:
    book = reader.read(file, options)
    name_check_shots(book)
    note_long_sights(book)
    result = reduced(book)
    if book.averaged:
        place_free_parts(book, result.readings)
    return book, result


def _read(reader: ModuleType, file: TextFile, options: Options) -> Network:
    book, result = read_book(reader, file, options)
    if isinstance(options, AsRecorded):
        return book.network(book.readings, range(len(book.readings)), result.findings)
    return book.network(result.readings, result.row_of, result.findings)


FORMATS = tuple(FileFormat(reader.NAME, reader.recognises, partial(_read, reader)) for reader in READERS)
