"""Fit to control, check control, compare epochs, and saved groups, as Processing algorithms."""

import csv
import json
import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsSymbol, QgsVectorLayer
from qgis.PyQt.QtGui import QColor
from survey_layers import EXAMPLE, by_id, example, layer, rows, run, snapshot

CRS = "EPSG:2056"
LOCAL = {"A": (0.0, 0.0), "B": (100.0, 0.0), "C": (90.0, 80.0), "D": (10.0, 70.0), "N": (50.0, 30.0)}


def on_grid(east, north):
    turn = math.radians(130)
    return 2.6e6 + east * math.cos(turn) + north * math.sin(turn), 1.2e6 - east * math.sin(turn) + north * math.cos(
        turn
    )


def marks(name, places, crs):
    return layer("Point", name, [{"id": key, "wkt": f"POINT({e} {n})"} for key, (e, n) in places.items()], crs)


def fit_inputs():
    # The local layer has the CRS that QGIS gives any new layer, which must not matter.
    control = marks("control", {name: on_grid(*LOCAL[name]) for name in "ABCD"}, CRS)
    return {"LOCAL": marks("local", LOCAL, "EPSG:4326"), "GLOBAL": control}


def loaded(algorithm, parameters, *sinks):
    import processing

    before = set(QgsProject.instance().mapLayers())
    wanted = {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in sinks}
    processing.runAndLoadResults(algorithm, {**wanted, **parameters})
    return {found.name(): found for key, found in QgsProject.instance().mapLayers().items() if key not in before}


def table(path, change=lambda row: row, crs="EPSG:7855"):
    with open(EXAMPLE / path, newline="", encoding="utf-8") as file:
        changed = [row for row in map(change, csv.DictReader(file)) if row]
    if path == "points.csv":
        return layer("Point", "marks", [{**row, "wkt": f"POINT({row['east']} {row['north']})"} for row in changed], crs)
    return layer("None", "sights", [{key: value for key, value in row.items() if key != "WKT"} for row in changed])


def test_a_local_survey_is_fitted_and_its_other_layers_are_carried_along(tmp_path):
    inputs = fit_inputs()
    outline = "CURVEPOLYGON Z(COMPOUNDCURVE Z((0 0 5, 100 0 6), CIRCULARSTRING Z(100 0 6, 50 30 7, 0 0 5)))"
    lots = layer("CurvePolygonZ", "Lots", [{"fid": "x", "lot": 7, "wkt": outline}, {"fid": "x", "lot": 8}])
    lots.renderer().setSymbol(QgsSymbol.defaultSymbol(lots.geometryType()))
    lots.renderer().symbol().setColor(QColor("#123456"))
    before = snapshot(lots, *inputs.values())
    parameters = {**inputs, "CARRY": [lots], "SIGMA_LOCAL": 3, "OUTPUT_CARRIED": str(tmp_path / "carried.gpkg")}
    layers = loaded("misclose:transform", parameters, "POINTS", "ELLIPSES", "MARKS")
    np.testing.assert_allclose(
        by_id(layers["Fitted points"])["N"]["vertices"], [on_grid(*LOCAL["N"])], atol=1e-6, rtol=0
    )
    carried = layers["Lots, fitted"]
    first, second = rows(carried)
    assert (first["lot"], second["lot"], second["vertices"], carried.crs().authid()) == (7, 8, [], CRS)
    np.testing.assert_allclose(first["vertices"], [on_grid(*LOCAL[name]) for name in "ABNA"], atol=1e-6, rtol=0)
    assert [vertex.z() for vertex in first["geometry"].vertices()] == [5, 6, 7, 5]
    assert "CircularString" in first["geometry"].asWkt()
    assert carried.renderer().symbol().color().name() == "#123456"
    assert snapshot(lots, *inputs.values()) == before


def test_local_observations_are_adjusted_before_the_fit():
    sights = [
        {"from": start, "to": end, "distance": math.dist(LOCAL[start], LOCAL[end]), "sigma": 2.0}
        for start, end in ("AB", "BC", "CD", "DA", "AC", "BD", "AN", "BN", "CN")
    ]
    inputs = {**fit_inputs(), "LOCAL": marks("rough", {**LOCAL, "N": (50.3, 30.2)}, "")}
    result = run(
        {**inputs, "LOCAL_OBSERVATIONS": layer("None", "tapes", sights), "OUTPUT_POINTS": "memory:"},
        algorithm="misclose:transform",
    )
    point = by_id(result["OUTPUT_POINTS"])["N"]
    np.testing.assert_allclose(point["vertices"], [on_grid(*LOCAL["N"])], atol=1e-6, rtol=0)
    assert 0.001 < point["sigma_east"] < 0.003


def test_carried_layers_never_overwrite_an_input(tmp_path):
    path = str(tmp_path / "survey.gpkg")
    run({"INPUT": marks("trees", LOCAL, CRS), "OUTPUT": path}, algorithm="native:savefeatures")
    with pytest.raises(QgsProcessingException, match="would be overwritten"):
        run({**fit_inputs(), "CARRY": [path], "OUTPUT_CARRIED": path}, algorithm="misclose:transform")


def test_moved_control_is_red_and_its_arrow_leaves_its_ellipse(tmp_path):
    points = table("points.csv", lambda row: {**row, "east": str(float(row["east"]) - 0.12 * (row["id"] == "PM57"))})
    parameters = {**example(), "POINTS": points, "OUTPUT_REPORT": str(tmp_path / "report.html")}
    layers = loaded("misclose:checkcontrol", parameters, "MARKS", "DISPLACEMENTS", "LIMITS")
    arrows, limits = by_id(layers["Shifts of the marks"]), by_id(layers["Confidence ellipses of the shifts"])
    leaving = [name for name, arrow in arrows.items() if not limits[name]["geometry"].contains(arrow["geometry"])]
    assert (
        leaving == [name for name, row in by_id(layers["Tested marks"]).items() if row["status"] == "moved"] == ["PM57"]
    )
    assert layers["Tested marks"].renderer().classAttribute() == "status"
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Control point PM57 has moved" in report and "An arrow that leaves its ellipse" in report


def test_two_levellings_show_the_mark_that_sank(tmp_path):
    def levelling(name, sunk):
        lines = ("AB", "BC", "CD", "DA", "AN", "NC")
        rises = [sunk * ((start == "N") - (end == "N")) for start, end in lines]
        return layer(
            "None",
            name,
            [{"from": s, "to": e, "height_difference": float(r), "sigma": 0.5} for (s, e), r in zip(lines, rises)],
        )

    points = marks("marks", {name: on_grid(*place) for name, place in LOCAL.items()}, CRS)
    epochs = {"OBSERVATIONS": levelling("spring", 0), "LATER_OBSERVATIONS": levelling("autumn", 0.012)}
    result = run(
        {
            "POINTS": points,
            **epochs,
            "OUTPUT_GEOPACKAGE": str(tmp_path / "all.gpkg"),
            "OUTPUT_REPORT": str(tmp_path / "r.html"),
        },
        algorithm="misclose:compare",
    )
    assert result["VERDICT"] == "fail"
    sunk = by_id(QgsVectorLayer(f"{tmp_path / 'all.gpkg'}|layername=misclose_marks"))["N"]
    assert (sunk["status"], sunk["label"], sunk["vertices"]) == (
        "moved",
        "N\n↓ 12.0 mm",
        [pytest.approx(on_grid(*LOCAL["N"]))],
    )


def in_west(row):
    return row["from"] in ("PM41", "PM42", "T1", "T2", "T3", "T7", "T8", "T9")


def test_a_saved_group_and_a_new_survey_join_to_the_whole_adjustment(tmp_path):
    west, east = (
        table("observations.csv", lambda row, side=side: in_west(row) == side and row) for side in (True, False)
    )
    paths = [str(tmp_path / f"{name}.json") for name in ("west", "east")]
    for observations, path in zip((west, east), paths):
        run({**example(), "OBSERVATIONS": observations, "OUTPUT": path}, algorithm="misclose:savegroup")
    whole = by_id(run(example())["OUTPUT_POINTS"])
    for parameters in (
        {**example(), "OBSERVATIONS": east, "GROUP": paths[0]},
        {"GROUP": paths[0], "MORE_GROUPS": paths[1:]},
    ):
        layers = loaded(
            "misclose:join",
            {**parameters, "OUTPUT_REPORT": str(tmp_path / "r.html")},
            "POINTS",
            "GROUPS",
            "RESIDUALS",
            "VECTORS",
            "SHIFTS",
            "ELLIPSES",
        )
        assert layers["Adjusted points"].crs().authid() == "EPSG:7855"
        assert "west" in [row["name"] for row in rows(layers["Groups"])]
        for name, row in by_id(layers["Adjusted points"]).items():
            assert (row["east"], row["sigma_north"]) == pytest.approx(
                (whole[name]["east"], whole[name]["sigma_north"]), abs=2e-5
            )


def test_an_adjustment_in_groups_maps_them_and_their_junctions(tmp_path):
    observations = table("observations.csv", lambda row: {**row, "job": "west" if in_west(row) else "east"})
    parameters = {**example(), "OBSERVATIONS": observations, "GROUP_BY": "job", "OUTPUT_JSON": str(tmp_path / "r.json")}
    result = run(parameters, "GROUPS", "JUNCTIONS")
    groups = json.loads((tmp_path / "r.json").read_text(encoding="utf-8"))["groups"]
    assert [len(row["vertices"]) for row in rows(result["OUTPUT_JUNCTIONS"])] == [
        len(g["junction_points"]) for g in groups
    ]
    areas, points = (
        {row["name"]: row["geometry"] for row in rows(result["OUTPUT_GROUPS"])},
        by_id(result["OUTPUT_POINTS"]),
    )
    assert areas["west"].contains(points["T1"]["geometry"]) and not areas["east"].contains(points["PM41"]["geometry"])


def test_carrying_again_replaces_its_own_table_and_keeps_the_others(tmp_path):
    path = str(tmp_path / "carried.gpkg")
    fences, walls = (layer("Point", name, [{"fid": "x", "wkt": "POINT(50 30)"}]) for name in ("Fences", "Walls"))
    for carried in ([fences, walls], [walls]):
        run({**fit_inputs(), "CARRY": carried, "OUTPUT_CARRIED": path}, algorithm="misclose:transform")
    for name in ("fences", "walls"):
        (row,) = rows(QgsVectorLayer(f"{path}|layername={name}_fitted"))
        assert row["fid"] == "x" and row["vertices"] == [pytest.approx(on_grid(50, 30), abs=1e-6)]
