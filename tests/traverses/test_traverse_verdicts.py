"""A mistake fails its traverse and is located; a clean network passes; levelling loops and triangles."""

import math
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from field_book import FieldBook, paper_rows
from pyproj import Geod, Transformer

from misclose.solver.adjustment import solve
from misclose.solver.checks.traverses import check_traverses
from misclose.solver.model.builder import NetworkBuilder
from misclose.solver.model.options import Options

TRUTH = {"A": (0, 0), "1": (90, 70), "2": (210, 40), "3": (230, 170), "B": (410, 190), "R": (-700, 500)}
LINE = ["A", "1", "2", "3", "B"]


def checked(book, **options):
    return check_traverses(solve(book.build(), Options(**options)))


def errors(outcome):
    return [finding for finding in outcome.findings if finding.level == "error"]


def measured(errors, oriented="AB", stations=LINE, truth=TRUTH):
    """`errors` are by kind, station and target."""
    book = FieldBook(truth, 4).control("A", "B", "R").rough(*stations[1:-1])
    for end in oriented:
        book.measure("direction", end, "R", error=errors.get(("direction", end, "R"), 0))
    for start, end in zip(stations, stations[1:]):
        for sight in (("direction", start, end), ("direction", end, start), ("distance", start, end)):
            book.measure(*sight, error=errors.get(sight, 0))
    return book


@pytest.mark.parametrize("error", [0.002, -0.2, math.pi])
@pytest.mark.parametrize("sight", ["A1", "12", "23", "3B", "BR"])
@pytest.mark.parametrize("oriented", ["AB", "A"])
def test_the_runs_point_at_the_station_with_the_wrong_angle(oriented, sight, error):
    outcome = checked(measured({("direction", *sight): error}, oriented))
    if sight == "BR" and oriented == "A":
        assert not errors(outcome)
        return
    (finding,) = errors(outcome)
    runs = outcome.table("traverse_runs").rows()
    assert {run["id"] for run in runs if run["blamed"]} == set(finding.points)
    if oriented == "AB":
        assert finding.points == (sight[0],) and f"the angle at {sight[0]}, about" in finding.message
        assert min(runs, key=lambda run: run["gap"])["id"] == sight[0]
    else:
        assert f"the angle at {sight[0]}" in finding.message


@pytest.mark.parametrize("leg", ["A1", "12", "23", "3B"])
def test_the_misclosure_points_at_the_leg_with_the_wrong_length(leg):
    book = measured({("distance", *leg): -0.9})
    (finding,) = errors(checked(book))
    assert finding.points == tuple(leg) and "too short" in finding.message
    assert [book.build().line(row) for row in finding.observations] == ["–".join(leg)]


def test_parallel_legs_are_named_together_unless_a_repeat_tells_them_apart():
    truth = TRUTH | {"1": (100, 0), "2": (100, 100), "3": (200, 100)}
    book = measured({("distance", "2", "3"): 0.2}, truth=truth | {"B": (300, 250)})
    (finding,) = errors(checked(book))
    assert set(finding.points) == {"A", "1", "2", "3"} and "cannot tell which" in finding.message
    book.measure("distance", "3", "2")
    assert errors(checked(book))[0].points == ("2", "3")


def test_a_small_mistake_in_a_long_traverse_is_narrowed_down_to_a_stretch():
    stations = ["A", *map(str, range(1, 60)), "B"]
    truth = {name: (80 * number, 20 * (number % 2)) for number, name in enumerate(stations)} | {"R": (0, 3000)}
    (finding,) = errors(checked(measured({("direction", "20", "21"): 0.0015}, stations=stations, truth=truth)))
    assert "an angle between" in finding.message and int(finding.points[0]) < 20 < int(finding.points[1])


def test_a_wrong_bearing_in_a_parcel_is_named():
    book, ring = FieldBook(TRUTH, 1).control("A"), [*LINE, "A"]
    for start, end in zip(ring, ring[1:]):
        book.measure("azimuth", start, end, error=math.radians(1) * (start == "2"))
        book.measure("distance", start, end)
    (finding,) = errors(checked(book))
    assert "the bearing 2–3" in finding.message and finding.observations == (4,)


def test_repeats_average_out_the_pointing_but_not_the_centring():
    truth = {"A": (0, 0), "1": (20, 0), "2": (20, 20), "3": (0, 20)}
    book = FieldBook(truth).control("A")
    for number in range(4):
        book.traverse(*truth, "A", sigma=math.nan, set=str(number))
    (row,) = checked(book, sigma_direction=5, centring=1, target_centring=1).table("traverses").rows()
    centring = math.degrees(math.hypot(0.001, 0.001) / 20) * 3600
    assert row["expected_angular"] * 3600 == pytest.approx(math.sqrt(8 * (5**2 / 4 + centring**2)), rel=1e-4)


def streets(side, seed=None):
    """Square blocks, with a station between each two junctions, and control at the four corners."""
    size = 2 * side + 1
    truth = {f"{i}.{j}": (70 * i + 3 * math.sin(j), 70 * j + 3 * math.sin(i)) for i in range(size) for j in range(size)}
    book = FieldBook(truth, seed).control(*(f"{i}.{j}" for i in (0, size - 1) for j in (0, size - 1)))
    for i in range(0, size, 2):
        book.traverse(*(f"{i}.{j}" for j in range(size))).traverse(*(f"{j}.{i}" for j in range(size)))
    return book


def test_every_leg_of_a_street_grid_is_checked_by_as_many_routes_as_it_has_conditions():
    table = checked(streets(6, 1)).table("traverses")
    assert len(table) == 36 + 3 and set(table["verdict"]) == {"pass"}
    assert len({frozenset(leg) for stations in table["stations"] for leg in zip(stations, stations[1:])}) == 2 * 7 * 12
    assert {len(stations) for stations, closed in zip(table["stations"], table["closed"]) if closed} == {9}


def test_a_clean_network_hardly_ever_fails_and_misses_by_what_is_expected():
    adjustment, random = solve(streets(5).build(), Options()), np.random.default_rng(0)
    problem, observations = adjustment.problem, adjustment.network.observations
    alarms, squares = 0, []
    for _ in range(150):
        noisy = problem.network.with_observations(
            slice(None), value=random.normal(observations.value, adjustment.sigma)
        )
        outcome = check_traverses(replace(adjustment, problem=replace(problem, network=noisy)))
        table = outcome.table("traverses")
        alarms += bool(errors(outcome))
        squares.append([table[f"{name}_misclosure"] / table[f"expected_{name}"] for name in ("angular", "linear")])
    assert alarms <= 5  # 1.5 are expected, and more than 5 once in 240 trials
    np.testing.assert_allclose(np.nanmean(np.square(squares), axis=(0, 2)), 1, atol=0.08)


def test_a_large_network_has_runs_for_failed_and_named_traverses_only():
    book = streets(16)
    book.measure("distance", "16.16", "16.17", error=0.5)
    outcome = checked(book, traverse="0.0,0.1,0.2,1.2,2.2,2.1,2.0,1.0,0.0")
    rows = [row for row in outcome.table("traverses").rows() if row["named"] or row["verdict"] == "fail"]
    assert len(rows) > 1 and set(outcome.table("traverse_runs")["traverse"]) == {row["name"] for row in rows}
    assert {frozenset(finding.points) for finding in errors(outcome)} == {frozenset(["16.16", "16.17"])}
    assert "only for named traverses and failed ones" in outcome.findings[-1].message


def dimow(wrong_line=None):
    book = NetworkBuilder()
    for row in paper_rows("dimow-levelling", "fixed_heights.csv"):
        book.point(row["id"], height=float(row["h_m"]), role="fixed")
    for row in paper_rows("dimow-levelling", "lines.csv"):
        value = float(row["dh_m"]) + 0.05 * (row["line"] == wrong_line)
        book.observation("height_difference", row["from"], row["to"], value, length=1000 * float(row["length_km"]))
    return book


def test_levelling_loops_are_a_full_set_of_conditions():
    adjustment = solve(dimow().build(), Options())
    rows, lines = check_traverses(adjustment).table("level_loops").rows(), adjustment.network.observations
    assert len(rows) == adjustment.redundancy == 8
    signs = np.zeros((8, len(lines)))
    for signs_of_loop, row in zip(signs, rows):
        walked = list(zip(row["stations"], row["stations"][1:]))
        for line in row["observations"]:
            signs_of_loop[line] = 1 if adjustment.network.points.names(lines.ends[line, :2]) in walked else -1
        assert row["expected"] == pytest.approx(0.002 * math.sqrt(row["length"] / 1000))
    misclosure = np.array([row["misclosure"] for row in rows])
    square_sum = misclosure @ np.linalg.solve(signs * adjustment.sigma**2 @ signs.T, misclosure)
    assert square_sum * 2**2 == pytest.approx(32.95, abs=0.01)  # Dimow's pvv, by conditions


def test_a_wrong_levelled_line_fails_just_the_loops_that_hold_it():
    outcome = checked(dimow(wrong_line="10"))
    rows = outcome.table("level_loops").rows()
    assert [row["verdict"] == "fail" for row in rows] == [9 in row["observations"] for row in rows]
    assert len(errors(outcome)) == 2


def test_a_line_between_weighted_bench_marks_expects_their_errors_too():
    book = FieldBook({"A": (0, 0, 5), "1": (0, 0, 7), "B": (0, 0, 4)})
    book.point("A", height=5.0, role="fixed")
    book.point("B", height=4.01, role="weighted", sigma=(0.0, 0.0, 0.012))
    book.measure("height_difference", "A", "1", sigma=0.003)
    book.measure("height_difference", "B", "1", sigma=0.004)
    (row,) = checked(book).table("level_loops").rows()
    assert (row["misclosure"], row["expected"]) == pytest.approx((-0.01, 0.013))


def test_a_large_triangle_closes_once_its_spherical_excess_is_taken_off():
    places = {"A": (15.0, 47.0), "B": (15.7, 47.1), "C": (15.3, 47.5)}
    geod, to_grid, book = Geod(ellps="WGS84"), Transformer.from_crs(4326, 32633, always_xy=True), NetworkBuilder()
    for name in places:
        book.point(name, *to_grid.transform(*places[name]), role="free" if name == "C" else "fixed")
    for start, end in permutations(places, 2):
        azimuth = geod.inv(*places[start], *places[end])[0] + (start + end == "AB") / 3600
        book.observation("direction", start, end, math.radians(azimuth), sigma=math.radians(0.5 / 3600))
    (row,) = check_traverses(solve(book.build(crs="EPSG:32633"), Options())).table("triangles").rows()
    area = abs(geod.polygon_area_perimeter(*zip(*places.values()))[0])
    assert row["excess"] == pytest.approx(math.degrees(area / 6_380_000**2), rel=1e-3)
    assert (row["misclosure"] * 3600, row["expected"] * 3600) == pytest.approx((1, 0.5 * math.sqrt(6)), abs=2e-3)


def everything_sighted(count, **columns):
    truth = {str(n): place for n, place in enumerate(np.random.default_rng(1).uniform(0, 2000, (count, 2)))}
    book = FieldBook(truth, 1).control("0", "1").rough(*list(truth)[2:])
    for station in truth:
        book.sights(station, *(target for target in truth if target != station), **columns)
    return book


def test_all_triangles_of_a_small_net_are_found():
    table = checked(everything_sighted(7, kinds=["direction"])).table("triangles")
    assert sorted(map(tuple, table["stations"])) == list(combinations("0123456", 3))
    assert set(table["verdict"]) == {"pass"}


def test_a_dense_net_lists_a_bounded_number_of_figures_and_says_so():
    outcome = checked(everything_sighted(60))
    assert len(outcome.table("triangles")) <= 20_000 and len(outcome.table("traverses")) <= 6 * 60
    assert outcome.findings[-1].message.count("The net is dense") == 2
