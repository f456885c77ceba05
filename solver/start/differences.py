"""Values at the nodes of a graph from measured differences, some of them grossly wrong.

Orientations, the positions within a cluster, and heights are all this one problem.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ..model.units import wrapped
from .arrays import Links, components, line_key, pairs_within, solve_definite, sums

AGREEMENT = 5.0  # sigmas within which two measurements agree
ANGLE_DRIFT = 0.003  # radians that noise may add up to along a spanning tree
LENGTH_DRIFT = 0.2  # metres, likewise
WEIGHT_RANGE = 1e-10  # a lighter edge would vanish in the rounding of the heaviest


@dataclass(frozen=True)
class Edges(Links):
    """Measurements of value[end] − value[start], real or complex."""

    value: np.ndarray
    sigma: np.ndarray


def spread(edges: Edges, weight: np.ndarray, values: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Least-squares values for the nodes that are not held. Each component needs a held node."""
    if held.all():
        return values
    count = len(values)
    weight = np.maximum(weight, WEIGHT_RANGE * weight.max())
    pull = weight * (edges.value - values[edges.end] + values[edges.start])
    right = sums(edges.end, pull, count) - sums(edges.start, pull, count)
    values = values.copy()
    values[~held] += solve_definite(_laplacian(edges, weight, weight, count)[~held][:, ~held], right[~held])
    return values


def _laplacian(edges: Edges, weight: np.ndarray, link: np.ndarray, count: int) -> sparse.csr_matrix:
    rows = np.concatenate([edges.start, edges.end, edges.end, edges.start])
    columns = np.concatenate([edges.start, edges.end, edges.start, edges.end])
    return sparse.csr_matrix((np.concatenate([weight, weight, -link, -link.conj()]), (rows, columns)), (count, count))


def settle(count: int, edges: Edges, angular: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The value of each node, from 0 at the first node of its component, and the number of that component."""
    edges = edges.take(edges.start != edges.end)
    label = components(count, edges.start, edges.end)
    if not len(edges):
        return np.zeros(count, dtype=edges.value.dtype), label
    roots = np.zeros(count, dtype=bool)
    roots[np.unique(label, return_index=True)[1]] = True
    return _Graph(edges, roots, angular).settled(), label


@dataclass(frozen=True)
class _Graph:
    edges: Edges
    roots: np.ndarray
    angular: bool

    def settled(self) -> np.ndarray:
        """Start from a spanning tree that avoids the wrong edges, then share out the noise among the right ones."""
        sigma = self.edges.sigma
        loose = AGREEMENT * sigma + (ANGLE_DRIFT if self.angular else LENGTH_DRIFT)
        values = self.along_tree(np.lexsort((sigma, -self.support())))
        if len(sigma) == np.count_nonzero(~self.roots):
            return values
        if (np.abs(self.misfit(values)) > 3 * loose).any():
            other = self.along_tree(np.argsort(self.strain(loose), kind="stable"))
            values = min(values, other, key=lambda v: np.minimum(np.abs(self.misfit(v)) / loose, 3).sum())
        scale = loose
        for _ in range(4):
            misfit = self.misfit(values)
            trust = 1 / (1 + np.abs(misfit / scale) ** 2) ** 2
            rest = Edges(self.edges.start, self.edges.end, misfit, sigma)
            values = values + spread(rest, trust / sigma**2, np.zeros_like(values), self.roots)
            ratio = np.abs(self.misfit(values)) / sigma
            limit = AGREEMENT * max(1.0, float(np.median(ratio)))
            if not ((ratio > limit) & (trust > 1e-3)).any():
                break
            scale = np.maximum(limit * sigma, scale / 5)
        return values

    def misfit(self, values: np.ndarray) -> np.ndarray:
        misfit = self.edges.value - values[self.edges.end] + values[self.edges.start]
        return wrapped(misfit) if self.angular else misfit

    def support(self) -> np.ndarray:
        """Per edge, how many edges between the same nodes agree with it, less half of those that do not."""
        edges = self.edges
        one, other = pairs_within(line_key(edges.start, edges.end), 6)
        value = np.where(edges.start < edges.end, edges.value, -edges.value)
        gap = np.abs(wrapped(value[one] - value[other]) if self.angular else value[one] - value[other])
        vote = np.where(gap < AGREEMENT * (edges.sigma[one] + edges.sigma[other]), 1.0, -0.5)
        return sums(one, vote, len(edges)) + sums(other, vote, len(edges))

    def strain(self, loose: np.ndarray) -> np.ndarray:
        """Misfits of a solution near the least absolute sum, where a wrong edge has the largest of its loops."""
        edges, count, free = self.edges, len(self.roots), ~self.roots
        weight = np.ones(len(edges))
        for _ in range(4):
            if self.angular:
                # As unit vectors, since an error of half a circle has no sign.
                matrix = _laplacian(edges, weight, weight * np.exp(1j * edges.value), count)[free]
                values = np.zeros(count)
                values[free] = np.angle(solve_definite(matrix[:, free], -(matrix @ self.roots.astype(complex))))
            else:
                values = spread(edges, weight, np.zeros(count, dtype=edges.value.dtype), self.roots)
            strain = np.abs(self.misfit(values))
            weight = 1 / (strain + np.median(loose))
        return strain

    def along_tree(self, preferred: np.ndarray) -> np.ndarray:
        """The values along the spanning forest that takes the edges in this order."""
        edges, count = self.edges, len(self.roots)
        preferred = preferred[np.sort(np.unique(line_key(edges.start, edges.end)[preferred], return_index=True)[1])]
        roots = np.flatnonzero(self.roots)  # all hang on one spare node, so that one search finds every tree
        start = np.concatenate([edges.start[preferred], np.full(len(roots), count)])
        end = np.concatenate([edges.end[preferred], roots])
        graph = sparse.csr_matrix((np.arange(1.0, len(start) + 1), (start, end)), (count + 1, count + 1))
        tree = minimum_spanning_tree(graph)
        parent = breadth_first_order(tree, count, directed=False)[1]
        parent[count] = count
        rank = tree.data.astype(int) - 1
        taken = edges.take(preferred[rank[rank < len(preferred)]])
        forward = parent[taken.end] == taken.start
        values = np.zeros(count + 1, dtype=edges.value.dtype)
        values[np.where(forward, taken.end, taken.start)] = np.where(forward, taken.value, -taken.value)
        while (parent != count).any():
            values, parent = values + values[parent], parent[parent]
        return values[:count]
