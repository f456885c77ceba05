"""Apply adjusted coordinates."""

import shutil

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsProcessingException, QgsVectorLayer
from survey_layers import (
    EXAMPLE,
    TRUTH,
    by_id,
    distance_rows,
    example,
    layer,
    mapped,
    point_rows,
    quadrilateral,
    rows,
    run,
    snapshot,
)

from misclose.plugin.write_back import Edits, apply_edits
from misclose.solver import InputError


def apply(inputs, adjusted=None, **more):
    adjusted = adjusted or run({**inputs, **more})["OUTPUT_POINTS"]
    parameters = {"ADJUSTED": adjusted, "POINTS": inputs["POINTS"], "OBSERVATIONS": [inputs["OBSERVATIONS"]], **more}
    return run(parameters, algorithm="misclose:apply")["CHANGED"]


def assert_at(row, *places):
    expected = [TRUTH.get(place, place) for place in places]
    assert np.array(row["vertices"]) == pytest.approx(np.array(expected), abs=1e-6)


def test_points_and_line_ends_move_as_one_unsaved_undo_step_per_layer():
    inputs = quadrilateral()
    before, adjusted = snapshot(*inputs.values()), run(inputs)["OUTPUT_POINTS"]
    assert apply(inputs, adjusted) == 2 + 5
    for name, row in by_id(inputs["POINTS"]).items():
        assert_at(row, name)
    for row in rows(inputs["OBSERVATIONS"]):
        assert_at(row, row["from"], row["to"])
    assert apply(inputs, adjusted) == 0
    for source in inputs.values():
        assert source.isModified() and source.undoStack().count() == 1
        source.undoStack().undo()
    assert snapshot(*inputs.values()) == before


def test_lines_keep_their_direction_and_bends_and_an_angle_moves_all_three_vertices():
    lines = distance_rows()
    lines[0]["wkt"] = f"LINESTRING({mapped('C')}, 40 50, {mapped('A')})"
    value = np.degrees(np.arctan2(90, 80) - np.arctan2(10, 70))
    angle = {"kind": "angle", "from": "A", "back": "D", "to": "C", "value": float(value)}
    inputs = quadrilateral(observations=[*lines, {**angle, "wkt": f"LINESTRING({mapped('D')}, 1 1, {mapped('C')})"}])
    apply(inputs, ANGLES="deg")
    assert_at(rows(inputs["OBSERVATIONS"])[0], "C", (40, 50), "A")
    assert_at(rows(inputs["OBSERVATIONS"])[-1], "D", (1, 1), "C")


def test_z_is_kept_coordinate_fields_follow_and_a_point_without_geometry_gets_one():
    points = [
        {
            **row,
            "x": TRUTH[row["id"]][1],
            "y": mapped(row["id"]).split()[0],
            "wkt": f"MULTIPOINT Z({mapped(row['id'])} 7)",
        }
        for row in point_rows()
    ]
    points[3] = {"id": "D"}
    inputs = {"POINTS": layer("MultiPointZ", "p", points), "OBSERVATIONS": layer("LineString", "o", distance_rows())}
    apply(inputs)
    moved = by_id(inputs["POINTS"])
    assert moved["C"]["geometry"].vertexAt(0).z() == 7
    for name in "CD":
        assert_at(moved[name], name)
        assert (float(moved[name]["y"]), moved[name]["x"]) == pytest.approx(TRUTH[name], abs=1e-5)


def test_levelled_heights_go_to_the_height_field_or_else_to_z():
    levelling = layer("LineString", "o", [{"from": "A", "to": "C", "height_difference": 1.25}])
    points = [{"id": "A", "role": "fixed", "height": 10.0, "wkt": "POINT(0 0)"}, {"id": "C", "wkt": "POINT(5 5)"}]
    inputs = {"POINTS": layer("Point", "p", points), "OBSERVATIONS": levelling}
    apply(inputs)
    assert (by_id(inputs["POINTS"])["C"]["height"], by_id(inputs["POINTS"])["C"]["vertices"]) == (11.25, [(5, 5)])
    points = [{"id": "A", "role": "fixed", "wkt": "POINT Z(0 0 10)"}, {"id": "C", "wkt": "POINT Z(5 5 11)"}]
    inputs["POINTS"] = layer("PointZ", "p", points)
    apply(inputs)
    assert by_id(inputs["POINTS"])["C"]["geometry"].asWkt(6).endswith("(5 5 11.25)")


def test_an_undetermined_point_is_never_written_back():
    points = [*point_rows(), {"id": "mapped", "wkt": "POINT(150 10)"}, {"id": "unmapped"}]
    spurs = [{"kind": "distance", "from": "B", "to": name, "value": 50.0} for name in ("mapped", "unmapped")]
    inputs = quadrilateral(points, distance_rows() + spurs)
    apply(inputs)
    moved = by_id(inputs["POINTS"])
    assert (moved["mapped"]["vertices"], moved["unmapped"]["vertices"]) == ([(150, 10)], [])


def test_a_read_only_layer_leaves_every_layer_as_it_was():
    inputs = quadrilateral()
    inputs["OBSERVATIONS"].setReadOnly(True)
    before = snapshot(*inputs.values())
    with pytest.raises(QgsProcessingException, match="sights is read-only"):
        apply(inputs)
    assert snapshot(*inputs.values()) == before and not inputs["POINTS"].isEditable()


def test_a_refused_change_takes_back_the_others_but_not_the_users_own_edits():
    points, lines = quadrilateral().values()
    points.startEditing()
    points.changeAttributeValue(1, 0, "renamed")
    before, elsewhere = snapshot(points, lines), QgsGeometry.fromWkt("POINT(1 1)")
    with pytest.raises(InputError, match="sights, feature -99"):
        apply_edits([Edits(points, {3: elsewhere}), Edits(lines, {1: elsewhere, -99: elsewhere})], "Move")
    assert snapshot(points, lines) == before
    assert points.isModified() and not lines.isEditable()


def test_a_point_that_moved_since_the_adjustment_stops_it():
    inputs = quadrilateral()
    adjusted = run(inputs)["OUTPUT_POINTS"]
    inputs["POINTS"].dataProvider().changeGeometryValues({1: QgsGeometry.fromWkt("POINT(0.002 0)")})
    with pytest.raises(QgsProcessingException, match="Point A in marks has other coordinates"):
        apply(inputs, adjusted)


def test_the_coordinates_of_an_adjustment_that_did_not_settle_are_refused_even_from_a_file(tmp_path):
    spoilt = {**example(), "OBSERVATIONS": str(EXAMPLE / "observations_with_mistakes.csv")}
    saved = run({**spoilt, "OUTPUT_POINTS": str(tmp_path / "adjusted.shp")})["OUTPUT_POINTS"]
    with pytest.raises(QgsProcessingException, match="did not settle"):
        apply(quadrilateral(), saved)


def test_lines_in_another_crs_move_in_their_own(project):
    import processing

    def reprojected(source, crs):
        return processing.run("native:reprojectlayer", {"INPUT": source, "TARGET_CRS": crs, "OUTPUT": "memory:"})[
            "OUTPUT"
        ]

    crs = {"POINTS": "EPSG:7855", "OBSERVATIONS": "EPSG:7844"}
    inputs = {name: project.addMapLayer(reprojected(path, crs[name])) for name, path in example().items()}
    adjusted = run(inputs)["OUTPUT_POINTS"]
    apply(inputs, adjusted)
    places = {name: row["vertices"][0] for name, row in by_id(adjusted).items()}
    for row in rows(reprojected(inputs["OBSERVATIONS"], "EPSG:7855")):
        assert_at(row, places[row["from"]], places[row["to"]])


def test_a_csv_file_that_would_lose_its_geometry_is_refused(tmp_path):
    shutil.copytree(EXAMPLE.with_name("limmattal"), tmp_path, dirs_exist_ok=True)
    inputs = {"POINTS": str(tmp_path / "points.csv"), "OBSERVATIONS": str(tmp_path / "observations.csv")}
    with pytest.raises(QgsProcessingException, match="Save it as a GeoPackage"):
        apply(inputs, ANGLES="gon", SAVE=True)


def test_files_outside_the_project_must_be_saved_and_then_need_no_further_shift(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    inputs = {"POINTS": str(tmp_path / "points.csv"), "OBSERVATIONS": str(tmp_path / "observations.csv")}
    adjusted = run({**inputs, "OUTPUT_POINTS": str(tmp_path / "adjusted.shp")})["OUTPUT_POINTS"]
    with pytest.raises(QgsProcessingException, match="not in the project"):
        apply(inputs, adjusted)
    apply(inputs, adjusted, SAVE=True)
    assert QgsVectorLayer(inputs["POINTS"]).featureCount() == 49
    assert max(row["shift"] or 0 for row in rows(run(inputs)["OUTPUT_POINTS"])) < 1e-4
