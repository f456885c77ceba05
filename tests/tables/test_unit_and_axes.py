"""What a table leaves open is settled by the network, or asked about."""

from itertools import permutations, product

import numpy as np
import pytest
from table_surveys import adjusted, as_text, codes, read, traverse, traverse_tables, written

from misclose.solver.model.messages import InputError


def with_error(survey, row, size):
    truth, control, rows = survey
    return truth, control, [(*given[:4], given[4] + size * (index == row)) for index, given in enumerate(rows)]


@pytest.mark.parametrize("notation", ["gon", "deg", "dmmss", "mil", "rad", "dashes", "blanks", "signs"])
def test_one_traverse_in_each_notation_gives_the_true_coordinates(tmp_path, notation):
    survey = traverse()
    found = adjusted(read(tmp_path, *traverse_tables(survey, notation)))
    for name, place in survey[0].items():
        np.testing.assert_allclose(found[name], place, atol=1e-4)


@pytest.mark.parametrize("unit", ["gon", "deg", "dmmss"])
@pytest.mark.parametrize(("row", "size"), [(2, 180), (3, 27), (4, 9)])
def test_the_unit_is_found_in_spite_of_a_gross_error(tmp_path, unit, row, size):
    survey = with_error(traverse(seed=1, legs=4, noise=1), row, size)
    assert read(tmp_path, *traverse_tables(survey, unit)).units.angle == unit


def test_one_mistyped_number_does_not_rule_out_the_right_unit(tmp_path):
    points, observations = traverse_tables(traverse(noise=1), "deg")
    network = read(tmp_path, points, observations + "angle,T2,T1,T3,912.5\n")
    assert network.units.angle == "deg"
    assert "beyond_circle" in codes(network)


@pytest.mark.parametrize("unit", ["gon", "deg", "dmmss"])
def test_an_open_traverse_in_plain_numbers_is_asked_about(tmp_path, unit):
    tables = traverse_tables(traverse(closed=False), unit)
    with pytest.raises(InputError, match="--angles gon or --angles deg"):
        read(tmp_path, *tables)
    assert read(tmp_path, *tables, angles=unit).units.angle == unit


def test_drawn_coordinates_settle_the_unit_of_an_open_traverse(tmp_path):
    assert read(tmp_path, *traverse_tables(traverse(closed=False), "gon", rough=0.5)).units.angle == "gon"


def test_a_long_traverse_is_followed_until_it_closes(tmp_path):
    assert read(tmp_path, *traverse_tables(traverse(legs=150, noise=1), "deg")).units.angle == "deg"


@pytest.mark.parametrize("rough", [None, 0.5])
@pytest.mark.parametrize("swap", [False, True])
def test_x_and_y_are_settled_by_the_fit_together_with_the_unit(tmp_path, swap, rough):
    survey = traverse(seed=2)
    network = read(tmp_path, *traverse_tables(survey, "deg", rough, header="XY", swap=swap))
    assert network.points.position[0, :2].tolist() == survey[0]["T0"].tolist()
    assert "axes_detected" in codes(network)


def test_x_and_y_are_settled_by_the_area_of_the_crs(tmp_path):
    network = read(tmp_path, "id,x,y\nA,1200000,2600000\n", crs="EPSG:2056")
    assert network.points.position[0, :2].tolist() == [2600000, 1200000]


def test_x_and_y_are_asked_about_where_the_mirror_image_fits_too(tmp_path):
    tables = "id,x,y,role,sigma_x\nA,0,0,fixed,\nB,30,40,weighted,7\n", "from,to,distance\nA,B,50\n"
    with pytest.raises(InputError, match="--axes en"):
        read(tmp_path, *tables)
    points = read(tmp_path, *tables, axes="ne").points
    assert (points.position[1, :2].tolist(), points.sigma[1, 1]) == ([40, 30], 0.007)


def test_many_valid_minutes_and_seconds_show_packed_degrees_but_half_degrees_do_not(tmp_path):
    assert read(tmp_path, *traverse_tables(traverse(legs=60, closed=False), "dmmss")).units.angle == "dmmss"
    compass = "from,to,bearing,distance\n" + "".join(f"{k},{k + 1},{5 * k}.5,10\n" for k in range(60))
    with pytest.raises(InputError, match="--angles deg or --angles dmmss"):
        read(tmp_path, compass)


PLACES = {
    "A": (1000, 1000),
    "B": (1300, 1020),
    "F": (1420, 1170),
    "C": (1320, 1310),
    "D": (990, 1290),
    "E": (1150, 1160),
}


def braced(unit, exchanged="", stretch=1.0, zeros=(17,)):
    """Every line is observed from both ends, in one round per zero of the circle. A, B and F are control."""
    points = [(name, *PLACES[name][:: -1 if name in exchanged else 1], "fixed") for name in "ABF"]
    rows = []
    for (station, target), zero in product(permutations(PLACES, 2), zeros):
        east, north = np.subtract(PLACES[target], PLACES[station])
        direction = written(np.degrees(np.arctan2(east, north)) + zero, unit)
        rows.append((station, target, direction, stretch * np.hypot(east, north)))
    return as_text([("id", "east", "north", "role"), *points]), as_text(
        [("from", "to", "direction", "distance"), *rows]
    )


@pytest.mark.parametrize("unit", ["gon", "deg"])
@pytest.mark.parametrize("fault", [{"exchanged": "B"}, {"exchanged": "ABF"}, {"stretch": 1 / 0.3048}])
def test_the_angles_show_their_unit_in_spite_of_wrong_control_or_lengths(tmp_path, unit, fault):
    assert read(tmp_path, *braced(unit, **fault)).units.angle == unit


def test_a_wrong_control_height_does_not_hide_the_unit(tmp_path):
    points = "id,east,north,height,role\nA,0,0,100,fixed\nB,300,0,0,fixed\n"
    sights = f"from,to,zenith,slope_distance\nA,B,{np.degrees(np.arctan2(300, 2)):.6f},{np.hypot(300, 2)}\n"
    assert read(tmp_path, points, sights, "from,to,direction,distance\nA,B,10.87,\nA,C,40.99,50\n").units.angle == "deg"


def test_a_network_that_fits_in_no_unit_is_said_to_have_a_mistake(tmp_path):
    with pytest.raises(InputError, match=r"fits in no unit.*--angles deg.*gross mistake"):
        read(tmp_path, *braced("deg", zeros=(17, 94)))
