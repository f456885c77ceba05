"""Rigid parts that reach no placed points by themselves: each is grown in a frame of its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .clusters import Cluster
from .forks import grow_past_forks
from .frame import GrowingFrame, Web
from .measures import CLEARLY_BETTER, GRID, NOWHERE, Plane, robust_cost

EFFORT = 10_000_000  # seeds times measures
BASE = 100.0  # metres for the first line of a shape without any length


class Shapes:
    """Finds the shapes of one web, starting from its clusters, then from lines with angles, then from lengths."""

    def __init__(self, web: Web, slack: float) -> None:
        self.web, self.slack, plane = web, slack, web.plane
        self.of_rays = Web(replace(plane, lengths=plane.lengths.take(slice(0))), [])
        self.of_lengths = Web(replace(plane, rays=plane.rays.take(slice(0))), [])
        self.found: list[Cluster] = []
        self._seeds_left = max(EFFORT // max(plane.size, 1), 20)
        self._shapes_at: list[set[int]] = [set() for _ in range(plane.count)]

    def all(self) -> list[Cluster]:
        """The shapes, the largest first."""
        rays, lengths = self.web.plane.rays, self.web.plane.lengths
        for cluster in sorted(self.web.clusters, key=lambda cluster: -len(cluster.points)):
            if self._worth_trying(*cluster.points.tolist()):
                self._keep(self._grown(cluster))
        for row in np.argsort(-self.web.rays_in.sizes[rays.bundle], kind="stable").tolist():
            if self._worth_trying(rays.start[row], rays.end[row]):
                self._keep(self._from_ray(row))
        for row in range(len(lengths)):
            if self._worth_trying(lengths.start[row], lengths.end[row]):
                self._keep(self._from_length(row))
        return sorted(self.found, key=lambda shape: -len(shape.points))

    def _worth_trying(self, *points: int) -> bool:
        return self._seeds_left > 0 and not set.intersection(*(self._shapes_at[point] for point in points))

    def _keep(self, shape: Cluster) -> None:
        self._seeds_left -= 1
        if len(shape.points) > 2 or shape.scaled:
            for point in shape.points.tolist():
                self._shapes_at[point].add(len(self.found))
            self.found.append(shape)

    def _frame(self, web: Web, points: np.ndarray, place: np.ndarray) -> GrowingFrame:
        seed = np.full(web.plane.count, NOWHERE)
        seed[points] = place
        frame = GrowingFrame(web, seed, self.slack, local=True)
        grow_past_forks(frame)
        return frame

    def _grown(self, cluster: Cluster) -> Cluster:
        shape = _shape(self._frame(self.web, cluster.points, cluster.place))
        return cluster if len(shape.points) == len(cluster.points) and cluster.legs and shape.bundle != GRID else shape

    def _from_ray(self, row: int) -> Cluster:
        rays, lengths = self.web.plane.rays, self.web.plane.lengths
        frame = self._frame(self.of_rays, np.array([rays.start[row], rays.end[row]]), np.array([0, BASE]))
        shape = _shape(frame)
        span = np.abs(frame.place[lengths.end] - frame.place[lengths.start])
        if not (span > 0).any():
            return replace(shape, scaled=False)
        scale = np.quantile(lengths.value[span > 0] / span[span > 0], 0.5)
        return self._grown(replace(shape, place=shape.place * scale))

    def _from_length(self, row: int) -> Cluster:
        lengths = self.web.plane.lengths
        base = Cluster(np.array([lengths.start[row], lengths.end[row]]), np.array([0j, lengths.value[row]]))
        if len((shape := self._grown(base)).points) > 2:
            return shape
        frame = self._frame(self.of_lengths, base.points, base.place)
        if not frame.undecided:
            return base
        # The side of the third point is free to choose, since the mirror image is kept in mind.
        apex = min(frame.undecided, key=lambda point: frame.undecided[point].doubt)
        frame.put(np.array([apex]), np.array(frame.undecided[apex].places[:1]))
        grow_past_forks(frame)
        straight, mirrored = (_cost(self.web.plane, place, self.slack) for place in (frame.place, frame.place.conj()))
        shape = _shape(frame)
        if abs(straight - mirrored) < CLEARLY_BETTER:
            return replace(shape, handed=False, bundle=-1)
        return self._grown(replace(shape, place=shape.place if straight < mirrored else shape.place.conj()))


def _shape(frame: GrowingFrame) -> Cluster:
    """The placed points of a frame, turned to fit grid bearings if it has any, else its largest bundle."""
    points = np.flatnonzero(np.isfinite(frame.place))
    oriented = np.isfinite(frame.turn)
    if not oriented.any():
        return Cluster(points, frame.place[points])
    bundle = GRID if oriented[GRID] else int(np.argmax(oriented * frame.web.rays_in.sizes))
    return Cluster(points, frame.place[points] * np.exp(-1j * frame.turn[bundle]), bundle)


def _cost(plane: Plane, place: np.ndarray, slack: float) -> float:
    """How badly the angles fit places whose north is unknown."""
    misfit, span = replace(plane, rays=replace(plane.rays, bundle=plane.rays.bundle + 1)).misfits(place)
    return float(robust_cost(misfit / (3 * plane.sigmas(span) + slack)))
