import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import diagkit as dk
from diagkit.measures import envelope as module
from diagkit.measures.envelope import envelope, qq_table
from diagkit.measures.residuals import studentized
from tests.plots.drawn import blank, ols, points, vaso


def test_the_band_holds_its_share_of_fresh_fits_at_every_rank():
    model, random = ols("hills").model, np.random.default_rng(5)
    lower, upper = envelope(model, simulations=4999, level=0.8)
    responses = model.fitted + 7 * random.standard_normal((2000, model.n))
    ordered = np.sort([studentized(model.with_data(y=y)) for y in responses])
    assert_allclose((ordered < lower).mean(axis=0), 0.1, atol=0.03)
    assert_allclose((ordered > upper).mean(axis=0), 0.1, atol=0.03)


def test_the_seed_fixes_the_band_whatever_the_block_size(monkeypatch):
    model = ols("stars").model
    first = envelope(model, seed=1)
    monkeypatch.setattr(module, "BLOCK", 500)
    assert_allclose(envelope(model, seed=1), first, atol=1e-12)
    assert not np.allclose(envelope(model, seed=2), first)


def test_thinning_the_ranks_of_a_large_fit_moves_the_band_little(monkeypatch):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 2)), columns=["x", "y"])
    model = dk.ols("y ~ x", data).model
    thinned = np.array(envelope(model))
    monkeypatch.setattr(module, "MIDDLE", 3000)
    lower, upper = envelope(model)
    assert (np.abs(thinned - (lower, upper)) < 0.1 * (upper - lower)).all()


def test_the_plot_draws_that_band():
    fit = ols("stars")
    ax = dk.plots.qq(fit, simulations=99, level=0.9, seed=3, ax=blank())
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert_array_equal(np.unique(heights), np.unique(envelope(fit.model, 99, 0.9, 3)))


def test_a_case_of_leverage_one_is_as_if_absent():
    data = dk.load("anscombe")
    with pytest.warns(dk.DiagnosticWarning, match="leverage is 1"):
        table = qq_table(dk.ols("y4 ~ x4", data))
    pd.testing.assert_frame_equal(table, qq_table(dk.ols("y4 ~ 1", data.drop(8))))


def test_the_only_case_off_a_line_keeps_the_last_rank():
    data = pd.DataFrame({"x": [0, 1, 2, 3, 4, 5.0], "y": [0, 1, 9, 3, 4, 5.0]})
    with pytest.warns(dk.DiagnosticWarning, match="fit is perfect"):
        table = qq_table(dk.ols("y ~ x", data))
    assert table.index[-1] == 2 and np.isnan(table["residual"].iloc[-1])


def test_a_glm_plots_standardized_deviance_residuals():
    fit = vaso()
    oracle = sm.GLM(fit.y, fit.X, sm.families.Binomial()).fit(tol=1e-13)
    expected = oracle.resid_deviance / np.sqrt(1 - oracle.get_influence().hat_matrix_diag)
    ax = dk.plots.qq(fit, simulations=39, ax=blank())
    assert_allclose(points(ax)[1], np.sort(expected), atol=1e-6)


LAWS = {
    "gaussian": lambda mu, w: stats.norm(mu, 0.1 / np.sqrt(w)),
    "binomial": lambda mu, w: stats.binom(w, mu),
    "poisson": lambda mu, w: stats.poisson(w * mu),
    "gamma": lambda mu, w: stats.gamma(2 * w, scale=mu / (2 * w)),
    "inverse_gaussian": lambda mu, w: stats.invgauss(mu / w, scale=w),
}


@pytest.mark.filterwarnings("ignore:.*not a whole count")
@pytest.mark.parametrize("family", LAWS)
def test_data_from_a_glms_own_family_stay_in_its_band_and_others_do_not(family):
    random = np.random.default_rng(2)
    x, w = random.uniform(size=200), random.integers(1, 9, 200)
    y = LAWS[family](np.exp(-1.5 + x), w).rvs(random_state=random)
    y = y / w if family in ("binomial", "poisson") else y

    def share_outside(y):
        fit = dk.glm("y ~ x", pd.DataFrame({"x": x, "y": y}), family, link="log", weights=w)
        table = qq_table(fit, simulations=99, level=0.98)
        return 1 - table["residual"].between(table["lower"], table["upper"]).mean()

    assert share_outside(y) < 0.1
    two_humps = np.where(random.uniform(size=200) < 0.5, 0.01, 0.9)
    assert share_outside(two_humps.round() if family == "binomial" else two_humps * 4) > 0.3


def test_samples_that_separate_are_reported():
    data = pd.DataFrame({"x": range(10), "y": [0, 0, 0, 1, 0, 0, 1, 0, 1, 1]})
    with pytest.warns(dk.DiagnosticWarning, match="no finite estimate"):
        qq_table(dk.glm("y ~ x", data, "binomial"), simulations=199)
    data = pd.DataFrame({"x": range(20), "y": [0] * 9 + [1, 0] + [1] * 9})
    with pytest.raises(dk.DataError, match="Most samples"):
        qq_table(dk.glm("y ~ x", data, "binomial"), simulations=39)
