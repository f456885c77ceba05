"""The minimum-trace datum of a free network (Gotthardt 1975)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..algebra.arrays import islands
from ..model.kinds import COORDINATES
from ..model.network import DATUM, FIXED, WEIGHTED, Network
from ..model.options import Options
from ..start import Start
from .control import observed_coordinates
from .rigid import body_motions, largest_body, sight_graph

PLANE, HEIGHT, SPACE = slice(0, 2), slice(2, 3), slice(0, 3)


@dataclass(frozen=True, eq=False)
class Datum:
    carries: np.ndarray  # (n, 3): the coordinate is to stay as near to `reference` as it can
    reference: np.ndarray  # (n, 3)
    assumed: bool  # nothing held the network, so Misclose chose the datum
    relative_heights: bool  # heights are observed, but none is given


def choose_datum(network: Network, options: Options, start: Start, estimated: np.ndarray) -> Datum:
    """The datum points; where nothing at all holds the plane or the heights, those of the main network."""
    points, observations = network.points, network.observations
    carries = (points.roles == DATUM) & estimated
    given = np.isfinite(points.position)
    trusted = given & ~start.distrusted[:, None]
    controls = np.isin(points.roles, (FIXED, WEIGHTED)) & given
    sighted = observed_coordinates(network, observations.used)
    assumed = relative_heights = False
    for axes, rows, fewest in ((PLANE, observations.in_plane, 2), (HEIGHT, observations.in_height, 1)):
        axis, rows = axes.start, rows & observations.used
        # Control that no observation reaches is more likely mistyped than unwanted, so it is not passed over.
        tied = controls[:, axis].any() or (rows & observations.of_kind(*COORDINATES)).any()
        held = carries[:, axis].any() or (tied and not options.free)
        if axes is HEIGHT and sighted[:, 0].any() and not (given & sighted)[:, 2].any() and not assumed:
            relative_heights = bool(rows.any() and not (rows & observations.of_kind("height")).any())
            continue
        if held or not estimated[:, axis].any():
            continue
        island = islands(sight_graph(observations, rows, sighted[:, axis]))
        main = estimated[:, axis] & (island == np.bincount(island[estimated[:, axis]]).argmax())
        carries[main & trusted[:, axis] if np.sum(main & trusted[:, axis]) >= fewest else main, axes] = True
        assumed = True
    # Where a given position is grossly wrong, the network is not pulled towards it.
    reference = np.where(trusted, points.position, start.position)
    return Datum(carries, reference, assumed and not options.free, relative_heights)


def firm_datum(network: Network, datum: Datum, position: np.ndarray, motion: np.ndarray) -> np.ndarray:
    """The datum coordinates that lie in the main rigid body of their island, given one random null `motion`.

    A datum point that dangles on one distance would otherwise be held by the datum, and look well determined.
    """
    observations = network.observations
    kinds = observations.take(observations.used)
    parts = [(PLANE, observations.in_plane, True), (HEIGHT, observations.in_height, kinds.angular.all())]
    tilts = bool(kinds.of_kind("slope_distance", *COORDINATES).all())
    firm = np.zeros_like(datum.carries)
    for axes, rows, scales in [(SPACE, observations.used, False)] if tilts else parts:
        graph = sight_graph(observations, rows & observations.used, np.isfinite(position[:, axes.start]))
        island, worth = islands(graph), datum.carries[:, axes].any(axis=1)
        for number in np.unique(island[worth]):
            members = np.flatnonzero(island == number)
            motions = body_motions(position[members], axes, tilts, bool(scales))
            body = largest_body(graph[members][:, members], motions, motion[members, axes], worth[members])
            firm[members[body], axes] = True
    return firm & datum.carries
