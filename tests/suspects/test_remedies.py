"""Data snooping, the robust adjustment and variance components."""

import math

import numpy as np
import pytest
from field_book import FieldBook, by_id, findings
from scipy import optimize
from small_surveys import SITE, altered, levelling, moved, row_of, site, traverse, vectors

from misclose.solver.model.options import Options
from misclose.solver.pipeline import adjust


def places(result):
    return np.array([[row["east"], row["north"]] for row in result.table("points").rows()])


def spoilt():
    network = site(2)
    rows = [row_of(network, "direction", "P", "C"), row_of(network, "distance", "R", "Q")]
    return altered(network, rows, lambda value: value + np.array([math.pi, 0.087])), rows


def test_nothing_is_left_out_unasked():
    assert adjust(spoilt()[0]).adjustment.used.all()


def test_snooping_leaves_out_the_wrong_rows_and_says_so():
    network, rows = spoilt()
    result = adjust(network, Options(snoop=True))
    assert np.flatnonzero(~result.table("observations")["used"]).tolist() == rows
    assert [(f.observations, f.level) for f in findings(result, "snooped")] == [((row,), "warning") for row in rows]
    np.testing.assert_allclose(places(result), places(adjust(network.with_observations(rows, used=False))), atol=1e-6)
    assert not len(result.table("suspects"))


def test_snooping_spares_the_rows_around_moved_control():
    result = adjust(moved(site(2), "C", (0.3, 0, 0)), Options(snoop=True))
    assert result.adjustment.used.all() and result.table("suspects")["cause"] == ["moved_control"]


def test_snooping_does_not_pass_a_survey_whose_mistake_has_no_certain_place():
    network = traverse(1)
    network = altered(network, row_of(network, "direction", "T3", "T4"), lambda value: value + 0.0123)
    assert [finding.level for finding in findings(adjust(network, Options(snoop=True)), "snooped")] == ["error"]


def test_the_robust_heights_minimise_hubers_loss():
    network = levelling(1)
    network = altered(network, row_of(network, "height_difference", "Q", "P"), lambda value: value + 0.237)
    rows, ids = network.observations, network.points.ids

    def misfits(free):
        height = np.array([free["PQR".index(name)] if name in "PQR" else SITE[name][2] for name in ids])
        return (height[rows.target] - height[rows.station] - rows.value) / rows.sigma

    start = [SITE[name][2] for name in "PQR"]
    expected = optimize.least_squares(misfits, start, loss="huber", f_scale=1.5, xtol=1e-14, ftol=1e-14).x
    points = by_id(adjust(network, Options(robust=True)))
    np.testing.assert_allclose([points[name]["height"] for name in "PQR"], expected, atol=3e-5, rtol=0)


def test_a_robust_adjustment_withstands_mistakes_but_does_not_pass():
    network, rows = spoilt()
    result = adjust(network, Options(robust=True))
    np.testing.assert_allclose(places(result), places(adjust(site(2))), atol=0.003)
    assert [named[0] for named in result.table("suspects")["observations"]] == rows and result.verdict == "fail"
    assert findings(result, "robust")[0].observations[:2] == tuple(rows)


def test_a_robust_adjustment_of_a_clean_survey_passes():
    assert adjust(vectors(2), Options(robust=True)).verdict == "pass"


def test_variance_components_equal_the_sample_variances_of_separate_repeats():
    book = FieldBook(SITE, 1).control("A")
    for _ in range(40):
        book.sights("A", "P", kinds=("azimuth", "distance"))
    network = book.build()
    network = network.with_observations(slice(1, None, 2), sigma=0.001)
    result = adjust(network, Options(variance_components=True))
    bearings, distances = result.table("variance_components").rows()
    assert bearings["suggested_sigma"] == pytest.approx(np.degrees(network.observations.value[::2].std(ddof=1)), 1e-4)
    assert distances["suggested_sigma"] == pytest.approx(network.observations.value[1::2].std(ddof=1), 1e-4)
    assert result.summary["variance_factor"] == adjust(network).summary["variance_factor"]


def test_the_suggested_sigmas_do_not_depend_on_the_given_ones():
    network = site(2)
    lengths = network.observations.of_kind("distance")
    tables = [
        adjust(network.with_observations(lengths, sigma=sigma), Options(variance_components=True)).table(
            "variance_components"
        )
        for sigma in (0.0005, 0.01)
    ]
    np.testing.assert_allclose(tables[0]["suggested_sigma"], tables[1]["suggested_sigma"], rtol=0.005)
