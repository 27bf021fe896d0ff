"""Ridge and Liu against their defining equations, solved the slow way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.measures.cooks_distance import ridge_cooks_distances
from tests.models.samples import table

pytestmark = pytest.mark.filterwarnings("error")
CEMENT, DATA = dk.load("cement"), table()
ESTIMATORS = [("ridge", 0.03), ("liu", 0.4), ("modified_ridge", 0.03)]


def scaled(intercept):
    """The scaled design, the response, J, and the level that is added back."""
    centred = (CEMENT - CEMENT.mean()).drop(columns="y").to_numpy()
    Z, y = centred / np.linalg.norm(centred, axis=0), CEMENT["y"].to_numpy()
    if intercept == "fixed":
        return Z, y - y.mean(), np.eye(4), y.mean()
    return np.column_stack([np.ones(13), Z]), y, np.diag([0, 1, 1, 1, 1]), 0


def solve(name, value, Z, y, J):
    if name == "ridge":
        return np.linalg.solve(Z.T @ Z + value * J, Z.T @ y)
    if name == "modified_ridge":
        prior = solve("ridge", value, Z, y, J)
        return np.linalg.solve(Z.T @ Z + value * J, Z.T @ y + value * J @ prior)
    return np.linalg.solve(Z.T @ Z + J, Z.T @ y + value * J @ np.linalg.lstsq(Z, y)[0])


@pytest.mark.parametrize("intercept", ["fit", "fixed"])
@pytest.mark.parametrize(("name", "value"), ESTIMATORS)
def test_the_fit_and_its_deletion_measures(name, value, intercept):
    fit = getattr(dk, name)("y ~ .", CEMENT, value, intercept=intercept)
    Z, y, J, level = scaled(intercept)
    s2, estimator = dk.ols("y ~ .", CEMENT).scale, solve(name, value, Z, np.eye(13), J)
    coef, H = estimator @ y, Z @ estimator
    assert_allclose(fit.fitted, level + Z @ coef)
    assert_allclose(fit.X @ fit.coef, fit.fitted)
    assert_allclose(dk.hat_matrix(fit), H, atol=1e-12)

    deleted = [solve(name, value, np.delete(Z, i, 0), np.delete(y, i), J) for i in range(13)]
    shifts, measures = coef - np.array(deleted), dk.influence(fit)
    assert_allclose(measures["cooks_d"], ((shifts @ Z.T) ** 2).sum(axis=1) / (5 * s2))
    spread = np.sqrt(s2 * ((np.eye(13) - H) ** 2).sum(axis=1))
    assert_allclose(measures["std_resid"], (y - Z @ coef) / spread)

    unit_errors = np.linalg.norm(estimator, axis=1)[-4:]
    assert_allclose((fit.se / fit.coef)[1:], np.sqrt(s2) * unit_errors / coef[-4:])
    deleted_s = np.sqrt([dk.ols("y ~ .", CEMENT.drop(case)).scale for case in CEMENT.index])
    assert_allclose(dk.dfbetas(fit).iloc[:, 1:], shifts[:, -4:] / np.outer(deleted_s, unit_errors))


@pytest.mark.parametrize(("name", "value"), [("ridge", 0), ("liu", 1), ("modified_ridge", 0)])
def test_no_shrinkage_is_least_squares(name, value):
    fit, plain = getattr(dk, name)("y ~ .", CEMENT, value), dk.ols("y ~ .", CEMENT)
    measures = dk.influence(fit)
    assert_allclose(measures, dk.influence(plain)[measures.columns])
    assert_allclose(dk.dfbetas(fit), dk.dfbetas(plain))
    assert_allclose(dk.local_influence(fit).l_max, dk.local_influence(plain).l_max)


@pytest.mark.parametrize("intercept", ["fit", "fixed"])
@pytest.mark.parametrize("name", ["ridge", "liu"])
def test_a_sweep_equals_separate_fits(name, intercept):
    values, make = [0, 1e-3, 0.5, 1], getattr(dk, name)
    model = make("y ~ .", CEMENT, 0.3, intercept=intercept).model
    sweep = model.sweep(values)
    for row, value in enumerate(values):
        fit = make("y ~ .", CEMENT, value, intercept=intercept)
        rss, trace = (fit.residuals**2).sum(), fit.leverage.sum()
        assert_allclose([sweep.coef[row], model.at(value).coef], [fit.coef] * 2)
        if name == "ridge":
            assert_allclose(ridge_cooks_distances(model, values)[row], dk.cooks_distance(fit))
        assert_allclose(sweep.gcv[row], 13 * rss / (13 - trace) ** 2)
        assert_allclose(sweep.c_l[row], rss / fit.scale + 2 * (trace + (intercept == "fixed")) - 13)


def test_the_rules_for_k_and_d():
    Z, y, J, _ = scaled("fit")
    s2, slopes = dk.ols("y ~ .", CEMENT).scale, solve("ridge", 0, Z, y, J)[1:]
    assert dk.ridge("y ~ .", CEMENT).k == pytest.approx(4 * s2 / (slopes @ slopes))
    assert dk.ridge("y ~ .", CEMENT, "pseudo-ml").k == pytest.approx(
        4 * (8 * s2 / 17) / (slopes @ slopes)
    )
    ridge, liu = dk.ridge("y ~ .", CEMENT, "gcv"), dk.liu("y ~ .", CEMENT)
    assert ridge.model.sweep(ridge.k * np.array([1, 0, 0.01, 0.999, 1.001, 100])).gcv.argmin() == 0
    assert liu.model.sweep(liu.d + np.array([0, -1e-5, 1e-5])).c_l.argmin() == 0


LAWS = [dk.Normal(), dk.StudentT(2.5), dk.PowerExponential(0.6), dk.Logistic()]
LAWS += [dk.ContaminatedNormal(*shape) for shape in [(0.3, 1.5), (0.6, 9), (0.4, 0.2), (1, 3)]]


@pytest.mark.parametrize("m", [3, 22, 100_000])
@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_u_f_is_the_highest_peak_of_the_likelihood(law, m):
    u = law.u_f(m) * np.append(1, np.geomspace(0.01, 100, 4000))
    assert (m / 2 * np.log(u) + law.log_generator(u, m)).argmax() == 0


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_an_error_law_agrees_with_its_generator(law):
    m, u, step = 6, law.u_f(6), 1e-5 * law.u_f(6)
    for function, derivative in ((law.log_generator, law.w), (law.w, law.w_prime)):
        difference = (function(u + step, m) - function(u - step, m)) / (2 * step)
        assert derivative(u, m) == pytest.approx(difference, abs=1e-11, rel=1e-6)
    assert law.w(u, m) == pytest.approx(-m / (2 * u))
    assert_allclose(dk.ridge("y ~ .", CEMENT, 0.1, law).coef, dk.ridge("y ~ .", CEMENT, 0.1).coef)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: dk.ridge("y ~ x", DATA, k=-0.1), "k must be .* at least 0"),
        (lambda: dk.ridge("y ~ x", DATA, k=np.nan), "finite"),
        (lambda: dk.ridge("y ~ x", DATA, k="hbk"), "Did you mean 'hkb'"),
        (lambda: dk.ridge("y ~ x", DATA, errors="t"), "StudentT"),
        (lambda: dk.ridge("y ~ x", DATA, intercept=False), "fit, fixed"),
        (lambda: dk.ridge("y ~ x + z", DATA.assign(z=0.1)), "'z' is constant"),
        (lambda: dk.ridge("y ~ x", DATA.assign(y=2)), "slope is 0"),
        (lambda: dk.liu("y ~ x", DATA.assign(y=2)), "slope is 0"),
        (lambda: dk.liu("y ~ 0 + x + z", DATA), "needs its intercept"),
        (lambda: dk.liu("y ~ 1", DATA), "at least one predictor"),
        (lambda: dk.liu("y ~ x", DATA, d=np.inf), "finite"),
        (lambda: dk.StudentT(0), "ν must be .* above 0"),
        (lambda: dk.PowerExponential(-1), "α must be"),
        (lambda: dk.ContaminatedNormal(1.1, 9), "ε must be"),
        (lambda: dk.ContaminatedNormal(0.1, 0), "γ must be"),
        (lambda: dk.modified_ridge("y ~ x", DATA, k="cl"), "k must be a finite number"),
    ],
)
def test_impossible_settings_are_explained(attempt, message):
    with pytest.raises(dk.DataError, match=message):
        attempt()


def test_doubtful_constants_get_a_warning():
    with pytest.warns(dk.DiagnosticWarning, match="outside Liu's range"):
        dk.liu("y ~ x", DATA, d=1.5)
    noise = DATA.assign(y=dk.ols("y ~ x", DATA).residuals + 1e-3 * DATA["x"])
    with pytest.warns(dk.DiagnosticWarning, match="GCV keeps falling"):
        dk.ridge("y ~ x", noise, k="gcv")
