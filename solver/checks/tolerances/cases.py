"""The cases that one clause tests, and their verdicts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from .survey import DOUBTS, SOUND, Survey

VERDICTS = np.array(["pass", "unchecked", "fail"], dtype=object)  # from best to worst
PASSED, OPEN, FAILED = range(3)
EQUAL = 1 + 1e-9  # a value on the limit passes


@dataclass(frozen=True, eq=False)
class Cases:
    """One entry per case, in metres and radians."""

    points: np.ndarray  # of tuples of point numbers
    value: np.ndarray  # multiplier included; NaN where it cannot be had
    limit: np.ndarray
    distance: np.ndarray
    multiplier: np.ndarray
    subject: np.ndarray
    doubt: np.ndarray  # why the case cannot pass even within the limit, or empty

    @classmethod
    def of(cls, points: Sequence[Sequence[int]], **columns: Any) -> Cases:
        """From columns or single values."""
        defaults = {"subject": "", "doubt": ""}
        members = np.empty(len(points), dtype=object)
        for row, own in enumerate(points):
            members[row] = tuple(own)
        arrays = {}
        for name in (field.name for field in fields(cls)[1:]):
            arrays[name] = np.empty(len(points), dtype=object if name in defaults else float)
            arrays[name][:] = columns.get(name, defaults.get(name, np.nan))
        return cls(members, **arrays)

    @classmethod
    def joined(cls, *parts: Cases) -> Cases:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def share(self) -> np.ndarray:
        return self.value / np.where(self.limit > 0, self.limit, np.nan)

    @cached_property
    def verdict(self) -> np.ndarray:
        """Indices into VERDICTS."""
        passed = (self.share <= EQUAL) & (self.doubt == "")
        return np.select([self.share > EQUAL, passed], [FAILED, PASSED], OPEN)

    def membership(self, points: int) -> sparse.csr_matrix:
        """Ones where a case (row) involves a point (column)."""
        columns = np.fromiter(chain.from_iterable(self.points), dtype=int)
        rows = np.repeat(np.arange(len(self)), np.fromiter(map(len, self.points), dtype=int))
        return sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), (len(self), points)).sign()


def point_doubts(survey: Survey, ends: np.ndarray, part: int, share: np.ndarray | None = None) -> np.ndarray:
    """Why cases on these points, (k, 1 or 2), cannot pass. `share` of the limit goes with values that are sigmas."""
    standing = survey.standing[ends, part]
    doubt = np.full(len(ends), "", dtype=object)
    if share is not None:
        doubt[share * survey.optimism > EQUAL] = (
            f"The observations scatter {survey.optimism:,.2f} times as much as their sigmas: too much for the limit."
        )
    rows = np.flatnonzero(standing.max(axis=1) > SOUND)
    worst = standing[rows].argmax(axis=1)
    names = survey.ids[ends[rows, worst]]
    doubt[rows] = [DOUBTS[state].format(f"point {name}") for state, name in zip(standing[rows, worst].tolist(), names)]
    return doubt


def missing_corners(survey: Survey, edges: bool = False) -> Cases:
    """A case for each vertex without a point, or for each edge that ends on one."""
    if not survey.boundaries:
        return Cases.of([])
    corners = survey.boundaries.corners
    ends = np.column_stack([corners.point, corners.point[corners.following] if edges else corners.point])
    rows = np.flatnonzero((ends < 0).any(axis=1))
    return Cases.of(
        [[point for point in pair if point >= 0] for pair in ends[rows].tolist()],
        subject=[corners.parcels[parcel].id for parcel in corners.parcel[rows]],
        doubt="A vertex of the parcel has no point.",
    )
