"""The result does not depend on how the same survey is written down."""

import math
from dataclasses import replace

import numpy as np
import pytest
from field_book import FieldBook

from misclose.solver.model.options import Options
from misclose.solver.model.units import LENGTH_UNITS, Units
from misclose.solver.pipeline import adjust


def random_survey(seed, free):
    random = np.random.default_rng(seed)
    truth = {f"P{k}": random.uniform(0, 500, 2) for k in range(9)}
    names = list(truth)
    book = FieldBook(truth, seed).control(*names[:3], role="datum" if free else "fixed")
    book.traverse(*names, names[0], sigma=math.nan)
    for _ in range(5):
        book.sights(*random.choice(names, 3, replace=False).tolist())
    return book.build()


def figures(network):
    result = adjust(network, Options())
    points, observations = result.table("points"), result.table("observations")
    place = points["east"] + 1j * points["north"]
    return place, np.column_stack([points["ellipse_major"], points["ellipse_minor"]]), observations["w"]


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_row_order_ids_units_and_a_motion_of_the_plane_change_nothing(seed, free):
    network, random = random_survey(seed, free), np.random.default_rng(seed)
    place, axes, w = figures(network)
    turn, shift, foot = np.exp(1j * random.uniform(0, 7)), 2.6e6 + 5.4e6j, LENGTH_UNITS["usft"]
    given = (network.points.position[:, :2] @ [1, 1j] * turn + shift) / foot
    position = np.column_stack([given.real, given.imag, network.points.position[:, 2]])
    order = random.permutation(len(network.observations))
    points = replace(network.points, position=position, ids=[f"{random.integers(99)}/{k}" for k in range(len(place))])
    other = replace(network, points=points, observations=network.observations.take(order), units=Units("gon", "usft"))
    other_place, other_axes, other_w = figures(other)
    np.testing.assert_allclose(other_place * foot, place * turn + shift, atol=1e-6, rtol=0)
    np.testing.assert_allclose(other_axes, axes, atol=1e-7)
    np.testing.assert_allclose(other_w, w[order], atol=1e-3)
