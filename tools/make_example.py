"""Generate the example: the survey of a subdivision, with two blocks of lots between five streets.

Traverses run along the streets between four permanent marks. Each boundary mark is shot from its two nearest
stations, and frontages are taped. Measurements are geodesics from pyproj's Geod, raised to the ground, with noise
of the stated sigmas. The mapped positions of new points are some centimetres off, as in a digitised cadastre.
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import random
from pathlib import Path

import pyproj

CRS = pyproj.CRS("EPSG:7855")  # GDA2020 / MGA zone 55
GEOD = pyproj.Geod(ellps="GRS80")
TO_DEGREES = pyproj.Transformer.from_crs(CRS, CRS.geodetic_crs, always_xy=True)
ORIGIN = (412_300.0, 5_897_400.0)
EARTH_RADIUS = 6_372_000.0
SEED = 4

# The layout, in metres along and across the long streets, before it is bent and turned.
CONTROL = {"PM41": (-62, -22), "PM42": (-54, 140), "PM57": (372, 146), "PM58": (380, -16)}
SOUTH, NORTH, CROSS_STREETS = 0, 124, (0, 186, 320)
STATIONS = (0, 62, 124, 186, 253, 320)
BLOCKS = ((14, 46, 77, 109, 140, 172), (200, 235, 271, 306))
BOUNDARIES = (15, 62, 109)  # south frontage, rear, north frontage

Row = list  # kind, from, to, value, sigma


class Survey:
    def __init__(self) -> None:
        self.random = random.Random(SEED)
        self.truth: dict[str, tuple[float, float, float]] = {}
        self.sights: dict[str, list[str]] = {}
        self.tapes: list[tuple[str, str]] = []
        self.lots: list[list[str]] = []
        self.lay_traverses()
        self.lay_lots()
        self.mapped = {name: self.digitised(name) for name in self.truth}

    def add(self, name: str, along: float, across: float, scatter: float = 0.0) -> str:
        along, across = (value + self.random.uniform(-scatter, scatter) for value in (along, across))
        radius, turn = 900 + across, (along - 160) / 900 - math.radians(7)
        east, north = ORIGIN[0] + radius * math.sin(turn), ORIGIN[1] + radius * math.cos(turn) - 900
        self.truth[name] = (round(east, 3), round(north, 3), round(291 + 0.012 * along + 0.03 * across, 2))
        return name

    def station(self, along: float, across: float) -> str:
        return self.add(f"T{len(self.truth) - len(CONTROL) + 1}", along, across, scatter=3)

    def traverse(self, *stations: str) -> None:
        for start, end in zip(stations, stations[1:]):
            self.sights.setdefault(start, []).append(end)
            self.sights.setdefault(end, []).append(start)

    def lay_traverses(self) -> None:
        for name, place in CONTROL.items():
            self.add(name, *place)
        south, north = ({along: self.station(along, across) for along in STATIONS} for across in (SOUTH, NORTH))
        self.traverse("PM42", "PM41", *south.values(), "PM58", "PM57")
        self.traverse("PM42", *north.values(), "PM57")
        for along in CROSS_STREETS:
            self.traverse(south[along], self.station(along, (SOUTH + NORTH) / 2), north[along])

    def lay_lots(self) -> None:
        stations, number = [name for name in self.truth if name.startswith("T")], 100
        for block in BLOCKS:
            rows = []
            for across in BOUNDARIES:
                rows.append([self.add(str(number := number + 1), along, across, scatter=1) for along in block])
            for mark in (mark for row in rows for mark in row):
                for station in sorted(stations, key=lambda name: math.dist(self.truth[name], self.truth[mark]))[:2]:
                    self.sights[station].append(mark)
            self.tapes += [*zip(rows[0], rows[0][1:]), *zip(rows[2], rows[2][1:])]
            for low, high in zip(rows, rows[1:]):
                self.lots += [[low[k], low[k + 1], high[k + 1], high[k]] for k in range(len(block) - 1)]

    def digitised(self, name: str) -> tuple[float, ...]:
        error = 0.0 if name in CONTROL else 0.04
        return tuple(round(value + self.random.gauss(0, error), 3) for value in self.truth[name][:2])

    def ground_scale(self, names: list[str]) -> float:
        return 1 + sum(self.truth[name][2] for name in names) / len(names) / EARTH_RADIUS

    def geodesic(self, start: str, end: str) -> tuple[float, float]:
        """True azimuth in degrees, and the distance on the ground."""
        ends = [value for name in (start, end) for value in TO_DEGREES.transform(*self.truth[name][:2])]
        azimuth, _, length = GEOD.inv(*ends)
        return azimuth, length * self.ground_scale([start, end])

    def distance(self, start: str, end: str, sigma: float) -> Row:
        value = self.geodesic(start, end)[1] + self.random.gauss(0, sigma / 1000)
        return ["distance", start, end, f"{value:.3f}", sigma]

    def observations(self) -> list[Row]:
        rows = []
        for station, targets in self.sights.items():
            zero = self.random.uniform(0, 360)
            for target in targets:
                seconds, millimetres = (15, 4) if target.isdigit() else (5, 3)
                reading = self.geodesic(station, target)[0] - zero + self.random.gauss(0, seconds / 3600)
                rows.append(["direction", station, target, dms(reading), seconds])
                rows.append(self.distance(station, target, millimetres))
        return rows + [self.distance(start, end, 5) for start, end in self.tapes]

    def ground_area(self, corners: list[str]) -> float:
        longitudes, latitudes = zip(*(TO_DEGREES.transform(*self.truth[name][:2]) for name in corners))
        return abs(GEOD.polygon_area_perimeter(longitudes, latitudes)[0]) * self.ground_scale(corners) ** 2


def dms(degrees: float) -> str:
    minutes, seconds = divmod(round(degrees * 3600) % 1_296_000, 60)
    return f"{minutes // 60}-{minutes % 60:02d}-{seconds:02d}"


def with_mistakes(clean: list[Row]) -> list[Row]:
    """Three slips of the kind that happen when a field book is typed up."""
    rows = [list(row) for row in clean]
    by_line = {tuple(row[:3]): row for row in rows}
    leg = by_line["distance", "T2", "T3"]
    leg[3] = leg[3][:3] + leg[3][4] + leg[3][3] + leg[3][5:]
    reading = by_line["direction", "T11", "T12"]
    degrees, rest = reading[3].split("-", 1)
    reading[3] = f"{(int(degrees) + 180) % 360}-{rest}"
    for kind in ("direction", "distance"):
        first, second = by_line[kind, "T8", "114"], by_line[kind, "T8", "115"]
        first[3], second[3] = second[3], first[3]
    return rows


def write_table(path: Path, columns: dict[str, str], rows: list[Row]) -> None:
    """A CSV file, with the field types and the CRS beside it that let QGIS open it as a layer."""
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([list(columns), *rows])
    path.with_suffix(".csvt").write_text(",".join(columns.values()) + "\n")
    path.with_suffix(".prj").write_text(CRS.to_wkt("WKT1_GDAL") + "\n")


def write(survey: Survey, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    place = {name: [f"{value:.3f}" for value in position] for name, position in survey.mapped.items()}
    write_table(
        folder / "points.csv",
        {"id": "String", "east": "Real", "north": "Real", "height": "Real", "role": "String", "WKT": "WKT"},
        [
            [name, *xy, survey.truth[name][2], "fixed" if name in CONTROL else "free", f"POINT ({' '.join(xy)})"]
            for name, xy in place.items()
        ],
    )
    clean = survey.observations()
    for name, rows in (("observations", clean), ("observations_with_mistakes", with_mistakes(clean))):
        write_table(
            folder / f"{name}.csv",
            {"kind": "String", "from": "String", "to": "String", "value": "String", "sigma": "Real", "WKT": "WKT"},
            [[*row, f"LINESTRING ({' '.join(place[row[1]])}, {' '.join(place[row[2]])})"] for row in rows],
        )
    lots = [
        {
            "type": "Feature",
            "properties": {"id": f"Lot {number}", "recorded_area": round(survey.ground_area(corners), 1)},
            "geometry": {"type": "Polygon", "coordinates": [[survey.mapped[name] for name in corners + corners[:1]]]},
        }
        for number, corners in enumerate(survey.lots, 1)
    ]
    crs = json.dumps({"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{CRS.to_epsg()}"}})
    features = ",\n".join(json.dumps(lot) for lot in lots)
    text = f'{{"type": "FeatureCollection", "crs": {crs}, "features": [\n{features}\n]}}\n'
    (folder / "parcels.geojson").write_text(text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    write(Survey(), parser.parse_args().folder)
