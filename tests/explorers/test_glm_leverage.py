"""Lesson 6's explorers plot what the library computes from a real refit."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from tests.explorers.catalogue import ANSCOMBE, ARGUMENTS, CALLS, VASO, build
from tests.explorers.driving import artist, plotted, states
from tests.explorers.fits import ODD_NAME, poisson

# The reference fits may warn in these two ways; nothing else may warn at all.
pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:.*not a whole count", "ignore:.*LD is infinite"
)


def odd_names():
    data = dk.load("vaso").set_axis(["=y_$", ODD_NAME, "rate"], axis=1)
    data.index = [f"$<{label}^$" for label in data.index]
    return dk.glm(f"`=y_$` ~ `{ODD_NAME}`", data, "binomial", "probit")


ONE_PREDICTOR = {
    "logistic": lambda: build(ARGUMENTS["drag_glm"]),
    "odd names": odd_names,
    "grouped": lambda: dk.glm("reached ~ age", dk.load("menarche"), "binomial", trials="total"),
    "poisson": lambda: dk.glm("claims ~ log(holders)", dk.load("insurance"), "poisson"),
    "gamma": lambda: dk.glm("weeks ~ log(wbc)", dk.load("leukemia"), "gamma"),
    "gaussian": lambda: dk.glm("y1 ~ x1", dk.load("anscombe"), "gaussian"),
}
EVERY_GLM = ONE_PREDICTOR | {
    "vaso": lambda: build(VASO),
    "offset": poisson,
    "no intercept": lambda: dk.glm("constriction ~ 0 + volume + rate", dk.load("vaso"), "binomial"),
}


def fit_again(fit, X, y, link=None):
    """A fit from cold, through the public interface, with the same weights and offset."""
    data = X.set_axis([f"x{j}" for j in range(fit.p)], axis=1).assign(y=y)
    weights, offset = fit.model.weights, fit.model.offset
    return dk.glm("y ~ 0 + .", data, fit.family, link or fit.link, weights=weights, offset=offset)


def drag(view, case, x, y, phase):
    """Hold a case of drag_glm with the pointer, at these data coordinates."""
    targets = list(view._scene.targets.values())
    (target,) = [t for t in targets if t.on_drag]
    ((left, top),) = view._scene.panels[0].to_panel(view.axes[0].transData, [(x, y)])
    view._point(targets.index(target), target.rows[case], left, top, phase)


@pytest.mark.parametrize("kind", ONE_PREDICTOR)
def test_drag_glm_follows_the_moved_data(kind):
    fit = ONE_PREDICTOR[kind]()
    view = dk.explorers.drag_glm(fit)
    for state in states(view):
        X, y = fit.X.copy(), fit.y.copy()
        X.loc[view.values["case"], fit.terms[1]] = view.values["x"]
        y.loc[view.values["case"]] = view.values["y"]
        if view.failed:
            with pytest.raises(dk.DataError):
                fit_again(fit, X, y)
            continue
        moved = fit_again(fit, X, y)
        linear = dk.ols("y ~ x1", moved.data, weights=fit.model.weights).leverage
        x = X.to_numpy()[:, 1]
        assert_allclose(plotted(view, "weights"), [x, moved.working_weights], 1e-6, 1e-12)
        assert_allclose(plotted(view, "leverage"), [x, moved.leverage], 1e-6, 1e-12, True, state)
        assert_allclose(plotted(view, "linear")[1], linear.iloc[np.argsort(x, kind="stable")])
        across, curve = plotted(view, "fit")
        drawn = np.isfinite(curve)
        means = moved.model.predict(np.column_stack([np.ones_like(across), across]))
        assert drawn.mean() > 0.5
        assert_allclose(curve[drawn], means[drawn], 1e-6, 1e-12)
    assert view._picture("svg", 30)


def test_one_drag_reaches_separation_and_the_way_back_recovers():
    view = build(CALLS["drag_glm"])
    assert view.widget
    before, paintings = view.set(case=4).numbers, view._scene.paintings

    def shown():
        return str(json.loads(view._dashboard.figure.frame)["layers"])

    for x in 0.9, 1.05, 1.15, 2, 4, 1.15, 1.05:
        drag(view, 4, x, 0.9, "drag")
        assert view.failed == ("Separation: no fit" in shown()) == (x > 1.1)
        assert view.failed == any("separation" in message for message in view.messages)
    drag(view, 4, 0.75, 1, "drop")
    assert view.numbers == pytest.approx(before) and not view.messages
    assert view._scene.paintings == paintings
    assert view.set(x=1.1).failed  # a tie with the last 0 is separation too
    assert view.reset("Separated").failed and not view.reset("Nearly separated").failed


@pytest.mark.parametrize("flip_x", [False, True])
@pytest.mark.parametrize("flip_y", [False, True])
def test_the_stray_case_is_found_whichever_way_the_data_lie(flip_x, flip_y):
    data = build(ARGUMENTS["drag_glm"]).data
    data = data.assign(volume=data["volume"] * (-1) ** flip_x, y=data["constriction"] != flip_y)
    view = dk.explorers.drag_glm(dk.glm("y ~ volume", data, "binomial"))
    assert view.reset("Separated").failed and view.values["case"] == 4
    assert abs(view.reset("Nearly separated").numbers["slope"]) == pytest.approx(21.50, abs=0.005)


def test_there_is_no_such_button_when_many_cases_overlap():
    assert "Separated" not in dk.explorers.drag_glm(odd_names()).presets


def test_a_binary_response_flips_by_slider_or_pointer_and_is_never_in_between():
    view = build(CALLS["drag_glm"])
    assert view.widget
    slider = view._dashboard.inputs["y"]
    slider.value -= slider.step  # what the left arrow key does
    assert view.values["y"] == 0
    assert view.numbers["h₁₇"] == pytest.approx(0.428, abs=5e-4)
    for height, response in (0.4, 0), (0.6, 1):
        drag(view, 17, 3.2, height, "drop")
        assert view.values["y"] == slider.value == response


def test_a_frame_does_not_depend_on_the_frames_before_it():
    view, fit = build(CALLS["drag_glm"]), build(ARGUMENTS["drag_glm"])
    for x in 0.9, 1.09, 1.0999, 1.099999, 0.85, 1.09999, 1.3, 1.05:
        if not view.set(case=4, x=x).failed:
            X = fit.X.copy()
            X.loc[4, "volume"] = x
            assert view.numbers["slope"] == pytest.approx(fit_again(fit, X, fit.y).coef.iloc[1])
        assert view.failed == (x > 1.1)


@pytest.mark.parametrize("kind", EVERY_GLM)
def test_irls_steps_are_weighted_regressions_that_end_at_the_fit(kind):
    fit = EVERY_GLM[kind]()
    view, X = dk.explorers.irls_steps(fit), fit.X.to_numpy()
    for step in range(1, view.controls["step"].high + 1):
        fitted, z = plotted(view.set(step=step), "working")
        areas = artist(view, "working").get_sizes()
        root = np.sqrt(areas - 4)[:, None]
        assert_allclose(
            X @ np.linalg.lstsq(root * X, root[:, 0] * z, rcond=None)[0], fitted, 1e-6, 1e-9
        )
        leverage = (np.linalg.qr(root * X)[0] ** 2).sum(axis=1)
        assert_allclose(plotted(view, "leverage")[1], leverage, atol=1e-9)
    assert_allclose(plotted(view, "leverage")[1], fit.leverage, atol=1e-3)
    assert plotted(view, "deviance")[1] == pytest.approx(fit.deviance)
    assert view._picture("svg", 30)


def test_the_first_step_has_the_leverages_of_least_squares():
    view, fit = build(CALLS["irls_steps"]).reset("First step"), build(VASO)
    assert_allclose(plotted(view, "leverage")[1], dk.ols(fit.formula, fit.data).leverage)


def test_a_shortened_step_is_announced():
    view = dk.explorers.irls_steps(dk.glm("claims ~ holders", dk.load("insurance"), "poisson"))
    assert "overshoots" in view.reset("First step").messages[0]
    assert not view.reset("Converged").messages


@pytest.mark.parametrize("kind", EVERY_GLM)
def test_glm_weights_follows_the_refit(kind):
    given = EVERY_GLM[kind]()
    view = dk.explorers.glm_weights(given)
    first = dk.influence(given)["cooks_d"].idxmax()
    for state in states(view):
        values = view.values
        fit = fit_again(given, given.X, given.y, values["link"])
        weights = {first: values["omega_i"], values["case"]: values["omega_j"]}
        if view.failed:
            with pytest.raises(dk.DataError):
                fit.reweight(weights)
            continue
        refit = fit.reweight(weights)
        before, after = plotted(view, "means")
        assert_allclose(before, fit.fitted, 1e-6, 1e-12)
        assert_allclose(after[fit.labels.isin(refit.labels)], refit.fitted, 1e-6, 1e-12)
        exact = dk.displacement(fit, weights)
        assert np.isinf(exact) == any("infinite" in message for message in view.messages)
        assert_allclose(plotted(view, "exact").ravel(), [values["omega_i"], exact], 1e-6, 1e-9)
        omega, height = plotted(view, "exact curves")[:, -8]
        assert height == pytest.approx(dk.displacement(fit, {first: omega, values["case"]: 0}))
        one_step = dk.influence(fit).loc[first, "ld_one_step"]
        assert plotted(view, "one step curves")[1, 0] == pytest.approx(one_step), state
        if list(weights.values()) == [0, 1]:
            assert plotted(view, "one step")[1] == pytest.approx(one_step)
    assert view._picture("svg", 30)


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog", "cauchit"])
def test_the_boundary_lines_are_where_the_fit_gives_their_probabilities(link):
    fit = dk.glm(build(VASO).formula, dk.load("vaso"), "binomial", link)
    view = build(CALLS["glm_weights"]).set(link=link, omega_i=0, omega_j=0.5)
    refit = fit.reweight({4: 0, 18: 0.5})
    lines = ("boundary", refit, [0.5]), ("band", refit, [0.1, 0.9])
    for gid, source, means in *lines, ("original", fit, [0.1, 0.5, 0.9]):
        ends = plotted(view, gid).T
        rows = np.insert(ends[np.isfinite(ends[:, 0])], 0, 1, axis=1)
        assert_allclose(source.model.predict(rows), np.repeat(means, 2), 1e-6)


def test_glm_weights_recovers_from_separation_without_redrawing():
    view = dk.explorers.glm_weights(build(ARGUMENTS["drag_glm"]))
    assert view.widget
    paintings = view._scene.paintings
    assert view.set(omega_i=0).failed and "separation" in view.messages[0]
    assert not view.set(omega_i=0.01).failed and view._scene.paintings == paintings


def test_named_cases_get_different_symbols():
    view = dk.explorers.glm_weights(odd_names())
    assert view.engine.labels()[:2] == ["ωᵢ", "ωⱼ"]


def test_a_click_chooses_the_second_case_and_never_the_first():
    view = build(CALLS["glm_weights"])
    for target, (row, chosen) in enumerate([(18, 19), (3, 19)]):
        view._point(target, row, 0, 0, "click")
        assert view.values["case"] == chosen


@pytest.mark.parametrize(
    ("name", "preset", "settings", "quoted"),
    [
        ("drag_glm", "As observed", {}, {"h₁₇": "0.000366", "linear h₁₇": "0.542"}),
        ("drag_glm", "As observed", {"y": 0}, {"h₁₇": "0.428", "linear h₁₇": "0.542"}),
        ("drag_glm", "As observed", {"y": 0}, {"slope": "0.898", "W₁₇": "0.143"}),
        ("drag_glm", "Far out, a surprise", {}, {"h₁₇": "0.749", "slope": "0.241"}),
        ("drag_glm", "Far out, as expected", {}, {"slope": "5.655"}),
        ("drag_glm", "Nearly separated", {}, {"slope": "21.50"}),
        ("irls_steps", "First step", {}, {"h₃₂": "0.592", "W₃₂": "0.250"}),
        ("irls_steps", None, {"case": 17}, {"h₁₇": "0.141"}),
        ("irls_steps", "Converged", {"case": 17}, {"h₁₇": "0.017"}),
        ("glm_weights", "Without 4", {}, {"exact LD": "2.456", "one-step LD": "1.287"}),
        ("glm_weights", "Without 18", {}, {"exact LD": "1.646", "one-step LD": "0.984"}),
        ("glm_weights", "Without both", {}, {"exact LD": "64.00", "one-step LD": "5.568"}),
        ("glm_weights", "Without both", {}, {"β̂(log(volume))": "39.55"}),
        ("glm_weights", "Without both", {"link": "probit"}, {"exact LD": "303.0"}),
        ("glm_weights", "Without both", {"link": "cauchit"}, {"exact LD": "4.107"}),
    ],
)
def test_the_numbers_that_the_lesson_quotes(name, preset, settings, quoted):
    readout = build(CALLS[name]).reset(preset).set(**settings).engine.outcome.readout()
    assert {f"{symbol} = {value}" for symbol, value in quoted.items()} <= set(readout)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (f"drag_glm({ANSCOMBE})", "dk.glm.*drag_leverage"),
        (f"irls_steps({ANSCOMBE})", "takes a fit from dk.glm"),
        (f"glm_weights({ANSCOMBE})", "dk.glm.*switch_off"),
        (f"drag_glm({VASO})", "one predictor"),
        ('drag_glm(dk.glm("y1 ~ x1", dk.load("anscombe"), "gamma", offset="x2"))', "offset"),
        (f"irls_steps({VASO}, case=99)", "no case 99"),
        (f"glm_weights({VASO}, cases=[4, 4])", "two different"),
        (f"glm_weights({VASO}, cases=4)", "two different"),
        (f"glm_weights({VASO}, cases=[4, 99])", "no case 99"),
    ],
)
def test_an_unsuitable_request_names_its_cause(source, cause):
    with pytest.raises(dk.DataError, match=cause):
        build(f"dk.explorers.{source}")
