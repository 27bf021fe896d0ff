"""Residuals against fitted values, and the overview, checked against statsmodels."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import diagkit as dk
from tests.plots.drawn import blank, lines, names, ols, points, ridge, vaso


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("weights", [None, "population"])
def test_least_squares_residuals_carry_the_root_of_their_weight(weights):
    fit = dk.ols("crime ~ police", dk.load("uscrime"), weights=weights)
    peer = sm.WLS(fit.y, fit.X, fit.weights).fit()
    ax = dk.plots.residuals(fit, ax=blank())
    assert_allclose(points(ax), [peer.fittedvalues, peer.wresid])
    assert set(names(ax)) == set(map(str, peer.wresid.abs().nlargest(3).index))
    assert ("weighted" in ax.get_ylabel()) == bool(weights)


def test_a_glm_has_pearson_residuals_against_the_linear_predictor():
    fit = vaso()
    peer = sm.GLM(fit.y, fit.X, sm.families.Binomial()).fit(tol=1e-13)
    ax = dk.plots.residuals(fit, ax=blank())
    assert_allclose(points(ax), [fit.X @ peer.params, peer.resid_pearson], rtol=1e-6)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("linear predictor", "Pearson residual")


@pytest.mark.parametrize("name", ["uscrime", "hbk", "hills", "stars"])
def test_the_smooth_is_lowess(name):
    ax = dk.plots.residuals(ols(name), ax=blank())
    (x, y), (knots, heights) = points(ax), points(ax, "smooth")
    assert (knots[0], knots[-1]) == (x.min(), x.max())
    assert_allclose(heights, sm.nonparametric.lowess(y, x, it=0, xvals=knots), atol=1e-7 * y.std())
    assert not lines(dk.plots.residuals(ols(name), smooth=False, ax=blank()), "smooth")


@pytest.mark.parametrize("formula", ["y4 ~ x4", "y4 ~ 1"])
def test_the_smooth_of_tied_fitted_values_is_their_mean(formula):
    ax = dk.plots.residuals(dk.ols(formula, dk.load("anscombe")), ax=blank())
    assert_allclose(points(ax, "smooth")[1], 0, atol=1e-9)


def test_the_overview_draws_the_four_plots_of_r():
    fit = ols("duncan")
    peer = sm.OLS(fit.y, fit.X).fit().get_influence()
    r = peer.resid_studentized_internal
    first, second, third, fourth = dk.plots.overview(fit, label=["minister"])
    assert_allclose(points(first), [fit.fitted, peer.resid])
    assert_allclose(points(second)[1], np.sort(peer.resid_studentized_external))
    assert_allclose(points(third), [fit.fitted, np.sqrt(np.abs(r))])
    assert_allclose(points(fourth), [peer.hat_matrix_diag, r])
    assert all(list(names(ax)) == ["minister"] for ax in first.figure.axes)


def test_the_overview_says_why_a_fit_has_no_envelope():
    first, second, *_ = dk.plots.overview(ridge())
    assert len(points(first)[0]) == 16 and "no law to simulate" in repr(second.figure)


def test_the_overview_marks_a_case_of_leverage_one_and_warns():
    with pytest.warns(dk.DiagnosticWarning, match="leverage is 1"):
        sizes = dk.plots.overview(ols("anscombe"))[2]
    assert "8" in names(sizes) and np.isfinite(points(sizes, "smooth")).all()


def test_a_bad_label_leaves_no_figure():
    before = plt.get_fignums()
    with pytest.raises(dk.DataError, match="no case 99"):
        dk.plots.overview(ols("stars"), label=[99])
    assert plt.get_fignums() == before
