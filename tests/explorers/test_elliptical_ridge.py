"""Lesson 8's explorers plot what the library computes from a fresh fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import diagkit as dk
from tests.explorers.catalogue import CALLS, CRIME, LIU, RIDGE, build
from tests.explorers.driving import plotted, states
from tests.explorers.shrunken import SHAPES, no_slope

pytestmark = pytest.mark.filterwarnings("error")
LAWS = {
    "t": lambda values: dk.StudentT(values["shape"]),
    "power": lambda values: dk.PowerExponential(values["alpha"]),
    "logistic": lambda values: dk.Logistic(),
    "mixture": lambda values: dk.ContaminatedNormal(0.3, values["gamma"]),
}


def needles(view, fit):
    """The entries of ℓₘₐₓ, as drawn: a row for each predictor, and the cases from left to right."""
    rows = plotted(view, "l_max")[1].reshape(fit.p - 1, -1)[:, :-1]
    heights = rows[:, 0::3] - rows[:, 1::3]
    return heights / np.linalg.norm(heights)


@pytest.mark.parametrize("shape", SHAPES)
def test_error_law_follows_the_fit_under_each_law(shape):
    formula, data = SHAPES[shape]()
    view = dk.explorers.error_law(dk.ridge(formula, data))
    for state in states(view):
        k, law = view.values["k"], LAWS[view.values["law"]](view.values)
        for prefix, errors in ("normal ", dk.Normal()), ("", law):
            fit = dk.ridge(formula, data, k, errors)
            local = dk.local_influence(fit, target="all")
            by_case = local.c_i if view.values["show"] == "c_i" else dk.local_slope(fit)
            assert_allclose(
                plotted(view, f"{prefix}l_max")[1], local.l_max, 1e-6, 1e-9, True, state
            )
            assert_allclose(plotted(view, f"{prefix}by case")[1], by_case, 1e-6, 1e-9, True, state)
        for name, target in ("Cₘₐₓ for β", "coef"), ("Cₘₐₓ for φ", "scale"):
            assert view.numbers[name] == pytest.approx(dk.local_influence(fit, target=target).c_max)
    assert view._picture("png", 30)


def test_the_generator_is_the_density_of_the_joint_law():
    view, m = build(CALLS["error_law"]), 22
    ratios, heights = plotted(view, "generator")
    density = stats.multivariate_t(np.zeros(m), df=4).logpdf
    points = np.sqrt(ratios)[:, None] * np.ones(m)  # so that u is the ratio times m
    assert_allclose(heights, density(points) - density(np.ones(m)), atol=1e-10)
    heights = plotted(view.set(law="power", shape=0.8), "generator")[1]
    assert_allclose(heights, m / 1.6 * (1 - ratios**0.8), atol=1e-10)


@pytest.mark.parametrize(
    ("errors", "values"),
    [
        (dk.Normal(), {"law": "t", "shape": 4}),
        (dk.StudentT(7), {"law": "t", "shape": 7}),
        (dk.StudentT(1e6), {"law": "t", "shape": 100}),
        (dk.PowerExponential(0.1), {"law": "power", "alpha": 0.1}),
        (dk.Logistic(), {"law": "logistic"}),
        (dk.ContaminatedNormal(0.45, 0.6), {"law": "mixture", "gamma": 0.6}),
    ],
)
def test_error_law_opens_with_the_law_of_the_fit(errors, values):
    view = dk.explorers.error_law(dk.ridge(*SHAPES["longley"](), 0.001, errors))
    assert view.values.items() >= (values | {"k": 0.001}).items()


def test_each_law_keeps_its_own_parameter():
    view = build(CALLS["error_law"]).set(shape=9).set(law="power")
    assert (view.values["shape"], view.values["alpha"]) == (9, 0.8)


def test_the_laws_on_the_papers_data():
    view = build(CALLS["error_law"])
    slope = plotted(view.set(show="slope"), "by case")[1].copy()
    for law in LAWS:
        for shape in np.geomspace(0.1, 100, 13):
            numbers = view.set(law=law, shape=shape).numbers
            assert numbers["Cₘₐₓ for β"] == pytest.approx(4.193, abs=5e-4)
            assert numbers["largest |ℓₘₐₓ|"].startswith("10, ")
            assert_allclose(plotted(view, "by case")[1], slope)
    assert view.reset("Normal").numbers["Cₘₐₓ for φ"] == pytest.approx(2.755, abs=5e-4)
    assert view.reset("t, ν = 4").numbers["Cₘₐₓ for φ"] == pytest.approx(0.424, abs=5e-4)
    assert plotted(view, "l_max")[1, 3] < 0 < plotted(view, "normal l_max")[1, 3]
    for preset, k, order in [
        ("t, ν = 4", 0.00016, "10, 15, 4, 16"),
        ("α = 0.8", 0.00006, "10, 15, 16, 5, 6"),
        ("α = 1.2", 0.00032, "10, 16, 6, 4"),
    ]:
        assert view.reset(preset).values["k"] == pytest.approx(k, abs=5e-6)
        assert view.numbers["largest |ℓₘₐₓ|"].startswith(order)


@pytest.mark.parametrize(
    ("shape", "errors"), [*((shape, dk.Normal()) for shape in SHAPES), ("longley", dk.StudentT(4))]
)
def test_perturb_design_follows_the_disturbed_data(shape, errors):
    formula, data = SHAPES[shape]()
    view = dk.explorers.perturb_design(dk.ridge(formula, data, errors=errors))
    for state in states(view):
        t, k, scale = (view.values[name] for name in ("t", "k", "scale"))
        fit = dk.ridge(formula, data, k, errors)
        local = dk.local_influence(fit, "explanatory", "all", scale=scale)
        direction = local.l_max.to_numpy().reshape(-1, fit.n)
        order = np.argsort(fit.labels) if fit.labels.dtype.kind == "i" else np.arange(fit.n)
        drawn = needles(view, fit)
        direction = direction * np.sign((drawn * direction[:, order]).sum())
        assert_allclose(drawn, direction[:, order], atol=1e-8, err_msg=state)
        assert_allclose(plotted(view, "shares")[0], (direction**2).sum(axis=1), atol=1e-8)
        assert view.numbers["Cₘₐₓ"] == pytest.approx(local.c_max)
        if scale == "sd":  # ridge by its normal equations, with the scaling held
            X = fit.X.to_numpy()[:, 1:]
            Z = (X - X.mean(axis=0)) / np.linalg.norm(X - X.mean(axis=0), axis=0)
            for gid, step in ("before", 0), ("after", t):
                moved = Z + step * direction.T / np.sqrt(fit.n - 1)
                moved -= moved.mean(axis=0)
                slopes = np.linalg.solve(moved.T @ moved + k * np.eye(fit.p - 1), moved.T @ fit.y)
                assert_allclose(plotted(view, gid)[0], slopes, 1e-5, err_msg=state)
    numbers = view.set(t=view.controls["t"].high / 1000).numbers
    assert numbers["LD"] == pytest.approx(numbers["Cₘₐₓ"] * view.values["t"] ** 2 / 2, 0.01)
    assert view._picture("png", 30)


def test_errors_in_the_design_on_the_papers_data():
    view, fit = build(CALLS["perturb_design"]), build(RIDGE)
    assert view.numbers["largest shares"] == "year, gnp"
    assert view.numbers["Cₘₐₓ"] == pytest.approx(7699, abs=0.5)
    gnp, year = needles(view, fit)[[1, 5]]
    assert (gnp * year < 0).sum() >= 13
    view.reset("The other way")
    assert plotted(view, "before")[0, 1] < 0 < plotted(view, "after")[0, 1]
    assert np.abs(view.values["t"] * year).max() * fit.X["year"].std() <= 0.055
    assert view.reset("Almost least squares").numbers["Cₘₐₓ"] == pytest.approx(17709, abs=0.5)
    assert view.values["k"] == 1e-6
    assert view.reset("More shrinkage").numbers["Cₘₐₓ"] == pytest.approx(186.4, abs=0.05)
    assert view.values["k"] == pytest.approx(0.01)
    assert view.reset("Canonical scale").numbers["largest shares"] == "deflator, population"


def test_the_direction_keeps_its_sign_as_k_slides():
    view, fit = build(CALLS["perturb_design"]), build(RIDGE)
    path = np.array([needles(view.set(k=k), fit).ravel() for k in np.geomspace(1e-6, 0.01, 41)])
    assert ((path[1:] * path[:-1]).sum(axis=1) > 0.5).all()


def test_a_fit_with_no_slope_still_opens():
    fit = dk.ridge(*no_slope(), 0.1)
    assert dk.explorers.error_law(fit).reset("α = 0.8").values["k"] == 0.1
    assert "Canonical scale" not in dk.explorers.perturb_design(fit).presets


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (f"error_law({LIU})", "from dk.ridge"),
        (f"error_law({RIDGE}, case=0)", "no case 0"),
        (f"perturb_design({CRIME})", "perturb_predictor"),
    ],
)
def test_an_unsuitable_request_names_its_cause(source, cause):
    with pytest.raises(dk.DataError, match=cause):
        build(f"dk.explorers.{source}")
