"""Each type of traverse is found, and its expected misclosures are those of numerical error propagation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from field_book import FieldBook
from pyproj import Geod, Transformer

from misclose.solver.adjustment import iterate, prepare, solve
from misclose.solver.checks.traverses import check_traverses
from misclose.solver.model.builder import NetworkBuilder
from misclose.solver.model.messages import InputError
from misclose.solver.model.options import Options

TRUTH = {"A": (0, 0, 10), "1": (90, 70, 18), "2": (210, 40, 5), "3": (260, 170, 31), "B": (410, 150, 12)}
TRUTH |= {"RA": (-700, 500), "RB": (900, 1100), "4": (170, 260), "5": (30, 190), "M": (300, -400), "C": (330, 400)}
LINE, RING = ["A", "1", "2", "3", "B"], ["A", "1", "2", "3", "4", "5", "A"]


def checked(book, **options):
    return check_traverses(solve(book.build(), Options(**options)))


def only(book, **options):
    (row,) = checked(book, **options).table("traverses").rows()
    return row


def line(book, *oriented, **control):
    book.control("A", "B", **control)
    for end in oriented:
        book.control("R" + end, **control).sights(end, "R" + end, kinds=["direction"])
    return book.traverse(*LINE)


def bearings(book, stations, **columns):
    for start, end in zip(stations, stations[1:]):
        book.measure("azimuth", start, end, **columns)
        book.measure("distance", start, end)
    return book


def with_azimuth_mark(book, station="2"):
    return book.sights(station, "M", kinds=["direction", "azimuth"])


def by_angles(book):
    book.control("A", "B", "RA", "RB")
    chain = ["RA", *LINE, "RB"]
    for back, here, ahead in zip(chain, chain[1:], chain[2:]):
        if here == "2":  # in two parts
            book.measure("angle", here, "M", back=back)
            book.measure("angle", here, "M", back=ahead)
        else:
            book.measure("angle", here, ahead, back=back)
            book.measure("angle", here, back, back=ahead)
        if ahead != "RB":
            book.measure("distance", here, ahead)
    return book


def by_slopes(book):
    book.control("A", "B", "RA", "RB").sights("A", "RA", kinds=["direction"]).sights("B", "RB", kinds=["direction"])
    kinds = ["direction", "slope_distance", "zenith"]
    return book.traverse(*LINE, kinds=kinds, instrument_height=1.6, target_height=1.3)


def correlated(book):
    line(book, "A", "B").covariance([3, 7, 11], 9e-6 * (0.4 * np.eye(3) + 0.6))
    return book


WEIGHTED = {"role": "weighted", "sigma": (0.02, 0.008, 0.01)}
#: How each is measured, its type, its stations, and the angles that its angular misclosure rests on.
CASES = {
    "both ends oriented": (lambda b: line(b, "A", "B"), "both_ends_oriented", LINE, 5),
    "oriented at the start": (lambda b: line(b, "A"), "one_end_oriented", LINE, 0),
    "oriented at the end": (lambda b: line(b, "B"), "one_end_oriented", LINE[::-1], 0),
    "not oriented": (line, "not_oriented", LINE, 0),
    "weighted control": (lambda b: line(b, "A", "B", **WEIGHTED), "both_ends_oriented", LINE, 5),
    "intermediate orientation": (lambda b: with_azimuth_mark(line(b, "A", "B")), "both_ends_oriented", LINE, 5),
    "oriented in the middle": (lambda b: with_azimuth_mark(line(b)), "one_end_oriented", LINE, 0),
    "angles": (by_angles, "both_ends_oriented", LINE, 5),
    "two sets": (lambda b: line(b, "A", "B").sights("2", "1", "3", set="second"), "both_ends_oriented", LINE, 5),
    "slope distances": (by_slopes, "both_ends_oriented", LINE, 5),
    "correlated distances": (correlated, "both_ends_oriented", LINE, 5),
    "loop": (lambda b: b.control("A", "RA").sights("A", "RA", kinds=["direction"]).traverse(*RING), "loop", RING, 6),
    "loop without control": (lambda b: b.traverse(*RING), "loop", RING, 6),
    "bearings round a parcel": (lambda b: bearings(b.control("A"), RING), "bearings", RING, 0),
    "bearings between control": (lambda b: bearings(b.control("A", "B"), LINE), "bearings", LINE, 0),
    "bearings of a turned plan": (lambda b: bearings(b.control("A"), RING, plan="DP 1"), "bearings", RING, 0),
}


@pytest.mark.parametrize("case", CASES)
def test_faultless_observations_close_exactly(case):
    measure, kind, stations, angles = CASES[case]
    book = measure(FieldBook(TRUTH))
    outcome = checked(book)
    (row,) = outcome.table("traverses").rows()
    assert (row["type"], row["stations"], row["angles"], row["verdict"]) == (kind, stations, angles, "pass")
    assert row["closed"] == (stations is RING)
    assert row["linear_misclosure"] < 1e-8 and row["linear_misclosure_raw"] < 1e-8
    assert abs(row["angular_misclosure"]) < 1e-10 if angles else row["angular_misclosure"] is None
    assert row["length"] == pytest.approx(sum(map(book.true_value, ["distance"] * 9, stations, stations[1:])))
    runs = outcome.table("traverse_runs").rows()
    assert [run["id"] for run in runs] == stations + stations[::-1]
    if case not in ("loop without control", "bearings of a turned plan"):
        true = [TRUTH[run["id"]][:2] for run in runs]
        np.testing.assert_allclose([(run["east"], run["north"]) for run in runs], true, atol=1e-7)


def propagated(book, figures, again=False, **options):
    """The covariance of `figures(outcome)`, by nudging each observation by a tenth of its sigma."""
    adjustment = solve(book.build(), Options(**options))
    problem, observations = adjustment.problem, adjustment.network.observations
    centre, slopes = figures(check_traverses(adjustment)), []
    for row, (value, sigma) in enumerate(zip(observations.value, adjustment.sigma)):
        nudged = replace(problem, network=problem.network.with_observations([row], value=value + sigma / 10))
        changed = iterate(nudged, adjustment.state) if again else replace(adjustment, problem=nudged)
        slopes.append(10 * (figures(check_traverses(changed)) - centre))
    correlation = np.eye(len(slopes))
    for group in problem.network.correlations:
        correlation[np.ix_(group.rows, group.rows)] = group.matrix
    return np.array(slopes).T @ correlation @ np.array(slopes), check_traverses(adjustment)


def misclosures(outcome):
    table = outcome.table("traverses")
    return np.nan_to_num([table[name][0] for name in ("angular_misclosure", "along", "across")])


def assert_expected(covariance, outcome):
    table = outcome.table("traverses")
    expected = np.nan_to_num([table[f"expected_{name}"][0] for name in ("angular", "along", "across")])
    np.testing.assert_allclose(expected, np.sqrt(np.diag(covariance)[:3]), rtol=2e-3, atol=1e-9)


@pytest.mark.parametrize("case", CASES)
def test_expected_misclosures_and_ellipses_are_those_of_numerical_propagation(case):
    def figures(outcome):
        runs = outcome.table("traverse_runs")
        return np.concatenate([misclosures(outcome), np.column_stack([runs["east"], runs["north"]]).ravel()])

    covariance, outcome = propagated(CASES[case][0](FieldBook(TRUTH)), figures)
    assert_expected(covariance, outcome)
    if CASES[case][2] is not RING and case != "not oriented":  # whose ellipses are relative to a held first leg
        axes = [np.linalg.eigvalsh(covariance[at : at + 2, at : at + 2]) for at in range(3, len(covariance), 2)]
        runs = outcome.table("traverse_runs")
        ours = np.column_stack([runs["ellipse_minor"], runs["ellipse_major"]])
        np.testing.assert_allclose(ours, np.sqrt(np.abs(axes)), rtol=2e-3, atol=1e-6)


def test_a_traverse_between_adjusted_points_expects_only_what_the_adjustment_leaves():
    book = line(FieldBook(TRUTH), "A", "B").traverse("1", "5", "4", "3")
    covariance, outcome = propagated(book, misclosures, again=True, traverse="1,5,4,3")
    assert_expected(covariance, outcome)
    row = outcome.table("traverses").rows()[0]
    assert row["named"] and row["adjusted_ends"] and "adjusted points" in row["message"]


def test_a_branch_that_ends_on_a_station_without_an_angle_there_is_tied_in_position():
    book = line(FieldBook(TRUTH, 1), "A", "B").control("C").sights("C", "RB", kinds=["direction"])
    rows = checked(book.traverse("C", "4").sights("4", "2")).table("traverses").rows()
    assert [(row["stations"], row["verdict"]) for row in rows] == [(LINE, "pass"), (["C", "4", "2"], "pass")]
    assert rows[1]["adjusted_ends"] and rows[1]["angular_misclosure"] is None


@pytest.mark.parametrize("options", [{}, {"traverse": "A,1,2,3"}])
def test_an_open_traverse_is_unchecked_and_has_a_forward_run_only(options):
    book = FieldBook(TRUTH, 1).control("A", "RA").sights("A", "RA", kinds=["direction"])
    outcome = checked(book.traverse("A", "1", "2").sights("2", "3"), **options)
    (row,) = outcome.table("traverses").rows()
    assert (row["type"], row["stations"], row["verdict"]) == ("open", ["A", "1", "2", "3"], "unchecked")
    assert row["linear_misclosure"] is None and row["ratio"] is None
    assert set(outcome.table("traverse_runs")["run"]) == {"forward"}


@pytest.mark.parametrize(("error", "verdict"), [(0.0, "unchecked"), (0.01, "fail")])
def test_a_traverse_tied_in_direction_alone_checks_its_angles(error, verdict):
    book = FieldBook(TRUTH).control("A", "RA").sights("A", "RA", kinds=["direction"]).traverse("A", "1", "2", "3")
    book.measure("direction", "3", "M", error=error)
    book.measure("azimuth", "3", "M")
    row = only(book)
    assert (row["type"], row["verdict"]) == ("open", verdict)
    assert row["angular_misclosure"] == pytest.approx(math.degrees(error), abs=1e-9)


def test_marks_shot_from_both_sides_are_no_junctions():
    book = line(FieldBook(TRUTH, 1), "A", "B").sights("1", "5", "4").sights("2", "5", "4")
    book.measure("distance", "4", "5")
    assert only(book)["stations"] == LINE


def test_a_loop_hanging_on_a_link_is_checked_and_the_link_is_not():
    book = FieldBook(TRUTH, 1).control("A", "RA").sights("A", "RA", kinds=["direction"])
    rows = checked(book.traverse("A", "1", "2", "3", "B", "C", "4", "3")).table("traverses").rows()
    assert [(row["name"], row["verdict"]) for row in rows] == [("3–B–C–3", "pass"), ("A–3", "unchecked")]


def test_each_lot_of_a_plan_is_a_loop():
    corners = {f"{i}.{j}": (20 * i + j, 45 * j) for i in range(6) for j in range(3)}
    book = FieldBook(corners, 1).control("2.1")
    for i in range(6):
        bearings(book, [f"{i}.{j}" for j in range(3)])
    for j in range(3):
        bearings(book, [f"{i}.{j}" for i in range(6)])
    lots = {frozenset(f"{i + a}.{j + b}" for a in (0, 1) for b in (0, 1)) for i in range(5) for j in range(2)}
    assert set(map(frozenset, checked(book).table("traverses")["stations"])) == lots


def test_slope_distances_without_zenith_angles_are_reduced_by_levelled_heights():
    book = (
        FieldBook(TRUTH).control("A", "B").traverse(*LINE, kinds=["direction", "slope_distance", "height_difference"])
    )
    assert only(book)["linear_misclosure"] < 1e-8


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326"])
def test_ground_distances_and_true_azimuths_close_on_the_grid(crs):
    places = {"A": (11.60, 47.00), "1": (11.66, 47.05), "2": (11.75, 47.06), "B": (11.80, 47.13)}
    geod, to_grid, book = Geod(ellps="WGS84"), Transformer.from_crs(4326, crs, always_xy=True), NetworkBuilder()
    for name in "AB":
        book.point(name, *to_grid.transform(*places[name]), role="fixed")
    for start, end in ("A1", "12", "2B"):
        ahead, back, length = geod.inv(*places[start], *places[end])
        book.observation("direction", start, end, math.radians(ahead) + 1)
        book.observation("direction", end, start, math.radians(back) + 1)
        book.observation("distance", start, end, length)
        if start != "1":
            book.observation("azimuth", start, end, math.radians(ahead))
    outcome = check_traverses(solve(book.build(crs=crs), Options(north="true")))
    (row,) = outcome.table("traverses").rows()
    assert row["linear_misclosure_raw"] < 1e-3 and abs(row["angular_misclosure"]) * 3600 < 0.01
    run = outcome.table("traverse_runs").rows()[2]
    assert (run["east"], run["north"]) == pytest.approx(to_grid.transform(*places["2"]), rel=1e-9)


def test_misclosures_do_not_need_the_adjustment_to_converge():
    book = line(FieldBook(TRUTH, 1), "A", "B")
    network = book.build().with_observations([8], value=0.3)
    stopped = iterate(prepare(network, Options()), most_iterations=1)
    assert not stopped.converged
    first, settled = (check_traverses(a).table("traverses").rows() for a in (stopped, solve(network, Options())))
    assert first == settled and first[0]["blamed"] == ["2"]


def test_a_named_traverse_takes_the_place_of_the_same_one_found_and_may_list_its_backsights():
    row = only(line(FieldBook(TRUTH, 1), "A", "B"), traverse="RB, B,3,2,1,A,RA")
    assert row["named"] and row["stations"] == LINE[::-1] and row["type"] == "both_ends_oriented"


def test_a_named_loop_may_begin_at_a_corner_that_was_only_sighted():
    book = line(FieldBook(TRUTH, 1), "A", "B").sights("1", "4").sights("3", "4")
    row = checked(book, traverse="4,1,2,3,4").table("traverses").rows()[0]
    assert (row["type"], row["verdict"], row["angular_misclosure"]) == ("loop", "pass", None)


@pytest.mark.parametrize(("names", "cause"), [("A,1,3", "no distance between 1 and 3"), ("1,4,3", "no angle at 4")])
def test_a_named_traverse_with_a_gap_says_what_is_missing(names, cause):
    book = line(FieldBook(TRUTH, 1), "A", "B").sights("1", "4").sights("3", "4")
    (warning,) = [finding for finding in checked(book, traverse=names).findings if finding.level == "warning"]
    assert cause in warning.message


@pytest.mark.parametrize(("names", "cause"), [("A,1,X9", "no point X9"), ("A", "two stations"), ("A,1,A", "repeats")])
def test_a_wrong_list_of_stations_is_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        checked(line(FieldBook(TRUTH), "A"), traverse=names)


def test_held_bearings_and_distances_pass_on_rounding_alone():
    book = FieldBook(TRUTH).control("A")
    for start, end in zip(RING, RING[1:]):
        book.sights(start, end, kinds=["azimuth", "distance"], held=True)
    assert only(book)["verdict"] == "pass"


def loop_with_unoccupied(mark, error=0.0, stem=False):
    book = FieldBook(TRUTH | {"S": (-90, -60)})
    if stem:
        book.control("S", "RA").sights("S", "RA", kinds=["direction"]).traverse("S", "M", "A")
    else:
        book.control("A", "RA").sights("A", "RA", kinds=["direction"])
    for start, end in zip(RING, RING[1:]):
        for station, target in ((start, end), (end, start)):
            if station != mark:
                book.measure("direction", station, target)
                book.measure("distance", station, target, error * ({start, end} == {"1", "2"}))
    return book


@pytest.mark.parametrize("stem", [False, True])
@pytest.mark.parametrize("mark", ["3", "4"])
def test_a_loop_closes_on_a_station_that_is_only_sighted(mark, stem):
    rows = checked(loop_with_unoccupied(mark, 0.5, stem)).table("traverses").rows()
    assert [(row["type"], row["verdict"]) for row in rows] == [("loop", "fail"), *[("open", "unchecked")] * stem]
    loop = rows[0]
    assert loop["stations"][0] == loop["stations"][-1] == mark and set(loop["stations"]) == set(RING)
    assert loop["angular_misclosure"] is None and loop["linear_misclosure"] == pytest.approx(0.5)
    assert {"1", "2"} <= set(loop["blamed"])


def test_a_loop_closes_on_the_station_beside_its_start():
    loop = only(loop_with_unoccupied("5"))
    assert (loop["type"], loop["verdict"]) == ("loop", "pass") and loop["linear_misclosure"] < 1e-9
