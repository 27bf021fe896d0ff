"""The one-step displacement, against a step of Fisher scoring that is really taken."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.measures.surface import one_step_displacement


def test_it_is_the_quadratic_form_after_one_weighted_regression():
    fit = dk.glm("weeks ~ log(wbc) + ag", dk.load("leukemia"), "gamma", "log")
    X, cases = fit.X.to_numpy(), [32, 1, 16]
    working_residuals = (fit.y / fit.fitted - 1).to_numpy()  # and every working weight is 1
    weights = np.random.default_rng(0).random((5, 3))
    for omega, value in zip(weights, one_step_displacement(fit.model, cases, weights), strict=True):
        root = np.ones(fit.n)
        root[cases] = np.sqrt(omega)
        step = np.linalg.lstsq(root[:, None] * X, root * working_residuals, rcond=None)[0]
        assert value == pytest.approx(np.sum((X @ step) ** 2) / fit.scale)


def test_deleting_one_case_gives_the_column_of_the_influence_table():
    fit = dk.glm("constriction ~ log(volume) + log(rate)", dk.load("vaso"), "binomial", "probit")
    values = [one_step_displacement(fit.model, [i], np.zeros((1, 1)))[0] for i in range(fit.n)]
    assert_allclose(values, dk.influence(fit)["ld_one_step"])


def test_it_is_undefined_only_where_a_coefficient_loses_all_its_cases():
    data = dk.load("leukemia").loc[:19]  # two patients have ag absent
    model = dk.glm("weeks ~ ag", data, "gamma", "log").model
    values = one_step_displacement(model, [17, 18], np.array([[0, 0.5], [0, 0]]))
    assert np.isnan(values).tolist() == [False, True]
