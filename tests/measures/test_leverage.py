import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.outliers_influence import variance_inflation_factor

import diagkit as dk
from tests.models.samples import fit_of, table

pytestmark = pytest.mark.filterwarnings("error")
DATA = table()


def test_the_hat_matrix_is_a_labelled_projection():
    fit = fit_of("ols")
    H = dk.hat_matrix(fit)
    assert_allclose(H @ H, H.T, atol=1e-14)
    assert_allclose(H @ fit.y, fit.fitted)


def test_leverage_at_a_new_point():
    fit, point = dk.ols("y ~ x + log(w) + group", DATA), np.array([1, 3, np.log(2), 0, 1])
    expected = point @ np.linalg.solve(fit.X.T @ fit.X, point)
    assert_allclose(dk.leverage_at(fit, {"x": 3, "w": 2, "group": "c"}), [expected])
    assert dk.leverage_at(fit, DATA.loc[107])[107] == pytest.approx(fit.leverage[107])


def test_leverage_at_needs_a_glm_offset_by_name():
    fit = dk.glm("count ~ x", DATA, "poisson", offset="z")
    assert_allclose(dk.leverage_at(fit, DATA), fit.leverage)
    with pytest.raises(dk.DataError, match="offset as a column name"):
        dk.leverage_at(fit_of("poisson"), DATA)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows.drop(columns="w"), "need the column 'w'"),
        (lambda rows: rows.assign(group="q"), "'group' level 'q'"),
        (lambda rows: rows.assign(hits=77), "77"),
        (lambda rows: rows.assign(w=np.nan), "'w' of the new rows is missing"),
        (lambda rows: rows.assign(w="low"), "must be numeric"),
        (lambda rows: rows.assign(w=-1), r"log\(w\)"),
    ],
)
def test_bad_new_rows_are_explained(change, message):
    fit = dk.ols("y ~ log(w) + group + C(hits) + hits:x", DATA)
    with pytest.raises(dk.DataError, match=message):
        dk.leverage_at(fit, change(DATA[:2]))


@pytest.mark.parametrize("matrix", [dk.hat_matrix, dk.generalized_leverage])
def test_a_huge_matrix_is_refused(matrix):
    with pytest.raises(dk.DataError, match="up to 5,000 cases"):
        matrix(fit_of("ols", n=5_001))


def test_collinearity_describes_the_design_for_every_estimator():
    cement = dk.load("cement")
    for fit in (dk.ols("y ~ .", cement), dk.ridge("y ~ .", cement), dk.liu("y ~ .", cement)):
        X = fit.X.to_numpy()
        assert_allclose(dk.vif(fit), [variance_inflation_factor(X, j) for j in range(1, 5)])
        condition = np.linalg.cond(X / np.linalg.norm(X, axis=0))
        assert_allclose(dk.condition_indices(fit).iloc[[0, -1]], [1, condition])


def test_weighted_vifs_invert_the_correlation_of_the_coefficients():
    for fit in (fit_of("weighted"), fit_of("poisson")):
        correlation = (fit.model.cov / np.outer(fit.se, fit.se))[1:, 1:]
        assert_allclose(dk.vif(fit), np.diag(np.linalg.inv(correlation)))


@pytest.mark.parametrize(
    ("formula", "message"), [("y ~ 1", "no predictor"), ("y ~ 0 + group", "infinite")]
)
def test_vifs_that_do_not_exist(formula, message):
    with pytest.raises(dk.DataError, match=message):
        dk.vif(dk.ols(formula, DATA))
