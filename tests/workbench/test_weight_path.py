import numpy as np
import pandas as pd
import pytest

import diagkit as dk
from diagkit.workbench.weight_path import fading
from tests.explorers.fits import EVERY_KIND

KINDS = EVERY_KIND | {
    "ridge, t errors": lambda: dk.ridge("y ~ .", dk.load("cement"), errors=dk.StudentT(3)),
    "ridge, fixed": lambda: dk.ridge("y ~ .", dk.load("cement"), intercept="fixed"),
    "liu, fixed": lambda: dk.liu("y ~ .", dk.load("cement"), d=0.4, intercept="fixed"),
}


def large_poisson():
    random = np.random.default_rng(3)
    data = pd.DataFrame({"x": random.normal(size=3000), "z": random.normal(size=3000)})
    data["y"] = random.poisson(np.exp(0.5 * data["x"]))
    data.loc[7] = [6.0, 5.0, 400]
    return dk.glm("y ~ x + z", data, "poisson")


def agrees_with_refits(fit, row, tolerance):
    path, label = fading(fit.model, row), fit.labels[row]
    reach = np.abs((fit.reweight({label: 0}).coef - fit.coef) / fit.se).max()
    for omega in (1, 0.83, 0.4, 0.05, 0):
        coef, moved = path.at(omega)
        error = (coef - fit.reweight({label: omega}).coef) / fit.se
        assert np.abs(error).max() <= tolerance * reach
        expected = dk.displacement(fit, {label: omega})
        assert moved == pytest.approx(expected, rel=10 * tolerance, abs=1e-9)
        assert path.curve(np.array([omega]))[0] == pytest.approx(moved, rel=1e-5, abs=1e-9)
    total = dk.total_influence(fit, [label]).iloc[0]
    assert path.measures == pytest.approx(tuple(total), rel=10 * tolerance)
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_the_path_is_that_of_real_refits(kind):
    fit = KINDS[kind]()
    for row in (3, int(np.argmax(dk.influence(fit)["cooks_d"]))):
        assert agrees_with_refits(fit, row, 1e-6).exact


@pytest.mark.parametrize("row", [7, 100])
def test_a_large_glm_is_interpolated_to_four_digits(row):
    assert not agrees_with_refits(large_poisson(), row, 1e-4).exact


def test_a_case_of_leverage_one_moves_nothing_until_it_is_gone():
    fit = dk.ols("y4 ~ x4", dk.load("anscombe"))
    path = fading(fit.model, 7)
    assert path.at(0.01)[0] == pytest.approx(fit.coef.to_numpy())
    assert np.isnan(path.measures).all()
    with pytest.raises(dk.DataError, match="do not determine"):
        path.at(0)
