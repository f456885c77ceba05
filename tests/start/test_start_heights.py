"""Heights, and positions that need them."""

import numpy as np
import pytest
from sketch import Sketch

HILLS = {"A": (0, 0, 0), "B": (400, 30, 60), "C": (180, 420, -20), "D": (-150, 260, 190)}


def hills(**points):
    return Sketch("A B C D", **HILLS, **points)


def test_levelling_gives_heights_and_no_positions():
    outcome = hills(P=(0, 0, 7), Q=(0, 0, -3)).measure("height_difference", "A-P Q-P Q-B").solve()
    assert outcome.height_errors.max() < 0.02 and outcome.unplaced == {"P", "Q"} and not outcome.codes


def test_heights_that_nothing_ties_start_from_zero():
    outcome = Sketch(P=(0, 0, 7), Q=(0, 0, -3)).measure("height_difference", "P-Q").solve()
    assert outcome.start.position[:, 2] == pytest.approx([0, -10], abs=0.02) and outcome.codes == ["local_frame"]


@pytest.mark.parametrize(
    "observe",
    [
        pytest.param(lambda s: s.directions("A", "B P").measure("slope_distance zenith", "A-P", 1.6, 2.4), id="polar"),
        pytest.param(
            lambda s: s.directions("A", "B P").measure("slope_distance", "A-P", 1.5, 0).measure("zenith", "P-A", 1, 3),
            id="zenith angle from the other end",
        ),
        pytest.param(
            lambda s: s.directions("A", "B P").measure("slope_distance height_difference", "A-P"), id="levelled slope"
        ),
        pytest.param(
            lambda s: s.directions("A", "B P").measure("zenith height_difference", "A-P"), id="length from a rise"
        ),
        pytest.param(lambda s: s.directions("P", "A B C").measure("zenith", "P-B", 1.5), id="trigonometric height"),
        pytest.param(lambda s: s.measure("slope_distance", "A-P B-P C-P D-P", 1.5, 0.2), id="four spheres"),
        pytest.param(lambda s: s.directions("P", "A B C").measure("slope_distance", "A-P D-P"), id="height by slopes"),
        pytest.param(lambda s: s.directions("A", "B P").measure("zenith", "A-P B-P D-P"), id="ray and zenith angles"),
        pytest.param(lambda s: s.measure("delta_east delta_north delta_height", "P-C"), id="vector"),
    ],
)
def test_a_point_in_space_is_placed(observe):
    outcome = observe(hills(P=(130, 150, 140))).solve()
    assert outcome.is_right() and outcome.height_errors.max() < 0.1


def test_three_spheres_are_ambiguous():
    outcome = hills(P=(130, 150, 140)).measure("slope_distance", "A-P B-P C-P").solve()
    assert outcome.codes == ["ambiguous_position"] and np.isnan(outcome.position("P")).all()


def test_a_rough_height_decides_between_the_crossings_of_three_spheres():
    sketch = hills(P=(130, 150, 140)).measure("slope_distance", "A-P B-P C-P")
    sketch.builder.point("P", height=538)
    assert sketch.solve().is_right(3)


@pytest.mark.parametrize("seed", range(3))
def test_a_net_of_slope_distances_alone_is_placed(seed):
    chance = np.random.default_rng(seed)
    truth = {f"N{k}": chance.uniform(0, 300, 3) for k in range(12)}
    lines = " ".join(f"N{j}-N{k}" for k in range(4, 12) for j in chance.choice(k, 4, replace=False))
    outcome = Sketch("N0 N1 N2 N3", **truth).measure("slope_distance", lines).solve()
    assert outcome.is_right(1) and outcome.height_errors.max() < 1


def test_a_height_of_zero_under_a_sloping_sight_is_replaced():
    sketch = hills(P=(60, 50, 14)).directions("A", "B P").measure("slope_distance zenith", "A-P")
    sketch.give("P", 60, 50, -400)
    outcome = sketch.solve()
    assert outcome.codes == ["distrusted_height"] and outcome.height_errors.max() < 0.05


def test_a_wrong_height_difference_does_not_spread():
    sketch = hills(P=(0, 0, 7), Q=(0, 0, -3)).add("height_difference", "A", "P", -7)
    assert sketch.measure("height_difference", "B-P C-P P-Q Q-A Q-B B-C").solve().height_errors.max() < 0.02
