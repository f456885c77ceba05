import subprocess
import sys

import numpy as np
import pytest
from field_book import GON, assert_figure, by_id, findings, paper_figures, paper_rows

from misclose.solver.model.builder import NetworkBuilder
from misclose.solver.model.options import Options
from misclose.solver.pipeline import adjust


def test_dimows_levelling_network_gives_its_heights_and_m0():
    builder, expected = NetworkBuilder(), paper_figures("dimow-levelling")
    for row in paper_rows("dimow-levelling", "fixed_heights.csv"):
        builder.point(row["id"], height=float(row["h_m"]), role="fixed")
    for row in paper_rows("dimow-levelling", "lines.csv"):
        length = 1000 * float(row["length_km"])
        builder.observation("height_difference", row["from"], row["to"], float(row["dh_m"]), length=length)
    result = adjust(builder.build(), Options(sigma_levelling=1, variance="aposteriori"))
    points = [by_id(result)[name] for name in expected["points"]]
    assert_figure(result.summary["redundancy"], expected["redundancy"])
    assert_figure([point["height"] for point in points], expected["heights_m"])
    assert_figure([1000 * point["sigma_height"] for point in points], expected["sigma_all_mm"])
    assert_figure(1000 * result.table("observations")["residual"], expected["residuals_mm"])
    assert_figure(result.summary["variance_factor"] ** 0.5, expected["m0_mm_per_sqrt_km"])


@pytest.mark.parametrize(("case", "held"), [("least_squares", False), ("least_squares_fixed_azimuths", True)])
def test_the_limmattal_traverse_between_azimuth_marks(case, held):
    builder, expected = NetworkBuilder(), paper_figures("matthias-traverse")[case]
    for row in paper_rows("matthias-traverse", "fixed_points.csv"):
        builder.point(row["id"], float(row["y_m"]), float(row["x_m"]), role="fixed")
    for row in paper_rows("matthias-traverse", "observations.csv"):
        unit = GON if row["unit"] == "gon" else 1
        value, sigma = float(row["value"]) * unit, float(row["sigma"]) * unit / 1000
        details = {"back": row["back"] or None, "sigma": sigma, "held": held and row["type"] == "azimuth"}
        builder.observation(row["type"], row["station"], row["target"], value, **details)
    result = adjust(builder.build())
    points = [by_id(result)[name] for name in expected["points"]]
    residual = result.table("observations")["residual"]
    assert_figure(result.summary["redundancy"], expected["redundancy"])
    assert_figure(36 * result.summary["square_sum"], expected["pvv"])
    assert_figure([[p["east"], p["north"]] for p in points], expected["yx_m"])
    assert_figure([[1000 * p["ellipse_major"], 1000 * p["ellipse_minor"]] for p in points], expected["ellipse_a_b_mm"])
    assert_figure([p["ellipse_azimuth"] / 0.9 for p in points], expected["ellipse_azimuth_gon"])
    assert_figure(residual[1:6] / 0.9e-4, expected["angle_residuals_cc"])
    assert_figure(residual[7:] * 1000, expected["distance_residuals_mm"])
    assert result.verdict == "fail"
    assert by_id(result)["REF_A"]["status"] == "azimuth_mark"
    assert not findings(result, "undetermined")


@pytest.mark.parametrize("number", range(1, 6))
def test_gotthardts_pentagon_in_each_datum(number):
    builder, expected = NetworkBuilder(), paper_figures("gotthardt-pentagon")[f"case_{number}"]
    for row in paper_rows("gotthardt-pentagon", "points.csv"):
        if int(row["id"]) in expected["points_used"]:
            role = "datum" if int(row["id"]) in expected["datum_points"] else "free"
            builder.point(row["id"], float(row["y_m"]), float(row["x_m"]), role=role)
    for row in paper_rows("gotthardt-pentagon", "observations.csv"):
        if int(row["target"]) in expected["points_used"]:
            unit = GON if row["unit"] == "gon" else 1
            value, sigma = float(row["value"]) * unit, float(row["sigma"]) * unit / 1000
            builder.observation(row["type"], row["station"], row["target"], value, sigma=sigma)
    result = adjust(builder.build(), Options(circle=["6,7,8,9,10"] * expected["circle_condition"]))
    assert_figure(result.summary["redundancy"], expected["redundancy"])
    assert result.summary["defect"] == 3
    for name in ("4", "6")[: 1 + (number > 1)]:
        sigmas = 1000 * np.array([by_id(result)[name][key] for key in ("sigma_north", "sigma_east")])
        assert_figure(sigmas, expected[f"point_{name}_mx_my_mm"])
        assert_figure(sigmas @ sigmas, expected[f"point_{name}_qxx_plus_qyy_mm2"])
    if expected["circle_condition"]:
        (circle,) = result.table("conditions").rows()
        assert_figure([1000 * circle["sigma_north"], 1000 * circle["sigma_east"]], expected["centre_mx_my_mm"])
        assert_figure(1000 * circle["sigma_radius"], expected["radius_sigma_mm"])
    assert "small ellipse says nothing by itself" in findings(result, "free_network")[0].message


def test_all_networks_agree_with_gnu_gama(shared, command):
    tool, folder = shared / "tools" / "compare.py", shared / "reference" / "gama"
    run = subprocess.run([sys.executable, tool, folder, *command], capture_output=True, text=True)
    assert run.stdout.strip() == "61 of 61 networks agree"
