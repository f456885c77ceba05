"""Where the vertices of parcels go when the points move to their adjusted positions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ...adjustment import Adjustment
from ...model.network import Parcel
from .boundaries import REPEATED, Boundaries
from .matching import SNAPPED, match_boundaries

EAST_NORTH = np.array([1, 1j])  # places are complex numbers here
STILL = 1e-7  # m; a smaller move is rounding
GAP = 1e-5  # m; how much farther a corner may come to lie from its neighbour's side


@dataclass(frozen=True, eq=False)
class Following:
    """Vertices are numbered through all rings, and coordinates are given like the points."""

    new: np.ndarray  # (v, 2); NaN where a vertex stays
    inserted: dict[int, list[tuple[float, list[float]]]]  # after a vertex: the share of its edge, and the position
    doubtful: tuple[str, ...]  # points that a vertex may or may not stand for


def follow_points(
    parcels: Sequence[Parcel],
    rings: Sequence[np.ndarray],
    curved: Sequence[bool],
    adjustment: Adjustment,
    adjusted: np.ndarray,
) -> Following:
    """`rings` hold every vertex of the parcels, the closing one and those inside arcs too; `adjusted` is (n, 2).

    A corner goes to its point. Vertices along a straight line or an arc between corners keep its shape, and so does
    a corner without a point that lies on a neighbour's side. Any other vertex stays. Vertices at one place, a site,
    go together.
    """
    frame, given = adjustment.frame, np.vstack(rings)
    drawn = frame.to_plane(given)
    tree = cKDTree(drawn)
    pairs = tree.query_pairs(REPEATED, output_type="ndarray")
    site = connected_components(sparse.coo_matrix((np.ones(len(pairs)), pairs.T), (len(drawn),) * 2), False)[1]
    corners = match_boundaries(parcels, adjustment).corners
    at_corner = site[tree.query(corners.drawn)[1]]
    point, doubted = _points_of_sites(corners, at_corner, adjusted, site.max() + 1)

    old = np.empty(len(point), dtype=complex)
    old[site] = drawn @ EAST_NORTH
    new, decided = old.copy(), point >= 0
    if decided.any():
        new[decided] = frame.to_plane(adjusted[point[decided]]) @ EAST_NORTH
    starts = np.cumsum([0, *map(len, rings)])
    own = np.searchsorted(corners.ring, np.arange(len(rings) + 1))
    for number, (start, end) in enumerate(zip(starts, starts[1:])):
        ring = site[start : end - 1]
        shaping = np.isin(ring, at_corner[own[number] : own[number + 1]]) | (point[ring] >= 0)
        _carry_along(ring, np.flatnonzero(shaping).tolist(), old, new, decided)
    straight = np.repeat(np.logical_not(curved), np.diff(starts))
    straight[starts[1:] - 1] = False
    junctions = _junctions(np.flatnonzero(straight), site, old)
    for edge, met in junctions.items():
        one, other = new[site[edge : edge + 2]] - old[site[edge : edge + 2]]
        for share, at in met:
            if not decided[at]:
                new[at], decided[at] = old[at] + (1 - share) * one + share * other, True

    placed = frame.to_given(np.column_stack([new.real, new.imag]))
    placed[point >= 0] = adjusted[point[point >= 0]]
    moves = (np.abs(new - old) > STILL)[site]
    placed[site[~moves]] = given[~moves]
    inserted = {
        edge: [(share, placed[at].tolist()) for share, at in met]
        for edge, met in junctions.items()
        if any(_off_edge(new, site, edge, at) > _off_edge(old, site, edge, at) + GAP for _, at in met)
    }
    return Following(np.where(moves[:, None], placed[site], np.nan), inserted, adjustment.network.points.names(doubted))


def _points_of_sites(
    corners: Boundaries, site: np.ndarray, adjusted: np.ndarray, sites: int
) -> tuple[np.ndarray, np.ndarray]:
    """The point of each site or -1, and the points that are in doubt. `site` is that of each corner."""
    sure = np.where(corners.doubtful | np.isnan(adjusted[corners.point, 0]), -1, corners.point)
    # A site that one parcel takes for a point and another does not, as it has a nearer vertex, stands for none.
    point = np.full(sites, len(adjusted))
    np.minimum.at(point, site, sure)
    point[point == len(adjusted)] = -1
    return point, np.unique(corners.point[(corners.point >= 0) & (corners.doubtful | (sure != point[site]))])


def _carry_along(ring: np.ndarray, corners: list[int], old: np.ndarray, new: np.ndarray, decided: np.ndarray) -> None:
    """Between two corners, sites go by the similarity that those define, which keeps lines straight and arcs round."""
    for first, last in zip(corners, [*corners[1:], *(corner + len(ring) for corner in corners[:1])]):
        if last - first > 1:
            one, *between, other = ring.take(range(first, last + 1), mode="wrap").tolist()
            between = [at for at in between if not decided[at]]
            turn = (new[other] - new[one]) / (old[other] - old[one]) if one != other else 1
            new[between], decided[between] = new[one] + turn * (old[between] - old[one]), True


def _junctions(edges: np.ndarray, site: np.ndarray, old: np.ndarray) -> dict[int, list[tuple[float, int]]]:
    """The sites that lie on an edge without being its ends, each with its share of the way along it."""
    start, chord = old[site[edges]], old[site[edges + 1]] - old[site[edges]]
    middle, length = start + chord / 2, np.abs(chord)
    near = cKDTree(np.column_stack([old.real, old.imag])).query_ball_point(
        np.column_stack([middle.real, middle.imag]), np.maximum(length / 2 - SNAPPED, 0)
    )
    edge = np.repeat(np.arange(len(edges)), list(map(len, near))).astype(int)
    at = np.array([number for numbers in near for number in numbers], dtype=int)
    edge, at = edge[length[edge] > 2 * SNAPPED], at[length[edge] > 2 * SNAPPED]
    along = (old[at] - start[edge]) / chord[edge]
    junctions: dict[int, list[tuple[float, int]]] = {}
    for hit in sorted(np.flatnonzero(np.abs(along.imag) * length[edge] <= SNAPPED), key=along.real.__getitem__):
        junctions.setdefault(int(edges[edge[hit]]), []).append((float(along.real[hit]), int(at[hit])))
    return junctions


def _off_edge(places: np.ndarray, site: np.ndarray, edge: int, at: int) -> float:
    one, other = places[site[edge : edge + 2]]
    return abs(((places[at] - one) * np.exp(-1j * np.angle(other - one))).imag)
