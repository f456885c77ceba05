"""Precision and reliability against what disturbing the observations really does."""

import math

import numpy as np
import pytest
from field_book import FieldBook, by_id, findings

from misclose.solver.adjustment import solve
from misclose.solver.model.messages import InputError
from misclose.solver.model.options import Options
from misclose.solver.pipeline import adjust

TRUTH = {"A": (0, 0, 10), "B": (300, 20, 14), "C": (90, 130, 25), "D": (220, 160, 5), "E": (150, -110, 18)}
SPACE = ("direction", "slope_distance", "zenith")


def spatial_book(role="fixed"):
    book = FieldBook(TRUTH, seed=1).control("A", "B", role=role, sigma=(0.004, 0.006, 0.01)).rough("C", "D", "E")
    for station, targets in (("A", "BCE"), ("B", "ADE"), ("C", "ADE")):
        book.sights(station, *targets, kinds=SPACE, instrument_height=1.55, target_height=1.3)
    book.measure("angle", "D", "B", back="C")
    book.measure("azimuth", "E", "D")
    book.measure("height_difference", "C", "D")
    vector = [book.measure(f"delta_{axis}", "A", "D") for axis in ("east", "north", "height")]
    book.covariance(vector, 1e-6 * np.array([[9, 4, -2], [4, 16, 5], [-2, 5, 30]]))
    return book


def sensitivity(network, options):
    """How coordinates and residuals answer to each observation, by adjusting again with it disturbed."""
    base = solve(network, options)
    network = base.problem.given.with_points(network.points.role == 2, role=0, role_height=0)
    moves, changes = [], []
    for row, step in enumerate(base.sigma):
        again = solve(network.with_observations(row, value=network.observations.value[row] + step), options)
        moves.append((again.position - base.position).ravel() / step)
        changes.append((again.residual - base.residual) / step)
    covariance = np.diag(base.sigma**2)
    for group in network.correlations:
        covariance[np.ix_(group.rows, group.rows)] = group.matrix * np.outer(*[base.sigma[group.rows]] * 2)
    return np.array(moves).T, np.array(changes).T, covariance


@pytest.mark.parametrize(("role", "options"), [("fixed", {}), ("weighted", {}), ("fixed", {"free": True})])
def test_sigmas_redundancy_w_and_reliability_follow_from_error_propagation(role, options):
    network, options = spatial_book(role).build(), Options(pair="C,E", **options)
    result = adjust(network, options)
    moves, changes, covariance = sensitivity(network, options)
    points, observations = result.table("points"), result.table("observations")
    coordinates = moves @ covariance @ moves.T
    sigmas = np.column_stack([points[f"sigma_{axis}"] for axis in ("east", "north", "height")])
    np.testing.assert_allclose(sigmas.ravel(), np.sqrt(np.diag(coordinates)), rtol=2e-3, atol=1e-7)
    np.testing.assert_allclose(observations["redundancy"], -np.diag(changes), atol=1e-3)
    assert observations["redundancy"].sum() == pytest.approx(result.summary["redundancy"])

    weight = np.linalg.inv(covariance)
    spread = np.sqrt(np.diag(weight @ changes @ covariance @ changes.T @ weight))
    np.testing.assert_allclose(observations["w"], weight @ result.adjustment.residual / spread, rtol=0.01, atol=1e-3)
    np.testing.assert_allclose(result.adjustment.tests.mdb, 4.13 / spread, rtol=0.01)
    shifts = np.hypot(moves[0::3], moves[1::3]) * 4.13 / spread
    np.testing.assert_allclose(points["reliability"][2:], shifts.max(axis=1)[2:], rtol=0.01)

    (pair,) = result.table("pairs").rows()
    difference = (moves[12:14] - moves[6:8]) @ covariance @ (moves[12:14] - moves[6:8]).T
    along = np.subtract(TRUTH["E"], TRUTH["C"])[:2] / pair["distance"]
    across = along[::-1] * (1, -1)
    assert pair["sigma_distance"] == pytest.approx(np.sqrt(along @ difference @ along), rel=2e-3)
    assert math.radians(pair["sigma_azimuth"]) * pair["distance"] == pytest.approx(
        np.sqrt(across @ difference @ across), rel=2e-3
    )
    assert [pair["ellipse_minor"], pair["ellipse_major"]] == pytest.approx(
        np.sqrt(np.linalg.eigvalsh(difference)), rel=2e-3
    )


def test_near_reliability_is_a_lower_bound_and_says_so():
    full, near = (spatial_book().adjusted(reliability=scope) for scope in ("full", "near"))
    ratio = near.table("points")["reliability"][2:] / full.table("points")["reliability"][2:]
    assert ratio.max() == pytest.approx(1) and ratio.min() > 0.5
    assert findings(near, "near_reliability") and not findings(full, "near_reliability")


def test_the_confidence_ellipse_uses_chi_square_or_f():
    known = by_id(spatial_book().adjusted(confidence=0.99))["C"]
    assert known["confidence_major"] / known["ellipse_major"] == pytest.approx(math.sqrt(9.2103), abs=1e-4)
    result = spatial_book().adjusted(variance="aposteriori")
    estimated = by_id(result)["C"]
    assert result.summary["redundancy"] == 21
    assert estimated["confidence_major"] / estimated["ellipse_major"] == pytest.approx(math.sqrt(2 * 3.4668), abs=1e-4)
    assert estimated["ellipse_major"] ** 2 == pytest.approx(
        known["ellipse_major"] ** 2 * result.summary["variance_factor"]
    )


def test_held_values_are_met_exactly():
    book = spatial_book()
    book.measure("distance", "C", "E", error=0.004, held=True)
    book.measure("azimuth", "C", "E", held=True)
    result = book.adjusted(pair="C,E")
    (pair,) = result.table("pairs").rows()
    assert pair["distance"] == pytest.approx(math.hypot(60, 240) + 0.004, abs=1e-8)
    assert pair["azimuth"] == pytest.approx(math.degrees(math.atan2(60, -240)), abs=1e-8)
    assert pair["ellipse_major"] < 1e-8
    assert result.summary["redundancy"] == 23


def test_a_held_value_that_contradicts_the_control_fails():
    book = spatial_book()
    row = book.measure("distance", "A", "B", error=0.01, held=True)
    result = book.adjusted()
    assert result.verdict == "fail"
    assert findings(result, "held_conflict")[0].observations == (row,)


def test_points_on_a_line_end_up_on_it():
    truth = {"A": (0, 0), "B": (100, 0), **{f"L{k}": (10 + 20 * k, 30 + 5 * k) for k in range(4)}}
    book = FieldBook(truth, seed=2).control("A", "B").sights("A", *list(truth)[1:]).sights("B", "A", *list(truth)[2:])
    plain, result = book.adjusted(), book.adjusted(line="L0,L1,L2,L3")
    places = np.column_stack([result.table("points")[axis][2:] for axis in ("east", "north")])
    assert np.linalg.svd(places - places.mean(axis=0))[1][1] < 1e-8
    assert result.summary["redundancy"] == plain.summary["redundancy"] + 2
    with pytest.raises(InputError, match="no point L9"):
        book.adjusted(line="L0,L1,L9")


def test_a_covariance_that_is_not_positive_definite_is_refused():
    book = spatial_book()
    book.covariance([book.measure("delta_east", "B", "C"), book.measure("delta_north", "B", "C")], [[1, 2], [2, 1]])
    with pytest.raises(InputError, match=r"delta east B–C \(book, row 34\).*not positive definite"):
        book.adjusted()


def test_without_sigmas_the_instrument_model_applies_and_is_stated():
    book = FieldBook({"A": (0, 0), "B": (0, 50), "C": (400, 0)}).control("A", "B")
    book.sights("A", "B", "C", sigma=math.nan).measure("angle", "A", "C", back="B", sigma=math.nan)
    book.measure("height_difference", "A", "C", sigma=math.nan, length=4000)
    model = {"sigma_distance": 2, "sigma_ppm": 5, "sigma_direction": 3, "centring": 1.5, "target_centring": 0}
    result = book.adjusted(**model, sigma_levelling=1.2)
    sigma, seconds = result.table("observations")["sigma"], 206264.8
    assert sigma[0] * 3600 == pytest.approx(math.hypot(3, seconds * 0.0015 / 50))
    assert sigma[3] == pytest.approx(math.hypot(0.002 + 0.002, 0.0015))
    assert sigma[4] * 3600 == pytest.approx(math.hypot(3 * 2**0.5, seconds * 0.0015 * math.hypot(50, 400) / 20000))
    assert sigma[5] == pytest.approx(0.0024)
    assert any("2 mm + 5 ppm" in finding.message for finding in findings(result, "default_sigma"))


def test_a_switched_off_observation_keeps_its_row_and_shows_its_misfit():
    book = spatial_book()
    row = book.measure("distance", "D", "E", error=0.5, used=False)
    result = book.adjusted()
    entry = result.table("observations").rows()[row]
    assert (entry["used"], entry["status"], entry["w"]) == (False, "unused", None)
    assert entry["residual"] == pytest.approx(-0.5, abs=0.02)
    assert result.summary["square_sum"] == pytest.approx(spatial_book().adjusted().summary["square_sum"])


def test_a_line_fixes_a_mark_whose_two_tapes_just_fail_to_meet():
    book = FieldBook({"A": (0, 0), "B": (100, 0), "M": (40, 0)}).control("A", "B").rough("M")
    book.measure("distance", "A", "M", error=-0.003)
    book.measure("distance", "B", "M", error=-0.003)
    result = book.adjusted(line="A,M,B")
    book.assert_true(result, "M")
    assert result.verdict == "pass"
