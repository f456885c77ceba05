"""Start coordinates for the iteration."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..model.messages import Finding
from ..model.network import Network
from .clusters import find_clusters, merge_bundles
from .differences import Edges, settle
from .fitting import Bearings, bent, fit_cluster
from .measures import lines_of, observed_coordinates, plane_of


@dataclass(frozen=True, eq=False)
class Start:
    position: np.ndarray  # (n, 3) metres; NaN where the observations gave no place
    distrusted: np.ndarray  # (n,) the given position contradicts the observations, and was replaced
    findings: tuple[Finding, ...] = ()


def find_start(network: Network, marks: np.ndarray) -> Start:
    """Approximate positions for a network whose coordinates are metres in the working plane."""
    observations, count = network.observations, len(marks)
    given = network.points.position
    position = np.where(np.isnan(given), observed_coordinates(observations, count), given)
    plane, slopes, zeniths = (
        plane_of(observations, count),
        *(lines_of(observations, k) for k in ("slope_distance", "zenith")),
    )
    tilt = np.append(zeniths.value, np.pi / 2)[zeniths.matching(slopes.start, slopes.end)]
    plane = replace(plane, lengths=plane.lengths.plus(replace(slopes, value=slopes.value * np.abs(np.sin(tilt)))))
    place = position[:, 1] + 1j * position[:, 0]
    if np.isnan(place[plane.ends[1]]).any() or np.isnan(place[plane.ends[0]]).any():
        plane = merge_bundles(plane)
        clusters, left = find_clusters(plane), -1
        if clusters and np.isnan(place).all():
            place[clusters[0].points] = clusters[0].place
        while left != (left := np.isnan(place).sum()):
            turn = plane.orientations(place)
            for cluster in clusters:
                target, known = place[cluster.points], turn[[cluster.bundle]]
                known = known[np.isfinite(known)]
                for fit in fit_cluster(cluster, target, 0.02, Bearings(known, np.full(len(known), 100.0))):
                    place[cluster.points] = np.where(np.isnan(target), bent(cluster, fit, target), target)
    position[:, 0], position[:, 1] = place.imag, place.real
    rises = lines_of(observations, "height_difference", "delta_height")
    run = np.abs(place[zeniths.end] - place[zeniths.start])
    rises = rises.plus(replace(zeniths, value=run / np.tan(zeniths.value), sigma=zeniths.sigma * 100))
    rises = rises.take(np.isfinite(rises.value))
    height, label = settle(count, Edges(rises.start, rises.end, rises.value - rises.lift, rises.sigma))
    shift, known = np.zeros(count), np.isfinite(position[:, 2])
    shift[label[known]] = (position[:, 2] - height)[known]
    missing = ~known & network.touched(rises.row)
    position[missing, 2] = (height + shift[label])[missing]
    return Start(position, np.zeros(count, dtype=bool))
