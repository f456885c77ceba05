"""The point that a mistyped id probably means."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..model.kinds import DISTANCES
from ..model.network import Network
from ..model.state import State
from ..model.units import wrapped

FITS_WITHIN = 0.1, 0.005  # m, and per metre of the sight
MOST_TRIED = 10  # observations of the doubtful point
_LOOKALIKES = str.maketrans("OIL", "011", " -_.")


def _folded(name: str) -> str:
    return name.upper().translate(_LOOKALIKES).lstrip("0")


def _shortened(name: str) -> set[str]:
    """Two names share one of these if one character is wrong, missing, or swapped with its neighbour."""
    folded = _folded(name)
    return {folded, *(folded[:at] + folded[at + 1 :] for at in range(len(folded)))}


class NearNames:
    """With an adjusted `state`, a similar name is preferred if the observations fit that point."""

    def __init__(self, network: Network, state: State | None = None) -> None:
        self._network, self._state = network, state

    @cached_property
    def _points_by_spelling(self) -> dict[str, list[int]]:
        points: dict[str, list[int]] = {}
        for point, name in enumerate(self._network.points.ids):
            for spelling in _shortened(name):
                points.setdefault(spelling, []).append(point)
        return points

    def likeliest(self, name: str) -> str | None:
        points, observations = self._network.points, self._network.observations
        own = points.index.get(name, -2)
        rows = np.flatnonzero((observations.ends == own).any(axis=1))
        similar = [point for spelling in _shortened(name) for point in self._points_by_spelling.get(spelling, ())]
        others = np.setdiff1d(similar, [own, *observations.ends[rows].ravel()]).astype(int)
        alike = np.array([_folded(other) == _folded(name) for other in points.names(others)], dtype=bool)
        others, alike = (others, alike) if len(name) > 1 else (others[alike], alike[alike])  # all letters are near
        evidence = 2 * self._fit(own, rows, others) + 2 * alike + ~self._network.touched(slice(None))[others]
        # A point that the table lists is no slip merely because its number is next to another's.
        enough = 2 if own >= 0 and points.listed[own] else int(len(others) > 1)
        return points.ids[others[evidence.argmax()]] if len(others) and evidence.max() >= enough else None

    def question(self, name: str) -> str:
        """A sentence to append to a message, or nothing."""
        other = self.likeliest(name)
        return f" Is {name} a slip for {other}?" if other else ""

    def _fit(self, own: int, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Per other point, whether a distance or a direction observed to `own` would fit it."""
        observations, state, fits = self._network.observations, self._state, np.zeros(len(others), dtype=bool)
        if state is None:
            return fits
        lengths, bearings = observations.of_kind(*DISTANCES), observations.of_kind("direction")
        for row in rows[:MOST_TRIED]:
            station, value = observations.station[row], observations.value[row]
            far_end = observations.target[row] if station == own else station
            east, north = (state.position[others, :2] - state.position[far_end, :2]).T
            if lengths[row]:
                fits |= np.abs(np.hypot(east, north) - value) < FITS_WITHIN[0] + FITS_WITHIN[1] * value
            elif bearings[row] and station != own:
                zero = state.values[state.first_orientation + observations.orientation[row]]
                fits |= np.abs(wrapped(np.arctan2(east, north) - zero - value)) < FITS_WITHIN[1]
        return fits
