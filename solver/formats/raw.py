"""A table of unparsed cells: what CSV files and QGIS layers both hand to the one reader of values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class RawTable:
    name: str  # of the file or layer, for messages
    header: list[str]
    columns: list[Sequence[Any]]  # one per header; cells are str, int, float, bool or None
    rows: Sequence[int]  # the number by which the user finds each row: its line, or its feature id
    row_word: str = "row"  # or "feature"
    positions: np.ndarray | None = None  # (n, 3) point geometries in the network's CRS, NaN where absent
    lines: np.ndarray | None = None  # (n, 3, 2) first, second and last vertex of line geometries, NaN where absent

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, index: int) -> str:
        return f"{self.name}, {self.row_word} {self.rows[index]}"
