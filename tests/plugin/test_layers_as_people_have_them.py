"""One survey in the forms in which it reaches QGIS."""

import math

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProcessingException,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from survey_layers import EXAMPLE, TRUTH, by_id, distance_rows, example, layer, point_rows, quadrilateral, rows, run

NUMBERS = {"A": 12.0, "B": 13.0, "C": 1_000_014.0, "D": 15.0}


def assert_truth(results, names=None, scale=1.0, origin=(0, 0)):
    points = by_id(results["OUTPUT_POINTS"])
    for name, (east, north) in TRUTH.items():
        point = points[f"{names[name]:.0f}" if names else name]
        expected = (origin[0] + scale * east, origin[1] + scale * north)
        assert (point["east"], point["north"]) == pytest.approx(expected, rel=0, abs=2e-4)
    assert results["VERDICT"] == "pass"


def lists(names=None):
    """Points and distances as rows of cells, under German headings."""
    names = names or {name: name for name in TRUTH}
    points = [[names[k], e + 0.25 * (k in "CD"), n, "fest" if k in "AB" else None] for k, (e, n) in TRUTH.items()]
    tapes = [[names[row["from"]], names[row["to"]], round(row["value"], 5)] for row in distance_rows()]
    return [["Punktnummer", "Rechtswert", "Hochwert", "Rolle"], *points], [["Von", "Nach", "Strecke [m]"], *tapes]


def workbook(path, **sheets):
    """Sheets of a spreadsheet as QGIS opens them."""
    from osgeo import ogr

    book = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    for name, (header, *cells) in sheets.items():
        sheet = book.CreateLayer(name)
        for heading, column in zip(header, zip(*cells)):
            numeric = all(not isinstance(cell, str) for cell in column)
            sheet.CreateField(ogr.FieldDefn(heading, ogr.OFTReal if numeric else ogr.OFTString))
        for row in cells:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for index, cell in enumerate(row):
                if cell is not None:
                    feature.SetField(index, cell)
            sheet.CreateFeature(feature)
    del feature, sheet, book
    return {name: QgsVectorLayer(f"{path}|layername={name}", name) for name in sheets}


def as_text(table, separator=";"):
    cells = [["" if cell is None else str(cell).removesuffix(".0").replace(".", ",") for cell in row] for row in table]
    return "".join(separator.join(row) + "\r\n" for row in cells)


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
@pytest.mark.parametrize("names", [None, NUMBERS])
def test_the_sheets_of_a_spreadsheet_are_read(tmp_path, ending, names):
    points, tapes = lists(names)
    assert_truth(run(workbook(tmp_path / f"job.{ending}", POINTS=points, OBSERVATIONS=tapes)), names)


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_a_spreadsheet_with_a_title_empty_rows_and_numbers_as_text_is_read(tmp_path, ending):
    def typed(table):
        header, *cells = ([None if cell is None else str(cell) for cell in row] for row in table)
        empty = [None] * len(header)
        return [["Job 7", *[" " * n for n in range(1, len(header))]], empty, header, *cells[:2], empty, *cells[2:]]

    points, tapes = lists()
    assert_truth(run(workbook(tmp_path / f"job.{ending}", POINTS=typed(points), OBSERVATIONS=typed(tapes))))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
@pytest.mark.parametrize(
    "opened",
    [
        None,  # dragged into QGIS
        "type=csv&delimiter=;&geomType=none",
        "type=csv&delimiter=;&geomType=none&decimalPoint=,",
        "type=csv&delimiter=;&geomType=none&detectTypes=no",
    ],
)
def test_delimited_text_with_semicolons_and_decimal_commas_is_read(tmp_path, opened, encoding):
    inputs = {}
    for name, table in zip(("POINTS", "OBSERVATIONS"), lists(NUMBERS)):
        path = tmp_path / f"{name}.csv"
        path.write_bytes(as_text(table).encode(encoding))
        inputs[name] = QgsVectorLayer(f"{path.as_uri()}?{opened}", name, "delimitedtext") if opened else str(path)
    assert_truth(run(inputs), NUMBERS)


def test_a_number_in_one_layer_is_the_text_in_the_other_but_007_is_not_7():
    points = [{**row, "id": NUMBERS[row["id"]]} for row in point_rows()]
    tapes = [{**row, "from": int(NUMBERS[row["from"]]), "to": f"{NUMBERS[row['to']]:.0f}"} for row in distance_rows()]
    assert_truth(run(quadrilateral(points, tapes)), NUMBERS)
    names = {"A": "7", "B": "007", "C": "07", "D": "7.5"}
    points = [{**row, "id": names[row["id"]]} for row in point_rows()]
    tapes = [{**row, "from": names[row["from"]], "to": names[row["to"]]} for row in distance_rows()]
    assert by_id(run(quadrilateral(points, tapes))["OUTPUT_POINTS"]).keys() == set(names.values())


def test_nulls_mean_the_defaults_and_numbers_may_be_text():
    points = [{**row, "role": row["role"] if row["id"] in "AB" else None, "height": None} for row in point_rows()]
    tapes = [{**row, "value": f" {row['value']:.5f} ".replace(".", ","), "use": None} for row in distance_rows()]
    tapes[0]["sigma"], tapes[1]["use"] = None, True
    results = run(quadrilateral(points, tapes), "RESIDUALS")
    assert_truth(results)
    sigmas = [row["sigma"] for row in rows(results["OUTPUT_RESIDUALS"])]
    assert sigmas[0] > 0.003 and sigmas[1:] == pytest.approx([0.003] * 4)


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson"])
def test_multipart_files_with_z_and_m_are_read(tmp_path, ending):
    import processing

    inputs = {}
    for name, source in quadrilateral(
        observations=[{"distance": r["value"], "wkt": r["wkt"]} for r in distance_rows()]
    ).items():
        for step, more in (("setzvalue", {"Z_VALUE": 0}), ("setmvalue", {}), ("promotetomulti", {})):
            source = processing.run(f"native:{step}", {"INPUT": source, "OUTPUT": "memory:", **more})["OUTPUT"]
        options, path = QgsVectorFileWriter.SaveVectorOptions(), str(tmp_path / f"{name}.{ending}")
        options.driverName = QgsVectorFileWriter.driverForExtension(ending)
        QgsVectorFileWriter.writeAsVectorFormatV3(source, path, QgsCoordinateTransformContext(), options)
        inputs[name] = QgsVectorLayer(path, name)
        inputs[name].setCrs(QgsCoordinateReferenceSystem())
    results = run(inputs)
    assert_truth(results)
    assert by_id(results["OUTPUT_POINTS"])["C"]["height"] is None


def plan_lines(bearing):
    """The boundary A–B–C–D as a parcel fabric has it, with an arc of radius 120 from B to C."""
    lines = []
    for start, end in ("AB", "BC", "CD", "DA"):
        (east, north), (to_east, to_north) = TRUTH[start], TRUTH[end]
        chord, azimuth = math.dist(TRUTH[start], TRUTH[end]), math.atan2(to_east - east, to_north - north)
        curve = {"Radius": -120.0, "ArcLength": 240 * math.asin(chord / 240)} if start == "B" else {"Distance": chord}
        drawn = [next(row["wkt"] for row in point_rows() if row["id"] == name)[6:-1] for name in (start, end)]
        drawn[1:1] = ["102 41"] * (start == "B")
        line = {**bearing(math.degrees(azimuth) % 360), "Distance": None, **curve}
        lines.append({**line, "Shape_Length": 1.0, "wkt": f"LINESTRING({', '.join(drawn)})"})
    return lines


def quadrant(azimuth):
    angle = min(azimuth % 180, -azimuth % 180) * 3600
    sexagesimal = f"{angle // 3600:.0f}°{angle % 3600 // 60:02.0f}'{angle % 60:05.2f}\""
    return {"Direction": f"{'S' if 90 < azimuth < 270 else 'N'}{sexagesimal}{'E' if azimuth < 180 else 'W'}"}


@pytest.mark.parametrize("bearing", [quadrant, lambda azimuth: {"Direction": azimuth}])
def test_a_cogo_table_with_radius_and_arc_length_is_read(bearing):
    results = run(quadrilateral(observations=plan_lines(bearing)))
    assert_truth(results)
    assert results["REDUNDANCY"] == 4


def test_parcels_in_another_crs_keep_their_areas():
    import processing

    parcels = str(EXAMPLE / "parcels.geojson")
    moved = processing.run("native:reprojectlayer", {"INPUT": parcels, "TARGET_CRS": "EPSG:3857", "OUTPUT": "memory:"})
    own, other = (
        rows(run({**example(), "PARCELS": p}, "PARCELS")["OUTPUT_PARCELS"]) for p in (parcels, moved["OUTPUT"])
    )
    assert [row["area"] for row in other] == pytest.approx([row["area"] for row in own], abs=0.01)
    assert {row["verdict"] for row in other} == {"pass"}


@pytest.mark.parametrize(
    ("crs", "origin", "lengths", "scale"),
    [
        ("EPSG:2264", (2_000_000, 700_000), None, 1.0),  # US survey feet
        ("EPSG:2222", (700_000, 900_000), None, 1.0),  # international feet
        ("EPSG:2264", (2_000_000, 700_000), "m", 3937 / 1200),
        ("EPSG:2222", (700_000, 900_000), "m", 1 / 0.3048),
    ],
)
def test_feet_stay_feet_and_the_two_feet_are_kept_apart(crs, origin, lengths, scale):
    size = 100  # large enough for two parts in a million to show
    places = {
        k: (origin[0] + size * scale * e + (k in "CD"), origin[1] + size * scale * n) for k, (e, n) in TRUTH.items()
    }
    points = [{**row, "wkt": "POINT({!r} {!r})".format(*places[row["id"]])} for row in point_rows()]
    tapes = [{"from": row["from"], "to": row["to"], "distance": size * row["value"]} for row in distance_rows()]
    inputs = {"POINTS": layer("Point", "marks", points, crs), "OBSERVATIONS": layer("None", "tapes", tapes)}
    assert_truth(run({**inputs, "DISTANCES": "grid", "LENGTHS": lengths}), scale=size * scale, origin=origin)


def test_a_local_grid_that_qgis_takes_for_degrees_is_refused():
    points = [{**row, "wkt": row["wkt"].replace(" ", " 10")} for row in point_rows()]
    with pytest.raises(QgsProcessingException, match="WGS 84"):
        run({**quadrilateral(), "POINTS": layer("Point", "marks", points, "EPSG:4326")})
