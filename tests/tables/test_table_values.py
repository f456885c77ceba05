"""What the columns mean."""

import math

import numpy as np
import pytest
from table_surveys import OBSERVATIONS, POINTS, assert_same, codes, correlation_matrix, kinds, read

from misclose.solver.model.messages import InputError
from misclose.solver.model.network import FIXED, FREE, WEIGHTED

SECOND, GON = math.radians(1 / 3600), math.pi / 200
US_FOOT = 1200 / 3937


def test_values_arrive_in_metres_and_radians_with_their_place(tmp_path):
    text = (
        "kind,from,to,back,value,sigma,instrument_height,target_height,length,set\n"
        "angle,A,B,C,50,10,,,,\nzenith,A,B,,90-00-00,2,5,4,,s\nheight_difference,A,B,,-10.0,3,,,0.4,\n"
    )
    network = read(tmp_path, text, angles="gon", lengths="ft")
    observations = network.observations
    assert observations.value == pytest.approx([math.pi / 4, math.pi / 2, -3.048])
    assert observations.sigma == pytest.approx([0.001 * GON, 2 * SECOND, 0.003])
    assert (observations.instrument_height[1], observations.length[2]) == pytest.approx((1.524, 400))
    assert (observations.text[2], observations.place(2)) == ("-10.0", "table0.csv, row 4")
    assert network.line(0) == "A from C to B"
    assert not network.points.listed.any()


def test_one_sight_per_row_equals_one_observation_per_row(tmp_path):
    wide = "from,to,hz,sigma_direction,distance,sigma_distance\nA,B,0-00-00,3,,\n"
    wide += "A,Süd,39-04-40.5,3,412.856,2.5\nB,Süd,,,316.149,2.5\n"
    assert_same(read(tmp_path, POINTS, wide), read(tmp_path, POINTS, OBSERVATIONS))


def test_roles_and_sigmas_of_points_are_read(tmp_path):
    text = "id,east,north,height,role,role_height,sigma_east,sigma_north (cm)\nA,1,2,3,weighted,fixed,5,2\nB,,,,,,,\n"
    points = read(tmp_path, text).points
    assert points.roles.tolist() == [[WEIGHTED, WEIGHTED, FIXED], [FREE] * 3]
    assert points.sigma[0, :2] == pytest.approx([0.005, 0.02])


@pytest.mark.parametrize(
    ("heading", "options", "metres", "unit"),
    [
        ("distance", {"crs": "EPSG:2263"}, 100 * US_FOOT, "usft"),
        ("distance (ft)", {"crs": "EPSG:2263"}, 100 * US_FOOT, "usft"),
        ("distance (ift)", {"crs": "EPSG:2263"}, 30.48, "ft"),
        ("distance", {"crs": "EPSG:2222"}, 30.48, "ft"),
        ("distance", {"crs": "EPSG:2263", "lengths": "m"}, 100, "m"),
        ("distance", {"lengths": "link"}, 20.1168, "link"),
        ("Distance US ft", {}, 100 * US_FOOT, "usft"),
    ],
)
def test_the_two_feet_are_kept_apart_and_coordinates_stay_as_given(tmp_path, heading, options, metres, unit):
    network = read(tmp_path, POINTS, f"from,to,{heading}\nA,B,100\n", **options)
    assert network.observations.value[0] == pytest.approx(metres, rel=1e-12)
    assert (network.units.length, network.points.position[0, 0]) == (unit, 1000)


def test_coordinates_that_state_their_unit_keep_it_beside_lengths_in_another(tmp_path):
    network = read(tmp_path, "id,east_m,north_m,height_ft\nA,10,20,100\n", "from,to,distance\nA,B,100\n", lengths="ft")
    assert network.units.length == "m"
    assert [*network.points.position[0], network.observations.value[0]] == pytest.approx([10, 20, 30.48, 30.48])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("distance,A,B,,", "has no value"),
        ("distance,A,B,nan,", "has no value"),
        ("distance,A,B,inf,", "'inf' is not a number"),
        ("distance,A,B,1e300,", "too large"),
        ("distance,A,B,12.3.4,", "'12.3.4' is not a number"),
        ("distance,A,B,-5,", "greater than zero"),
        ("distance,A,B,5,0", "sigma '0' must be greater than zero"),
        ("distance,A,B,5 gon,", "is not a length"),
        ("distance,A,A,5,", "same point, A"),
        ("distance,A,,5,", "'to' is empty"),
        ("distnace,A,B,5,", "'distnace' is not a kind"),
        ("angle,A,B,5-00-00,", "backsight"),
        ("azimuth,A,B,5-61-00,", "60 or more"),
        ("azimuth,A,B,N 95-00-00 E,", "right angle"),
        ("zenith,A,B,-5-00-00,", "no zenith angle"),
    ],
)
def test_a_bad_row_is_named_unless_it_is_switched_off(tmp_path, row, cause):
    text = f"kind,from,to,value,sigma,use\ndistance,A,B,1,1,\n{row},{{}}\n"
    with pytest.raises(InputError, match=f"table0.csv, row 3: .*{cause}"):
        read(tmp_path, text.format("true"))
    assert read(tmp_path, text.format("false")).observations.used.sum() == 1


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (
            "A,1000.001,2000,fixed",
            "A is listed twice with different coordinates: table0.csv, row 2 and table0.csv, row 5",
        ),
        ("C,1,,free", "row 5: the point has only one of east and north"),
        ("C,,,fixed", "row 5: id 'C' is control, but has no coordinates"),
        ("C,1,2,fixxed", "row 5: role 'fixxed' is not one of"),
        (",1,2,free", "row 5: the point has no name"),
    ],
)
def test_a_bad_point_is_named(tmp_path, row, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, POINTS + row)


def test_a_point_repeated_without_contradiction_counts_once(tmp_path):
    network = read(tmp_path, POINTS, "id,east,north,height\nA,1000,2000,7\n")
    assert (len(network.points), network.points.position[0, 2], network.points.role[0]) == (3, 7, FIXED)
    assert codes(network) == ["point_repeated"]


def test_a_value_is_held_by_its_column_or_by_its_sigma(tmp_path):
    text = "from,to,distance,sigma,held\nA,B,1,!,\nA,C,1,fixed,\nA,D,1,,yes\nA,E,1,2,no\n"
    assert read(tmp_path, text).observations.held.tolist() == [True, True, True, False]


def test_a_plan_needs_no_values(tmp_path):
    long = read(tmp_path, "kind,from,to,sigma\ndirection,A,B,3\ndistance,A,B,2\n", planned=True)
    wide = read(tmp_path, "from,to,direction,distance,sigma_direction,sigma_distance\nA,B,,,3,2\n", planned=True)
    assert np.isnan(long.observations.value).all()
    assert long.observations.sigma == pytest.approx([3 * SECOND, 0.002])
    assert_same(wide, long)


@pytest.mark.parametrize("face", ["", "2"])
def test_a_sight_in_face_two_is_turned_to_face_one(tmp_path, face):
    network = read(tmp_path, f"from,to,hz,zenith,face\nA,B,10,95,\nA,B,210,305,{face}\n", angles="gon")
    assert network.observations.value / GON == pytest.approx([10, 95, 10, 95])
    assert "face_two" in codes(network)


def test_plan_lines_give_bearings_and_chords(tmp_path):
    text = "from,to,Direction,Distance,Radius,ArcLength,plan\nA,B,S 45-00-00 W,50,,,DP1\n"
    text += f"B,C,N 10-00-00 E,,-100,{100 * math.pi / 3},DP1\nC,D,N 20-00-00 W,30,100,,DP2\n"
    network = read(tmp_path, text)
    assert kinds(network) == ["azimuth", "distance"] * 3
    assert np.degrees(network.observations.value[::2]) == pytest.approx([225, 10, 340])
    assert network.observations.value[1::2] == pytest.approx([50, 100, 30])  # a sixth of a circle has chord = radius
    assert network.observations.orientation[::2].tolist() == [0, 0, 1]


def test_an_arc_that_contradicts_itself_is_named(tmp_path):
    header = "from,to,bearing,distance,radius,arc_length,delta\n"
    assert "arc_disagrees" in codes(read(tmp_path, header + "A,B,1-00-00,90,100,104.72,\n"))
    assert read(tmp_path, header + "A,B,1-00-00,,100,,60-00-00\n").observations.value[1] == pytest.approx(100)
    with pytest.raises(InputError, match="row 2: the chord is longer"):
        read(tmp_path, header + "A,B,1-00-00,90,40,,\n")


def test_vectors_and_positions_carry_their_covariance(tmp_path):
    vectors = "from,to,dx,dy,dz,cov_xx,cov_yy,cov_zz,cov_xy,cov_xz,cov_yz\nA,B,1,2,3,4,9,25,3,-2,0\n"
    positions = "from,east,north,sigma_east,sigma_north,corr_east_north\nB,10,20,5,6,0.25\n"
    network = read(tmp_path, vectors, positions)
    assert kinds(network) == ["delta_x", "delta_y", "delta_z", "east", "north"]
    sigma = network.observations.sigma * 1000
    expected = [[4, 3, -2, 0, 0], [3, 9, 0, 0, 0], [-2, 0, 25, 0, 0], [0, 0, 0, 25, 7.5], [0, 0, 0, 7.5, 36]]
    np.testing.assert_allclose(correlation_matrix(network) * np.outer(sigma, sigma), expected)
    assert network.observations.target[3:].tolist() == [-1, -1]


def test_weighted_points_with_a_covariance_become_observed_coordinates(tmp_path):
    text = "id,east,north,role,sigma,cov_east_north\nA,1,2,weighted,10,\nB,3,4,weighted,10,-50\n"
    network = read(tmp_path, text)
    assert (network.points.role.tolist(), network.observations.value.tolist()) == ([WEIGHTED, FREE], [3, 4])
    assert network.correlations[0].matrix[0, 1] == pytest.approx(-0.5)


def test_rows_are_correlated_by_their_labels(tmp_path):
    text = "from,to,distance,label,correlations\nA,B,1,a,c={0}\nA,C,1,b,c={0}\nA,D,1,,\nA,E,1,c,\n"
    (group,) = read(tmp_path, text.format(0.5)).correlations
    assert (group.rows.tolist(), group.matrix[2].tolist()) == ([0, 1, 3], [0.5, 0.5, 1])
    with pytest.raises(InputError, match="not positive definite"):
        read(tmp_path, text.format(0.9))


def test_a_levelling_table_has_route_lengths_and_groups(tmp_path):
    observations = read(tmp_path, "from,to,dh_m,dist_km,crew\nA,B,1.5,0.6,7\n", group_by="crew").observations
    assert (len(observations), observations.length[0], observations.group[0]) == (1, 600, "7")


def test_names_of_one_mark_are_joined_but_their_set_ups_stay_apart(tmp_path):
    more = "from,to,direction,distance\nA2,B,5-00-00,\nA2,A,,0.01\n"
    network = read(tmp_path, POINTS, OBSERVATIONS, more, same="A,A2")
    assert network.points.ids == ["A", "B", "Süd"]
    assert network.observations.orientation.tolist() == [0, 0, -1, -1, 1, -1]
    assert network.observations.used.tolist() == [True] * 5 + [False]
    with pytest.raises(InputError, match="no point Z"):
        read(tmp_path, POINTS, OBSERVATIONS, same="A,Z")


def test_degrees_minutes_and_seconds_may_have_a_column_each(tmp_path):
    split = read(tmp_path, "from,to,hz_d,hz_m,hz_s,distance\nA,B,10,5,2.5,7\nA,C,,,,8\n")
    assert_same(split, read(tmp_path, "from,to,hz,distance\nA,B,10-05-02.5,7\nA,C,,8\n"))


def test_sd_is_a_slope_distance_beside_a_zenith_angle_and_a_sigma_beside_a_distance(tmp_path):
    assert kinds(read(tmp_path, "from,to,sd,zenith\nA,B,50,90-00-00\n")) == ["slope_distance", "zenith"]
    assert read(tmp_path, "from,to,distance,sd\nA,B,50,3\n").observations.sigma.tolist() == [0.003]


def test_a_rival_column_a_lost_value_and_a_guessed_role_are_pointed_out(tmp_path):
    assert "rival_columns" in codes(read(tmp_path, "from,to,ground_distance,grid_distance\nA,B,50,49.98\n"))
    assert "value_missing" in codes(read(tmp_path, "from,to,bearing,distance\nA,B,1-00-00,#N/A\n"))
    network = read(tmp_path, "id,east,north,type\nA,1,2,Control\nB,3,4,peg\n")
    assert (network.points.role.tolist(), codes(network)) == ([FIXED, FREE], ["roles_assumed"])


def test_longitudes_and_latitudes_need_a_geographic_crs_and_may_have_minutes(tmp_path):
    text = "id,lon,lat\nA,-8-30-00,47.25\n"
    assert read(tmp_path, text, crs="EPSG:4326").points.position[0, :2] == pytest.approx([-8.5, 47.25])
    with pytest.raises(InputError, match="geographic CRS"):
        read(tmp_path, text)
