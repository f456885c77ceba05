"""Grouping and sparse solving, without any surveying."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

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


class Index:
    """The items that belong to each of `count` keys. Without `items`, the positions of the keys."""

    def __init__(self, keys: np.ndarray, count: int, items: np.ndarray | None = None) -> None:
        order = np.argsort(keys, kind="stable")
        self.items = order if items is None else items[order]
        self.sizes = np.bincount(keys, minlength=count)
        self.first = np.concatenate([[0], np.cumsum(self.sizes)])

    def of(self, key: int) -> np.ndarray:
        return self.items[self.first[key] : self.first[key + 1]]

    def of_all(self, keys: np.ndarray) -> np.ndarray:
        if len(keys) == 1:
            return self.of(keys[0])
        sizes = self.sizes[keys]
        return self.items[np.repeat(self.first[keys] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())]


def pair_key(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each ordered pair."""
    return (first.astype(np.int64) << 32) + second


def line_key(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each pair, whichever way round it is."""
    return pair_key(np.minimum(first, second), np.maximum(first, second))


def pairs_within(keys: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of positions with equal keys. Each meets its next `reach` fellows only, so that nothing is quadratic."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    firsts, seconds = [], []
    near = np.arange(len(keys))
    for step in range(1, reach + 1):
        near = near[near + step < len(keys)]
        near = near[ordered[near] == ordered[near + step]]
        firsts.append(order[near])
        seconds.append(order[near + step])
    return np.concatenate(firsts), np.concatenate(seconds)


def middle_rows(keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Per distinct key, in rising order, the position of its median value (the lower one of two)."""
    order = np.lexsort((values, keys))
    _, first, sizes = np.unique(keys[order], return_index=True, return_counts=True)
    return order[first + (sizes - 1) // 2]


def look_up(keys: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """For each wanted key the position of the median value with that key, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    rows = middle_rows(keys, values)
    found = rows[np.minimum(np.searchsorted(keys[rows], wanted), len(rows) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def sums(keys: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The sum of the real or complex values of each key."""
    total = np.bincount(keys, values.real, count).astype(float)
    return total + 1j * np.bincount(keys, values.imag, count) if np.iscomplexobj(values) else total


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The number of each node's connected component."""
    graph = sparse.csr_matrix((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(int)


def members(labels: np.ndarray, chosen: np.ndarray) -> Iterator[np.ndarray]:
    """The chosen positions, split by their label."""
    positions = np.flatnonzero(chosen)
    positions = positions[np.argsort(labels[positions], kind="stable")]
    if len(positions):
        yield from np.split(positions, np.flatnonzero(np.diff(labels[positions])) + 1)


def solve_definite(matrix: Any, right: np.ndarray) -> np.ndarray:
    """Solve a sparse, real, positive definite system."""
    options = {"SymmetricMode": True}
    factor = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, options=options)
    if np.iscomplexobj(right):
        return factor.solve(right.real.copy()) + 1j * factor.solve(right.imag.copy())
    return factor.solve(right)
