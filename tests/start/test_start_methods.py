"""Each classical method, and the mixtures, against known truth."""

import math

import numpy as np
import pytest
from sketch import Sketch

from misclose.solver.start import search

CONTROL = {"A": (0, 0), "B": (400, 30), "C": (180, 420), "D": (-150, 260)}
CHAIN = {"P": (70, 60), "Q": (160, 20), "R": (250, 90), "S": (330, 70)}


def site(fixed="A B C D", **points):
    return Sketch(fixed, **{name: CONTROL[name] for name in fixed.split()}, **points)


@pytest.mark.parametrize(
    "observe",
    [
        pytest.param(lambda s: s.directions("A", "B P").measure("distance", "P-A"), id="polar"),
        pytest.param(lambda s: s.measure("azimuth distance", "P-A"), id="bearing and distance"),
        pytest.param(lambda s: s.measure("delta_east delta_north", "P-A"), id="vector"),
        pytest.param(lambda s: s.directions("A", "B P").directions("B", "C P"), id="intersection"),
        pytest.param(lambda s: s.measure("azimuth", "A-P P-B"), id="two azimuths"),
        pytest.param(lambda s: s.directions("P", "A B C"), id="resection"),
        pytest.param(lambda s: s.angle("A", "P", "B").angle("B", "P", "C"), id="resection by angles"),
        pytest.param(lambda s: s.directions("A", "B P").angle("A", "P", "C"), id="side intersection"),
        pytest.param(lambda s: s.measure("distance", "A-P B-P C-P"), id="arc section"),
        pytest.param(lambda s: s.polar("P", "A B"), id="free station"),
        pytest.param(lambda s: s.directions("P", "A B").measure("distance", "P-A"), id="angle and distance"),
        pytest.param(lambda s: s.directions("A", "B P").measure("distance", "P-B P-C"), id="ray and circles"),
    ],
)
def test_a_single_point_is_placed(observe):
    assert observe(site(P=(130, 150))).solve().is_right()


def test_a_resection_on_a_line_between_two_targets_is_placed():
    assert site(P=(200, 15)).directions("P", "A B C").solve().is_right()


def test_a_fourth_target_saves_a_resection_on_the_danger_circle():
    ring = {name: (300 * math.cos(turn), 300 * math.sin(turn)) for name, turn in zip("ABCP", (0, 1, 2, 4))}
    assert Sketch("A B C D", D=(-500, 200), **ring).directions("P", "A B C D").solve().is_right()


def test_a_traverse_without_orientation_is_fitted_between_its_ends():
    assert site(**CHAIN).traverse("A P Q R S B").solve().is_right()


def test_an_open_traverse_takes_its_bearing_from_a_backsight():
    assert site(**CHAIN).angle("C", "A", "P").traverse("A P Q R S").solve().is_right()


def test_an_azimuth_mark_carries_a_bearing_and_stays_unplaced():
    sketch = site(M=(-900, 2000), **CHAIN).measure("azimuth", "M-A").angle("M", "A", "P").traverse("A P Q R S")
    outcome = sketch.solve(marks="M")
    assert outcome.unplaced == {"M"} and outcome.error < 0.1 and not outcome.codes


def test_a_traverse_is_oriented_by_a_sight_from_its_middle():
    assert site(**CHAIN).traverse("A P Q R S").angle("Q", "R", "C").angle("R", "S", "D").solve().is_right(0.2)


def test_azimuths_of_a_plan_share_an_unknown_rotation():
    sketch = site(**CHAIN).measure("distance", "A-P P-Q Q-R R-S S-B")
    for start, end in zip("APQRS", "PQRSB"):
        sketch.add("azimuth", start, end, sketch.bearing(start, end) + 0.7, plan="deed")
    assert sketch.solve().is_right()


def test_hansens_problem_is_solved():
    assert site(P=(100, 200), Q=(300, 220)).directions("P", "A B Q").directions("Q", "A B P").solve().is_right()


def test_mareks_problem_is_solved():
    assert site(P=(30, 150), Q=(260, 180)).directions("P", "A D Q").directions("Q", "B C P").solve().is_right()


def test_free_stations_that_share_targets_reach_control_in_different_set_ups():
    sketch = site("A B", T=(120, -30), U=(110, 90), V=(290, 0), W=(280, 130), **CHAIN)
    assert sketch.polar("P", "A T U").polar("Q", "T U V W").polar("S", "V W B").polar("R", "W U").solve().is_right()


def test_three_clusters_that_share_single_points_are_rigid_together():
    sketch = site("A B C", T=(200, 0), U=(300, 220), V=(90, 210), P=(90, 70), Q=(310, 80), R=(190, 300))
    assert sketch.polar("P", "A T V").polar("Q", "B T U").polar("R", "C U V").solve().is_right()


def test_two_points_on_two_distances_each_decide_their_sides_together():
    assert site(P=(200, 130), Q=(60, 230)).measure("distance", "A-P B-P C-Q D-Q P-Q").solve().is_right()


def test_observed_coordinates_serve_as_control():
    sketch = Sketch(A=(0, 0), B=(400, 30), **CHAIN).traverse("A P Q R S B")
    for name in "AB":
        sketch.add("east", name, None, sketch.truth[name][0]).add("north", name, None, sketch.truth[name][1])
    assert sketch.solve().is_right()


def test_rows_that_are_not_used_do_not_count():
    assert site(P=(130, 150)).polar("P", "A B").add("distance", "A", "P", 20, used=False).solve().is_right()


def test_a_network_without_coordinates_gets_a_local_frame():
    outcome = Sketch(**CHAIN).traverse("P Q R S").solve()
    assert outcome.codes == ["local_frame"] and outcome.distortion("P Q R S") < 0.05


def test_one_fixed_point_without_a_bearing_still_gives_the_shape():
    outcome = site("A", **CHAIN).traverse("A P Q R S").solve()
    assert outcome.distortion("A P Q R S") < 0.05 and outcome.errors[0] == 0


def test_a_hinged_triangle_and_an_island_get_their_shapes():
    sketch = site(T=(900, 900), U=(950, 980), V=(1000, 890), **CHAIN).polar("P", "A B")
    outcome = sketch.measure("distance", "P-Q Q-R R-P").polar("T", "U V").solve()
    assert outcome.distortion("P Q R") < 0.05 and outcome.distortion("T U V") < 0.05
    assert outcome.codes == ["local_frame"]


def test_a_point_on_one_distance_stays_unplaced_and_spoils_nothing():
    outcome = site(**CHAIN).traverse("A P Q R B").measure("distance", "R-S").solve()
    assert outcome.unplaced == {"S"} and outcome.error < 0.1


def test_two_distances_leave_the_side_open():
    outcome = site(P=(130, 150), Q=(200, 200)).measure("distance", "A-P B-P").polar("Q", "A B").solve()
    (finding,) = outcome.start.findings
    assert (finding.code, finding.level, finding.points) == ("ambiguous_position", "error", ("P",))
    assert outcome.unplaced == {"P"}


def test_a_flap_that_folds_either_way_is_ambiguous():
    outcome = site(P=(130, 150), Q=(300, 200)).measure("distance", "A-P B-P A-Q B-Q P-Q").solve()
    assert outcome.unplaced == {"P", "Q"} and set(outcome.codes) == {"ambiguous_position"}


def test_a_rough_position_decides_the_side():
    sketch = site(P=(130, 150), Q=(300, 200)).measure("distance", "A-P B-P A-Q B-Q P-Q").give("P", 131, 149)
    assert sketch.solve().is_right(3)


@pytest.mark.parametrize("given", [False, True])
def test_two_distances_that_do_not_meet_are_named(given):
    sketch = Sketch("A B", A=(0, 0), B=(100, 0), P=(50, 1))
    for name in "AB":
        sketch.builder.observation("distance", name, "P", 49.99, sigma=0.005)
    outcome = (sketch.give("P", 50, 1) if given else sketch).solve()
    (finding,) = outcome.start.findings
    assert (finding.code, finding.level, finding.points) == ("distances_do_not_meet", "error", ("P",))
    assert "20.0 mm" in finding.message and outcome.unplaced == {"P"}


def test_a_traverse_of_thousands_of_legs_closes_smoothly():
    chance = np.random.default_rng(1)
    truth = {f"T{k}": (80.0 * k, chance.uniform(-20, 20)) for k in range(3000)}
    outcome = Sketch("T0 T2999", **truth).traverse(" ".join(truth)).solve()
    assert np.abs(np.diff(outcome.start.position - outcome.truth, axis=0)[:, :2]).max() < 0.5


def test_a_second_place_that_the_search_misses_is_still_found(monkeypatch):
    """X hangs on two distances from points that only the search places: a triangle on one distance at each corner."""
    places = {"A": (0, 0), "B": (400, 0), "C": (200, 380), "P": (130, 90), "Q": (290, 120), "R": (190, 230)}
    sketch = Sketch("A B C", X=(230, 20), **places).measure("distance", "P-Q Q-R R-P A-P B-Q C-R X-P X-Q")
    sketch.angle("Q", "P", "R").angle("A", "Q", "R")
    decide = search._decide
    monkeypatch.setattr(search, "_decide", lambda problem, equals, hints: decide(problem, equals[:1], hints))
    outcome = sketch.solve()
    assert outcome.unplaced == {"X"} and outcome.codes == ["ambiguous_position"] and outcome.error < 0.1
