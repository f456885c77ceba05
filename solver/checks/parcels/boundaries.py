"""The vertices of all parcels as columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...geodesy import Frame
from ...model.network import Parcel

REPEATED = 5e-4  # m; a vertex so near the next is the same one


@dataclass(frozen=True, eq=False)
class Boundaries:
    """One entry per vertex, ring after ring, in the working plane. Each stands for the edge that leaves it, too."""

    parcels: Sequence[Parcel]
    parcel: np.ndarray  # index into `parcels`
    ring: np.ndarray  # rises from ring to ring
    hole: np.ndarray
    drawn: np.ndarray  # (v, 2)
    sweep: np.ndarray  # as in `Ring`
    point: np.ndarray  # -1 for none
    offset: np.ndarray  # m from the point; NaN for none
    doubtful: np.ndarray  # the point may be the wrong one
    on_line: np.ndarray  # has no point, and lies on the straight line between two corners
    from_chords: np.ndarray  # the edge is an arc that was drawn as short chords

    @classmethod
    def of(cls, parcels: Sequence[Parcel], frame: Frame) -> Boundaries:
        """The vertices as drawn, without points yet."""
        rings = [(n, at > 0, ring) for n, p in enumerate(parcels) for part in p.parts for at, ring in enumerate(part)]
        number = np.repeat(np.arange(len(rings)), [len(ring.corners) for *_, ring in rings]).astype(int)
        corners = np.vstack([np.empty((0, 2)), *(ring.corners for *_, ring in rings)])
        sweep = np.concatenate([[], *(ring.sweep for *_, ring in rings)])
        none = np.zeros(len(number), dtype=bool)
        every = cls(
            parcels,
            np.array([parcel for parcel, *_ in rings], dtype=int)[number],
            number,
            np.array([hole for _, hole, _ in rings], dtype=bool)[number],
            frame.to_plane(corners) if len(corners) else corners,
            sweep * np.sign(np.linalg.det(frame.axes)),  # mirrored axes turn right into left
            np.full(len(number), -1),
            np.full(len(number), np.nan),
            none,
            none,
            none,
        )
        return every.take(~(np.hypot(*(every.drawn[every.following] - every.drawn).T) < REPEATED))

    def take(self, kept: np.ndarray) -> Boundaries:
        return replace(self, **{column.name: getattr(self, column.name)[kept] for column in fields(self)[1:]})

    @cached_property
    def ring_starts(self) -> np.ndarray:
        """Where each ring begins, and where the last one ends."""
        return np.append(np.flatnonzero(np.diff(self.ring, prepend=-1)), len(self.ring))

    @cached_property
    def following(self) -> np.ndarray:
        """The vertex at which each edge ends."""
        following = np.arange(1, len(self.ring) + 1)
        following[self.ring_starts[1:] - 1] = self.ring_starts[:-1]
        return following

    @cached_property
    def corners(self) -> Boundaries:
        """The vertices that shape the parcels."""
        return self.take(~self.on_line)

    def total(self, values: np.ndarray) -> np.ndarray:
        """Per parcel, the sum of a value of its vertices."""
        return np.bincount(self.parcel, values, len(self.parcels))

    def incidence(self, points: int) -> sparse.csr_matrix:
        """Ones where a point (row) is a corner of a parcel (column)."""
        at = self.point >= 0
        matrix = sparse.csr_matrix((np.ones(at.sum()), (self.point[at], self.parcel[at])), (points, len(self.parcels)))
        return matrix.sign()
