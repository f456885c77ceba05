import csv
import json
import subprocess
import sys

import pytest

from misclose.solver.cli import main

POINTS = "id,east,north,role\nA,0,0,fixed\nB,100,0,fixed\n=C,,,\n"
OBSERVATIONS = """kind,from,to,value,sigma
direction,A,B,0,10
direction,A,=C,300,10
distance,A,=C,75,3
distance,B,=C,{},3
"""


@pytest.fixture
def survey(tmp_path):
    def write(distance=125.002):
        (tmp_path / "points.csv").write_text(POINTS)
        (tmp_path / "observations.csv").write_text(OBSERVATIONS.format(distance))
        return ["adjust", str(tmp_path / "observations.csv"), str(tmp_path / "points.csv"), "--angles", "gon"]

    return write


def test_the_json_result_has_the_documented_keys_and_units(survey, tmp_path, capsys):
    assert main([*survey(), "--json", str(tmp_path / "result.json")]) == 0
    result = json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)
    assert capsys.readouterr().out.startswith("The survey passes.")
    assert result["format"] == 1
    assert {"findings", "suspects", "traverses", "parcels", "refraction", "groups"} <= set(result)
    counts = {"observations": 4, "unknowns": 3, "defect": 0, "redundancy": 1, "converged": True, "verdict": "pass"}
    assert counts.items() <= result["summary"].items()
    point = result["points"][2]
    assert (point["id"], point["height"], point["sigma_height"]) == ("=C", None, None)
    assert (point["east"], point["north"]) == pytest.approx((0, 75), abs=0.002)
    direction = result["observations"][1]
    assert (direction["kind"], direction["from"], direction["to"], direction["back"]) == ("direction", "A", "=C", None)
    assert (direction["observed"], direction["sigma"]) == pytest.approx((270, 0.0009))
    assert result["observations"][3]["residual"] < 0


@pytest.mark.parametrize(
    ("distance", "flags", "code"), [(125.0, ["--strict"], 0), (125.5, [], 0), (125.5, ["--strict"], 1)]
)
def test_only_strict_turns_a_failed_survey_into_an_exit_code(survey, distance, flags, code):
    assert main([*survey(distance), *flags]) == code


@pytest.mark.parametrize(
    ("distance", "flags", "named"),
    [("12x", [], "row 5"), (125, ["--sigma-distance", "-1"], "--sigma-distance"), (125, ["--north", "up"], "--north")],
)
def test_a_refusal_is_one_message_and_leaves_no_output(survey, tmp_path, capsys, distance, flags, named):
    assert main([*survey(distance), *flags, "--json", str(tmp_path / "result.json")]) == 2
    printed = capsys.readouterr()
    assert named in printed.err and printed.err.count("\n") == 1 and not printed.out
    assert not (tmp_path / "result.json").exists()


def test_one_file_takes_no_two_outputs(survey, tmp_path, capsys):
    assert main([*survey(), "--json", str(tmp_path / "result"), "--report", str(tmp_path / "." / "result")]) == 2
    assert "two outputs" in capsys.readouterr().err and not (tmp_path / "result").exists()


def test_an_included_file_is_never_overwritten(tmp_path, capsys):
    (tmp_path / "job.dat").write_text("C A 0 0 ! !\nB A-B 90-00-00 !\n.INCLUDE day.dat\n")
    (day := tmp_path / "day.dat").write_text("D A-B 100.000\n")
    assert main(["adjust", str(tmp_path / "job.dat"), "--json", str(day)]) == 2
    assert "an input includes" in capsys.readouterr().err and day.read_text() == "D A-B 100.000\n"


def test_a_refusal_for_want_of_observations_says_why_they_were_set_aside(tmp_path, capsys):
    points = '<point id="A" x="0" y="0" fix="xy"/><point id="B" x="0" y="9"/>'
    sights = '<obs><distance from="A" to="B" val="9" stdev="1"/></obs>'
    body = f"<points-observations>{points}{sights}</points-observations>"
    (path := tmp_path / "net.gkf").write_text(f"<gama-local><network>{body}</network></gama-local>")
    assert main(["adjust", str(path)]) == 2
    assert "B" in capsys.readouterr().err.partition("has no observation to adjust.")[2]


def test_an_input_is_never_overwritten(survey, tmp_path, capsys):
    assert main([*survey(), "--out", str(tmp_path), "--json", str(tmp_path / "result.json")]) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert (tmp_path / "points.csv").read_text() == POINTS
    assert sorted(path.name for path in tmp_path.iterdir()) == ["observations.csv", "points.csv"]


def test_result_tables_hold_no_spreadsheet_formula(survey, tmp_path):
    assert main([*survey(), "--out", str(tmp_path / "out")]) == 0
    with open(tmp_path / "out" / "observations.csv", encoding="utf-8-sig") as file:
        last = list(csv.DictReader(file))[-1]
    assert last["to"] == "'=C" and float(last["residual"]) < 0


def test_the_solver_runs_with_qgis_and_qt_out_of_reach(survey, command, tmp_path):
    blocked = "import sys; sys.modules.update(dict.fromkeys(['qgis', 'PyQt5', 'PyQt6', 'processing', 'osgeo']))"
    every_module = (
        "import importlib, pkgutil, misclose.solver as s; "
        "[importlib.import_module(m.name) for m in pkgutil.walk_packages(s.__path__, 'misclose.solver.')]"
    )
    launch = command[-1].replace("from misclose", f"{every_module}; from misclose")
    run = subprocess.run([sys.executable, "-c", f"{blocked}; {launch}", *survey()], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
