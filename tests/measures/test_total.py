from functools import partial

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.measures.displacement import displacement_along
from diagkit.measures.quadrature import arc_and_area
from diagkit.measures.total_measures import arc_and_total
from tests.models.samples import FITS, fit_of, table, with_cell

pytestmark = pytest.mark.filterwarnings("error")


def exactly(h, C, distance=1):
    with mpmath.workdps(25):
        h, C = mpmath.mpf(h), mpmath.mpf(C)
        edges = [mpmath.mpf(10) ** -k for k in range(1, 9)]
        edges = [distance * t for t in sorted([0, 1, *edges, *(1 - edge for edge in edges)])]
        integrands = (
            lambda t: mpmath.hypot(1, C * t / (1 - t * h) ** 3) / distance,
            lambda t: (t / (1 - t * h)) ** 2,
        )
        arc, area = (
            mpmath.quad(f, edges, method="gauss-legendre", maxdegree=4) for f in integrands
        )
        return float(arc), float(C / 2 * area)


@pytest.mark.parametrize("h", [0, 1e-9, 0.01, 0.011, 0.5, 0.999, 0.999999])
def test_the_closed_form_against_high_precision(h):
    curvatures = [1e-13, 1e-6, 0.1, 7, 300, 1e6]
    expected = [exactly(h, C) for C in curvatures]
    assert_allclose(np.transpose(dk.total_measures(h, curvatures)), expected, rtol=1e-8)


def test_part_of_the_way():
    assert_allclose(arc_and_total(0.9, 3, 0.6), exactly(0.9, 3, 0.6))
    assert arc_and_total(0.9, 3, 0) == (1, 0)


@pytest.mark.parametrize("kind", FITS)
def test_a_path_against_a_fine_polygon_of_refits(kind):
    fit, direction, t = fit_of(kind), {103: -3, 110: 4}, np.linspace(0, 1.5, 121)
    f = np.array([dk.displacement(fit, {103: 1 - 0.6 * s, 110: 1 + 0.8 * s}) for s in t])
    path = dk.path_influence(fit, direction, distance=1.5)
    assert_allclose(path.f(t), f, rtol=1e-6, atol=1e-12)
    assert path(0.75) == pytest.approx(f[60])
    assert path.arc_length - 1 == pytest.approx(
        np.hypot(t[1], np.diff(f)).sum() / 1.5 - 1, rel=1e-3
    )
    assert path.total == pytest.approx(np.trapezoid(f, t), rel=1e-3)
    assert path.mean == pytest.approx(path.total / 1.5)


@pytest.mark.parametrize("kind", FITS)
def test_each_case_is_a_path_and_a_set_of_one(kind):
    fit = fit_of(kind)
    totals = dk.total_influence(fit)
    assert (totals["arc_length"] >= 1).all() and (totals["total"] >= 0).all()
    for case in (102, totals["total"].idxmax()):
        path, joint = dk.path_influence(fit, {case: -1}), dk.joint_influence(fit, [case])
        assert_allclose(totals.loc[case], [path.arc_length, path.total], rtol=1e-7)
        assert_allclose(totals.loc[case], [joint.volume, joint.total], rtol=1e-4)
    assert_allclose(dk.total_influence(fit, [110, 102]), totals.loc[[110, 102]])


@pytest.mark.parametrize("far", [30, 5e3])
def test_a_path_finds_a_narrow_peak(far):
    fit = dk.ols("y ~ x", with_cell(table(), 101, "x", far, float))
    measures = arc_and_area(partial(displacement_along, fit.model, -1.0 * (fit.labels == 101)))[:2]
    assert_allclose(
        measures, exactly(fit.leverage[101], dk.local_influence(fit).c_i[101]), rtol=1e-6
    )


def test_rounding_in_a_glm_does_not_pass_for_roughness():
    data = table(100).assign(y=lambda data: data["y"] + 1e6)
    totals = dk.total_influence(dk.glm("y ~ x", data, "gaussian"))
    assert_allclose(totals, dk.total_influence(dk.ols("y ~ x", data)), atol=1e-8)


def test_reparametrising_x_and_rescaling_y_change_nothing():
    data = table()
    other = data.assign(x=1e4 * data["x"] - data["z"] + 7, y=1e-6 * data["y"])
    for measure in (dk.total_influence, dk.pair_influence):
        assert_allclose(measure(FITS["weighted"](data)), measure(FITS["weighted"](other)))


def test_leverage_one_gives_nan_for_that_case_alone():
    fit = dk.ols("y4 ~ x4", dk.load("anscombe"))
    with pytest.warns(dk.DiagnosticWarning, match="Without case 8.*do not determine"):
        totals = dk.total_influence(fit)
    assert totals.loc[8].isna().all() and np.isfinite(totals.drop(8)).all(axis=None)
    with pytest.warns(dk.DiagnosticWarning, match="do not determine"):
        assert np.isnan(dk.path_influence(fit, {8: -1}).arc_length)
    assert dk.path_influence(fit, {8: -1}, distance=0.9).total == 0
    with pytest.warns(dk.DiagnosticWarning, match="leverage of 1"):
        assert np.isnan(dk.total_measures(1, 2)).all()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda fit: dk.path_influence(fit, {103: -3, 104: 4}, 2), "case 103 neg.* at most 1.6666"),
        (lambda fit: dk.path_influence(fit, {103: -1}).f(1.5), "case 103 negative"),
        (lambda fit: dk.path_influence(fit, {103: 1}).f([0, -2]), "case 103 negative"),
        (lambda fit: dk.path_influence(fit, np.zeros(24)), "direction is zero"),
        (lambda fit: dk.path_influence(fit, {103: 1}, 0), "above 0"),
        (lambda fit: dk.total_measures(1.1, 1), "between 0 and 1"),
        (lambda fit: dk.total_measures(0.5, -1), "at least 0"),
        (lambda fit: dk.total_measures("high", 1), "must be numbers"),
    ],
)
def test_impossible_requests_are_explained(attempt, message):
    with pytest.raises(dk.DataError, match=message):
        attempt(fit_of("ols"))
