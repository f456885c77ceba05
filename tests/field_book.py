"""Observations made from true positions by plain formulas, independent of the solver's own."""

import csv
import json
import math
from pathlib import Path

import numpy as np

from misclose.solver.model.builder import NetworkBuilder
from misclose.solver.model.options import Options
from misclose.solver.pipeline import adjust

PAPERS = Path(__file__).parent / "papers"
GON = math.pi / 200


def paper_rows(case, name):
    with open(PAPERS / case / name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def paper_figures(case):
    return json.loads((PAPERS / case / "expected.json").read_text(encoding="utf-8"))


def assert_figure(value, figure):
    np.testing.assert_allclose(value, figure["recomputed"], atol=figure["tol"], rtol=0)


def by_id(result):
    return {row["id"]: row for row in result.table("points").rows()}


def findings(result, code):
    return [finding for finding in result.findings if finding.code == code]


class FieldBook(NetworkBuilder):
    """A survey of points at known `truth` (east, north[, height]), error-free unless `seed` is given."""

    def __init__(self, truth, seed=None):
        super().__init__("book", "row")
        self.truth = {name: np.array([*place, 0.0][:3], dtype=float) for name, place in truth.items()}
        self.random = None if seed is None else np.random.default_rng(seed)
        self.count = 0

    def control(self, *names, role="fixed", **details):
        for name in names:
            self.point(name, *self.truth[name], role=role, **details)
        return self

    def rough(self, *names, off=0.05, role=None):
        for number, name in enumerate(names):
            self.point(name, *self.truth[name] + off * np.sin([number + 1, 2 * number + 2, 3 * number]), role=role)
        return self

    def true_value(self, kind, station, target, back=None, instrument_height=0.0, target_height=0.0, **_):
        if kind in ("east", "north", "height"):
            return self.truth[station][("east", "north", "height").index(kind)]
        east, north, rise = self.truth[target] - self.truth[station] + (0, 0, target_height - instrument_height)
        bearing, run = math.atan2(east, north), math.hypot(east, north)
        if kind == "angle":
            return (bearing - self.true_value("azimuth", station, back)) % math.tau
        return {
            "direction": (bearing - sum(map(ord, station))) % math.tau,
            "azimuth": bearing % math.tau,
            "distance": run,
            "slope_distance": math.hypot(run, rise),
            "zenith": math.atan2(run, rise),
            "height_difference": rise,
            "delta_east": east,
            "delta_north": north,
            "delta_height": rise,
        }[kind]

    def measure(self, kind, station, target=None, error=0.0, **columns):
        usual = 2e-5 if kind in ("direction", "angle", "azimuth", "zenith") else 0.003
        sigma = columns.setdefault("sigma", usual)
        noise = (
            self.random.normal(0, usual if math.isnan(sigma) else sigma)
            if self.random and not columns.get("held")
            else 0.0
        )
        self.count += 1
        value = self.true_value(kind, station, target, **columns) + noise + error
        return self.observation(kind, station, target, value, row=self.count, **columns)

    def sights(self, station, *targets, kinds=("direction", "distance"), **columns):
        for target in targets:
            for kind in kinds:
                self.measure(kind, station, target, **columns)
        return self

    def traverse(self, *stations, **columns):
        for start, end in zip(stations, stations[1:]):
            self.sights(start, end, **columns).sights(end, start, **columns)
        return self

    def adjusted(self, **options):
        return adjust(self.build(), Options(**options))

    def assert_true(self, result, *names, axes=("east", "north"), within=1e-6):
        points = by_id(result)
        for name in names:
            true = [self.truth[name][("east", "north", "height").index(axis)] for axis in axes]
            np.testing.assert_allclose([points[name][axis] for axis in axes], true, atol=within, rtol=0, err_msg=name)
