"""A result saved in format 1, beside its inputs. The file is never made again."""

import json
import shutil

import pytest
from qgis.core import QgsVectorLayer
from survey_layers import ROOT, by_id, query, rows, run, snapshot, tables

INPUTS = ("points", "observations", "parcels")


@pytest.fixture
def stored(tmp_path):
    return shutil.copy(ROOT / "tests" / "stored" / "result_format_1.gpkg", tmp_path)


def inputs(path):
    return {name.upper(): f"{path}|layername={name}" for name in INPUTS}


def summary(path):
    return dict(query(path, "SELECT key, value FROM misclose_summary"))


def layout(path):
    """Each field of a result's tables, with its type. That of the geometry is among them."""
    fields = "SELECT table_name, field.name, field.type FROM gpkg_contents, pragma_table_info(table_name) AS field"
    return set(query(path, f"{fields} WHERE table_name LIKE 'misclose%'"))


def test_it_opens_styled(stored):
    names = json.loads(summary(stored)["tables"])
    assert summary(stored)["format"] == "1" and len(names) == 15
    layers = {name.removeprefix("misclose_"): QgsVectorLayer(f"{stored}|layername={name}") for name in names}
    for name, layer in layers.items():
        assert rows(layer) and layer.customProperty("misclose/layer") == name
    assert layers["points"].labelsEnabled() and layers["points"].crs().authid() == "EPSG:2056"
    legend = {category.value(): category.label() for category in layers["residuals"].renderer().categories()}
    assert legend["fail"] == "Suspect" and {row["status"] for row in rows(layers["residuals"])} <= set(legend)


def test_its_coordinates_can_be_applied(stored, project):
    points, lines = (project.addMapLayer(QgsVectorLayer(inputs(stored)[name])) for name in ("POINTS", "OBSERVATIONS"))
    adjusted, before = QgsVectorLayer(f"{stored}|layername=misclose_points"), by_id(points)
    wanted = {name: [(row["east"], row["north"])] for name, row in by_id(adjusted).items()}
    parameters = {"ADJUSTED": adjusted, "POINTS": points, "OBSERVATIONS": [lines], "ANGLES": "deg", "SAVE": True}
    run(parameters, algorithm="misclose:apply")
    assert {name: row["vertices"] for name, row in by_id(points).items()} == wanted
    assert [name for name in before if before[name]["vertices"] != wanted[name]] == ["C", "D", "G"]
    assert all(row["vertices"] == wanted[row["from"]] + wanted[row["to"]] for row in rows(lines))


def test_a_new_result_leaves_nothing_of_it_and_keeps_the_inputs(stored, tmp_path):
    before = snapshot(*map(QgsVectorLayer, inputs(stored).values()))
    for path in (stored, fresh := tmp_path / "fresh.gpkg"):
        run({**inputs(stored), "PARCELS": None, "ANGLES": "deg", "OUTPUT_GEOPACKAGE": str(path)})
    assert tables(stored) == {*tables(fresh), *INPUTS} and "misclose_pairs" not in tables(stored)
    assert (layout(stored), summary(stored)) == (layout(fresh), summary(fresh))
    for sql in ("SELECT styleName FROM layer_styles ORDER BY 1", "SELECT * FROM misclose_points"):
        assert query(stored, sql) == query(fresh, sql)
    assert snapshot(*map(QgsVectorLayer, inputs(stored).values())) == before
    lines = QgsVectorLayer(f"{stored}|layername=misclose_residuals")
    assert len(list(lines.getFeatures(lines.extent().buffered(1)))) == 22  # through the spatial index, as the map asks


def test_all_its_tables_fields_and_summary_keys_are_still_written(stored, tmp_path):
    today = tmp_path / "today.gpkg"
    run({**inputs(stored), "ANGLES": "deg", "PAIR": "C,D", "RULE": "alta-2021", "OUTPUT_GEOPACKAGE": str(today)})
    assert ("misclose_points", "east", "REAL") in layout(stored)
    assert layout(stored) - layout(today) == set()
    assert summary(stored).keys() - summary(today).keys() == set()
