"""Small surveys of every kind, with noise that matches their sigmas."""

import math

import numpy as np
from field_book import FieldBook

from misclose.solver.model.options import Options
from misclose.solver.model.repairs import Repair, apply
from misclose.solver.model.units import Units
from misclose.solver.pipeline import adjust

SITE = {
    "A": (0, 0, 100),
    "B": (310, 20, 104),
    "C": (330, 260, 111),
    "D": (-10, 240, 97),
    "P": (95, 80, 102.3),
    "Q": (210, 105, 108.1),
    "R": (150, 190, 99.4),
}


def traverse(seed, legs=6, angles=False):
    """A winding traverse, tied in position and direction at both ends: redundancy 3."""
    random = np.random.default_rng(seed)
    bearings = np.cumsum(random.uniform(-1.1, 1.1, legs + 2) / max(1, legs / 8) ** 0.5)
    steps = random.uniform(60, 140, legs + 2) * np.exp(1j * bearings)
    places = np.append(0, np.cumsum(steps))
    names = [f"T{number}" for number in range(len(places))]
    book = FieldBook({name: (place.real, place.imag) for name, place in zip(names, places)}, seed)
    book.control(*names[:2], *names[-2:])
    for back, station, fore in zip(names, names[1:], names[2:]):
        if angles:
            book.measure("angle", station, fore, back=back)
        else:
            book.sights(station, back, fore, kinds=["direction"])
        if fore != names[-1]:
            book.measure("distance", station, fore)
    return book.build(units=Units("gon"))


def site(seed, kinds=("direction", "distance"), role="fixed", **control):
    """Three new points among four known ones, with every line from the new points and from A observed."""
    book = FieldBook(SITE, seed).control(*"ABCD", role=role, **control)
    for station in "PQRA":
        book.sights(station, *(name for name in SITE if name != station), kinds=kinds)
    return book.build(units=Units("dms"))


def spatial(seed):
    return site(seed, ("direction", "slope_distance", "zenith"))


def free(seed):
    return site(seed, role="datum")


def weighted(seed):
    return site(seed, role="weighted", sigma=(0.005, 0.005, 0.005))


def plan(seed):
    return site(seed, ("azimuth", "distance"))


def levelling(seed):
    return site(seed, ("height_difference",))


def vectors(seed):
    """GNSS vectors whose components are correlated."""
    book, random = FieldBook(SITE).control(*"ABCD"), np.random.default_rng(seed)
    covariance = np.array([[1, 0.5, -0.3], [0.5, 1.5, 0.6], [-0.3, 0.6, 4]]) * 0.004**2
    for station in "PQR":
        for target in (name for name in SITE if name < station):
            noise = random.multivariate_normal(np.zeros(3), covariance)
            kinds = ("delta_east", "delta_north", "delta_height")
            book.covariance([book.measure(k, station, target, e) for k, e in zip(kinds, noise)], covariance)
    return book.build()


def row_of(network, kind, station, target):
    observations, index = network.observations, network.points.index
    found = observations.of_kind(kind) & (observations.station == index[station])
    return int(np.flatnonzero(found & (observations.target == index.get(target, -1)))[0])


def altered(network, rows, how):
    value = how(network.observations.value[rows])
    return network.with_observations(rows, value=np.where(network.observations.angular[rows], value % math.tau, value))


def moved(network, name, shift):
    point = network.points.index[name]
    return network.with_points(point, position=network.points.position[point] + shift)


def suspects(network, **options):
    return adjust(network, Options(**options)).table("suspects").rows()


def accepted(network, found, **options):
    """The result after the repair of each suspect."""
    return adjust(apply(network, [Repair.from_json(suspect["repair"]) for suspect in found]), Options(**options))
