"""Result tables. Each is described once; JSON, CSV, layers, the dock and the report derive from that."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .messages import Finding

#: What a column holds. Stored values are metres and degrees; the quantity tells how to show them to the user.
QUANTITIES = {
    "text": str,
    "verdict": str,  # pass, fail or unchecked
    "flag": bool,
    "count": int,
    "number": float,
    "coordinate": float,  # as the points are given
    "length": float,
    "small_length": float,  # shown in mm
    "area": float,
    "angle": float,
    "small_angle": float,  # shown in cc or arc seconds
    "observed": float,  # an angle, a length or a coordinate, by the row's `kind`
    "small_observed": float,
    "ids": list,  # of points
    "indices": list,  # of observations, from 0
}


@dataclass(frozen=True)
class Column:
    name: str
    quantity: str
    label: str  # a heading for people
    detail: bool = False  # left out where space is short

    @property
    def type(self) -> type:
        return QUANTITIES[self.quantity]


@dataclass(frozen=True)
class Schema:
    name: str
    title: str
    columns: tuple[Column, ...]

    def filled(self, **data: Any) -> Table:
        """A table from one array or list per column. NaN or None stands for an unknown value."""
        if set(data) != {column.name for column in self.columns}:
            raise ValueError(f"the columns of {self.name} differ: {set(data) ^ {c.name for c in self.columns}}")
        return Table(self, data)

    def from_rows(self, rows: Iterable[Mapping[str, Any]]) -> Table:
        """A table from one mapping per row; a missing key is an unknown value."""
        rows = list(rows)
        return Table(self, {column.name: [row.get(column.name) for row in rows] for column in self.columns})


@dataclass(frozen=True, eq=False)
class Table:
    schema: Schema
    data: Mapping[str, Any]

    def __len__(self) -> int:
        return len(self.data[self.schema.columns[0].name])

    def __getitem__(self, name: str) -> Any:
        return self.data[name]

    def plain(self, column: Column, rows: slice = slice(None)) -> list[Any]:
        """A column as plain Python values, with None for what is unknown."""
        values = self.data[column.name][rows]
        if column.type is float:
            numbers = np.asarray(values, dtype=float)
            return np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()
        if column.type is list:
            member = str if column.quantity == "ids" else int
            return [[] if value is None else [member(item) for item in value] for value in values]
        if isinstance(values, np.ndarray):
            return values.tolist()
        return [None if value is None else column.type(value) for value in values]

    def rows(self, rows: slice = slice(None)) -> list[dict[str, Any]]:
        names = [column.name for column in self.schema.columns]
        return [dict(zip(names, row)) for row in zip(*(self.plain(column, rows) for column in self.schema.columns))]


FINDINGS = Schema(
    "findings",
    "Findings",
    (
        Column("level", "text", "Level"),
        Column("code", "text", "Code", detail=True),
        Column("message", "text", "Finding"),
        Column("points", "ids", "Points", detail=True),
        Column("observations", "indices", "Observations", detail=True),
    ),
)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a check or a tool has to say. A finding of level `error` fails the survey."""

    tables: Sequence[Table] = ()
    findings: Sequence[Finding] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)  # plain values, for the JSON's `summary`

    @staticmethod
    def joined(*parts: Outcome) -> Outcome:
        """All that the parts say. A later table or summary value takes the place of an earlier one of its name."""
        return Outcome(
            list({table.schema.name: table for part in parts for table in part.tables}.values()),
            [finding for part in parts for finding in part.findings],
            {key: value for part in parts for key, value in part.summary.items()},
        )

    def table(self, name: str) -> Table:
        """A table by its JSON key, `findings` included."""
        if name == FINDINGS.name:
            return FINDINGS.from_rows(vars(finding) for finding in self.findings)
        return {table.schema.name: table for table in self.tables}[name]

    @property
    def all_tables(self) -> list[Table]:
        return [*self.tables, self.table(FINDINGS.name)]
