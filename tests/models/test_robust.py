"""Robust fits. R's coefficients, scales, weights and standard errors are in tests/reference."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import diagkit as dk
from diagkit.errors import collect_warnings
from diagkit.measures.displacement import displacement_along
from diagkit.measures.envelope import qq_table
from diagkit.measures.overturn import without
from diagkit.models import s_estimate
from tests.models.samples import table

pytestmark = pytest.mark.filterwarnings("error")
METHODS = ("mm", "huber", "bisquare", "t")
STARS = dk.load("stars")


def spoiled(n=30, seed=0):
    data = table(n, seed)[["y", "x", "z"]]
    data.iloc[:2, 0] += [9, -4]
    return data


@pytest.fixture(scope="module", params=METHODS)
def fit(request):
    return dk.robust("y ~ x + z", spoiled(), request.param)


def loss(fit, coef, omega=1.0):
    """Σω·ρ(e/s), with each ρ written out afresh."""
    u, c = (fit.y - fit.X @ coef).to_numpy() / np.sqrt(fit.scale), fit.c
    if fit.method == "t":
        rho = -stats.t.logpdf(u, fit.nu)
    elif fit.method == "huber":
        rho = np.where(np.abs(u) < c, u**2 / 2, c * np.abs(u) - c**2 / 2)
    else:
        rho = c**2 / 6 * (1 - np.clip(1 - (u / c) ** 2, 0, 1) ** 3)
    return np.sum(omega * rho)


def test_a_refit_minimises_the_loss_with_the_scale_held(fit):
    omega = np.random.default_rng(1).uniform(0.3, 1.5, fit.n)
    omega[5] = 0
    best = optimize.minimize(lambda coef: loss(fit, coef, omega), fit.coef, tol=1e-10).x
    refit = fit.reweight(omega)
    assert refit.scale == fit.scale and refit.n == fit.n - 1 and (refit.se > 0).all()
    assert_allclose(refit.coef, best, atol=1e-5)
    expected = 2 * (loss(fit, best) - loss(fit, fit.coef))
    assert_allclose(dk.displacement(fit, omega), expected, rtol=1e-4)


@pytest.mark.parametrize("target", ["coef", (1,)])
def test_refits_side_by_side_equal_refits_one_by_one(fit, target):
    direction, t = -1.0 * np.isin(np.arange(fit.n), [1, 7]), np.array([-0.5, 0.2, 1])
    model = fit.model
    singly = [model.displacement(model.refit(1 + step * direction), target) for step in t]
    assert_allclose(displacement_along(model, direction, t, target), singly, rtol=1e-6)


def test_derivatives_against_finite_differences(fit):
    model, step = fit.model, 1e-4
    direction = np.random.default_rng(2).normal(size=fit.n)
    direction /= np.linalg.norm(direction)
    moved = {
        "case-weight": lambda h: model.refit(1 + h * direction),
        "response": lambda h: model.perturb(y=model.y + h * direction),
    }
    for scheme, refit in moved.items():
        second = sum(model.displacement(refit(h)) for h in (1e-2, -1e-2)) / 1e-4
        with collect_warnings():  # Huber's response scheme has tied curvatures
            local = dk.local_influence(fit, scheme)
        assert_allclose(local.curvature(direction), second, rtol=2e-3)
    slope = (moved["response"](step).fitted - moved["response"](-step).fitted) / (2 * step)
    assert_allclose(dk.generalized_leverage(fit) @ direction, slope, atol=1e-5)


def test_one_step_deletion_is_close_to_the_refits(fit):
    measures = dk.influence(fit, exact=True)
    exact = measures["cooks_d_exact"]
    assert_allclose(measures["cooks_d"], exact, rtol=0.3, atol=0.02 * exact.max())
    change = fit.coef - fit.reweight({110: 0}).coef
    assert_allclose(dk.dfbetas(fit, exact=True).loc[110], change / fit.se, atol=1e-7)


def test_leverage_is_that_of_the_robust_weights(fit):
    weights = fit.robust_weights.clip(lower=1e-200)
    weighted = dk.ols("y ~ x + z", spoiled(), weights=weights)
    assert_allclose(fit.coef, weighted.coef, atol=1e-8)
    assert_allclose(fit.leverage, weighted.leverage, atol=1e-12)
    on_the_fit = 1.25 if fit.method == "t" else 1
    assert_allclose(dk.leverage_at(fit, spoiled()) * weights / on_the_fit, fit.leverage, atol=1e-12)


def test_units_and_a_tilt_of_the_response_change_nothing(fit):
    data = spoiled()
    moved = data.assign(y=1e-6 * (data["y"] + 3 * data["z"]), x=1e5 * data["x"])
    other = dk.robust("y ~ x + z", moved, fit.method)
    assert_allclose(other.robust_weights, fit.robust_weights, atol=1e-7)
    assert_allclose(other.se, fit.se * 1e-6 / [1, 1e5, 1], rtol=1e-6)


def test_without_some_cases_the_scale_is_estimated_again(fit):
    again = dk.robust("y ~ x + z", spoiled().drop([101, 120]), fit.method)
    assert_allclose(dk.inference(without(fit, [101, 120])), dk.inference(again), atol=1e-7)


def test_t_errors_maximise_the_likelihood():
    fit = dk.robust("y ~ x + z", spoiled(), "t", nu=2.5)

    def misfit(theta):
        return -stats.t.logpdf(fit.y, 2.5, fit.X @ theta[:3], np.exp(theta[3])).sum()

    best = optimize.minimize(misfit, [1, 2, -1, 0], tol=1e-10).x
    assert_allclose([*fit.coef, np.log(fit.scale) / 2], best, atol=1e-5)
    information = 3.5 / 5.5 * fit.X.T @ fit.X / fit.scale
    assert_allclose(fit.se, np.sqrt(np.diag(np.linalg.inv(information))))


@pytest.mark.parametrize("far", [8, 1e4, 999_999_999])
@pytest.mark.parametrize("n", [60, 5_000])
def test_mm_withstands_a_third_of_bad_leverage_points_where_huber_fails(n, far):
    data = table(n)[["y", "x", "z"]]
    data["y"] += 8 * data["x"]
    data.iloc[::3, 1] += far
    assert_allclose(dk.robust("y ~ x + z", data).coef, [1, 10, -1], atol=4 / np.sqrt(n))
    assert dk.robust("y ~ x + z", data, "huber").coef["x"] < 1


def test_the_s_estimate_is_the_best_that_any_pair_of_cases_leads_to():
    fit = dk.robust("log_light ~ log_temp", STARS)
    X, y = fit.model.X, fit.model.y
    pairs = [[i, j] for i in range(47) for j in range(i) if X[i, 1] != X[j, 1]]
    scales = s_estimate.m_scale(y - np.linalg.solve(X[pairs], y[pairs][..., None])[..., 0] @ X.T, 2)
    assert 0.99 * scales.min() < np.sqrt(fit.scale) <= scales.min()
    assert_allclose(s_estimate.rho(fit.model.s_residuals).sum(), 45 / 2)


def test_mm_is_the_same_every_time_and_leaves_the_global_seed_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, second = (dk.robust("y ~ .", dk.load("hbk")).coef for _ in range(2))
    assert first.equals(second) and (np.random.get_state()[1] == before).all()  # noqa: NPY002


@pytest.mark.parametrize("n", [200, 10_000])
def test_mm_fits_a_rare_level_that_holds_an_outlier(n):
    data = table(n).assign(
        group=["rare"] * 5 + ["a", "b", "c"] * ((n - 5) // 3) + ["a"] * ((n - 5) % 3)
    )
    data.loc[101, "y"] += 100
    fit = dk.robust("y ~ x + z + group", data)
    assert fit.robust_weights[101] == 0 and abs(fit.coef["group[T.rare]"]) < 1.5
    with pytest.raises(dk.DataError, match="keep some weight do not determine"):
        dk.robust("y ~ x + z + group", data, "bisquare")


@pytest.mark.parametrize("method", ["mm", "huber", "bisquare"])
@pytest.mark.parametrize("line", [(1, 2), (0, 0)])
def test_an_exact_fit_of_most_cases(method, line):
    data = table(40).assign(y=lambda d: line[0] + line[1] * d["x"])
    data.iloc[:6, 0] += [3, -8, 5, 2, -1, 9]
    with pytest.warns(dk.DiagnosticWarning, match="exact for 34 of the 40.*ignores cases 101, 102"):
        fit = dk.robust("y ~ x", data, method)
    assert_allclose(fit.coef, line, atol=1e-12)
    assert_allclose(fit.robust_weights, np.arange(40) >= 6, atol=1e-12)
    with pytest.warns(dk.DiagnosticWarning, match="perfect"):
        assert dk.inference(fit)["p_value"].isna().all()


def test_mm_warns_that_a_lone_case_gives_too_small_a_standard_error():
    with pytest.warns(dk.DiagnosticWarning, match="pass through case 101.*too small"):
        dk.robust("y ~ x + lone", table().assign(lone=[1] + [0] * 23))


def test_a_redundant_column_is_dropped():
    with pytest.warns(dk.DiagnosticWarning, match="'twice'"):
        fit = dk.robust("y ~ x + twice", table().assign(twice=lambda d: 2 * d["x"]))
    pd.testing.assert_series_equal(fit.coef, dk.robust("y ~ x", table()).coef)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "hubert"}, "Did you mean 'huber'"),
        ({"nu": 3}, "nu belongs to the method"),
        ({"method": "t", "c": 2}, "has no constant c"),
        ({"method": "t", "nu": 0}, "nu must be a finite number"),
        ({"c": 0.5}, "at least 1.5"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(dk.DataError, match=message):
        dk.robust("y ~ x", table(), **options)


def test_only_t_errors_have_a_law_for_an_envelope():
    with pytest.raises(dk.DataError, match="no law to simulate"):
        qq_table(dk.robust("y ~ x", table(), "huber"))
    band = qq_table(dk.robust("y ~ x + z", table(), "t"), simulations=39)
    assert band["residual"].between(band["lower"], band["upper"]).mean() > 0.8
