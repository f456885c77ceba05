"""Links between numbered nodes, as columns: what all measures of the search have in common."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..algebra.arrays import Index, line_key

AnyLinks = TypeVar("AnyLinks", bound="Links")


@dataclass(frozen=True)
class Links:
    """Links between numbered nodes. A subclass adds further columns."""

    start: np.ndarray
    end: np.ndarray

    def __len__(self) -> int:
        return len(self.start)

    def take(self: AnyLinks, rows: Any) -> AnyLinks:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def plus(self: AnyLinks, *others: AnyLinks) -> AnyLinks:
        return type(self)(*map(np.concatenate, zip(*(vars(part).values() for part in (self, *others)))))

    def among(self: AnyLinks, chosen: np.ndarray) -> AnyLinks:
        """The links between chosen nodes."""
        return self.take(chosen[self.start] & chosen[self.end])

    def renumbered(self: AnyLinks, number: np.ndarray) -> AnyLinks:
        return replace(self, start=number[self.start], end=number[self.end])

    def distinct(self: AnyLinks) -> AnyLinks:
        """One link for each pair of nodes."""
        return self.take(np.unique(line_key(self.start, self.end), return_index=True)[1])

    def degrees(self, count: int) -> np.ndarray:
        """How many links end at each node."""
        return np.bincount(self.start, minlength=count) + np.bincount(self.end, minlength=count)

    def by_node(self, count: int) -> Index:
        """The links that end at each node."""
        return Index(np.append(self.start, self.end), count, np.tile(np.arange(len(self)), 2))
