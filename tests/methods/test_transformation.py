import csv
import json
import math
import re

import numpy as np
import pytest
from field_book import PAPERS, FieldBook, assert_figure, by_id, findings, paper_figures, paper_rows

from misclose.solver.cli import main
from misclose.solver.methods.transformation.fields import Field, StatedCovariance
from misclose.solver.methods.transformation.options import TransformOptions
from misclose.solver.methods.transformation.transform import read_field, transform
from misclose.solver.model.builder import NetworkBuilder
from misclose.solver.model.messages import InputError
from misclose.solver.model.options import Options

CASE = "conzett-transformation"
FIGURES = paper_figures(CASE)
ROWS = paper_rows(CASE, "points.csv")
COMMON = FIGURES["points"][:6]


def write(path, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return str(path)


def covariance_rows(name):
    text = (PAPERS / CASE / f"cov_{name}.csv").read_text()
    text = re.sub("_[xu]", "_north", re.sub("_[yv]", "_east", text))
    return [line.split(",") for line in text.splitlines()]


@pytest.fixture
def run(tmp_path):
    """Runs `misclose transform` on the paper's case, and gives its JSON."""

    def run(*options, datum="a", covariances=("local", "global"), shift=(0, 0), without=()):
        local = [(row["id"], row[f"v_{datum}_m"], row[f"u_{datum}_m"]) for row in ROWS]
        control = [
            (r["id"], *np.add([float(r["y_m"]), float(r["x_m"])], np.multiply(shift, r["id"] == "P4")))
            for r in ROWS[:6]
        ]
        header = ("id", "east", "north")
        arguments = [write(tmp_path / "local.csv", [header, *local])]
        arguments.append(write(tmp_path / "global.csv", [header, *(row for row in control if row[0] not in without)]))
        for side in covariances:
            rows = covariance_rows(f"local_{datum}" if side == "local" else side)
            arguments += [f"--{side}-covariance", write(tmp_path / f"cov_{side}.csv", rows)]
        if main(["transform", *arguments, "--json", str(tmp_path / "out.json"), *options]):
            return None
        return json.loads((tmp_path / "out.json").read_text())

    return run


def columns(result, table, *names, ids=FIGURES["points"]):
    rows = {row["id"]: row for row in result[table]}
    return np.array([[rows[point][name] for name in names] for point in ids])


def assert_fit(result, figures):
    assert_figure(columns(result, "points", "east", "north"), figures["yx_m"])
    assert_figure(result["summary"]["square_sum"], figures["pvv"])


@pytest.mark.parametrize("datum", "ab")
@pytest.mark.parametrize("model", ["similarity", "affine"])
def test_conzetts_case_is_reproduced_in_both_datums(run, model, datum):
    result, figures = run("--model", model, datum=datum), FIGURES[f"{model}_datum_{datum}"]
    summary = result["summary"]
    assert_fit(result, figures)
    assert_figure(summary["redundancy"], figures["redundancy"])
    assert_figure(summary["matrix"], figures["matrix"])
    assert_figure(summary["translation"], figures["translation_yx_m"])
    corrections = "correction_east", "correction_north"
    assert_figure(1000 * columns(result, "points", *corrections, ids=COMMON), figures["global_corrections_mm"])
    assert_figure(1000 * columns(result, "local_points", *corrections), figures["local_corrections_mm"])
    assert_figure(1000 * columns(result, "points", "sigma_east", "sigma_north"), figures["sigma_yx_mm"])
    assert summary["verdict"] == "pass"
    if model == "similarity":
        assert_figure(summary["scale_ppm"], figures["scale_ppm"])
        assert_figure(summary["rotation"] / 0.9, figures["rotation_gon"])


def test_without_covariances_it_is_helmerts_transformation(run):
    result, figures = run(covariances=()), FIGURES["helmert"]
    assert_figure(columns(result, "points", "east", "north"), figures["transformed_yx_m"])
    assert_figure(result["summary"]["square_sum"], figures["vv_mm2"])
    assert_figure(result["summary"]["scale_ppm"], figures["scale_ppm"])
    assert_figure(result["summary"]["rotation"] / 0.9, figures["rotation_gon"])
    local = np.array([[float(row["v_a_m"]), float(row["u_a_m"])] for row in ROWS[:6]])
    textbook = math.sqrt(figures["vv_mm2"]["recomputed"] / 8 / np.sum((local - local.mean(axis=0)) ** 2)) * 1000
    assert result["summary"]["sigma_scale_ppm"] == pytest.approx(textbook, rel=1e-4)
    assert result["summary"]["verdict"] == "unchecked"


def test_control_without_error_stays_where_it_is(run):
    assert_fit(run("--sigma-local", "1", covariances=()), FIGURES["global_errorfree_local_identity"])


@pytest.mark.parametrize("datum", "ab")
def test_a_singular_sum_of_covariances_gives_the_right_coordinates(run, datum):
    assert_fit(run(datum=datum, covariances=["local"]), FIGURES["singular_global_errorfree"])


def test_a_moved_point_is_named_and_can_be_released(run):
    figures, shift = FIGURES["moved_P4"], FIGURES["moved_P4"]["shift_of_global_P4_yx_m"]
    result = run(shift=shift)
    assert_fit(result, figures["not_released"])
    assert [f["points"] for f in result["findings"] if f["code"] == "point_misfit"] == [["P4"]]
    assert [row["id"] for row in result["displacements"] if row["status"] == "moved"] == ["P4"]
    released, absent = run("--leave-out", "P4", shift=shift), run(without=["P4"])
    assert_fit(released, figures["released"])
    assert_fit(absent, figures["P4_not_a_common_point"])
    assert released["summary"]["redundancy"] == absent["summary"]["redundancy"] == 6
    assert released["summary"]["verdict"] == "pass"
    # A point's test does not depend on whether it holds the fit.
    tests = [
        columns(r, "displacements", "shift_east", "shift_north", "ellipse_major", "test", ids=["P4"])
        for r in (result, released)
    ]
    np.testing.assert_allclose(*tests, rtol=1e-4)
    along = run("--leave-out", f"P4@{math.degrees(math.atan2(*shift))}deg", shift=shift)
    assert_fit(along, figures["released_along_the_shift_only"])
    assert along["summary"]["redundancy"] == 7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--leave-out", "P9"], "P9 is not among the common points"),
        (["--leave-out", "P4@50"], "needs its unit"),
        (["--leave-out", "P1,P2,P3,P4,P5"], "at least 2 common points must stay"),
    ],
)
def test_a_wrong_release_is_refused(run, capsys, options, message):
    assert run(*options) is None
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows.pop(), "must be square"),
        (lambda rows: rows[1].__setitem__(2, "90"), "not symmetric"),
        (lambda rows: rows[1].__setitem__(1, "-36"), "negative variance"),
        (lambda rows: rows[3].__setitem__(4, "x"), "row 4: 'x' is not a number"),
        (
            lambda rows: rows[3].__setitem__(0, "P1_east"),
            "row 4: this row has no column of its name, or is there twice",
        ),
    ],
)
def test_a_faulty_covariance_table_is_refused(run, tmp_path, capsys, spoil, message):
    rows = covariance_rows("global")
    spoil(rows)
    assert run("--global-covariance", write(tmp_path / "bad.csv", rows), covariances=()) is None
    assert message in capsys.readouterr().err


def test_a_covariance_table_may_come_from_a_german_spreadsheet_in_any_order(run, tmp_path):
    header, *rows = covariance_rows("global")
    lines = [";".join(row).replace(".", ",") for row in (["", *header[1:]], *rows[::-1])]
    (tmp_path / "saved.csv").write_text("\r\n".join(lines) + "\r\n;;;\r\n", encoding="utf-16")
    result = run("--global-covariance", str(tmp_path / "saved.csv"), covariances=["local"])
    assert_fit(result, FIGURES["similarity_datum_a"])


def table(place, **settings):
    builder = NetworkBuilder()
    for number, (east, north) in enumerate(place):
        builder.point(f"P{number}", east, north)
    return builder.build(**settings)


def turning(angle, scale=1.0):
    return scale * np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])


PLACES = np.random.default_rng(1).uniform(0, 500, (7, 2))


@pytest.mark.parametrize("model", ["rigid", "similarity", "affine"])
@pytest.mark.parametrize("degrees", [0, 90, 180, 200, 359.9])
def test_any_rotation_is_found_and_further_coordinates_are_carried_along(model, degrees):
    matrix = turning(math.radians(degrees))
    result = transform(table(PLACES), table(PLACES @ matrix.T + 6e6), wishes=TransformOptions(model, sigma_local=3))
    np.testing.assert_allclose(result.summary["matrix"], matrix, atol=1e-10)
    np.testing.assert_allclose(result.carry([[900, -20]]), [matrix @ (900, -20) + 6e6], atol=1e-6, rtol=0)


def test_a_carried_vertex_stays_on_its_point():
    noisy = PLACES + np.random.default_rng(2).normal(0, 0.01, PLACES.shape)
    result = transform(table(PLACES), table(noisy + 1000), wishes=TransformOptions(sigma_local=10))
    np.testing.assert_allclose(result.carry(PLACES), noisy + 1000, atol=1e-7, rtol=0)


@pytest.mark.parametrize("model", ["rigid", "similarity", "affine"])
def test_every_sigma_agrees_with_numerical_error_propagation(model):
    random = np.random.default_rng(3)
    roots = [random.normal(0, 0.002, (size, size)) for size in (14, 10)]
    given = [PLACES, PLACES[:5] @ turning(2.0).T]

    def fitted(local, control):
        fields = [
            Field("", [f"P{n}" for n in range(len(p))], np.c_[p, p[:, 0] * np.nan], StatedCovariance(root @ root.T))
            for p, root in zip((local, control), roots)
        ]
        result = transform(*fields, wishes=TransformOptions(model, leave_out="P4"))
        points, own, parameters = (result.table(name) for name in ("points", "local_points", "parameters"))
        shifts = result.table("displacements")
        values = [points["east"], points["north"], own["east"], parameters["value"], shifts["shift_east"]]
        turn = np.radians(shifts["ellipse_azimuth"])
        shift_sigma = np.hypot(shifts["ellipse_major"] * np.sin(turn), shifts["ellipse_minor"] * np.cos(turn))
        sigmas = [points["sigma_east"], points["sigma_north"], own["sigma_east"], parameters["sigma"], shift_sigma]
        return np.concatenate(values), np.concatenate(sigmas)

    values, sigmas = fitted(*given)
    changes = [fitted(given[0] + error.reshape(-1, 2), given[1])[0] - values for error in roots[0].T]
    changes += [fitted(given[0], given[1] + error.reshape(-1, 2))[0] - values for error in roots[1].T]
    np.testing.assert_allclose(sigmas, np.linalg.norm(changes, axis=0), rtol=1e-3)


def test_thousands_of_independent_common_points_give_the_plain_least_squares_fit():
    random = np.random.default_rng(4)
    local = random.uniform(0, 5000, (3000, 2))
    control = local @ turning(1.0, 1.0001).T + random.normal(0, 0.01, local.shape)
    control[77] += (0.2, 0)
    result = transform(table(local), table(control), wishes=TransformOptions("affine", sigma_global=10))
    design = np.c_[local, np.ones(len(local))]
    expected = design @ np.linalg.lstsq(design, control, rcond=None)[0]
    np.testing.assert_allclose(
        np.c_[result.table("points")["east"], result.table("points")["north"]], expected, atol=1e-6, rtol=0
    )
    assert findings(result, "point_misfit")[0].points == ("P77",)


def test_a_free_adjustment_fitted_to_exact_control_equals_the_adjustment_on_that_control():
    book = FieldBook({f"P{number}": place for number, place in enumerate(PLACES)}, seed=5)
    book.control("P0", "P1", "P2").traverse("P0", "P3", "P4", "P1", "P5", "P2", "P6", "P0", "P5")
    result = transform(book.adjusted(free=True), table(PLACES[:3]), wishes=TransformOptions("rigid"))
    held = book.adjusted()
    for name, expected in by_id(held).items():
        for column in ("east", "north", "sigma_east", "sigma_north"):
            assert by_id(result)[name][column] == pytest.approx(expected[column], abs=2e-6)


def test_control_in_feet_or_degrees_takes_a_local_survey_in_metres(tmp_path):
    from pyproj import Transformer

    grid = PLACES @ turning(0.5).T + (330_000, 3_770_000)
    local = write(tmp_path / "local.csv", [("id", "east", "north"), *((n, *place) for n, place in enumerate(PLACES))])
    for crs, within in (("EPSG:2229", 0.005), ("EPSG:4269", 1e-8)):
        truth = np.column_stack(Transformer.from_crs("EPSG:26911", crs, always_xy=True).transform(*grid.T))
        control = write(tmp_path / "global.csv", [("id", "east", "north"), *((n, *p) for n, p in enumerate(truth[:4]))])
        assert (
            main(["transform", local, control, "--crs", crs, "--local-lengths", "m", "--json", f"{tmp_path}/r.json"])
            == 0
        )
        result = json.loads((tmp_path / "r.json").read_text())
        np.testing.assert_allclose(
            columns(result, "points", "east", "north", ids="0123456"), truth, atol=within, rtol=0
        )
        assert abs(result["summary"]["scale_ppm"]) < 200


@pytest.mark.parametrize(
    ("local", "control", "model", "message"),
    [
        (PLACES, PLACES[:1], "similarity", "only P0 in common"),
        (PLACES, PLACES[:, ::-1], "similarity", "east and north are swapped"),
        ([(0, 0), (1, 1), (5, 5)], [(0, 0), (1, 1), (5, 5)], "affine", "lie on one line"),
        ([(1, 1), (1, 1)], [(0, 0), (1, 1)], "similarity", "coincide"),
    ],
)
def test_points_that_fix_no_transformation_are_refused(local, control, model, message):
    with pytest.raises(InputError, match=message):
        transform(table(local), table(control), wishes=TransformOptions(model))


def test_the_points_table_of_an_adjustment_serves_as_the_local_side(tmp_path):
    example = PAPERS.parents[1] / "examples" / "subdivision"
    survey = [str(example / "points.csv"), str(example / "observations.csv")]
    assert main(["adjust", *survey, "--free", "--out", str(tmp_path / "free")]) == 0
    (tmp_path / "control.csv").write_text("\n".join((example / "points.csv").read_text().splitlines()[:5]))
    results = []
    for local in ([str(tmp_path / "free" / "points.csv")], [survey[0], "--local-observations", survey[1], "--free"]):
        arguments = [local[0], str(tmp_path / "control.csv"), *local[1:], "--sigma-global", "5"]
        assert main(["transform", *arguments, "--json", str(tmp_path / "r.json")]) == 0
        results.append(json.loads((tmp_path / "r.json").read_text()))
    assert [result["summary"]["verdict"] for result in results] == ["pass", "pass"]
    # The table has lost the correlations, but not the size of the sigmas.
    np.testing.assert_allclose(*(columns(r, "points", "sigma_east", ids=["T3"]) for r in results), rtol=0.25)


@pytest.mark.parametrize(("model", "count"), [("rigid", 2), ("similarity", 3), ("affine", 4)])
@pytest.mark.parametrize("wrong", [0, 1])
def test_no_point_is_blamed_where_releasing_any_would_make_the_others_fit(model, count, wrong):
    control = PLACES[:count] + 1000
    control[wrong] += (0.3, -0.2)
    result = transform(table(PLACES), table(control), wishes=TransformOptions(model, sigma_global=3))
    assert result.verdict == "fail"
    assert list(result.table("displacements")["status"]) == ["doubtful"] * count
    assert findings(result, "point_misfit")[0].points == tuple(f"P{number}" for number in range(count))


@pytest.mark.parametrize(
    ("local", "control", "model", "message"),
    [
        ([(0, 0), (100, 100.003), (300, 299.998)], [(0, 0), (100.002, 100), (300, 300)], "affine", "lie on one line"),
        (PLACES, PLACES * (1, 0), "affine", "lie on one line"),
        (PLACES, PLACES * 0, "similarity", "coincide"),
    ],
)
def test_points_on_a_line_but_for_their_errors_or_in_the_control_alone_are_refused(local, control, model, message):
    with pytest.raises(InputError, match=message):
        transform(table(local), table(control), wishes=TransformOptions(model, sigma_global=3))


def test_common_points_on_a_line_warn_that_a_mirror_image_fits_too():
    local = np.array([(0, 0), (100, 50), (300, 150.002), (0, 200)])
    result = transform(table(local[:, ::-1]), table(local[:3]), wishes=TransformOptions(sigma_global=3))
    assert findings(result, "mirror_unchecked")


def test_a_point_far_outside_the_common_points_is_warned_of_with_the_growth_of_its_error():
    local = np.array([(10, 0), (0, 10), (-10, 0), (0, -10), (30, 0), (0, 1000)])
    result = transform(table(local), table(local[:4]))
    (finding,) = findings(result, "extrapolated")
    assert finding.points == ("P5",)
    assert f"{math.sqrt(1 / 4 + 1000**2 / 400):.0f} times" in finding.message


def test_a_rigid_fit_of_feet_to_metres_names_the_scale():
    result = transform(table(PLACES / 0.3048), table(PLACES), wishes=TransformOptions("rigid", sigma_global=3))
    assert "0.304800" in findings(result, "unlikely_scale")[0].message


def test_the_gap_of_a_point_does_not_count_along_the_direction_in_which_it_is_released():
    control = PLACES.copy()
    control[1] += (0.3, 0.3)
    result = transform(table(PLACES), table(control), wishes=TransformOptions(sigma_global=3, leave_out="P1@45deg"))
    assert "The largest gap is 0.0 mm" in str(result)


def test_what_comes_from_the_local_adjustment_is_not_laid_to_the_fit():
    book = FieldBook({f"P{number}": place for number, place in enumerate(PLACES)})
    book.control("P0", "P1", "P2").traverse("P0", "P3", "P1", "P4", "P2")
    assert "free of error" in findings(transform(book.build(), table(PLACES[:3])), "no_redundancy")[0].message
    book.measure("distance", "P3", "P1", error=0.3)
    result = transform(book.build(), table(PLACES[:3]), wishes=TransformOptions(sigma_global=5))
    assert result.verdict == "fail"
    assert "an adjustment before the fit fails" in result.headline


@pytest.mark.parametrize(("variance", "warned"), [(9.0, False), (0.003**2, True)])
def test_a_covariance_in_square_metres_is_warned_of(tmp_path, variance, warned):
    labels = [f"P{number}_{axis}" for number in range(len(PLACES)) for axis in ("east", "north")]
    path = write(tmp_path / "covariance.csv", [labels, *(variance * np.eye(len(labels))).tolist()])
    result = transform(read_field(table(PLACES), Options(), None, path), table(PLACES))
    assert bool(findings(result, "covariance_unit")) == warned
