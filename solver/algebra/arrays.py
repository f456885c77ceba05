"""Grouping, pairing and looking up on columns of numbers, in linear time or by one sort."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components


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
        return self.items[ranges(self.first[keys], self.sizes[keys])]


def ranges(first: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Ranges of these beginnings and sizes, laid end to end.

    >>> ranges(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    return np.repeat(first - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())


def numbered_ranges(first: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number of the range that each entry belongs to, and the `ranges`."""
    return np.repeat(np.arange(len(sizes)), sizes), ranges(first, sizes)


def running(values: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Cumulative sums that begin anew in each stretch. `first` gives, per entry, where its stretch begins."""
    total = np.cumsum(values)
    return total - (total - values)[first]


def pair_key(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each ordered pair."""
    return (first.astype(np.int64) << 32) + second


def line_key(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each pair, whichever way round it is."""
    return pair_key(np.minimum(first, second), np.maximum(first, second))


def pair_of(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two numbers in each `pair_key` or `line_key`."""
    return keys >> 32, keys & 0xFFFFFFFF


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


def position_in(keys: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The position of each wanted key among sorted keys, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[found] == wanted, found, -1)


def look_up(keys: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """For each wanted key the position of the median value with that key, or -1."""
    rows = middle_rows(keys, values)
    return np.append(rows, -1)[position_in(keys[rows], wanted)]


def sums(keys: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The sum of the real or complex values of each key."""
    total = np.bincount(keys, values.real, count).astype(float)
    return total + 1j * np.bincount(keys, values.imag, count) if np.iscomplexobj(values) else total


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The number of each node's connected component, given the two ends of each link."""
    return islands(sparse.csr_matrix((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count)))


def islands(graph: sparse.spmatrix | np.ndarray) -> np.ndarray:
    """As `components`, for links given as a square matrix."""
    return connected_components(graph, directed=False)[1].astype(int)


def members(labels: np.ndarray, chosen: np.ndarray | None = None) -> Iterator[np.ndarray]:
    """The positions, or the `chosen` ones, split by their label."""
    positions = np.arange(len(labels)) if chosen is None else np.flatnonzero(chosen)
    positions = positions[np.argsort(labels[positions], kind="stable")]
    if len(positions):
        yield from np.split(positions, np.flatnonzero(np.diff(labels[positions])) + 1)
