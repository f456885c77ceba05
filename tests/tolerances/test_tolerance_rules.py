import json
import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from field_book import FieldBook, findings
from lots import HEXAGON, SQUARE, checked, lot, positioned, rule_file, shot

from misclose.solver.checks.tolerances import check_tolerances, every_pair
from misclose.solver.checks.tolerances.rule_files import find_rule, shipped_rules
from misclose.solver.cli import main
from misclose.solver.model.messages import InputError
from misclose.solver.model.options import Options
from misclose.solver.model.units import ARC_SECOND, Units

K95 = 2.44775  # √χ²(0.95; 2)
LOT = lot(HEXAGON, "123456")


def rows(result):
    return result.table("rule_checks").rows()


def dense_major(adjustment, start, end):
    """The relative ellipse from a dense block of the covariance matrix."""
    index = adjustment.network.points.index
    block = adjustment.covariance_matrix(np.array([3 * index[name] + axis for name in (start, end) for axis in (0, 1)]))
    return np.linalg.eigvalsh(block[:2, :2] + block[2:, 2:] - block[:2, 2:] - block[2:, :2])[-1] ** 0.5


def test_alta_2021_tests_6_pairs_of_a_six_corner_lot_and_2011_all_15():
    result = checked(shot(HEXAGON), LOT, rule="alta-2021")
    assert ["".join(row["points"]) for row in rows(result)] == ["12", "23", "34", "45", "56", "61"]
    assert (result.summary["rule"], result.summary["rule_verdict"], result.verdict) == ("alta-2021", "pass", "pass")
    for row in rows(result):
        assert row["value"] == pytest.approx(K95 * dense_major(result.adjustment, *row["points"]), rel=1e-5)
        assert row["limit"] == pytest.approx(0.02 + 50e-6 * math.dist(*(HEXAGON[name] for name in row["points"])))
    assert len(rows(checked(shot(HEXAGON), LOT, rule="alta-2011"))) == 15


def test_alta_in_feet_allows_007_ft_and_not_20_mm():
    sigma, book = 0.0222 / K95 / 2**0.5, FieldBook({name: np.divide(place, 0.3048) for name, place in SQUARE.items()})
    for name in SQUARE:
        for kind in ("east", "north") * 2:
            book.measure(kind, name, sigma=sigma * 2**0.5)
    feet = checked(book, lot(book.truth, "1234"), network={"units": Units(length="ft")}, rule="alta")
    assert (rows(feet)[0]["limit"], feet.verdict) == (pytest.approx(0.07 * 0.3048 + 0.0015), "pass")
    metres = checked(positioned(SQUARE, sigma), lot(SQUARE, "1234"), rule="alta")
    assert (metres.verdict, metres.table("parcels")["verdict"][0]) == ("fail", "fail")
    assert "22.2 mm where 21.5 mm" in findings(metres, "rule_failed")[0].message


def test_an_unchecked_corner_or_a_missing_one_keeps_the_survey_from_passing():
    for book, parcel in ((shot(HEXAGON, once="3"), LOT), (shot(HEXAGON), lot(HEXAGON, [*"12", (90, 9), *"456"]))):
        result = checked(book, parcel, rule="alta")
        assert sorted(row["verdict"] for row in rows(result)) == ["pass"] * 4 + ["unchecked"] * 2
        assert result.verdict == "unchecked"


def test_a_shared_boundary_is_tested_once_and_a_weak_corner_fails_only_its_lots():
    book = positioned({name: HEXAGON[name] for name in "12456"}, 0.003)
    book.truth["3"] = np.array([*HEXAGON["3"], 0.0])
    for kind in ("east", "north") * 2:
        book.measure(kind, "3", sigma=0.03)
    result = checked(book, lot(HEXAGON, "1256", "West"), lot(HEXAGON, "2345", "East"), rule="alta")
    assert [row["subject"] for row in rows(result)].count("West, East") == 1
    assert (len(rows(result)), list(result.table("parcels")["verdict"])) == (7, ["pass", "fail"])


def test_without_parcels_observed_lines_stand_for_neighbours():
    result = checked(shot(HEXAGON), rule="alta")
    assert {frozenset(row["points"]) for row in rows(result)} == {frozenset((a, b)) for a in "AB" for b in HEXAGON}
    assert "there are no parcels" in findings(result, "rule")[0].message


def test_an_estimated_variance_factor_widens_the_multiplier():
    book = FieldBook({"A": (0, 0), "B": (50, 0), "P": (20, 30)}, seed=1).control("A", "B")
    book.sights("A", "P", kinds=["azimuth", "distance", "distance"]).sights("B", "P", kinds=["azimuth", "distance"])
    assert rows(checked(book, rule="alta", variance="aposteriori"))[0]["multiplier"] == pytest.approx(4.37, abs=0.005)


def test_sigmas_that_the_scatter_belies_do_not_pass():
    book = FieldBook(SQUARE)
    for name in SQUARE:
        for kind in ("east", "north"):
            for error in (0.012, -0.012):
                book.measure(kind, name, error=error, sigma=0.007)
    result = checked(book, lot(SQUARE, "1234"), rule="alta")
    assert {(row["share"] < 1, row["verdict"]) for row in rows(result)} == {(True, "unchecked")}


def test_new_zealand_adds_its_terms_and_caps_them():
    limits = {clause.clause: clause.limit for clause in find_rule("nz-2021-a").clauses}
    assert limits["r 27, horizontal"].at(np.array(400.0)) == pytest.approx(0.120)
    assert limits["r 19, horizontal"].at(np.array([100.0, 9000.0])) == pytest.approx([0.03, 0.2])


def test_tests_of_single_points_follow_their_formulas(tmp_path):
    limit = {"limit": {"unit": "cm", "constant": 2}}
    tests = [
        {"test": test, **limit} for test in ("point_ellipse", "point_error", "positional_uncertainty", "reliability")
    ]
    result = checked(positioned(SQUARE), rule=rule_file(tmp_path, *tests))
    found = {row["test"]: (row["value"], row["verdict"]) for row in rows(result)}
    assert found["point_ellipse"] == (pytest.approx(0.01), "pass")
    assert found["point_error"] == (pytest.approx(0.01 * 2**0.5), "pass")
    assert found["positional_uncertainty"] == (pytest.approx(0.01 * K95, rel=0.002), "fail")
    assert found["reliability"][0] == pytest.approx(result.table("observations")["mdb"][0] / 2)


def test_a_control_mark_can_only_shift_in_a_free_network():
    book = shot(HEXAGON)
    book.point("B", 100.04, -25)
    assert checked(book, rule="lower-saxony").summary["rule_verdict"] == "unchecked"
    free = rows(checked(book, rule="lower-saxony", free=True))
    assert [(row["value"], row["verdict"]) for row in free] == [(pytest.approx(0.02, abs=1e-4), "fail")] * 2


def test_a_check_distance_is_compared_with_the_rest_of_the_survey():
    book = shot(HEXAGON)
    book.measure("distance", "2", "3", error=0.06, sigma=0.02)
    (row,) = (row for row in rows(checked(book, LOT, rule="austria")) if row["test"] == "check_distance")
    assert (row["value"], row["limit"], row["verdict"]) == (pytest.approx(0.06, abs=1e-4), 0.05, "fail")


def link_traverse(angle_error=0.0, length_error=0.0):
    names = ["R", "A", "P", "Q", "B", "S"]
    book = FieldBook({name: (100 * number, 0) for number, name in enumerate(names)}).control("R", "A", "B", "S")
    for back, station, fore in zip(names, names[1:], names[2:]):
        book.measure("angle", station, fore, back=back, error=angle_error / 4, sigma=1e-4)
    for start, end in zip(names[1:4], names[2:5]):
        book.measure("distance", start, end, error=length_error / 3, sigma=0.02)
    return book


@pytest.mark.parametrize(
    ("seconds", "metres", "verdicts"), [(19, 0.031, ["pass", "fail"]), (21, 0.029, ["fail", "pass"])]
)
def test_a_traverse_is_held_to_10_seconds_root_n_and_1_in_10000(seconds, metres, verdicts):
    angular, linear = rows(checked(link_traverse(seconds * ARC_SECOND, metres), rule="washington-city"))
    assert (angular["value"] * 3600, angular["limit"] * 3600) == pytest.approx((seconds, 20))
    assert (linear["value"], linear["limit"]) == pytest.approx((metres, 0.03), abs=1e-5)
    assert [angular["verdict"], linear["verdict"]] == verdicts


def test_a_traverse_that_ends_on_an_adjusted_point_never_passes():
    places = {"R": (0, 0), "A": (100, 0), "P": (200, 30), "J": (300, 0), "K": (400, 40), "B": (500, 0), "S": (600, 0)}
    whole = FieldBook(places).control(*"RABS").traverse(*places)
    result = checked(whole, rule="washington-city", traverse=("A,P,J,K",))
    assert {(row["subject"], row["verdict"]) for row in rows(result)} == {("A–B", "pass")}
    part = FieldBook(places).control("R", "A").control("J", role="free").traverse(*"RAPJ")
    for kind in ("delta_east", "delta_north"):
        part.measure(kind, "A", "J")
    result = checked(part, rule="washington-city", traverse=("A,P,J",))
    (linear,) = (row for row in rows(result) if row["test"] == "linear_misclosure")
    assert (linear["verdict"], linear["value"] < linear["limit"]) == ("unchecked", True)
    assert "adjusted point" in linear["message"]


def test_a_failed_parcel_is_not_called_unchecked():
    result = checked(shot(HEXAGON, once="3"), replace(LOT, recorded_area=1.0))
    assert result.table("parcels")["verdict"][0] == "fail"
    assert findings(result, "parcel_corners")[0].message.startswith(f"Parcel {LOT.id} fails")


def test_a_rule_that_finds_nothing_to_test_or_no_loop_is_unchecked():
    assert checked(positioned(SQUARE), rule="washington-city").verdict == "unchecked"
    assert rows(checked(link_traverse(), rule="singapore"))[0]["verdict"] == "unchecked"


def level_loop(length):
    book = FieldBook({"A": (0, 0, 5), "B": (0, 0, 6), "C": (0, 0, 8)})
    book.point("A", height=5, role="fixed")
    for start, end in ("AB", "BC", "CA"):
        book.measure("height_difference", start, end, error=0.001, sigma=0.002, length=length)
    return book


def test_levelling_rules_go_by_the_length_of_the_route():
    (row,) = rows(checked(level_loop(4 * 1609.344 / 3), rule="nc-level-a"))
    assert (row["value"], row["limit"]) == pytest.approx((0.003, 0.2 * 0.3048))
    row = rows(checked(level_loop(4000), rule="fgcc-height-2-i"))[0]
    assert (row["value"], row["limit"], row["verdict"]) == (pytest.approx(0.002 * (2 / 3) ** 0.5), 0.002, "pass")
    for rule in ("nc-level-a", "fgcc-height-2-i"):
        assert checked(level_loop(math.nan), rule=rule).verdict == "unchecked"


@pytest.fixture(scope="module")
def long_ladder():
    """Held at one end, so that far points have large ellipses that neighbours share."""
    truth = {f"{side}{step}": (50 * step, 40 * (side == "N"), step) for step in range(30) for side in "SN"}
    book = FieldBook(truth).control("S0", "N0").rough(*list(truth)[2:], off=0)
    for step in range(29):
        path = f"S{step}", f"S{step + 1}", f"N{step + 1}", f"N{step}", f"S{step}"
        book.traverse(*path, kinds=("direction", "distance", "height_difference"))
    return book


@pytest.mark.parametrize(
    "clause",
    [
        {"test": "relative_ellipse", "limit": {"unit": "mm", "constant": 12, "ppm": 30}},
        {"test": "relative_ellipse", "limit": {"unit": "mm", "constant": 12, "ppm": 300}},
        {"test": "relative_ellipse", "limit": {"unit": "mm", "constant": 20}, "points": "control", "to": "new"},
        {"test": "relative_ellipse", "limit": {"unit": "mm", "constant": 15}, "within": 420},
        {"test": "relative_height", "limit": {"unit": "mm", "constant": 10, "ppm": 3}},
    ],
)
def test_the_bounded_search_fails_the_same_points_as_computing_every_pair(long_ladder, clause, tmp_path, monkeypatch):
    rule = rule_file(tmp_path, {**clause, "confidence": 0.95})

    def worst_failures():
        worst = {}
        for row in rows(checked(long_ladder, rule=rule)):
            assert row["verdict"] != "unchecked"
            for name in row["points"] if row["verdict"] == "fail" else ():
                worst[name] = max(worst.get(name, 0), row["share"])
        return worst

    complete = worst_failures()
    assert bool(complete) == (clause["limit"].get("ppm") != 300)
    monkeypatch.setattr(every_pair, "LISTED_UP_TO", 10)
    monkeypatch.setattr(every_pair, "NEIGHBOURS", 6)
    assert worst_failures() == pytest.approx(complete)


def test_pairs_beyond_the_budget_are_unchecked_and_never_skipped(long_ladder, tmp_path, monkeypatch):
    rule = rule_file(tmp_path, {"test": "relative_ellipse", "limit": {"unit": "mm", "constant": 9, "ppm": 90}})
    result = checked(long_ladder, rule=rule)
    assert (result.verdict, len(rows(result))) == ("pass", len(list(combinations(long_ladder.truth, 2))))
    for name, value in (("LISTED_UP_TO", 10), ("NEIGHBOURS", 4), ("MOST_SOLVED", 0), ("SAMPLE", 2)):
        monkeypatch.setattr(every_pair, name, value)
    assert checked(long_ladder, rule=rule).verdict == "unchecked"


def test_every_shipped_rule_has_its_source_and_runs_on_any_survey():
    results = [checked(shot(HEXAGON), LOT), checked(level_loop(500))]
    for name, rule in shipped_rules().items():
        assert rule.grade in ("A", "B") and "http" in rule.source
        for result in results:
            problem = replace(result.adjustment.problem, options=Options(rule=name))
            outcome = check_tolerances(replace(result.adjustment, problem=problem), result)
            assert len(outcome.table("rule_clauses")) == len(rule.clauses)
            assert ("second-hand" in findings(outcome, "rule")[0].message) == (rule.grade == "B")


@pytest.mark.parametrize("name", ["ALTA", "alta2021", "Alta_202", "ALTA/NSPS 2021"])
def test_names_are_forgiving(name):
    assert find_rule(name).name == "alta-2021"


@pytest.mark.parametrize(
    ("name", "complaint"),
    [("washington", "washington-city, washington-relative or"), ("atla-2021", "mean 'alta-2021'"), ("x.json", "exist")],
)
def test_an_unknown_or_ambiguous_name_lists_the_rules(name, complaint):
    with pytest.raises(InputError, match=complaint):
        find_rule(name)


@pytest.mark.parametrize(
    ("change", "head", "complaint"),
    [
        ({}, {"format": 2}, "'format' is 2"),
        ({}, {"source": ""}, "'source'"),
        ({}, {"clauses": []}, "at least one clause"),
        ({"test": "area"}, {}, "clause 1: 'test' is \"area\""),
        ({"confidance": 0.95}, {}, "Did you mean 'confidence'"),
        ({"confidence": 95}, {}, "from 0.5 to 0.9999"),
        ({"limit": {"constant": 20}}, {}, "'unit' is missing"),
        ({"limit": {"unit": "cc", "constant": 20}}, {}, "one of m, cm"),
        ({"limit": {"unit": "m", "constant": "0,02"}}, {}, "without quotes"),
        ({"limit": {"unit": "m"}}, {}, "allows nothing"),
        ({"pairs": "neighbours", "within": 100}, {}, "goes only with"),
    ],
)
def test_a_faulty_rule_file_is_refused_with_the_place_and_the_cause(tmp_path, change, head, complaint):
    with pytest.raises(InputError, match=complaint):
        find_rule(rule_file(tmp_path, {"test": "relative_ellipse", "limit": {"ppm": 50}, **change}, **head))


def test_a_printed_rule_can_be_edited_and_used(tmp_path, capsys):
    assert main(["rules"]) == 0
    assert set(shipped_rules()) <= set(capsys.readouterr().out.split())
    main(["rules", "alta"])
    copy = json.loads(capsys.readouterr().out)
    copy["clauses"][0]["limit"] = {"unit": "mm", "constant": 1}
    path = tmp_path / "strict.json"
    path.write_text(json.dumps(copy))
    result = checked(shot(HEXAGON), LOT, rule=str(path))
    assert (result.summary["rule"], result.verdict) == ("strict", "fail")
    assert str(path) in Options(rule=str(path)).files
