"""Wrong observations and wrong given positions must not spoil the start."""

import numpy as np
import pytest
from sketch import CAUSES, Outcome, Sketch, planted, town, with_given

from misclose.solver.model.network import FIXED, FREE


def rough(truth, metres, seed=0):
    return truth + np.random.default_rng(seed).uniform(-metres, metres, truth.shape)


def test_errors_do_not_pile_up_across_a_town():
    assert Outcome(*town(3000)).is_right()


@pytest.mark.parametrize("cause", CAUSES)
def test_one_mistake_leaves_a_town_within_a_metre(cause):
    network, truth = town(400)
    for seed in (*range(8), 21, 64):
        outcome = Outcome(planted(network, cause, np.random.default_rng(seed)), truth)
        assert outcome.errors[network.points.role != FIXED].max() < 1, seed


@pytest.mark.parametrize("cause", CAUSES)
def test_a_mistake_is_not_blamed_on_a_given_position(cause):
    network, truth = town(400)
    for seed in range(6):
        spoilt = with_given(planted(network, cause, np.random.default_rng(seed)), rough(truth, 0.2))
        outcome = Outcome(spoilt, truth)
        assert np.array_equal(outcome.start.position, spoilt.points.position, equal_nan=True) and not outcome.codes


@pytest.mark.parametrize("metres", [0.2, 3])
def test_rough_positions_are_kept(metres):
    network, truth = town(400)
    network = with_given(network, rough(truth, metres))
    outcome = Outcome(network, truth)
    assert np.array_equal(outcome.start.position, network.points.position, equal_nan=True) and not outcome.codes


@pytest.mark.parametrize("points", [[3], [200], [30, 31, 32, 33], list(range(100, 180))])
@pytest.mark.parametrize(
    "spoil",
    [lambda p: 0 * p, lambda p: p[:, [1, 0, 2]], lambda p: np.add(p, [100, 0, 0])],
    ids=["zero", "swapped axes", "shifted"],
)
def test_wrong_positions_are_replaced_and_the_others_kept(points, spoil):
    network, truth = town(400)
    given = rough(truth, 0.2)
    given[points] = spoil(given[points])
    outcome = Outcome(with_given(network, given), truth)
    assert outcome.distrusted == set(network.points.names(points)) and outcome.error < 1.5
    assert set(outcome.codes) == {"distrusted_position"}


def test_all_new_points_at_zero_are_replaced():
    network, truth = town(400)
    outcome = Outcome(with_given(network, 0 * truth), truth)
    assert outcome.error < 0.1 and len(outcome.distrusted) == 341 and len(outcome.codes) == 1


def test_a_free_network_keeps_its_datum_beside_a_wrong_position():
    network, truth = town(100)
    given = rough(truth, 0.2)
    given[20] = 0
    outcome = Outcome(network.with_points(slice(None), role=FREE, position=given), truth)
    assert outcome.distrusted == {network.points.ids[20]} and outcome.error < 1


def test_two_ids_on_one_spot_are_parted():
    sketch = Sketch("A B", A=(0, 0), B=(100, 0), P=(40, 50), Q=(70, 60)).polar("A", "B P Q").polar("P", "A Q")
    outcome = sketch.give("P", 40, 50).give("Q", 40, 50).solve()
    assert outcome.distrusted == {"Q"} and outcome.error < 0.1


def test_a_position_mirrored_across_its_base_line_is_replaced():
    sketch = Sketch("A B C", A=(0, 0), B=(100, 0), C=(160, 30), P=(40, 30)).measure("distance", "A-P B-P C-P")
    outcome = sketch.give("P", 40, -30).solve()
    assert outcome.distrusted == {"P"} and outcome.error < 0.1


def test_one_wrong_distance_of_three_does_not_move_a_given_position():
    sketch = Sketch("A B C", A=(0, 0), B=(100, 0), C=(160, 90), P=(40, 30)).measure("distance", "A-P B-P")
    assert sketch.add("distance", "C", "P", 143.2).give("P", 40, 30).solve().is_right()


def test_a_refuted_position_does_not_choose_a_side():
    sketch = Sketch("A B", A=(0, 0), B=(100, 0), P=(40, 30)).measure("distance", "A-P B-P")
    outcome = sketch.give("P", -2_600_000, -1_200_000).solve()
    assert outcome.unplaced == {"P"} and "ambiguous_position" in outcome.codes


def test_many_mistakes_spoil_few_points():
    (network, truth), chance = town(3000), np.random.default_rng(0)
    for cause in CAUSES * 4:
        network = planted(network, cause, chance)
    assert np.count_nonzero(~(Outcome(network, truth).errors[network.points.role != FIXED] < 1)) <= 3


@pytest.mark.parametrize("seed", range(6))
def test_one_wrong_position_does_not_fold_a_net_of_distances(seed):
    """Each triangle of a strip may flip about the one before, so only the given positions tell its shape."""
    places = {f"P{k}": (60 * k, 100 * (k % 2) + 7 * k) for k in range(12)}
    sketch = Sketch("P0 P1", seed, X=(330, -120), **places)
    sketch.measure("distance", " ".join(f"P{k}-P{k + step}" for step in (1, 2) for k in range(12 - step)))
    sketch.measure("distance", "X-P4 X-P5 X-P6").give("X", 900, 700)
    for name in list(places)[2:]:
        sketch.give(name, *places[name])
    outcome = sketch.solve()
    assert outcome.distrusted == {"X"} and not outcome.unplaced and outcome.error < 0.5
