"""The simulated errors follow the laws that they are named after."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from diagkit.explorers.shared.error_samples import error_samples, ordered_residuals
from diagkit.models.least_squares import LeastSquares


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("normal", stats.norm()),
        ("heavy tails", stats.t(3, scale=3**-0.5)),
        ("light tails", stats.uniform(-(3**0.5), 12**0.5)),
        ("skewed", stats.expon(-1)),
    ],
)
def test_each_law_is_standardized(name, law):
    assert_allclose(law.stats(), [0, 1], atol=1e-12)
    assert stats.kstest(error_samples(name, 50, 200).ravel(), law.cdf).pvalue > 0.01


def test_one_outlier_is_the_normal_sample_with_one_error_moved():
    gap = error_samples("one outlier", 9, 3) - error_samples("normal", 9, 3)
    assert_allclose(gap, [[0, 0, 0, 0, 5, 0, 0, 0, 0]] * 3)


def test_normal_errors_give_students_t_under_unequal_weights():
    model = LeastSquares(np.vander(np.arange(6.0), 2), np.zeros(6), 10.0 ** np.arange(6))
    t = ordered_residuals(model, error_samples("normal", 6, 400))
    assert (np.diff(t) >= 0).all()
    assert np.mean(np.abs(t) > stats.t.isf(0.1, 3)) == pytest.approx(0.2, abs=0.03)
