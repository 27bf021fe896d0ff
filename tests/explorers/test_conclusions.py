"""The explorers of lessons 10 and 11 draw what fresh fits give."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.explorers.breakdown import breakdown, spoiled
from diagkit.explorers.drag_robust import drag_robust
from diagkit.explorers.drop_cases import drop_cases
from diagkit.explorers.drop_group import drop_group
from tests.explorers.driving import plotted
from tests.models.samples import FITS, table

pytestmark = pytest.mark.filterwarnings("error")
SHOWN = ["coef", "lower", "upper"]


def slope(view, gid):
    x, y = plotted(view, gid)
    return (y[1] - y[0]) / (x[1] - x[0])


@pytest.mark.parametrize("kind", ["weighted", "poisson"])
def test_dropped_cases_follow_the_greedy_search(kind):
    fit = FITS[kind](table())
    cases = dk.overturn(fit, "z", "significance", method="greedy").cases
    view = drop_cases(fit, "z", "significance").reset("Just enough")
    expected = dk.inference(FITS[kind](table().drop(cases))).loc["z", SHOWN]
    assert view.values["dropped"] == len(cases) == fit.n - len(plotted(view, "kept")[0])
    drawn = [plotted(view, "estimates")[1][-1], *plotted(view, "intervals")[1][-3:-1]]
    assert_allclose([*drawn, slope(view, "fit")], [*expected, expected["coef"]], rtol=1e-6)
    nudged = fit.reweight(dict.fromkeys(cases, 1 - 1e-6)).coef - fit.coef
    assert_allclose(plotted(view, "predicted")[1][-1] - fit.coef["z"], 1e6 * nudged["z"], rtol=1e-4)


def test_a_group_switched_off():
    duncan = dk.load("duncan")
    fit = dk.ols("prestige ~ income + education", duncan)
    view = drop_group(fit, "type", "education").reset("Without prof")
    expected = dk.inference(dk.ols(fit.formula, duncan.query("type != 'prof'"))).loc["education"]
    assert_allclose([*plotted(view, "estimate")[0], *plotted(view, "interval")[0]], expected[SHOWN])
    assert_allclose(view.numbers["D"], 25.8648729769)
    needed = drop_group(dk.ols("prestige ~ income + type", duncan), "type", "income")
    assert needed.reset("Without wc").failed and "determine" in needed.messages[-1]


def test_the_dragged_lines_are_those_of_a_full_search():
    cars = dk.load("mtcars").iloc[::3].copy()
    view, random = drag_robust(dk.ols("mpg ~ mass", cars), "Mazda RX4"), np.random.default_rng(0)
    for _ in range(8):
        view.set(**{name: random.uniform(*view.controls[name].extremes()) for name in "xy"})
        cars.loc["Mazda RX4", ["mass", "mpg"]] = view.values["x"], view.values["y"]
        assert_allclose(slope(view, "least squares"), dk.ols("mpg ~ mass", cars).coef["mass"])
        for name in ("Huber", "MM"):
            fit = dk.robust("mpg ~ mass", cars, name.lower())
            assert_allclose(slope(view, name), fit.coef["mass"], atol=2e-3)
            assert_allclose(plotted(view, f"{name} weights")[1], fit.robust_weights, atol=2e-3)


def test_the_breakdown_is_that_of_a_full_search():
    view = breakdown()
    for fault, share in ("response", 50), ("response", 52), ("predictor", 42), ("predictor", 44):
        data = dict(zip("xy", spoiled(fault, share), strict=True))
        view.set(fault=fault, share=share)
        assert len(plotted(view, "bad")[0]) == share // 2
        assert_allclose(slope(view, "MM"), dk.robust("y ~ x", data).coef["x"], atol=5e-3)
        assert (slope(view, "MM") > 0.8) == (share in (50, 42))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: drop_cases(FITS["ridge"](table())), "biased fit has none"),
        (lambda: drop_cases(dk.robust("y ~ x", table(), "huber")), "not a fit from dk.robust"),
        (lambda: drop_group(FITS["ols"](table()), "x"), "up to 12 groups"),
        (lambda: drag_robust(dk.ols("y ~ x", table(), weights="w")), "no prior weights"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(dk.DataError, match=message):
        make()
