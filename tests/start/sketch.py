"""Surveys with known truth, for the tests of the start coordinates."""

import importlib.util
import math
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from misclose.solver.model.builder import NetworkBuilder
from misclose.solver.start import find_start

ORIGIN = np.array([2_600_000.0, 1_200_000.0, 400.0])
ANGLE_SIGMA, LENGTH_SIGMA = 2e-5, 0.003


class Sketch:
    """Points at true positions, and noisy observations between them. Lines are written "A-B C-D"."""

    def __init__(self, fixed="", seed=0, **truth):
        self.truth = {name: ORIGIN + (*xyz, 0)[:3] for name, xyz in truth.items()}
        self.chance = np.random.default_rng(seed)
        self.builder = NetworkBuilder()
        self.sets = 0
        for name, position in self.truth.items():
            self.builder.point(name, *(position if name in fixed.split() else ()))
        for name in fixed.split():
            self.builder.point(name, role="fixed")

    def give(self, name, *position):
        self.builder.point(name, *(ORIGIN[: len(position)] + position))
        return self

    def add(self, kind, station, target, value, **columns):
        sigma = ANGLE_SIGMA if kind in ("direction", "angle", "azimuth", "zenith") else LENGTH_SIGMA
        self.builder.observation(kind, station, target, value + self.chance.normal(0, sigma), sigma=sigma, **columns)
        return self

    def bearing(self, station, target):
        return math.atan2(*(self.truth[target] - self.truth[station])[:2])

    def directions(self, station, targets):
        zero, self.sets = self.chance.uniform(0, 2 * math.pi), self.sets + 1
        for target in targets.split():
            self.add("direction", station, target, (self.bearing(station, target) - zero) % math.tau, set=self.sets)
        return self

    def polar(self, station, targets):
        return self.directions(station, targets).measure(
            "distance", " ".join(f"{station}-{t}" for t in targets.split())
        )

    def angle(self, back, station, fore):
        value = (self.bearing(station, fore) - self.bearing(station, back)) % math.tau
        return self.add("angle", station, fore, value, back=back)

    def measure(self, kinds, lines, instrument=0.0, target=0.0):
        for line in lines.split():
            start, end = line.split("-")
            east, north, up = self.truth[end] - self.truth[start] + (0, 0, target - instrument)
            run = math.hypot(east, north)
            values = {
                "distance": run,
                "azimuth": math.atan2(east, north),
                "slope_distance": math.hypot(run, up),
                "zenith": math.atan2(run, up),
                "height_difference": up,
                "delta_east": east,
                "delta_north": north,
                "delta_height": up,
            }
            for kind in kinds.split():
                self.add(kind, start, end, values[kind], instrument_height=instrument, target_height=target)
        return self

    def traverse(self, names):
        names = names.split()
        for back, station, fore in zip(names, names[1:], names[2:]):
            self.angle(back, station, fore)
        return self.measure("distance", " ".join(map("-".join, zip(names, names[1:]))))

    def solve(self, marks=""):
        return Outcome(self.builder.build(), np.array(list(self.truth.values())), marks.split())


class Outcome:
    def __init__(self, network, truth, marks=()):
        self.network, self.truth = network, truth
        self.start = find_start(network, np.isin(network.points.ids, marks))
        self.errors = np.hypot(*(self.start.position - truth)[:, :2].T)
        self.error = np.nan_to_num(self.errors).max(initial=0)
        self.height_errors = np.abs(self.start.position - truth)[:, 2]
        self.unplaced = set(network.points.names(np.flatnonzero(np.isnan(self.errors))))
        self.distrusted = set(network.points.names(np.flatnonzero(self.start.distrusted)))
        self.codes = [finding.code for finding in self.start.findings]

    def position(self, name):
        return self.start.position[self.network.points.index[name]]

    def distortion(self, names):
        """The largest error of a distance between these points."""
        rows = [self.network.points.index[name] for name in names.split()]
        found, true = (
            np.linalg.norm(p[rows, None, :2] - p[rows, :2], axis=2) for p in (self.start.position, self.truth)
        )
        return np.abs(found - true).max()

    def is_right(self, within=0.1):
        return self.error < within and not self.unplaced and not self.codes


@cache
def town(points, seed=1):
    """A simulated town without start coordinates, and its true positions."""
    spec = importlib.util.spec_from_file_location("start_town", Path(__file__).parents[2] / "tools" / "make_town.py")
    simulator = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(simulator)
    made, builder = simulator.simulate(points, seed), NetworkBuilder()
    for name, position in made.truth.items():
        builder.point(
            name, *(position if name in made.control else ()), role="fixed" if name in made.control else "free"
        )
    for kind, station, target, value, sigma in made.observations:
        unit, small = (math.pi / 200, math.pi / 2e6) if kind == "direction" else (1, 1e-3)
        builder.observation(kind, station, target, value * unit, sigma=sigma * small)
    return builder.build(), np.array([(*position, np.nan) for position in made.truth.values()])


def with_given(network, position):
    """The network with these positions for all points that are not fixed."""
    position = np.where(np.isfinite(network.points.position), network.points.position, position)
    return replace(network, points=replace(network.points, position=position))


def planted(network, cause, chance):
    """The network with one mistake."""
    rows = network.observations
    kind = "distance" if cause in ("digit", "feet") else "direction"
    row = chance.choice(np.flatnonzero(rows.of_kind(kind) | (cause == "moved control")))
    value = rows.value[row]
    values = {
        "half circle": value + math.pi,
        "any angle": value + chance.uniform(0.01, 6.2),
        "digit": value + chance.choice([1, 9, 10, 100, 1000]),
        "feet": value / 0.3048,
    }
    if cause in values:
        return network.with_observations([row], value=values[cause])
    if cause == "moved control":
        point = chance.choice(np.flatnonzero(np.isfinite(network.points.position[:, 0])))
        shift = chance.normal(size=3) * chance.choice([1, 10, 3000])
        return network.with_points(point, position=network.points.position[point] + shift)
    own, target = rows.station == rows.station[row], rows.target[row]
    if cause == "wrong target":
        other = chance.choice(np.setdiff1d(np.arange(len(network.points)), [rows.station[row], target]))
        return network.with_observations(own & (rows.target == target), target=other)
    other = chance.choice(rows.target[own & (rows.target != target)])
    swapped = own & np.isin(rows.target, [target, other])
    return network.with_observations(swapped, target=target + other - rows.target[swapped])


CAUSES = ("half circle", "any angle", "digit", "feet", "moved control", "wrong target", "swapped ids")
