"""Error-free observations made on the ellipsoid must give back the truth, in whatever CRS."""

import math

import numpy as np
import pyproj
import pytest
from field_book import by_id, findings

from misclose.solver.model.builder import NetworkBuilder
from misclose.solver.model.messages import InputError
from misclose.solver.model.options import Options
from misclose.solver.pipeline import adjust

PLACES = {
    "EPSG:2056": (9.9, 46.6),  # oblique Mercator
    "EPSG:32632": (11.9, 60.0),  # the edge of a UTM zone
    "EPSG:2227": (-121.0, 37.9),  # US survey feet
    "EPSG:2222": (-110.0, 33.0),  # international feet
    "EPSG:2048": (19.8, -33.5),  # west, south
    "EPSG:2065": (33.0, 49.8),  # south, west; longitudes from Ferro
    "EPSG:31467": (10.3, 50.0),  # north before east
    "EPSG:27572": (1.5, 45.0),  # gon from Paris
    "EPSG:3031": (100.0, -72.0),  # polar
    "EPSG:3068": (13.2, 52.4),  # Cassini
    "EPSG:4326": (179.99, -16.8),  # across the date line
    "EPSG:3857": (10.0, 59.0),
    "EPSG:3395": (10.0, 59.0),  # conformal, but at twice the scale
    "EPSG:3035": (25.0, 62.0),  # Lambert azimuthal
    "EPSG:25832+5783": (9.5, 51.0),
}
# Azimuth from the first point in degrees, distance and height in metres.
LAYOUT = {"A": (0, 0, 900), "B": (80, 5200, 1350), "C": (30, 3100, 2100), "D": (130, 2800, 700), "E": (60, 300, 960)}
LINES = ["AB", "AC", "AD", "AE", "CA", "CB", "CD", "CE", "DB", "DE", "DA"]


class Earth:
    def __init__(self, code):
        crs = pyproj.CRS(code)
        crs = crs.sub_crs_list[0] if crs.is_compound else crs
        self.code, self.geod = code, crs.get_geod()
        self.unit = 1.0 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
        per_degree = math.radians(1) / crs.geodetic_crs.axis_info[0].unit_conversion_factor
        project = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform
        cartesian = pyproj.Transformer.from_pipeline(f"+proj=cart +a={self.geod.a} +b={self.geod.b}").transform
        self.place = {name: (*self.geod.fwd(*PLACES[code], *at[:2])[:2], at[2]) for name, at in LAYOUT.items()}
        self.given = {
            n: (*project(p[0] * per_degree, p[1] * per_degree), p[2] / self.unit) for n, p in self.place.items()
        }
        self.xyz = lambda name, above=0.0: np.array(cartesian(*np.add(self.place[name], (0, 0, above))))
        self.metre = 1 / 111_000 if crs.is_geographic else 1 / self.unit

    def builder(self, fixed, heights=True):
        builder = NetworkBuilder()
        for name, (east, north, height) in self.given.items():
            if name in fixed:
                builder.point(name, east, north, height, role="fixed")
            elif heights:
                builder.point(name, height=height)
        return builder

    def azimuth(self, line):
        return math.radians(self.geod.inv(*self.place[line[0]][:2], *self.place[line[1]][:2])[0])

    def level_distance(self, line):
        """Between the two plumb lines at the mean height of the ends."""
        middle = (self.place[line[0]][2] + self.place[line[1]][2]) / 2
        start, end = (self.xyz(name, middle - self.place[name][2]) for name in line)
        chord = np.linalg.norm(end - start)
        return chord * (1 + (chord / 6.38e6) ** 2 / 24)

    def slope_and_zenith(self, line, instrument, target, k):
        sight = self.xyz(line[1], target) - self.xyz(line[0], instrument)
        slope, up = np.linalg.norm(sight), (self.xyz(line[0], 1000) - self.xyz(line[0])) / 1000
        return slope, math.acos(sight @ up / slope) - k * self.level_distance(line) / (2 * 6.38e6)

    def assert_true(self, result, axes=2):
        for name in LAYOUT:
            found = [by_id(result)[name][axis] for axis in ("east", "north", "height")]
            np.testing.assert_allclose(found[:2], self.given[name][:2], atol=2e-4 * self.metre, rtol=0)
            np.testing.assert_allclose(found[2:axes], self.given[name][2:axes], atol=5e-4 / self.unit, rtol=0)
        assert result.summary["variance_factor"] < 0.01
        assert not findings(result, "outside_crs")


@pytest.mark.parametrize("code", PLACES)
def test_ground_distances_angles_and_true_azimuths(code):
    earth = Earth(code)
    builder = earth.builder("A")
    for line in LINES:
        builder.observation("distance", *line, earth.level_distance(line))
        builder.observation("direction", *line, earth.azimuth(line) - 1.0)
    builder.observation("angle", "B", "C", earth.azimuth("BC") - earth.azimuth("BD"), back="D")
    builder.observation("azimuth", "D", "B", earth.azimuth("DB"))
    builder.observation("azimuth", "C", "MARK", 0.7)
    builder.observation("direction", "C", "MARK", 0.7 - 1.0)
    result = adjust(builder.build(crs=code), Options(north="true"))
    earth.assert_true(result)
    assert {"ground_to_grid", "reduction_height", "arc_to_chord", "convergence"} <= {f.code for f in result.findings}
    in_own_plane = code not in ("EPSG:4326", "EPSG:3857", "EPSG:3395", "EPSG:3035", "EPSG:3068")
    assert bool(findings(result, "working_plane")) != in_own_plane


def spatial_network(earth, k):
    builder = earth.builder("AB", heights=False)
    for line in LINES:
        slope, zenith = earth.slope_and_zenith(line, 1.6, 2.1, k[line[0]])
        builder.observation("direction", *line, earth.azimuth(line))
        builder.observation("slope_distance", *line, slope, instrument_height=1.6, target_height=2.1)
        builder.observation("zenith", *line, zenith, instrument_height=1.6, target_height=2.1)
    return builder.build(crs=earth.code)


@pytest.mark.parametrize("code", PLACES)
def test_slope_distances_and_zenith_angles_with_curvature_and_refraction(code):
    earth = Earth(code)
    result = adjust(spatial_network(earth, dict.fromkeys("ACD", 0.13)))
    earth.assert_true(result, axes=3)
    assert "k 0.13" in findings(result, "refraction")[0].message


def test_refraction_is_estimated_per_station():
    earth, k = Earth("EPSG:2056"), {"A": 0.2, "C": 0.05, "D": -0.1}
    result = adjust(spatial_network(earth, k), Options(refraction="station"))
    earth.assert_true(result, axes=3)
    assert {row["name"]: row["k"] for row in result.table("refraction").rows()} == pytest.approx(k, abs=1e-3)


def test_refraction_that_cannot_be_estimated_takes_the_default_and_says_so():
    earth = Earth("EPSG:2056")
    builder = earth.builder("AB", heights=False)
    for line in ("AB", "AC"):
        builder.observation("direction", *line, earth.azimuth(line))
    builder.observation("distance", "A", "C", earth.level_distance("AC"))
    builder.observation("zenith", "A", "C", earth.slope_and_zenith("AC", 0, 0, 0.13)[1])
    result = adjust(builder.build(crs=earth.code), Options(refraction="network"))
    assert by_id(result)["C"]["height"] == pytest.approx(2100, abs=1e-3)
    assert result.table("refraction").rows() == [{"name": "network", "k": 0.13, "sigma": None, "station": None}]
    assert findings(result, "refraction_not_estimated")


@pytest.mark.parametrize("code", ["EPSG:32632", "EPSG:2227", "EPSG:2048", "EPSG:4326", "EPSG:3035"])
def test_gnss_vectors_and_positions(code):
    earth = Earth(code)
    builder = NetworkBuilder()
    for name in "AB":
        for kind, value in zip(("east", "north", "height"), earth.given[name]):
            builder.observation(kind, name, None, value)
    for line in LINES:
        for kind, value in zip(("delta_x", "delta_y", "delta_z"), earth.xyz(line[1]) - earth.xyz(line[0])):
            builder.observation(kind, *line, value)
    earth.assert_true(adjust(builder.build(crs=code)), axes=3)


@pytest.mark.parametrize("code", ["EPSG:32632", "EPSG:2227", "EPSG:3068", "EPSG:3035"])
def test_grid_distances_and_bearings_are_those_of_the_grid_itself(code):
    earth = Earth(code)
    builder = earth.builder("A")
    for start, end in LINES:
        east, north = np.subtract(earth.given[end], earth.given[start])[:2] * earth.unit
        builder.observation("distance", start, end, math.hypot(east, north))
        builder.observation("azimuth", start, end, math.atan2(east, north))
    earth.assert_true(adjust(builder.build(crs=code), Options(distances="grid")))


def test_the_ground_height_serves_where_points_have_none():
    builder = NetworkBuilder()
    builder.point("A", 2_600_000, 1_200_000, role="fixed")  # Bern, where the Swiss grid has scale 1
    builder.observation("azimuth", "A", "B", math.pi / 2)
    builder.observation("distance", "A", "B", 1000.0)
    network = builder.build(crs="EPSG:2056")
    assert by_id(adjust(network, Options(ground_height=1500)))["B"]["east"] == pytest.approx(2_600_999.765, abs=1e-3)
    assert findings(adjust(network), "reduction_height")[0].level == "warning"


def test_coordinates_given_as_true_east_and_north_in_a_south_pointing_crs_are_recognised():
    earth = Earth("EPSG:2048")
    earth.given = {name: (-west, -south, height) for name, (west, south, height) in earth.given.items()}
    earth.assert_true(adjust(spatial_network(earth, dict.fromkeys("ACD", 0.13))), axes=3)


def test_coordinates_that_do_not_belong_to_the_crs_are_not_passed_over():
    builder = NetworkBuilder()
    builder.point("A", 1000, 5000, role="fixed")
    builder.observation("azimuth", "A", "B", 1.0)
    builder.observation("distance", "A", "B", 100.0)
    assert findings(adjust(builder.build(crs="EPSG:25832")), "outside_crs")
    with pytest.raises(InputError, match="cannot be in WGS 84"):
        adjust(builder.build(crs="EPSG:4326"))
    with pytest.raises(InputError, match="not known"):
        adjust(builder.build(crs="EPSG:1"))


def test_a_triangle_of_fifty_kilometres_needs_no_rough_position():
    places = {"A": (15.0, 47.0), "B": (15.7, 47.1), "C": (15.3, 47.5)}
    geod, grid = pyproj.Geod(ellps="WGS84"), pyproj.Transformer.from_crs(4326, 32633, always_xy=True).transform
    builder = NetworkBuilder()
    for name in "AB":
        builder.point(name, *grid(*places[name]), role="fixed")
    for start, end in ("AB", "AC", "BA", "BC", "CA", "CB"):
        builder.observation(
            "direction", start, end, math.radians(geod.inv(*places[start], *places[end])[0]), sigma=2e-6
        )
    point = by_id(adjust(builder.build(crs="EPSG:32633")))["C"]
    assert (point["east"], point["north"]) == pytest.approx(grid(*places["C"]), abs=2e-4)


@pytest.mark.parametrize("placeholder", [0, -9999])
def test_heights_that_only_fill_the_column_do_not_override_the_ground_height(placeholder):
    builder = NetworkBuilder()
    builder.point("A", 2_600_000, 1_200_000, placeholder, role="fixed")
    builder.point("B", height=placeholder)
    builder.observation("azimuth", "A", "B", math.pi / 2)
    builder.observation("distance", "A", "B", 1000.0)
    result = adjust(builder.build(crs="EPSG:2056"), Options(ground_height=1500))
    assert by_id(result)["B"]["east"] == pytest.approx(2_600_999.765, abs=1e-3)
    assert "placeholders" in findings(result, "reduction_height")[0].message


def test_a_ground_height_that_the_points_own_heights_override_is_not_passed_over():
    result = adjust(spatial_network(Earth("EPSG:2056"), dict.fromkeys("ACD", 0.13)), Options(ground_height=100))
    assert findings(result, "reduction_height")[0].level == "warning"


def test_a_steep_network_whose_control_has_no_heights_is_reduced_around_the_ground_height():
    earth = Earth("EPSG:2056")
    network = spatial_network(earth, dict.fromkeys("ACD", 0.13))
    network = network.with_points(slice(None), position=network.points.position * [1, 1, np.nan])
    earth.assert_true(adjust(network, Options(ground_height=np.mean([height for *_, height in LAYOUT.values()]))))


def resection(kind, reversed_target=None):
    """Error-free readings from true north, at a new point on the British grid, far from its meridian."""
    places = {"P": (200_000, 800_000), "A": (200_300, 800_100), "B": (199_800, 800_250), "C": (199_900, 799_700)}
    places["D"] = (200_250, 799_600)
    crs, builder = pyproj.CRS(27700), NetworkBuilder()
    on_earth = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform
    lines = {name: crs.get_geod().inv(*on_earth(*places["P"]), *on_earth(*places[name])) for name in "ABCD"}
    for name, (azimuth, _, _) in lines.items():
        builder.point(name, *places[name], role="fixed")
        builder.observation(kind, "P", name, math.radians(azimuth + 180 * (name == reversed_target)) % math.tau)
    return builder


def test_a_built_network_takes_the_crs_of_the_options():
    point = by_id(adjust(resection("azimuth").build(), Options(crs="EPSG:27700", north="true")))["P"]
    assert (point["east"], point["north"]) == pytest.approx((200_000, 800_000), abs=1e-3)


@pytest.mark.parametrize("target", "ABCD")
def test_a_point_that_a_mistake_drives_off_the_earth_leaves_a_result(target):
    result = adjust(resection("direction", target).build(crs="EPSG:27700"))
    assert result.verdict == "fail" and result.table("suspects")["cause"][0] == "reversed"
