"""The measures made for shrinkage, and LD*, against refits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from tests.models.samples import fit_of, table

pytestmark = pytest.mark.filterwarnings("error")
DATA, CEMENT = table(), dk.load("cement")


@pytest.mark.parametrize("kind", ["weighted", "ridge", "ridge-t"])
def test_generalized_influence_measures_the_derivative_of_the_coefficients(kind):
    fit = fit_of(kind)
    B = np.array(
        [
            (fit.reweight({case: 1 + 1e-5}).coef - fit.reweight({case: 1 - 1e-5}).coef) / 2e-5
            for case in fit.labels
        ]
    )
    moved = (B @ fit.X.to_numpy().T) ** 2 @ fit.weights / fit.scale
    assert_allclose(dk.generalized_influence(fit, metric="fitted").c_i, 2 * moved, rtol=1e-5)
    spread = np.einsum("ij,ji->i", B, np.linalg.solve(fit.model.cov, B.T))
    assert_allclose(dk.generalized_influence(fit).c_i, 2 * spread, rtol=1e-5)


@pytest.mark.parametrize("intercept", ["fit", "fixed"])
@pytest.mark.parametrize(
    ("name", "rule", "constant"),
    [("ridge", "cl", "k"), ("ridge", "pseudo-ml", "k"), ("liu", "cl", "d")],
)
def test_without_is_the_choice_for_the_other_cases(name, rule, constant, intercept):
    def make(data):
        return getattr(dk, name)("y ~ .", data, rule, intercept=intercept)

    others = [getattr(make(CEMENT.drop(case)), constant) for case in CEMENT.index]
    assert_allclose(dk.tuning_influence(make(CEMENT))["without"], others)


@pytest.mark.parametrize("intercept", ["fit", "fixed"])
@pytest.mark.parametrize("make", [dk.ridge, dk.liu, dk.modified_ridge])
def test_rescaled_deletion_is_a_fit_to_the_other_cases(make, intercept):
    fit = make("y ~ .", CEMENT, 0.05, intercept=intercept)
    others = [make("y ~ .", CEMENT.drop(case), 0.05).coef for case in CEMENT.index]
    moved = [((fit.fitted - fit.X @ coef) ** 2).sum() for coef in others]
    assert_allclose(dk.cooks_distance(fit, rescale=True), np.array(moved) / (5 * fit.scale))


def test_the_slope_of_d_against_a_weighted_criterion_minimised_by_hand():
    centred = (CEMENT - CEMENT.mean()).drop(columns="y").to_numpy()
    Z = np.column_stack([np.ones(13), centred / np.linalg.norm(centred, axis=0)])
    y, J = CEMENT["y"].to_numpy(), np.diag([0, 1, 1, 1, 1])

    def log_d(w):
        plain, shrunk = (Z @ np.linalg.solve((Z.T * w) @ Z + k * J, Z.T * w) for k in (0, 1))
        hats = [d * plain + (1 - d) * shrunk for d in (0, 0.5, 1)]
        s2 = w @ (y - plain @ y) ** 2 / 8
        criterion = [w @ (y - H @ y) ** 2 / s2 + 2 * np.trace(H) for H in hats]
        square, linear, _ = np.polyfit([0, 0.5, 1], criterion, 2)
        return np.log(-linear / (2 * square))

    slopes = [(log_d(1 + step) - log_d(1 - step)) / 2e-3 for step in 1e-3 * np.eye(13)]
    assert_allclose(dk.tuning_influence(dk.liu("y ~ .", CEMENT))["log_slope"], slopes, rtol=1e-4)


def test_a_case_that_a_predictor_rests_on_spoils_only_its_own_row():
    fit = dk.ridge("y ~ x + rare", DATA.assign(rare=0.1 + (DATA.index == 103)), k="cl")
    with pytest.warns(dk.DiagnosticWarning, match="Without case 103,"):
        without = dk.tuning_influence(fit)["without"]
    assert without.index[without.isna()].tolist() == [103]


@pytest.mark.parametrize("kind", ["weighted", "ridge", "ridge-t", "ridge-mixture"])
def test_the_gradient_of_ld_star_is_the_local_slope(kind):
    fit = fit_of(kind)
    slopes = [
        (dk.billor_loynes(fit, {case: 1 + 1e-5}) - dk.billor_loynes(fit, {case: 1 - 1e-5})) / 2e-5
        for case in fit.labels
    ]
    assert_allclose(dk.local_slope(fit), slopes, atol=1e-7)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: dk.generalized_influence(fit_of("liu")), "ridge or least-squares"),
        (lambda: dk.generalized_influence(fit_of("ridge"), metric="cov"), "metric"),
        (lambda: dk.tuning_influence(fit_of("ridge")), "no rule"),
        (lambda: dk.tuning_influence(fit_of("ols")), "no rule"),
        (lambda: dk.billor_loynes(fit_of("poisson"), {}), "ridge or least-squares"),
        (lambda: dk.billor_loynes(fit_of("ols"), {103: 0}), "case 103 must be above 0"),
    ],
)
def test_impossible_requests_are_explained(attempt, message):
    with pytest.raises(dk.DataError, match=message):
        attempt()
