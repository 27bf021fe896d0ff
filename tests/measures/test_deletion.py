import mpmath
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit import display
from tests.models.samples import FITS, fit_of, table, with_cell

pytestmark = pytest.mark.filterwarnings("error")
DATA = table()
NEED_DELETED_SCALE = ["student_resid", "dffits", "covratio"]


@pytest.mark.parametrize("seed", range(3))
def test_closed_forms_equal_refits_without_each_case(seed):
    fit = fit_of("weighted", seed=seed)
    X, y, w = fit.X.to_numpy(), fit.y.to_numpy(), fit.weights.to_numpy()
    full, measures, dfbetas = sm.WLS(y, X, w).fit(), dk.influence(fit), dk.dfbetas(fit)
    for i in range(fit.n):
        rest = sm.WLS(np.delete(y, i), np.delete(X, i, 0), np.delete(w, i)).fit()
        shift, s = full.params - rest.params, np.sqrt(rest.scale)
        form = X[i] @ full.normalized_cov_params @ X[i]
        spread = np.sqrt(rest.scale / w[i] + X[i] @ rest.cov_params() @ X[i])
        expected = {
            "leverage": w[i] * form,
            "student_resid": (y[i] - X[i] @ rest.params) / spread,
            "cooks_d": w @ (X @ shift) ** 2 / (3 * full.scale),
            "dffits": X[i] @ shift / (s * np.sqrt(form)),
            "covratio": np.linalg.det(rest.cov_params()) / np.linalg.det(full.cov_params()),
        }
        assert_allclose(measures.iloc[i][list(expected)], list(expected.values()))
        assert_allclose(dfbetas.iloc[i], shift / (s * full.bse / np.sqrt(full.scale)))
    assert measures["leverage"].sum() == pytest.approx(3)
    assert (measures["std_resid"].abs() <= np.sqrt(fit.n - 3)).all()


@pytest.mark.parametrize(
    ("x_unit", "y_unit", "shift"), [(1e90, 1e-90, 0), (1e-90, 1e90, 0), (1, 1, 1.7e9)]
)
def test_units_and_origins_do_not_matter(x_unit, y_unit, shift):
    data = DATA.assign(x=(DATA["x"] * 20).round())
    changed = data.assign(x=data["x"] * x_unit + shift, y=data["y"] * y_unit)
    assert_allclose(
        dk.influence(dk.ols("y ~ x + z", changed)),
        dk.influence(dk.ols("y ~ x + z", data)),
        atol=1e-6 if shift else 1e-12,
    )


@pytest.mark.parametrize(("column", "value"), [("x", 5e3), ("y", 1e12)])
def test_an_extreme_case_against_60_digits(column, value):
    fit = dk.ols("y ~ x", with_cell(DATA, 101, column, value, float))
    with mpmath.workdps(60):
        X, y = mpmath.matrix(fit.X.to_numpy()), mpmath.matrix(fit.y.to_numpy())
        inverse = (X[1:, :].T * X[1:, :]) ** -1
        errors = y - X * (inverse * X[1:, :].T * y[1:, :])
        odds = (X[0, :] * inverse * X[0, :].T)[0]
        t = errors[0] / mpmath.sqrt((1 + odds) * mpmath.norm(errors[1:, :]) ** 2 / 21)
        expected = [float(t), float(t * mpmath.sqrt(odds))]
    assert_allclose(dk.influence(fit).loc[101, ["student_resid", "dffits"]], expected, rtol=1e-7)


def test_leverage_one_spoils_only_its_own_row():
    fit = dk.ols("y4 ~ x4", dk.load("anscombe"))
    for measure in (dk.dfbetas, dk.outlier_test, dk.influence):
        with pytest.warns(dk.DiagnosticWarning, match="leverage is 1 for case 8"):
            values = measure(fit)
        assert np.isfinite(values.drop(8)).all(axis=None)
        assert values.loc[8].drop("leverage", errors="ignore").isna().all()
    assert (fit.leverage[8], fit.residuals[8]) == (1, 0)


@pytest.mark.parametrize("n", [24, 100_000])
@pytest.mark.parametrize("line", [(0, 0), (0.1, 0), (0.3, 1 / 3), (1e9, 0.7)])
def test_a_perfect_fit_gives_nan_and_not_noise(line, n):
    data = table(n)
    fit = dk.ols("y ~ x + z", data.assign(y=line[0] + line[1] * data["x"]))
    with pytest.warns(dk.DiagnosticWarning, match="fit is perfect"):
        measures = dk.influence(fit)
    assert measures.drop(columns="leverage").isna().all(axis=None)
    assert measures["leverage"].sum() == pytest.approx(3)
    assert (fit.residuals == 0).all()


def test_a_nearly_perfect_fit_keeps_its_measures():
    close = DATA.assign(y=5 + DATA["x"] + 1e-10 * DATA["y"])
    assert_allclose(
        dk.influence(dk.ols("y ~ x + z", close)), dk.influence(fit_of("ols")), atol=1e-4
    )


def test_one_more_case_than_coefficients():
    with pytest.warns(dk.DiagnosticWarning, match=r"n = p \+ 1"):
        measures = dk.influence(dk.ols("y ~ x + z", DATA[:4]))
    assert measures[NEED_DELETED_SCALE].isna().all(axis=None)
    assert_allclose(measures["std_resid"].abs(), 1)
    assert np.isfinite(measures["cooks_d"]).all()


def test_one_case_off_a_perfect_line():
    data = DATA.assign(y=0.1 + 0.7 * DATA["x"] + (DATA.index == 105))
    with pytest.warns(dk.DiagnosticWarning, match="Without case 105 the fit is perfect"):
        measures = dk.influence(dk.ols("y ~ x", data))
    assert measures.columns[measures.loc[105].isna()].tolist() == NEED_DELETED_SCALE
    assert measures.loc[105, "std_resid"] == pytest.approx(np.sqrt(22))
    assert np.isfinite(measures.drop(105)).all(axis=None)


def test_the_outlier_test_against_statsmodels():
    fit = fit_of("ols")
    assert_allclose(dk.outlier_test(fit), sm.OLS(fit.y, fit.X).fit().outlier_test())
    with pytest.raises(dk.DataError, match="std_resid"):
        dk.outlier_test(fit_of("poisson"))


def test_glm_one_step_and_exact_measures_against_statsmodels():
    fit = dk.glm("count ~ x + z", DATA, "poisson")
    measures, exact = dk.influence(fit, exact=True), dk.dfbetas(fit, exact=True)
    full = sm.GLM(fit.y, fit.X, sm.families.Poisson()).fit(tol=1e-12)
    assert_allclose(dk.dfbetas(fit), full.get_influence().dfbetas, atol=1e-7)
    for case in (101, 112):
        rest = sm.GLM(fit.y.drop(case), fit.X.drop(case), sm.families.Poisson()).fit(tol=1e-12)
        shift = full.params - rest.params
        assert_allclose(exact.loc[case], shift / full.bse, atol=1e-7)
        cooks_d = shift @ np.linalg.solve(full.cov_params(), shift) / 3
        displacement = 2 * (full.llf - full.model.loglike(rest.params))
        assert_allclose(measures.loc[case][-2:], [cooks_d, displacement], atol=1e-7)


def test_a_refit_that_separates_spoils_only_its_own_row():
    data = pd.DataFrame({"x": [1, 2, 3, 4, 5, 6, 7, 8], "y": [0, 0, 1, 0, 0, 1, 1, 1]})
    fit = dk.glm("y ~ x", data, "binomial")
    for measure, column in (
        (lambda: dk.influence(fit, exact=True), "ld_exact"),
        (lambda: dk.total_influence(fit), "total"),
    ):
        with pytest.warns(dk.DiagnosticWarning, match="Without case 2.*separation"):
            values = measure()[column]
        assert np.isnan(values[2]) and np.isfinite(values.drop(2)).all()


def test_a_refit_that_leaves_the_range_is_infinitely_displaced():
    data = pd.DataFrame({"x": [1, 2, 3, 4, 5, 12], "y": [1, 1.3, 1.6, 2.6, 4.8, 6]})
    fit = dk.glm("y ~ x", data, "gamma")
    with pytest.warns(dk.DiagnosticWarning, match="Without case 5.*outside the family's range"):
        values = dk.influence(fit, exact=True)["ld_exact"]
    assert np.isinf(values[5]) and np.isfinite(values.drop(5)).all()
    with pytest.warns(dk.DiagnosticWarning, match="infinite"):
        assert dk.total_influence(fit, [5]).to_numpy().tolist() == [[np.inf, np.inf]]
    with pytest.warns(dk.DiagnosticWarning, match="infinite"):
        assert dk.joint_influence(fit, [0, 5]).volume == np.inf


def test_refits_show_progress_only_when_slow(monkeypatch, capsys):
    fit = fit_of("poisson")
    quick = dk.influence(fit, exact=True)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(display, "PATIENCE", -1)
    pd.testing.assert_frame_equal(dk.influence(fit, exact=True), quick)
    assert "Refitting without each case" in capsys.readouterr().err


def test_too_many_refits_are_refused():
    fit = fit_of("poisson", n=5_001)
    for attempt in (lambda: dk.influence(fit, exact=True), lambda: dk.total_influence(fit)):
        with pytest.raises(dk.DataError, match="limit is 5,000"):
            attempt()


@pytest.mark.parametrize("kind", FITS)
def test_cooks_distance_is_the_column_of_influence(kind):
    fit = fit_of(kind)
    pd.testing.assert_series_equal(dk.cooks_distance(fit), dk.influence(fit)["cooks_d"], rtol=1e-9)


@pytest.mark.parametrize("family", ["gamma", "inverse_gaussian"])
def test_one_step_has_the_sign_of_a_refit_under_a_decreasing_link(family):
    fit = dk.glm("time ~ w", table(200), family)
    assert_allclose(dk.dfbetas(fit), dk.dfbetas(fit, exact=True), rtol=0.2, atol=0.01)
