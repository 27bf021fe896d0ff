"""Leverage as a distance, against the quadratic form of least squares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from diagkit.explorers.shared.mahalanobis import Cloud


@pytest.mark.parametrize("predictors", [1, 2, 5])
def test_distance_gives_the_leverage_of_a_new_point(predictors):
    rng = np.random.default_rng(predictors)
    points = rng.normal(size=(20, predictors)) @ rng.normal(size=(predictors, predictors)) + 7
    weights = rng.uniform(0.1, 3, 20) * (np.arange(20) != 4)
    X, cloud = np.column_stack([np.ones(20), points]), Cloud(points, weights)
    expected = np.diag(X @ np.linalg.solve((X.T * weights) @ X, X.T))
    distances = cloud.distance(points)
    assert_allclose(cloud.leverage(distances), expected)
    assert_allclose([cloud.distance_for(h) for h in expected], distances, atol=1e-6)
    assert cloud.distance_for(0) == 0
