"""Brings a table as a spreadsheet has it into plain shape. Columns keep their places."""

from __future__ import annotations

import re
from dataclasses import replace

from ...model.messages import Finding, InputError, listed
from ...model.options import Options
from ..raw import RawTable
from .mapping import OBSERVATIONS, candidates, cell_text, content_of
from .names import simplified, unit_named
from .set_ups import with_stations_carried

TITLE_LINES = 60  # how far down the header may stand
ORDER_LETTERS = {"P": "id", "N": "north", "E": "east", "Z": "height", "H": "height", "D": "description"}
TOTALS = {"total", "totals", "sum", "summe", "gesamt", "somme", "suma"}
#: Endings of three neighbouring headings that share one angle.
ANGLE_PARTS = [
    re.compile(f"(.*?)(?:{words})") for words in ("degrees|deg|grad|d", "minutes|min|m", "seconds|sec|sek|s")
]
#: Headings of the columns that hold the letters of a quadrant bearing, in the order of the letters.
QUADRANT_HEADINGS = (("quadrant", "quad", "cuadrante"), ("ns", "northsouth", "nors"), ("ew", "eastwest", "eorw"))
QUADRANT_CODES = {"1": "NE", "2": "SE", "3": "SW", "4": "NW"}
WITHIN_QUADRANT = re.compile(r"0*(?:\d\d?|100)(?:\D.*)?|")


def tidied(table: RawTable, content: str, options: Options) -> RawTable:
    """The table with its true header, without empty rows or a row of totals, and each angle in one column."""
    if len(candidates(table.header, content, options)) < 2:
        table = _with_true_header(table, content, options)
    table = table.without_empty_rows()
    if not (len(table) and table.columns):
        return table
    table = _with_whole_angles(_without_totals(_with_units_row(table)))
    return with_stations_carried(_with_whole_bearings(table, options), options) if content == OBSERVATIONS else table


def stated_header(order: str) -> list[str]:
    """Headings from `PNEZD` or from `from,to,distance`."""
    if "," in order:
        return [heading.strip() for heading in order.split(",")]
    letters = order.strip().upper()
    if not set(letters) <= ORDER_LETTERS.keys() or "P" not in letters or len(set(letters)) < len(letters):
        raise InputError(f"Option --columns: '{order}' is neither like PNEZD or PENZD, nor names with commas between.")
    return [ORDER_LETTERS[letter] for letter in letters]


def _row(table: RawTable, index: int) -> list[str]:
    return [cell_text(column[index]) for column in table.columns]


def _noted(table: RawTable, message: str) -> RawTable:
    return replace(table, findings=(*table.findings, Finding("rows_skipped", message)))


def _with_true_header(table: RawTable, content: str, options: Options) -> RawTable:
    for index in range(min(len(table), TITLE_LINES)):
        if content_of(_row(table, index), options) == content:
            table = _noted(replace(table, header=_row(table, index)), f"The header was found in {table.place(index)}.")
            return table.take(range(index + 1, len(table)))
    if options.columns and all(re.fullmatch(r"field_?\d+", name, re.IGNORECASE) for name in table.header):
        header = stated_header(options.columns)[: len(table.header)]
        return replace(table, header=header + table.header[len(header) :])
    return table


def _with_units_row(table: RawTable) -> RawTable:
    """A row of units or dashes below the header belongs to it."""
    first = _row(table, 0)
    units = [text for text in first if text.strip("-=[]()")]
    # A row that begins with a word may be the point M or the point G.
    if not any(first) or not all(map(unit_named, units)) or (first[0] in units and first[0][0] not in "(["):
        return table
    if any(geometry is not None for geometry in (table.positions, table.lines)):
        return table
    header = [f"{name} ({text.strip('()[]')})" if text in units else name for name, text in zip(table.header, first)]
    return replace(table, header=header).take(range(1, len(table)))


def _without_totals(table: RawTable) -> RawTable:
    if len(table) < 2 or simplified(_row(table, -1)[0]) not in TOTALS:
        return table
    return _noted(table, f"{table.place(-1)} was passed over as a row of totals.").take(range(len(table) - 1))


def _with_whole_bearings(table: RawTable, options: Options) -> RawTable:
    """Join a bearing with its quadrant, where that has a column or two of its own."""
    words = [simplified(name) for name in table.header]
    parts = [words.index(word) for own in QUADRANT_HEADINGS for word in own if word in words]
    found = candidates(table.header, OBSERVATIONS, options)
    name = next((name for name in ("azimuth", "direction", "value") if name in found), None)
    if not (parts and name):
        return table
    index, header, columns = found[name][0].index, list(table.header), list(table.columns)
    letters = ["".join(map(cell_text, cells)).upper() for cells in zip(*(columns[part] for part in parts))]
    pairs = [(QUADRANT_CODES.get(own, own), cell_text(cell)) for own, cell in zip(letters, columns[index])]
    if not all(WITHIN_QUADRANT.fullmatch(text) for own, text in pairs if own):
        return table  # whole bearings, which the quadrant only repeats
    columns[index] = [f"{own[:1]} {text} {own[1:]}" if own and text else text for own, text in pairs]
    message = f"{table.name}: the bearings took their quadrant from {listed(header[part] for part in parts)}."
    if not QUADRANT_CODES.keys().isdisjoint(letters):
        message += " 1 to 4 were read as NE, SE, SW and NW."
    for part in parts:
        header[part], columns[part] = "", [None] * len(table)
    if name == "value" and "kind" not in found:
        header[index] = "bearing"
    findings = (*table.findings, Finding("quadrant_column", message))
    return replace(table, header=header, columns=columns, findings=findings)


def _with_whole_angles(table: RawTable) -> RawTable:
    """Join columns of degrees, minutes and seconds, such as `hz_d`, `hz_m` and `hz_s`."""
    header, columns = list(table.header), list(table.columns)
    for index in range(len(header) - 2):
        parts = [part.fullmatch(simplified(name)) for part, name in zip(ANGLE_PARTS, header[index:])]
        stems = {part[1] if part else None for part in parts}
        if len(stems) == 1 and None not in stems:
            cells = zip(*(map(cell_text, column) for column in columns[index : index + 3]))
            joined = [f"{d} {m or 0} {s or 0}" if d else f"{m} {s} without degrees" * bool(m or s) for d, m, s in cells]
            header[index : index + 3] = stems.pop() or "value", "", ""
            columns[index : index + 3] = joined, [None] * len(table), [None] * len(table)
    return replace(table, header=header, columns=columns)
