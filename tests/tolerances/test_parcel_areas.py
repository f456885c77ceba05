import json
import math

import numpy as np
import pytest
from field_book import FieldBook, findings
from lots import HEXAGON, SQUARE, checked, lot, positioned, ring, shot
from pyproj import Geod, Transformer
from shapely import wkt
from shapely.geometry import Polygon

from misclose.solver.model.messages import InputError
from misclose.solver.model.network import Parcel
from misclose.solver.model.units import Units

SWISS = {name: (2_760_000 + east, 1_100_000 + north, 2000) for name, (east, north) in SQUARE.items()}


def first(result):
    return result.table("parcels").rows()[0]


def geojson(folder, corners, crs=None, **properties):
    geometry = {"type": "Polygon", "coordinates": [[*map(list, corners), list(corners[0])]]}
    document = {"type": "FeatureCollection", "features": [{"properties": properties, "geometry": geometry}]}
    if crs:
        document["crs"] = {"type": "name", "properties": {"name": crs}}
    (folder / "lots.geojson").write_text(json.dumps(document))
    return str(folder / "lots.geojson")


@pytest.mark.parametrize("names", ["1234", "4321"])
def test_a_30_m_square_with_independent_10_mm_coordinates_has_a_sigma_of_042(names):
    parcel = first(checked(positioned(SQUARE), lot(SQUARE, names)))
    assert (parcel["area"], parcel["sigma_area"]) == pytest.approx((900, 0.3 * 2**0.5))
    assert (parcel["verdict"], parcel["points"], parcel["perimeter"]) == ("pass", list(names), pytest.approx(120))


def test_without_parcels_and_rule_the_tables_are_there_and_empty():
    result = checked(positioned(SQUARE))
    assert len(result.table("parcels")) == len(result.table("rule_checks")) == 0
    assert result.summary["rule"] is None


def test_the_sigma_of_an_area_with_an_arc_follows_from_the_full_covariance():
    result = checked(shot(HEXAGON), lot(HEXAGON, "123456", sweep=[0, -0.8, 0, 0.5, 0, 0]))

    def area(corners):
        total = Polygon(corners).area
        for edge, angle, sign in ((1, 0.8, 1), (3, 0.5, -1)):
            radius = math.dist(corners[edge], corners[edge + 1]) / (2 * math.sin(angle / 2))
            total += sign * radius**2 * (angle - math.sin(angle)) / 2
        return total

    corners = np.array(list(HEXAGON.values()), dtype=float)
    slopes = np.array(
        [(area(corners + step) - area(corners - step)) / 2e-3 for step in 1e-3 * np.eye(12).reshape(12, 6, 2)]
    )
    index = result.adjustment.network.points.index
    covariance = result.adjustment.covariance_matrix(
        np.array([3 * index[n] + axis for n in HEXAGON for axis in (0, 1)])
    )
    parcel = first(result)
    assert (parcel["area"], parcel["sigma_area"]) == pytest.approx(
        (area(corners), (slopes @ covariance @ slopes) ** 0.5)
    )
    assert wkt.loads(parcel["wkt"]).area == pytest.approx(parcel["area"], abs=0.3)


def test_holes_are_taken_off_and_parts_added():
    truth = {**SQUARE, "a": (5, 5), "b": (15, 5), "c": (5, 15), "x": (50, 0), "y": (60, 0), "z": (60, 20)}
    parts = [[ring(truth, "1234"), ring(truth, "abc")], [ring(truth, "zyx")]]
    parcel = first(checked(positioned(truth), Parcel("Lot", parts)))
    assert (parcel["area"], wkt.loads(parcel["wkt"]).area) == pytest.approx((950, 950))
    # Each corner contributes σ² times the square of half the line between its neighbours.
    assert parcel["sigma_area"] == pytest.approx(0.01 / 2 * (4 * 1800 + 400 + 1000) ** 0.5)


def test_two_half_circles_make_a_round_parcel():
    parcel = first(checked(positioned(SQUARE), lot(SQUARE, "12", sweep=[math.pi, math.pi])))
    assert (parcel["area"], parcel["perimeter"]) == pytest.approx((math.pi * 225, math.pi * 30))


def test_an_arc_drawn_as_short_chords_is_recognised():
    arc = [
        (round(30 + 15 * math.sin(t), 3), round(15 - 15 * math.cos(t), 3)) for t in np.linspace(0, math.pi, 181)[1:-1]
    ]
    result = checked(positioned(SQUARE), lot(SQUARE, ["1", "2", *arc, "3", "4"]))
    assert (first(result)["area"], first(result)["verdict"]) == (pytest.approx(900 + math.pi * 112.5, abs=0.02), "pass")
    assert findings(result, "arcs_recognised")


@pytest.mark.parametrize(
    ("vertices", "area"), [(["1", "2", (33, 31), "4"], None), (["1", (12, 0), "2", "3", "4"], pytest.approx(900))]
)
def test_a_vertex_without_a_point_is_reported_and_never_passes(vertices, area):
    result = checked(positioned(SQUARE), lot(SQUARE, vertices))
    assert [first(result)[key] for key in ("area", "unmatched", "verdict")] == [area, 1, "unchecked"]
    place = next(vertex for vertex in vertices if isinstance(vertex, tuple))
    assert f"({place[0]}.000, {place[1]}.000)" in findings(result, "vertex_without_point")[0].message


def test_vertices_on_rough_given_positions_move_to_the_adjusted_points():
    book = shot(HEXAGON).rough(*HEXAGON, off=3.0)
    points = book.build().points
    parcel = first(checked(book, lot(dict(zip(points.ids, points.position)), "123456")))
    assert (parcel["area"], parcel["verdict"]) == (pytest.approx(Polygon([*HEXAGON.values()]).area), "pass")


@pytest.mark.parametrize(("further", "vertex"), [({}, (30.3, 30)), ({"9": (30.16, 30)}, (30.07, 30))])
def test_a_stray_or_ambiguous_vertex_does_not_pass(further, vertex):
    result = checked(positioned({**SQUARE, **further}), lot(SQUARE, ["1", "2", vertex, "4"]))
    assert first(result)["verdict"] == "unchecked"
    assert "point 3" in findings(result, "vertex_doubtful")[0].message


def test_an_unchecked_or_undetermined_corner_never_passes():
    parcel = first(checked(shot(HEXAGON, once="3"), lot(HEXAGON, "123456")))
    assert (parcel["verdict"], parcel["message"]) == ("unchecked", "Nothing checks corner 3.")
    book = shot(HEXAGON)
    book.truth["7"] = np.array([0.0, 40, 0])
    book.rough("7", off=0).measure("distance", "A", "7")
    parcel = first(checked(book, lot(book.truth, "1234567")))
    assert (parcel["verdict"], parcel["area"], parcel["sigma_area"]) == ("unchecked", None, None)


def test_a_mistake_at_a_corner_fails_its_parcel():
    book = shot(HEXAGON)
    book.measure("distance", "2", "3", error=0.09)
    assert first(checked(book, lot(HEXAGON, "123456")))["verdict"] == "fail"


def test_swapped_corners_that_cross_the_boundary_fail():
    book = positioned({**SQUARE, "2": SQUARE["3"], "3": SQUARE["2"]})
    drawn = {name: (east + 2, north) for name, (east, north) in SQUARE.items()}
    for name, place in drawn.items():
        book.point(name, *place)
    result = checked(book, lot(drawn, "1234"))
    assert (first(result)["verdict"], findings(result, "parcel_invalid")[0].level) == ("fail", "error")


@pytest.mark.parametrize(("recorded", "verdict"), [(899.0, "pass"), (899.1, "fail"), (900.13, "pass"), (902.0, "fail")])
def test_a_recorded_area_may_differ_by_three_sigmas_and_its_last_digit(recorded, verdict):
    result = checked(positioned(SQUARE, 0.001), lot(SQUARE, "1234", recorded=recorded))
    assert first(result)["verdict"] == result.verdict == verdict


def test_ground_areas_agree_with_the_geodesic_area_raised_to_their_height():
    book = positioned(SWISS)
    for name, place in SWISS.items():
        book.point(name, *place)
    degrees = Transformer.from_crs(2056, 4150, always_xy=True).transform(*np.array(list(SWISS.values())).T[:2])
    ground = abs(Geod(ellps="bessel").polygon_area_perimeter(*degrees)[0]) * (1 + 2000 / 6_378_800) ** 2
    for options, area in (({}, ground), ({"areas": "grid"}, 900), ({"distances": "grid"}, 900)):
        parcel = first(checked(book, lot(SWISS, "1234"), network={"crs": "EPSG:2056"}, **options))
        assert (parcel["area"], parcel["grid_area"]) == pytest.approx((area, 900), abs=0.003)


@pytest.mark.parametrize(("code", "stated"), [(2056, None), (2056, "EPSG:2056"), (4326, None), (32632, "EPSG:32632")])
def test_geojson_finds_its_corners_in_any_crs(tmp_path, code, stated):
    corners = [Transformer.from_crs(2056, code, always_xy=True).transform(*place[:2]) for place in SWISS.values()]
    path = geojson(tmp_path, corners, stated, id=12.0)
    parcel = first(checked(positioned(SWISS), network={"crs": "EPSG:2056"}, parcels=path, areas="grid"))
    assert (parcel["id"], parcel["points"], parcel["area"]) == ("12", list("1234"), pytest.approx(900))


@pytest.mark.parametrize(
    ("properties", "square_feet"),
    [({"AREA": 900}, 900), ({"area": "1,900 sq ft"}, 1900), ({"acres": 0.5}, 21_780), ({"recorded_area": 0}, None)],
)
def test_recorded_areas_take_the_unit_of_their_name_or_of_the_survey(tmp_path, properties, square_feet):
    path = geojson(tmp_path, list(SQUARE.values()), id="007", **properties)
    parcel = first(checked(positioned(SQUARE), network={"units": Units(length="ft")}, parcels=path))
    assert (parcel["id"], parcel["area"]) == ("007", pytest.approx(900 * 0.3048**2))
    assert parcel["recorded_area"] == (square_feet and pytest.approx(square_feet * 0.3048**2))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("id,east", "is not GeoJSON"),
        ("[1]", "not GeoJSON"),
        ('{"type": "Point", "coordinates": [1, 2]}', "no polygon"),
        ('{"type": "Polygon", "coordinates": [[1, 2], [3, 4]]}', "feature 1: the coordinates"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [0, 0]]]}', "2 corners"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, null], [2, 0]]]}', "no coordinates"),
        ('{"type": "Polygon", "crs": "EPSG:4326", "coordinates": [[[0, 0], [1, 1], [2, 0]]]}', "--crs"),
    ],
)
def test_a_damaged_parcel_file_is_refused_with_its_cause(tmp_path, text, complaint):
    (tmp_path / "lots.json").write_text(text)
    with pytest.raises(InputError, match=complaint):
        checked(positioned(SQUARE), parcels=str(tmp_path / "lots.json"))


def test_degenerate_parcels_fail_and_a_levelling_net_leaves_them_unchecked():
    parcels = [Parcel("none", []), lot(SQUARE, "11", "dot"), lot(SQUARE, "12", "line"), lot(SQUARE, "1234")]
    assert list(checked(positioned(SQUARE), *parcels).table("parcels")["verdict"]) == ["fail"] * 3 + ["pass"]
    book = FieldBook({"A": (0, 0, 1), "B": (0, 0, 2)})
    book.point("A", height=1, role="fixed")
    book.traverse("A", "B", kinds=["height_difference"])
    assert first(checked(book, parcels[-1], rule="alta"))["verdict"] == "unchecked"


def test_a_fixed_corner_that_nothing_reaches_is_named():
    book = shot({name: SQUARE[name] for name in "123"})
    book.point("4", *SQUARE["4"], role="fixed")
    result = checked(book, lot(SQUARE, "1234"))
    assert first(result)["area"] == pytest.approx(900)
    assert findings(result, "corner_unobserved")[0].points == ("4",)


def test_the_headline_of_a_survey_that_passes_counts_its_unchecked_parcels():
    result = checked(positioned(SQUARE), lot(SQUARE, [*"1234", (-9, 20)]), lot(SQUARE, "1234", "Other"))
    assert result.headline == "The survey passes, but leaves 1 parcel unchecked."
