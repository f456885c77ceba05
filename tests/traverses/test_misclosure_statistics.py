"""Bretterbauer's 269 Austrian triangles, scipy's statistics, and the samples of an adjustment."""

import json
import math

import numpy as np
import pytest
from field_book import PAPERS, FieldBook, assert_figure, paper_figures
from scipy import stats

from misclose.solver.adjustment import solve
from misclose.solver.checks.traverses import check_traverses
from misclose.solver.cli import main
from misclose.solver.methods.misclosure_statistics.column import ColumnOptions, column_statistics
from misclose.solver.methods.misclosure_statistics.network import misclosure_statistics
from misclose.solver.methods.misclosure_statistics.samples import Sample, statistics
from misclose.solver.model.messages import InputError
from misclose.solver.model.options import Options

CASE = "bretterbauer-misclosures"
(AUSTRIA,) = (PAPERS / CASE).glob("*.csv")
NAMES = {"n": "count", "std": "sigma", "three_std": "limit", "moment_skewness": "skewness"}
NAMES |= {"asymmetry_from_median": "asymmetry_median"}


def test_the_command_reproduces_both_blocks_of_the_paper(tmp_path, capsys):
    assert main(["statistics", str(AUSTRIA), "--json", str(tmp_path / "result.json")]) == 0
    result, paper = json.loads((tmp_path / "result.json").read_text()), paper_figures(CASE)
    for row, block in zip(result["misclosure_statistics"], (paper["n_269"], paper["n_266"])):
        for name in block.keys() - {"mode", "asymmetry_from_printed_mode", "triangles_beyond_three_std"}:
            assert_figure(row[NAMES.get(name, name)], block[name])
        assert -0.27 < row["mode"] < -0.01  # the paper gives no method; histograms of any class width lie in here
    assert [row["count"] for row in result["misclosure_statistics"]] == [269, 266]
    assert {row["name"] for row in result["ranked_misclosures"] if row["beyond"]} == {"147", "124", "109"}
    assert "147, 109 and 124" in capsys.readouterr().out


def of(values):
    return statistics([Sample("test", "", np.array(values, dtype=float), str)])


@pytest.mark.parametrize("count", [20, 300, 5000])
@pytest.mark.parametrize("draw", ["normal", "laplace", "gumbel", "uniform"])
def test_the_normality_test_and_the_mode_agree_with_scipy(draw, count):
    values = getattr(np.random.default_rng(1), draw)(size=count)
    row = of(values).table("misclosure_statistics").rows()[0]
    if (draw, count) == ("uniform", 5000):
        assert row["normality"] < 1e-100
    else:
        assert row["normality"] == pytest.approx(stats.normaltest(values).pvalue, rel=1e-6)
    width = 0.9 * min(1, stats.iqr(values) / 1.34 / values.std(ddof=1)) * count**-0.2
    density = stats.gaussian_kde(values, width)
    assert density(row["mode"])[0] == pytest.approx(density(np.linspace(-2, 2, 801)).max(), rel=2e-3)


def test_the_histogram_counts_every_value_and_follows_the_normal_curve():
    values = np.append(np.random.default_rng(2).normal(3, 2, 20_000), 500)
    rows = of(values).table("misclosure_histogram").rows()
    counts, normal = (np.array([row[name] for row in rows]) for name in ("count", "normal"))
    assert counts.sum() == len(values) == pytest.approx(normal.sum())
    assert rows[0]["lower"] is None and rows[-1]["upper"] is None and rows[-1]["count"] >= 1
    assert (np.abs(counts - normal) < 4 * np.sqrt(normal) + 2).all()


@pytest.mark.parametrize("values", [[1.5], [2, 2], [0] * 30, [0.1] * 30, [0] * 29 + [5], [-1, 1] * 20])
def test_few_or_equal_values_give_what_they_can(values):
    row = of(values).table("misclosure_statistics").rows()[0]
    assert (row["count"], row["mean"]) == (len(values), pytest.approx(np.mean(values)))
    assert row["normality"] is None or row["normality"] < 0.001


def triangulation(wrong=(), side=9):
    truth = {f"{i}.{j}": (1000 * i + 500 * j, 870 * j) for i in range(side) for j in range(side)}
    book = FieldBook(truth, 3).control("0.0", f"{side - 1}.{side - 1}").rough(*list(truth)[1:-1])
    for station in truth:
        i, j = map(int, station.split("."))
        for target in (f"{i + a}.{j + b}" for a, b in ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))):
            if target in truth:
                book.measure("direction", station, target, error=4e-4 * ((station, target) == wrong))
                book.measure("distance", station, target)
    return book


def asked(book, wish):
    adjustment = solve(book.build(), Options(statistics=wish))
    return misclosure_statistics(adjustment, check_traverses(adjustment))


def test_ferrero_finds_the_sigma_of_a_direction_and_the_other_samples_their_own():
    outcome = asked(triangulation(side=14), "all")
    rows = {row["sample"]: row for row in outcome.table("misclosure_statistics").rows() if row["values"] == "all"}
    direction = math.degrees(2e-5) * 3600
    assert rows["Triangles"]["count"] == 2 * 13**2
    assert rows.pop("Triangles")["ferrero_direction"] == pytest.approx(direction, rel=0.12)
    assert rows.pop("Angular misclosures over √n")["sigma"] == pytest.approx(direction * math.sqrt(2), rel=0.12)
    assert [row["sigma"] for row in rows.values()] == pytest.approx([1, 1, 1], rel=0.12)
    assert {finding.level for finding in outcome.findings} == {"note"}


def test_the_line_common_to_the_bad_triangles_is_named():
    outcome = asked(triangulation(wrong=("4.4", "5.4")), "triangles")
    assert outcome.table("common_lines").rows() == [
        {"from": "4.4", "to": "5.4", "bad": 2, "triangles": 2, "clear": True}
    ]
    assert [finding.points for finding in outcome.findings if finding.level == "warning"] == [("4.4", "5.4")]
    assert all({"4.4", "5.4"} < set(corners) for corners in outcome.table("ranked_misclosures")["stations"][:2])


def test_statistics_come_only_when_asked_and_say_when_there_is_nothing():
    book = FieldBook({"A": (0, 0), "B": (90, 0), "C": (0, 70)}).control("A", "B").sights("A", "B", "C")
    assert not asked(book, "none").tables
    assert [finding.code for finding in asked(book, "triangles").findings] == ["no_statistics"]


def from_text(tmp_path, text, **options):
    (tmp_path / "w.csv").write_bytes(text.encode("utf-8"))
    return column_statistics(tmp_path / "w.csv", ColumnOptions(**options))


@pytest.mark.parametrize(
    ("text", "options", "unit"),
    [
        ("1.5\n-0.5\n2\n", {}, ""),
        ("w\r\n1,5\r\n−0,5\r\n2\r\n\r\n", {"unit": "cc"}, "cc"),
        ("\ufeffNr;Widerspruch [mgon]\n1;0,15\n2;-0,05\n3;0,2\n", {}, "cc"),
        ("# loops\nloop  km  error\nA  3  1.5\nB  4  -0.5\nC  1  2\n", {"column": "Error", "unit": "mm"}, "mm"),
        ('id,error (m)\n"a, b",0.0015\nc,-0.0005\nd,\ne,0.002\n', {}, "mm"),
    ],
)
def test_a_column_is_read_as_people_write_it(tmp_path, text, options, unit):
    (row,) = from_text(tmp_path, text, **options).table("misclosure_statistics").rows()
    assert (row["count"], row["mean"], row["unit"]) == (3, pytest.approx(1), unit)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("w\n", "holds no number"),
        ("a,b\n1,2\n", "Name one with --column"),
        ("id,w\n1,0.5\n2,abc\n", "row 3: w 'abc' is not a number"),
        ("id,w\n1,0,5\n", "row 2 has 3 cells"),
        ("7;0.5\n8;0.2\n", "numbers where the headings should be"),
        ("1,5\n2,3\n3,4\n", "one column or two"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        from_text(tmp_path, text)


def test_a_column_with_corners_names_the_common_line(tmp_path):
    rows = [f"{n} {n + 1} {n + 2},{(-1) ** n * (9 if n in (20, 21) else 0.5)}" for n in range(10, 60)]
    result = from_text(tmp_path, "\n".join(["stations,misclosure_cc", *rows]))
    assert result.findings[0].points == ("21", "22") and result.verdict == "fail"
