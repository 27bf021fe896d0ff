"""The residuals of a shifted case, against refitting."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from diagkit.explorers.shift_response import shifted_residuals
from diagkit.measures.cooks_distance import deletion_measures
from diagkit.models.least_squares import LeastSquares


@pytest.mark.parametrize("shift", [-40, -0.3, 2, 5000])
def test_the_closed_forms_agree_with_a_refit(shift):
    rng = np.random.default_rng(0)
    X, y, weights = rng.normal(size=(12, 3)), rng.normal(size=12), rng.uniform(0.2, 4, 12)
    others = LeastSquares(X[1:], y[1:], weights[1:])
    y = np.r_[X[0] @ others.coef + shift, y[1:]]
    table = deletion_measures(LeastSquares(X, y, weights))
    r, t = shifted_residuals(others, table["leverage"][0], np.array(shift), weights[0])
    assert_allclose([r, t], [table["std_resid"][0], table["student_resid"][0]], 1e-6)


def test_beside_a_perfect_fit_r_is_at_its_ceiling_and_t_is_undefined():
    X = np.vander(np.arange(10.0), 2)
    r, t = shifted_residuals(LeastSquares(X, X @ [2, 1]), 0.3, np.array([-1.0, 0, 7]))
    assert_allclose(r, [-3, np.nan, 3])
    assert np.isnan(t).all()
