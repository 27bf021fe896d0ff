"""Directions within a pair and among ties, against a search and against the hat matrix."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.explorers.shared.curvature import Curvature, leaning_on, pair_curvature, steepest_angle

FIT = dk.ols("crime ~ .", dk.load("uscrime"))


@pytest.mark.parametrize("pair", [(28, 10), (28, 18), (3, 40), (40, 3)])
def test_the_steepest_angle_gives_the_top_eigenvalue_of_the_pair(pair):
    e, hat = FIT.residuals.to_numpy()[list(pair)], dk.hat_matrix(FIT).to_numpy()
    block = 2 * np.outer(e, e) * hat[np.ix_(pair, pair)] / FIT.scale
    curvature = Curvature(FIT.model)
    angle = steepest_angle(curvature, pair)
    assert 0 <= angle <= np.pi
    found = pair_curvature(curvature, pair, angle + np.array([np.pi / 2, 0]))
    assert_allclose(found, np.linalg.eigvalsh(block))


def test_under_the_response_tie_a_case_leans_on_its_column_of_the_hat_matrix():
    curvature, hat = Curvature(FIT.model, "response"), dk.hat_matrix(FIT).to_numpy()
    for row in 0, 3, 46:
        assert_allclose(leaning_on(curvature, row), hat[row] / np.sqrt(hat[row, row]), atol=1e-12)


def test_with_no_tie_or_no_lean_the_direction_is_l_max():
    curvature = Curvature(FIT.model)
    assert_allclose(leaning_on(curvature, 5), curvature.l_max)
    data = dk.load("cement").astype(float)
    data.loc[1, ["x1", "x2"]] = 0
    tied = Curvature(dk.ols("y ~ 0 + x1 + x2", data).model, "response")
    assert tied.tied
    assert_allclose(leaning_on(tied, 0), tied.l_max)
