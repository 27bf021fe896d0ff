"""Lesson 7's explorers plot what the library computes from a fresh fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from tests.explorers.catalogue import CALLS, CRIME, LIU, RIDGE, build
from tests.explorers.driving import plotted, states
from tests.explorers.fits import EVERY_KIND
from tests.explorers.shrunken import SHAPES, no_slope

pytestmark = pytest.mark.filterwarnings("error")


def check_trace(view, fit, value):
    """Each marker is a slope of the fit, for its predictor scaled to unit length."""
    X = fit.X.iloc[:, 1:]
    slopes = fit.coef.iloc[1:] * ((X - X.mean()) ** 2).sum() ** 0.5
    gids = {line.get_gid() for line in view.axes[0].lines}
    marked = [term for term in slopes.index if f"slope {term}" in gids]
    assert len(marked) == min(6, len(slopes))
    for term in marked:
        assert_allclose(plotted(view, f"slope {term}").ravel(), [value, slopes[term]], 1e-7)
        x, y = plotted(view, f"trace {term}")
        assert np.interp(value, x, y) == pytest.approx(slopes[term], abs=0.01 * np.abs(y).max())


@pytest.mark.parametrize(
    ("shape", "intercept"), [*((shape, "fit") for shape in SHAPES), ("longley", "fixed")]
)
def test_ridge_trace_follows_the_fit_at_each_k(shape, intercept):
    formula, data = SHAPES[shape]()
    view = dk.explorers.ridge_trace(dk.ridge(formula, data, intercept=intercept))
    for state in states(view):
        k, case = view.values["k"], view.values["case"]
        fit = dk.ridge(formula, data, k, intercept=intercept)
        check_trace(view, fit, k)
        assert_allclose(plotted(view, "leverage")[1], fit.leverage, err_msg=state)
        assert_allclose(plotted(view, "cooks_d")[1], dk.influence(fit)["cooks_d"], err_msg=state)
        k, distance = plotted(view, "curve")[:, 30]
        fit = dk.ridge(formula, data, k, intercept=intercept)
        moved = fit.fitted - fit.X @ fit.reweight({case: 0}).coef
        assert distance == pytest.approx(moved @ moved / (fit.p * fit.scale), 1e-6)
    for name, rule in {"HKB": "hkb", "GCV": "gcv", "pseudo-ML": "pseudo-ml"}.items():
        k = dk.ridge(formula, data, rule, intercept=intercept).k
        assert plotted(view, name)[0, 0] == pytest.approx(k) == view.reset(name).values["k"]
    assert view._picture("png", 30)


@pytest.mark.parametrize("shape", SHAPES)
def test_liu_trace_follows_the_fit_at_each_d(shape):
    formula, data = SHAPES[shape]()
    view = dk.explorers.liu_trace(dk.liu(formula, data, 0.8))
    least_squares = dk.ols(formula, data)
    for state in states(view):
        d, show, target = (view.values[name] for name in ("d", "show", "target"))
        fit = dk.liu(formula, data, d)
        check_trace(view, fit, d)
        c_l = (fit.residuals**2).sum() / least_squares.scale + 2 * fit.leverage.sum() - fit.n
        assert_allclose(plotted(view, "c_l").ravel(), [d, c_l], 1e-7)
        for gid, model in ("influence", fit), ("before", least_squares):
            expected = getattr(dk.local_influence(model, target=target), show)
            assert_allclose(plotted(view, gid)[1], expected, 1e-6, 1e-9, err_msg=state)
    assert view.reset("Best prediction").numbers["C_L"] <= plotted(view, "criterion")[1].min()
    assert view._picture("png", 30)


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_perturb_predictor_follows_the_disturbed_data(kind):
    fit = EVERY_KIND[kind]()
    view = dk.explorers.perturb_predictor(fit)
    for state in states(view):
        term, scale, t = (view.values[name] for name in ("variable", "scale", "t"))
        local = {
            name: dk.local_influence(fit, "explanatory", variables=name, scale=scale)
            for name in fit.terms[1:]
        }
        assert_allclose(plotted(view, "c_max")[0], [each.c_max for each in local.values()])
        change = plotted(view, "changes")[1]
        size = fit.X[term].std() if scale == "sd" else np.linalg.norm(change) / t
        assert_allclose(change, t * size * local[term].l_max, 1e-6, 1e-12, err_msg=state)
        X = fit.X.copy()
        X[term] += change
        refit = fit.model.perturb(X=X.to_numpy())
        assert view.numbers["LD"] == pytest.approx(fit.model.displacement(refit), 1e-6, 1e-9)
        steps, exact = plotted(view, "exact")
        assert_allclose(plotted(view, "parabola")[1], local[term].c_max * steps**2 / 2)
        assert np.interp(t, steps, exact) == pytest.approx(view.numbers["LD"], 1e-6, 1e-9)
    assert view._picture("png", 30)


def test_a_disturbed_predictor_agrees_with_least_squares_on_changed_data():
    fit = build(CRIME)
    view = dk.explorers.perturb_predictor(fit, "police").set(scale="canonical")
    change = plotted(view, "changes")[1]
    step = view.values["t"] * fit.scale**0.5 / abs(fit.coef["police"])
    assert np.linalg.norm(change) == pytest.approx(step)
    refit = dk.ols(fit.formula, fit.data.assign(police=fit.data["police"] + change))
    assert view.numbers["β̂(police)"] == pytest.approx(refit.coef["police"])
    moved = fit.X @ (refit.coef - fit.coef)
    assert view.numbers["LD"] == pytest.approx(moved @ moved / fit.scale)


def test_what_the_lesson_says_of_the_ridge_trace():
    view = build(CALLS["ridge_trace"])
    assert view.reset("Almost least squares").numbers["largest D"] == "5, 16, 4"
    assert view.set(k=1e-4).numbers["largest D"] == "16, 10, 4"
    numbers = view.reset("HKB").numbers
    assert (numbers["h₅"], numbers["D₅"]) == pytest.approx((0.438, 0.022), abs=5e-4)
    assert view.set(case=16).numbers["D₁₆"] == pytest.approx(0.711, abs=5e-4)
    assert plotted(view, "slope gnp")[1] < 0 < plotted(view.set(k=1e-3), "slope gnp")[1]
    assert view.reset("Heavy shrinkage").set(case=3).numbers["D₃"] > 1


def test_what_the_lesson_says_of_lius_trace():
    view = build(CALLS["liu_trace"])
    assert view.numbers["C_L"] == pytest.approx(6.877, abs=5e-4)
    assert view.numbers["largest |ℓₘₐₓ|"] == "10, 5, 4, 15, 6"
    assert view.set(show="c_i", target="all").numbers["largest Cᵢ"] == "10, 4, 5, 15, 1"
    assert view.reset("Least squares").numbers["C_L"] == pytest.approx(7)
    assert view.reset("Halfway").numbers["largest |ℓₘₐₓ|"].startswith("10, 3, 11, 8")


def test_what_the_lesson_says_of_errors_in_gnp():
    view, longley = build(CALLS["perturb_predictor"]), dk.load("longley")
    assert view.values["t"] == pytest.approx(0.02)
    assert np.abs(plotted(view, "changes")[1] / longley["gnp"]).max() < 0.003
    assert view.numbers["β̂(gnp)"] == pytest.approx(-0.014, abs=5e-4)
    assert view.set(t=0).numbers["β̂(gnp)"] == pytest.approx(-0.035, abs=5e-4)
    assert view.set(t=0.05).numbers["β̂(gnp)"] > 0
    assert np.abs(plotted(view, "changes")[1] / longley["gnp"]).max() < 0.01
    assert view.reset("The safest predictor").values["variable"] == "armed_forces"
    assert view.reset("Canonical scale").values["variable"] == "deflator"

    fit = dk.ols("employed ~ .", longley)
    view = dk.explorers.perturb_predictor(fit).set(scale="canonical")
    assert_allclose(plotted(view, "c_max")[0], (2 + 18 * (fit.se / fit.coef) ** 2).iloc[1:], 1e-6)


@pytest.mark.parametrize(("k", "opens_at"), [(0, 1e-6), (3e-8, 3e-8), (50, 50), (1e30, 1e6)])
def test_the_slider_stretches_to_the_k_of_the_fit(k, opens_at):
    view = dk.explorers.ridge_trace(dk.ridge(*SHAPES["longley"](), k))
    assert view.values["k"] == opens_at


@pytest.mark.parametrize("d", [-2, 1.5])
def test_the_slider_stretches_to_the_d_of_the_fit(d):
    with pytest.warns(dk.DiagnosticWarning, match="outside"):
        fit = dk.liu(*SHAPES["longley"](), d)
    assert dk.explorers.liu_trace(fit).values["d"] == d


def test_rules_and_scales_that_do_not_exist_are_not_offered():
    ridge, liu = dk.ridge(*no_slope(), 0.1), dk.liu(*no_slope(), 0.5)
    assert "HKB" not in dk.explorers.ridge_trace(ridge).presets
    assert "Best prediction" not in dk.explorers.liu_trace(liu).presets
    assert "Canonical scale" not in dk.explorers.perturb_predictor(liu).presets


def test_a_legend_keeps_a_name_that_starts_with_an_underscore():
    view = dk.explorers.ridge_trace(dk.ridge(*SHAPES["odd names"]()))
    assert "_hidden" in [text.get_text().strip() for text in view.axes[0].get_legend().texts]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (f"ridge_trace({LIU})", "from dk.ridge.*liu_trace"),
        (f"liu_trace({RIDGE})", "from dk.liu.*ridge_trace"),
        (f"ridge_trace({RIDGE}, case=99)", "no case 99"),
        (f"perturb_predictor({LIU}, 'Intercept')", "predictor"),
        ('perturb_predictor(dk.ols("crime ~ 1", dk.load("uscrime")))', "no predictor"),
        ('liu_trace(dk.load("longley"))', "fit is needed"),
    ],
)
def test_an_unsuitable_request_names_its_cause(source, cause):
    with pytest.raises(dk.DataError, match=cause):
        build(f"dk.explorers.{source}")
