"""The error figure, the plan, suggestions and refraction, as Processing algorithms."""

import math

import pytest
from survey_layers import by_id, layer, rows, run

CRS = "EPSG:2056"
PLACES = {"A": (2.6e6, 1.2e6), "B": (2.6e6 + 100, 1.2e6), "C": (2.6e6 + 20, 1.2e6 + 130), "P": (2.6e6 + 60, 1.2e6 + 50)}


def marks(**further):
    features = [
        {"id": name, "role": "free" if name == "P" else "fixed", **further, "wkt": f"POINT({east} {north})"}
        for name, (east, north) in PLACES.items()
    ]
    return layer("Point", "marks", features, CRS)


def outputs(*names):
    return {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in names}


def test_the_error_figure_is_drawn_enlarged_around_its_point():
    taped = [{"from": name, "to": "P", "distance": math.dist(PLACES[name], PLACES["P"]) + 0.003} for name in "ABC"]
    parameters = {"POINTS": marks(), "OBSERVATIONS": layer("None", "tapes", taped), "DISTANCES": "grid"}
    sinks = outputs("ERROR_FIGURE", "PARTIAL_SOLUTIONS", "POSITION_LINES", "FIGURE_ELLIPSE")
    result = run({**parameters, **sinks, "POINT": "P", "EXAGGERATION": 1000}, algorithm="misclose:errorfigure")
    centre, solutions = rows(result["OUTPUT_ERROR_FIGURE"])[0]["vertices"][0], rows(result["OUTPUT_PARTIAL_SOLUTIONS"])
    assert len(solutions) >= 2 and len(lines := rows(result["OUTPUT_POSITION_LINES"])) == 3
    for dot in solutions:
        assert dot["vertices"][0][0] - centre[0] == pytest.approx(1000 * dot["offset_east"], abs=1e-6)
        assert sum(line["geometry"].distance(dot["geometry"]) < 1e-6 for line in lines) == 2


def test_drawn_lines_without_values_give_ellipses_and_a_suggestion():
    drawn = [
        {"kind": kind, "wkt": "LINESTRING({} {}, {} {})".format(*PLACES["A"], *PLACES[target])}
        for kind, target in (("direction", "B"), ("direction", "P"), ("distance", "P"))
    ]
    parameters = {"POINTS": marks(), "OBSERVATIONS": layer("LineString", "lines", drawn, CRS), "SUGGEST": 1}
    result = run({**parameters, **outputs("ELLIPSES", "LINES", "SUGGESTIONS")}, algorithm="misclose:plan")
    assert result["VERDICT"] == "weak" and by_id(result["OUTPUT_ELLIPSES"])["P"]["ellipse_major"] > 0.003
    assert {row["status"] for row in rows(result["OUTPUT_LINES"])} == {"unchecked"}
    (suggestion,) = rows(result["OUTPUT_SUGGESTIONS"])
    assert suggestion["checks"] == "P" and suggestion["vertices"][1] == pytest.approx(PLACES["P"])


def test_refraction_is_mapped_by_station():
    # Between equal heights a zenith angle exceeds a right one by (1 − k) times half the angle at the earth's centre.
    given = {"A": 0.05, "B": 0.2, "C": 0.3}
    sights = [
        {"from": start, "to": end, "zenith": 90 + math.degrees((1 - k) * 5 / 6371 / 2), "length": 5}
        for start, k in given.items()
        for end in PLACES
        if end != start
    ]
    parameters = {"POINTS": marks(height=0.0), "OBSERVATIONS": layer("None", "sights", sights), "ANGLES": "deg"}
    result = run({**parameters, "REFRACTION": "station", **outputs("REFRACTION")}, algorithm="misclose:adjust")
    stations = rows(result["OUTPUT_REFRACTION"])
    assert {row["station"]: row["k"] for row in stations} == pytest.approx(given, abs=1e-5)
    assert stations[0]["vertices"][0] == pytest.approx(PLACES["A"])
