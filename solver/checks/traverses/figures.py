"""Conditions with one misclosure each: levelling loops and lines, and triangles."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from ...adjustment.weights import USUAL_ROUTE
from ...algebra.arrays import line_key, pairs_within, position_in
from ...model.network import FIXED
from ...model.table import Schema, Table
from ...model.units import wrapped
from .closure import FINEST_ANGLE, FINEST_LENGTH, limit, verdicts
from .derived import Derived, Sources
from .lines import levelled_rises
from .mesh import Basis, Mesh, Route, beginning_on_control
from .rays import MEASURED, Rays
from .routes import route_names
from .schemas import LEVEL_LOOPS, TRIANGLES
from .survey import observed_coordinate

MOST_CORNERS = 20_000  # pairs of sights tried as corners of triangles; a larger net may have
CORNERS_PER_LINE = 3  # so many per line


@dataclass(frozen=True, eq=False)
class Figures:
    """In metres or radians."""

    schema: Schema
    routes: list[Route] = field(default_factory=list)
    misclosure: np.ndarray = field(default_factory=lambda: np.empty(0))
    expected: np.ndarray = field(default_factory=lambda: np.empty(0))
    columns: dict[str, Any] = field(default_factory=dict)  # the further ones of the schema
    complete: bool = True

    def __len__(self) -> int:
        return len(self.routes)

    def strain(self, tests: int) -> np.ndarray:
        return np.abs(self.misclosure) / self.expected / limit(1, tests)

    def table(self, ids: list[str], tests: int) -> Table:
        if not self.routes:
            return self.schema.from_rows([])
        unit = np.degrees(1) if self.schema is TRIANGLES else 1.0
        return self.schema.filled(
            stations=[[ids[point] for point in route] for route in self.routes],
            misclosure=self.misclosure * unit,
            expected=self.expected * unit,
            verdict=verdicts(self.strain(tests)),
            **self.columns,
        )


def level_loops(sources: Sources) -> Figures:
    """A full set of independent loops and lines between bench marks."""
    if not len(sources.rows("height_difference")):
        return Figures(LEVEL_LOOPS)
    points, (lines, length) = sources.adjustment.network.points, levelled_rises(sources)
    fixed, (observed, height) = points.role_height == FIXED, observed_coordinate(sources, "height")
    height = height.times(1.0 * ~fixed, np.where(fixed, points.position[:, 2], 0.0))
    control, (low, high) = fixed | observed, lines.ends
    links = zip(low.tolist(), high.tolist(), np.maximum(np.nan_to_num(length, nan=USUAL_ROUTE), 1.0).tolist())
    routes = Basis(Mesh(links, set(np.flatnonzero(control).tolist()))).routes
    routes = sorted(min(route, route[::-1]) for route in beginning_on_control(routes, np.arange(len(points)), control))
    if not routes:
        return Figures(LEVEL_LOOPS)

    number = np.repeat(np.arange(len(routes)), [len(route) - 1 for route in routes])
    tail, head = (
        np.fromiter(chain.from_iterable(r[part] for r in routes), int) for part in (slice(-1), slice(1, None))
    )
    start, end = np.array([(route[0], route[-1]) for route in routes]).T
    line = lines.find(tail, head)
    rise = lines.mean.summed(number, len(routes), line, np.where(tail < head, 1.0, -1.0))
    misclosure = rise - (height.take(end) - height.take(start))
    columns = {
        "name": route_names(routes, points.ids),
        "closed": start == end,
        "length": np.bincount(number, length[line]),
        "observations": sources.behind(misclosure.slopes),
    }
    expected = np.sqrt(np.maximum(sources.variance(misclosure.slopes), FINEST_LENGTH**2))
    return Figures(LEVEL_LOOPS, routes, misclosure.value, expected, columns)


def triangles(rays: Rays) -> Figures:
    """The triangles whose three angles are measured."""
    corners, complete = _three_cornered(rays)
    onward, back = (rays.find(corners.ravel(), np.roll(corners, by, axis=1).ravel()) for by in (-1, 1))
    measured = rays.joined(onward, back, MEASURED).reshape(-1, 3).all(axis=1)
    corners, count, sources = corners[measured], int(measured.sum()), rays.sources
    if not count:
        return Figures(TRIANGLES)
    angles = rays.turns(onward[np.repeat(measured, 3)], back[np.repeat(measured, 3)])
    sense = np.where(np.sin(angles.value).reshape(-1, 3).sum(axis=1) < 0, -1.0, 1.0)
    total: Derived = angles.summed(np.repeat(np.arange(count), 3), count).times(sense)
    # The angles are reduced from arc to chord, and those reductions add up to the excess.
    excess = total.slopes[:, : sources.count] @ np.nan_to_num(sources.reduction.turn)
    ids, routes = sources.adjustment.network.points.ids, corners.tolist()
    columns = {
        "name": ["–".join(ids[point] for point in route) for route in routes],
        "excess": np.degrees(excess),
        "observations": sources.behind(total.slopes),
    }
    expected = np.sqrt(sources.variance(total.slopes) + FINEST_ANGLE**2)
    return Figures(TRIANGLES, routes, wrapped(total.value - np.pi), expected, columns, complete)


def _three_cornered(rays: Rays) -> tuple[np.ndarray, bool]:
    """Triples of points that all sight each other, (k, 3), and whether these are all."""
    sighted = np.zeros(len(rays) + 1, dtype=bool)
    sighted[rays.ray[rays.sort == MEASURED]] = True
    mutual = sighted[:-1] & (rays.station < rays.target)
    mutual[mutual] = sighted[rays.find(rays.target[mutual], rays.station[mutual])]
    low, high, keys = rays.station[mutual], rays.target[mutual], rays.keys[mutual]
    if len(keys) < 3:
        return np.empty((0, 3), dtype=int), True
    # Each line belongs to its less busy end, so that a station with thousands of sights has few to pair up.
    degree = np.bincount(np.append(low, high))
    corner, far = np.where(degree[low] <= degree[high], [low, high], [high, low])
    position = rays.sources.adjustment.position
    order = np.argsort(np.nan_to_num(np.arctan2(*(position[far, :2] - position[corner, :2]).T)), kind="stable")
    corner, far = corner[order], far[order]
    sizes = np.bincount(corner)
    pairs = np.cumsum([np.maximum(sizes - step, 0).sum() for step in range(1, sizes.max() + 1)])
    reach = max(1, int(np.searchsorted(pairs, max(MOST_CORNERS, CORNERS_PER_LINE * len(keys)), "right")))
    one, other = pairs_within(corner, reach)
    joined = position_in(keys, line_key(far[one], far[other])) >= 0
    corners = np.sort(np.column_stack([corner[one], far[one], far[other]])[joined], axis=1)
    return corners[np.lexsort(corners.T[::-1])], reach >= len(pairs) - 1
