"""Every way to fix a point from just enough of its rays. Their weighted mean is the least-squares point (Jacobi)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .rays import Rays

MOST_RAYS = 30  # that are combined
MOST_ROUNDS = 3  # sets among them, if there are more rays than that
PARALLEL = 1e-9  # radians


@dataclass(frozen=True, eq=False)
class Solutions:
    """The heaviest first."""

    members: np.ndarray  # (k, 4) rays: two for each line, the second -1 unless the line is an angle between directions
    shift: np.ndarray  # (k, 2) from the adjusted point
    share: np.ndarray  # of the weight of all solutions, including those that were not formed
    cut: np.ndarray  # the acute angle between its lines, radians
    resection: np.ndarray
    complete: bool

    def mean(self, count: int | None = None) -> np.ndarray:
        return np.average(self.shift[:count], axis=0, weights=self.share[:count])


def partial_solutions(rays: Rays) -> Solutions:
    """Two directions read at the point give one line, the tangent of their circle; three give a resection."""
    chosen = _strongest(rays)
    inner = chosen[rays.round[chosen] >= 0]
    rounds = [inner[rays.round[inner] == number].tolist() for number in np.unique(rays.round[inner])]
    single = [(ray, -1) for ray in chosen[rays.round[chosen] < 0].tolist()]
    lines = np.array(single + [pair for own in rounds for pair in combinations(own, 2)], dtype=int).reshape(-1, 2)
    first, second = np.triu_indices(len(lines), 1)
    number = rays.round[lines[:, 0]]
    apart = (number[first] < 0) | (number[first] != number[second])
    triples = np.array([(i, j, j, k) for own in rounds for i, j, k in combinations(own, 3)], dtype=int).reshape(-1, 4)
    members = np.vstack([np.hstack([lines[first[apart]], lines[second[apart]]]), triples])
    resection = np.arange(len(members)) >= apart.sum()

    (a, a_misclosure, a_weight), (b, b_misclosure, b_weight) = _line(rays, members[:, :2]), _line(rays, members[:, 2:])
    # For a resection this is Smetana's f12 + f23 + f31, and the weights of its three directions count once each.
    determinant = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
    weight = a_weight * np.where(resection, rays.weight[members[:, 3]], b_weight) * determinant**2
    cut = _cut(a, b)
    cut = np.where(resection, np.max([cut, _cut(a, a + b), _cut(b, a + b)], axis=0), cut)
    kept = np.flatnonzero(cut > PARALLEL)
    kept = kept[np.argsort(-weight[kept], kind="stable")]
    east, north = (a_misclosure[:, None] * b - b_misclosure[:, None] * a)[kept].T[::-1] / determinant[kept]
    share = weight[kept] / np.linalg.det(rays.normal)  # the sum of all weights, by Cauchy and Binet
    shift = np.column_stack([east, -north])
    return Solutions(members[kept], shift, share, cut[kept], resection[kept], len(chosen) == len(rays))


def _line(rays: Rays, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Slope, misclosure and weight; those of an angle follow Schreiber's rule."""
    one, other = pairs.T
    angle = other >= 0
    return (
        rays.slope[one] - rays.slope[other] * angle[:, None],
        rays.misclosure[one] - rays.misclosure[other] * angle,
        rays.weight[one] * np.where(angle, rays.weight[other] / rays.round_weight[other], 1),
    )


def _cut(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.arctan2(np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]), np.abs(np.sum(a * b, axis=1)))


def _strongest(rays: Rays) -> np.ndarray:
    """Of too many rays, the strongest from each sector, so that those chosen still cut each other well."""
    if len(rays) <= MOST_RAYS:
        return np.arange(len(rays))
    share, azimuth = rays.share, np.arctan2(*rays.slope.T)
    groups = [np.flatnonzero(rays.round == number) for number in np.unique(rays.round)]
    groups = sorted(groups, key=lambda own: -share[own].sum())[: MOST_ROUNDS + 1]
    chosen = []
    for own in groups:
        sectors = np.array_split(own[np.argsort(azimuth[own])], min(len(own), MOST_RAYS // len(groups)))
        chosen += [sector[np.argmax(share[sector])] for sector in sectors]
    return np.sort(chosen)
