"""The point that a mistyped id probably means."""

from __future__ import annotations

import difflib

import numpy as np

from ..model.network import Network

_LOOKALIKES = str.maketrans("OIL", "011", " -_.")


def _folded(name: str) -> str:
    return name.upper().translate(_LOOKALIKES).lstrip("0")


def near_name(network: Network, name: str, position: np.ndarray | None = None) -> str | None:
    """The most likely other id. Among similar names, one that the distances measured to `name` fit comes first."""
    points, observations, folded = network.points, network.observations, _folded(name)
    alike = [
        other
        for other in points.ids
        if other != name and abs(len(other) - len(name)) <= 2 and len(set(folded) ^ set(_folded(other))) <= 2
    ]
    own = points.index.get(name, -2)
    rows = np.flatnonzero((observations.ends == own).any(axis=1))
    neighbours = np.setdiff1d(observations.ends[rows], [-1, own])
    nearby = network.touched(np.isin(observations.ends, neighbours).any(axis=1))
    unobserved = ~network.touched(slice(None))
    lengths = rows[observations.of_kind("distance", "slope_distance")[rows]]
    far_ends = observations.station[lengths] + observations.target[lengths] - own

    def score(other: str) -> float:
        point = points.index[other]
        similarity = difflib.SequenceMatcher(None, folded, _folded(other)).ratio()
        if point in neighbours or (similarity < 0.5 and sorted(folded) != sorted(_folded(other))):
            return 0.0
        fits = position is not None and np.isclose(
            np.hypot(*(position[far_ends, :2] - position[point, :2]).T), observations.value[lengths], 0.01, 0.1
        )
        return similarity + np.any(fits) + 0.3 * unobserved[point] + 0.2 * nearby[point]

    best = max(sorted(alike), key=score, default=None)
    return best if best is not None and score(best) > 0.65 else None


def did_you_mean(network: Network, name: str, position: np.ndarray | None = None) -> str:
    """A sentence to append to a message, or nothing."""
    other = near_name(network, name, position)
    return f" Is {name} a slip for {other}?" if other else ""
