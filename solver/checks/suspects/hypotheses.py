"""The mistakes that are tested for, and how much evidence each needs.

A hypothesis frees a few parameters. Its price is the fall in vᵀPv that chance alone gives, somewhere among all
hypotheses of its family, in only a small share of clean networks. The shares add up to 3 %.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ...adjustment import Adjustment
from ...adjustment.statistics import critical_w
from ...algebra.arrays import Index
from ...model.kinds import COORDINATES, DISTANCES, GEOCENTRIC_VECTORS, GRID_VECTORS
from ...model.network import FIXED

FALSE_ALARMS = {"rows": 0.022, "control": 0.004, "groups": 0.004}
FURTHER_ROW = 12.0  # price of each further row of one sight: 3.5 sigmas
FURTHER_AXIS = 4.0  # price of a control point's second coordinate
MOST_ROWS = 48  # that one hypothesis frees one by one
MOST_CLASSES = 4  # of sources or sigmas, for each to be a group of its own
CONTROL_AXES = {"plane": (0, 1), "height": (2,)}
NO_ROWS = np.empty(0, dtype=int)


@dataclass(frozen=True)
class Hypothesis:
    """By `form`: `rows` are each wrong by any amount; control `point` is wrong in the `plane` or in `height`; or the
    rows share one `scale`, `constant`, `rotation`, `centring` or `instrument_height`."""

    form: str
    key: tuple[Any, ...]
    rows: np.ndarray = field(default_factory=lambda: NO_ROWS, compare=False)
    point: int = -1  # the control point, or the station of a group that has only one
    label: str = field(default="", compare=False)  # a group, for a sentence

    @classmethod
    def of_rows(cls, rows: Any) -> Hypothesis:
        rows = np.unique(rows)
        return cls("rows", tuple(rows.tolist()), rows)

    @classmethod
    def of_control(cls, form: str, point: int) -> Hypothesis:
        return cls(form, (), point=int(point))

    @classmethod
    def of_group(cls, form: str, rows: np.ndarray, label: str, point: int = -1) -> Hypothesis:
        return cls(form, (len(rows), hash(rows.tobytes())), rows, int(point), label)

    @property
    def is_control(self) -> bool:
        return self.form in CONTROL_AXES

    @property
    def is_row(self) -> bool:
        return self.form == "rows" and len(self.rows) == 1


def _chi_square(freedom: int, probability: float) -> float:
    return float(special.chdtri(freedom, probability))


class Catalogue:
    """The hypotheses that make sense for one network."""

    def __init__(self, adjustment: Adjustment) -> None:
        self.network, self.used = adjustment.network, adjustment.used
        self.observations = observations = self.network.observations
        self.redundancy = adjustment.redundancy
        fixed = self.network.points.roles == FIXED
        #: Per form, the fixed points that observations reach.
        self.control = {
            form: np.flatnonzero(fixed[:, axes[0]] & self.network.touched(self.used & depends))
            for (form, axes), depends in zip(CONTROL_AXES.items(), (observations.in_plane, observations.in_height))
        }
        tests = int(np.isfinite(adjustment.tests.w).sum())
        # However many rows there are, none can explain more than the whole square sum.
        whole = _chi_square(self.redundancy, FALSE_ALARMS["rows"])
        self.row_price = min(critical_w(tests, FALSE_ALARMS["rows"]) ** 2, whole)

    def price(self, hypothesis: Hypothesis, rank: int) -> float:
        """`rank` is the number of its parameters that the network can test."""
        if hypothesis.is_control or self.is_position(hypothesis):
            count = max(sum(map(len, self.control.values())), 1)
            own = _chi_square(rank, FALSE_ALARMS["control"] / count)
            return max(own, self.row_price + 1 + FURTHER_AXIS * (rank - 1))
        if hypothesis.form == "rows":
            further = min(FURTHER_ROW, 0.8 * self.row_price)
            return self.row_price + further * (rank - 1) + 0.5 * (len(hypothesis.rows) - rank)
        if hypothesis.point >= 0:
            return self.row_price + 3 + FURTHER_AXIS * (rank - 1)
        return _chi_square(1, FALSE_ALARMS["groups"] / len(self.groups)) + 1

    def is_position(self, hypothesis: Hypothesis) -> bool:
        """Whether it frees several observed coordinates of one point."""
        return (
            hypothesis.form == "rows" and len(hypothesis.rows) > 1 and self.observations.target[hypothesis.rows[0]] < 0
        )

    @cached_property
    def groups(self) -> list[Hypothesis]:
        """What may be wrong with many observations alike."""
        found: dict[Hypothesis, None] = {}
        families = (
            (DISTANCES, "distances", ("scale", "constant")),
            (("height_difference",), "height differences", ("scale",)),
            ((*GRID_VECTORS, *GEOCENTRIC_VECTORS), "vector components", ("scale",)),
            (("azimuth",), "bearings", ("rotation",)),
        )
        for kinds, noun, forms in families:
            rows = np.flatnonzero(self.used & self.observations.of_kind(*kinds))
            for members, label in self._classes(rows, noun) if len(rows) else ():
                if len(members) > 1:
                    found.update(dict.fromkeys(Hypothesis.of_group(form, members, label) for form in forms))
        return list(found)

    def _classes(self, rows: np.ndarray, noun: str) -> Iterator[tuple[np.ndarray, str]]:
        observations = self.observations
        yield rows, noun
        source = observations.source[rows]
        names = sorted(set(source.tolist()))
        for name in names if 1 < len(names) <= 2 * MOST_CLASSES else ():
            yield rows[source == name], f"{noun} of {name}"
        if noun != "distances":
            return
        sloping = observations.of_kind("slope_distance")[rows]
        yield rows[sloping], "slope distances"
        yield rows[~sloping], "horizontal distances"
        aimed = np.isin(observations.station[rows], observations.station[observations.of_kind("direction", "angle")])
        yield rows[aimed], "distances from instrument stations"
        # One sigma often stands for one kind of target or tape.
        sigmas = np.unique(np.nan_to_num(observations.sigma[rows]))
        for sigma in sigmas[sigmas > 0] if len(sigmas) <= MOST_CLASSES else ():
            label = f"distances with a sigma of {self.network.units.show_small_length(sigma)}"
            yield rows[observations.sigma[rows] == sigma], label

    @cached_property
    def _by_station(self) -> Index:
        rows = np.flatnonzero(self.used)
        return Index(self.observations.station[rows], len(self.network.points), rows)

    def at(self, station: int) -> np.ndarray:
        """The rows observed from a point."""
        return self._by_station.of(station)

    def setup(self, row: int) -> np.ndarray:
        """The rows of one row's station and set."""
        rows = self.at(self.observations.station[row])
        label = self.observations.set[rows]
        return rows[(label == self.observations.set[row]) | (label == "")]

    def sights(self, row: int) -> list[np.ndarray]:
        """The bundles of rows that go wrong together with this one.

        They are its pointing; its sight, in its set and in all sets; and the rows of its kind in that sight and line.
        """
        observations = self.observations
        station, target = observations.station[row], observations.target[row]
        sight, whole = (rows[observations.target[rows] == target] for rows in (self.setup(row), self.at(station)))
        if target < 0:
            return [sight[observations.in_plane[sight]], sight]
        kinds = observations.kind[sight]
        repeat = np.sum(np.tril(kinds[:, None] == kinds), axis=1) if len(sight) <= MOST_ROWS else kinds * 0
        back = self.at(target)
        line = np.concatenate([whole, back[observations.target[back] == station]])
        alike = (rows[observations.kind[rows] == observations.kind[row]] for rows in (whole, line))
        return [sight[repeat == repeat[sight == row]], sight, whole, *alike]

    def around(self, row: int) -> Iterator[Hypothesis]:
        """The wider mistakes that would make this row stand out."""
        observations = self.observations
        station = observations.station[row]
        yield from (Hypothesis.of_rows(rows) for rows in self.sights(row) if 1 < len(rows) <= MOST_ROWS)
        for form, depends in (("plane", observations.in_plane), ("height", observations.in_height)):
            ends = observations.ends[row] if depends[row] else NO_ROWS
            yield from (Hypothesis.of_control(form, end) for end in ends if end in self.control[form])
        setup, name = self.setup(row), self.network.points.ids[station]
        kinds = observations.take(setup)
        lengths, raised = setup[kinds.of_kind(*DISTANCES)], setup[kinds.of_kind("zenith", "slope_distance")]
        if len(set(observations.target[lengths])) > 1:
            for form in ("scale", "constant"):
                yield Hypothesis.of_group(form, lengths, f"distances from {name}", station)
        aimed = setup[kinds.of_kind(*DISTANCES, "direction", "angle", "zenith")]
        if len(set(observations.target[aimed])) > 1 and kinds.of_kind("direction", "angle").any():
            yield Hypothesis.of_group("centring", aimed, f"observations from {name}", station)
        if len(set(observations.target[raised])) > 1:
            yield Hypothesis.of_group("instrument_height", raised, f"sights from {name}", station)

    def whole_setup(self, row: int) -> Iterator[Hypothesis]:
        """The instrument stood somewhere else."""
        rows = self.setup(row)
        rows = rows[~self.observations.take(rows).of_kind("height_difference", *COORDINATES)]
        if len(set(self.observations.target[rows])) > 2 and len(rows) <= MOST_ROWS:
            yield Hypothesis.of_rows(rows)
