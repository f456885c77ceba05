"""Plans against Gotthardt's study and against the measured survey; suggestions against really adding them."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from misclose.solver import InputError, NetworkBuilder, Options, adjust, read_network
from misclose.solver.cli import main
from misclose.solver.methods.planning.plan import plan_survey
from misclose.solver.model.kinds import KIND_NUMBERS
from misclose.solver.model.network import Observations

CASE = Path(__file__).parent.parent / "papers" / "gotthardt-pentagon"
EXAMPLES = Path(__file__).parents[2] / "examples"
DRAWN = sorted((EXAMPLES / "plan").glob("*.csv"))
SUBDIVISION = [EXAMPLES / "subdivision" / name for name in ("points.csv", "observations.csv")]
LEVELLING = sorted((EXAMPLES / "levelling").glob("*.csv"))


def rows_of(name):
    return list(csv.DictReader((CASE / name).read_text().splitlines()))


def by_id(result):
    return {row["id"]: row for row in result.table("points").rows()}


@pytest.mark.parametrize("number", range(1, 6))
def test_gotthardts_pentagon_is_predicted_without_any_value(number):
    builder, expected = NetworkBuilder(), json.loads((CASE / "expected.json").read_text())[f"case_{number}"]
    for row in rows_of("points.csv"):
        if int(row["id"]) in expected["points_used"]:
            role = "datum" if int(row["id"]) in expected["datum_points"] else "free"
            builder.point(row["id"], float(row["y_m"]), float(row["x_m"]), role=role)
    for row in rows_of("observations.csv"):
        if int(row["target"]) in expected["points_used"]:
            sigma = float(row["sigma"]) / 1000 * (math.pi / 200 if row["unit"] == "gon" else 1)
            builder.observation(row["type"], row["station"], row["target"], math.nan, sigma=sigma)
    plan = plan_survey(builder.build(), Options(circle=["6,7,8,9,10"] * expected["circle_condition"]))
    assert plan.summary["redundancy"] == expected["redundancy"]["recomputed"]
    for name in ("4", "6")[: 1 + (number > 1)]:
        sigmas, figure = (
            [1000 * by_id(plan)[name][f"sigma_{axis}"] for axis in ("north", "east")],
            expected[f"point_{name}_mx_my_mm"],
        )
        assert sigmas == pytest.approx(figure["recomputed"], abs=figure["tol"])


def test_a_plan_predicts_the_measured_survey_and_claims_nothing_that_takes_values():
    options = Options(crs="EPSG:7855", variance="aposteriori", rule="victoria-2005")
    network = read_network(SUBDIVISION, options)
    result = adjust(network, replace(options, variance="apriori"))
    plan = plan_survey(network.with_points(slice(None), position=result.adjustment.position), options)
    for table, column in (("points", "ellipse_major"), ("points", "reliability"), ("observations", "redundancy")):
        np.testing.assert_allclose(plan.table(table)[column], result.table(table)[column], rtol=0.001, atol=1e-6)
    assert plan.verdict != "pass" and not {"variance_factor", "global_test"} & plan.summary.keys()
    assert not {"observed", "residual", "w"} & plan.table("observations").data.keys()
    assert "pass" not in plan.table("observations")["status"]
    assert "rule_needs_values" in [finding.code for finding in plan.findings]


def added(network, suggestion):
    index = {**network.points.index, None: -1}
    ends = {"station": index[suggestion["from"]], "target": index[suggestion["to"]]}
    kind = "height_difference" if suggestion["type"] == "levelling" else "distance"
    rows = [Observations.of(1, kind=KIND_NUMBERS[kind], sigma=suggestion["sigma_length"], **ends)]
    if suggestion["type"] == "sight":
        sigma, back = math.radians(suggestion["sigma_angle"]), index[suggestion["back"]]
        rows.append(Observations.of(1, kind=KIND_NUMBERS["angle"], sigma=sigma, back=back, **ends))
    return replace(network, observations=Observations.joined(network.observations, *rows))


@pytest.mark.parametrize(("files", "free"), [(DRAWN, False), (DRAWN, True), (SUBDIVISION, False), (LEVELLING, False)])
def test_each_suggestion_does_what_really_adding_it_does(files, free):
    network, options = read_network(files, planned=True), Options(free=free, suggest=0)
    suggestions = plan_survey(network, replace(options, suggest=4)).table("suggestions").rows()
    assert len(suggestions) >= 2
    columns = ("sigma_height", "reliability_height") if files is LEVELLING else ("ellipse_major", "reliability")
    before = by_id(plan_survey(network, options))
    for suggestion in suggestions:
        network = added(network, suggestion)
        after = by_id(plan_survey(network, options))
        for when, points in (("before", before), ("after", after)):
            found = [points[suggestion["point"]][column] for column in columns]
            predicted = [suggestion[f"sigma_{when}"], suggestion[f"reliability_{when}"]]
            np.testing.assert_allclose(np.array(predicted, float), np.array(found, float), rtol=1e-6)
        assert all(after[name]["status"] == "checked" for name in suggestion["checks"])
        before = after


def test_the_suggestions_turn_a_weak_plan_into_a_sufficient_one():
    network, options = read_network(DRAWN, planned=True), Options(rule="alta-2021")
    plan = plan_survey(network, options)
    assert plan.verdict == "weak" and "6 points unchecked" in plan.headline
    for suggestion in plan.table("suggestions").rows():
        network = added(network, suggestion)
    assert plan_survey(network, options).verdict == "sufficient"
    assert plan_survey(network, replace(options, sigma_distance=40)).verdict == "insufficient"


def test_a_real_survey_gets_suggestions_only_when_asked():
    network = read_network(LEVELLING)
    assert "suggestions" not in adjust(network).summary
    assert str(adjust(network, Options(suggest=2))).count("- Level from") == 2


def test_a_levelling_plan_needs_neither_heights_nor_positions():
    builder = NetworkBuilder()
    builder.point("BM", role="fixed")
    for start, end in (("BM", "A"), ("A", "B"), ("B", "C"), ("C", "BM")):
        builder.observation("height_difference", start, end, math.nan, length=1000.0)
    point = by_id(plan_survey(builder.build()))["B"]
    assert point["sigma_height"] == pytest.approx(0.002) and point["height"] is None  # two routes of 2 km


def test_a_point_that_is_not_drawn_is_named():
    builder = NetworkBuilder()
    builder.point("A", 0, 0, role="fixed")
    builder.observation("distance", "A", "Forgotten", math.nan)
    with pytest.raises(InputError, match="Draw Forgotten"):
        plan_survey(builder.build())


def test_the_command_writes_a_report_that_says_it_is_a_plan(tmp_path):
    report = tmp_path / "plan.html"
    assert main(["plan", *map(str, DRAWN), "--report", str(report), "--out", str(tmp_path), "--strict"]) == 1
    html = report.read_text(encoding="utf-8")
    assert "Plan of a survey" in html and "suggested measurement" in html and "ariance factor" not in html
