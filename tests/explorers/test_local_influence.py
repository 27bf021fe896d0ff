"""Lesson 4's explorers plot what the library computes from a real refit."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from tests.explorers.catalogue import CALLS, CRIME, LIU, STARS, VASO, build
from tests.explorers.driving import artist, plotted, states
from tests.explorers.fits import EVERY_KIND, poisson
from tests.explorers.pointing import click, drag, nearly_separated


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_influence_graph_follows_the_library(kind):
    fit = EVERY_KIND[kind]()
    view, local = dk.explorers.influence_graph(fit), dk.local_influence(fit)
    for state in states(view):
        pair = view.values["first"], view.values["second"]
        if pair[0] == pair[1]:
            assert "two different" in view.messages[0]
            continue
        angle, t = np.radians(view.values["angle"]), view.values["t"]
        unit = np.array([np.cos(angle), np.sin(angle)])
        assert_allclose(plotted(view, "weights").ravel(), 1 + t * unit, err_msg=state)
        for step, height in plotted(view, "displacement")[:, 0], plotted(view, "slice")[:, 3]:
            exact = dk.displacement(fit, dict(zip(pair, 1 + step * unit, strict=True)))
            assert height == pytest.approx(exact, 1e-6, 1e-9), state
        C = local.curvature(dict(zip(pair, unit, strict=True)))
        steps, parabola = plotted(view, "parabola")
        assert_allclose(parabola, C * steps**2 / 2, atol=1e-12, err_msg=state)
        assert plotted(view, "curvature")[1] == pytest.approx([C]), state
        assert plotted(view, "curvatures")[1][0] == pytest.approx(local.c_i[pair[0]]), state
    assert plotted(view.reset(), "curvatures")[0].max() == 0 and not plotted(view, "peaks").size
    greatest = plotted(view.set(angle=360), "curvatures")[1].max()
    assert greatest <= view.reset("At the peak").numbers["C"] * (1 + 1e-12) <= 1.002 * greatest
    assert plotted(view, "peaks")[0][0] == pytest.approx(view.values["angle"])
    assert view._picture("png", 30)


def test_the_contours_lie_at_their_heights():
    fit = build(STARS)
    view = dk.explorers.influence_graph(fit, [34, 30]).set(second=14)
    contours, compared = artist(view, "contours"), 0
    for root, path in zip(contours.levels, contours.get_paths(), strict=True):
        for first, second in path.vertices[::15]:
            height = dk.displacement(fit, {34: first, 14: second})
            assert height == pytest.approx(root**2, rel=0.05)
            compared += 1
    assert compared > 10


def test_dragging_turns_the_direction_and_moves_along_it():
    view = build(CALLS["influence_graph"])
    drag(view, "handle", 0.5, 0.5)
    assert view.values["angle"] == pytest.approx(225)
    drag(view, "weights", 1.4, 1.2)
    assert view.values["t"] == pytest.approx(-0.6 / np.sqrt(2))
    drag(view, "curvature", 100, 0.5)
    assert view.values["angle"] == pytest.approx(100)


def test_the_numbers_that_the_lesson_quotes_from_the_graph():
    view = build(CALLS["influence_graph"])
    assert view.reset("First alone").numbers["C"] == pytest.approx(1.074, abs=5e-4)
    assert view.reset("Second alone").numbers["C"] == pytest.approx(0.601, abs=5e-4)
    peak = "ℓ = (0.801, 0.599)\nC = 1.674\nLD = 0.879\nCt²/2 = 0.536"
    assert peak in repr(view.reset("At the peak"))
    assert view.reset("At the trough").numbers["C"] < 1e-4
    assert view.reset("With a rival").numbers["ℓ"] == "(0.885, −0.465)"
    assert view.values["second"] == 14


def options_of(view):
    """The arguments of `local_influence` for the explorer's two menus."""
    scheme, target = view.values["scheme"], view.values["target"]
    options = {"scheme": scheme, "target": [target[2:-1]] if target.startswith("β(") else target}
    if scheme.startswith("predictor "):
        options |= {"scheme": "explanatory", "variables": [scheme.removeprefix("predictor ")]}
    return options


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_walk_lmax_follows_the_library(kind):
    fit = EVERY_KIND[kind]()
    view = dk.explorers.walk_lmax(fit)
    for state in states(view):
        options = options_of(view)
        with warnings.catch_warnings(record=True) as ties:
            warnings.simplefilter("always")
            local = dk.local_influence(fit, **options)
        direction = plotted(view, "l_max")[1]
        assert bool(ties) == any("not unique" in words for words in view.messages), state
        assert local.curvature(direction) == pytest.approx(local.c_max), state
        if not ties:
            assert_allclose(direction, local.l_max, atol=1e-9, err_msg=state)
        shown = (local.c_i if ties else local.l_max).iloc[fit.labels.get_loc(view.values["case"])]
        assert list(view.numbers.values())[-1] == pytest.approx(shown), state
        t, parabola = plotted(view, "parabola")
        assert_allclose(parabola, local.c_max * t**2 / 2, err_msg=state)
        if options["scheme"] == "case-weight":
            case = view.values["case"]
            for gid, place in ("displacement", 0), ("curve", 5), ("single", 5):
                step, height = plotted(view, gid)[:, place]
                omega = np.maximum(1 + step * direction, 0)
                weights = {case: 1 + step} if gid == "single" else omega
                exact = dk.displacement(fit, weights, options["target"])
                assert height == pytest.approx(exact, 1e-6, 1e-9), (state, gid)
        elif kind != "liu":
            view.set(share=1e-3)
            bend = 2 * view.numbers["LD"] / view.numbers["t"] ** 2
            assert bend == pytest.approx(local.c_max, rel=0.01), state
    assert view._picture("png", 30)


@pytest.mark.parametrize("scheme", ["response", "explanatory"])
def test_the_moved_points_give_the_drawn_line_and_displacement(scheme):
    fit = build(STARS)
    view = dk.explorers.walk_lmax(fit, scheme)
    x, y = fit.X["log_temp"].to_numpy(), fit.y.to_numpy()
    step = view.numbers["t"] * plotted(view, "l_max")[1]
    moved = (x, y + step) if scheme == "response" else (x + x.std(ddof=1) * step, y)
    assert_allclose(plotted(view, "cases"), moved)
    line = np.poly1d(np.polyfit(*moved, 1))
    across, heights = plotted(view, "fit")
    assert_allclose(heights, line(across))
    assert view.numbers["LD"] == pytest.approx(((line(x) - fit.fitted) ** 2).sum() / fit.scale)


def test_under_the_tie_each_case_has_its_own_direction_and_the_same_curvature():
    fit = build(STARS)
    view = dk.explorers.walk_lmax(fit, "response")
    assert np.ptp(plotted(view, "l_max")[1]) > 0.5
    click(view, "l_max", 15)
    assert np.ptp(plotted(view, "l_max")[1]) < 0.06  # it lifts the line, and hardly tilts it
    assert view.numbers["Cₘₐₓ"] == pytest.approx(2 / fit.scale)
    assert_allclose(plotted(view, "curve"), plotted(view, "parabola"), atol=1e-12)


def test_the_numbers_that_the_lesson_quotes_from_the_walk():
    view = build(CALLS["walk_lmax"])
    assert "LD = 14.50\nβ̂(log_temp) = 0.593" in repr(view.reset("All the way back"))
    assert "LD = 1.992" in repr(view.reset("All the way forward"))
    drag(view, "displacement", -1, 3)
    assert view.numbers["t"] == pytest.approx(-1)


def test_only_the_schemes_and_targets_that_apply_are_offered():
    controls = dk.explorers.walk_lmax(poisson()).controls
    assert list(controls["scheme"].options.values()) == ["case-weight", "response"]
    assert not {"profile", "scale", "all"} & set(controls["target"].options.values())
    view = dk.explorers.walk_lmax(build(CRIME), target=["police", "wealth"])
    assert view.values["target"] == "β(police, wealth)"
    assert (
        "formal device"
        in dk.explorers.walk_lmax(build(VASO), "response").set(share=-0.7).messages[0]
    )


@pytest.mark.parametrize("name", ["influence_graph", "walk_lmax"])
def test_liu_is_told_that_its_curvature_is_no_second_derivative(name):
    explorer = getattr(dk.explorers, name)
    assert "not the second derivative" in explorer(build(LIU)).messages[0]
    assert not explorer(build(CRIME)).messages


@pytest.mark.filterwarnings("error")
def test_separation_is_reported_and_survived():
    graph = dk.explorers.influence_graph(nearly_separated(), [4, 5]).set(angle=0, t=-1)
    assert np.isnan(graph.numbers["LD"]) and "no fit" in graph.messages[0]
    assert graph.set(t=-0.9).numbers["LD"] > 0 and not graph.messages
    walk = dk.explorers.walk_lmax(nearly_separated())
    assert walk.set(share=-1).failed and "separation" in walk.messages[0]
    assert not walk.set(share=-0.9).failed
    for state in states(walk):
        assert walk.messages if walk.failed else np.isfinite(walk.numbers["LD"]), state


@pytest.mark.filterwarnings("error")
def test_cases_with_no_curvature_give_a_flat_graph():
    fit = dk.ols("y4 ~ x4", dk.load("anscombe"))
    view = dk.explorers.influence_graph(fit, [8, 4]).reset("First alone")
    assert view.numbers["C"] == pytest.approx(0, abs=1e-12) and view._picture("png", 30)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (f"influence_graph({STARS}, [34])", "two different cases"),
        (f"influence_graph({STARS}, [34, 30, 20])", "two different cases"),
        (f"influence_graph({STARS}, [34, 99])", "no case 99"),
        (f"walk_lmax({STARS}, 'weights')", "no scheme"),
        (f"walk_lmax({STARS}, target=['mass'])", "no term"),
        (f"walk_lmax({VASO}, target='scale')", "dispersion fixed"),
        ("walk_lmax(dk.ols('prestige ~ type', dk.load('duncan')), 'explanatory')", "indicators"),
        ('walk_lmax(dk.load("stars"))', "fit is needed"),
    ],
)
def test_an_unsuitable_request_names_its_cause(source, cause):
    with pytest.raises(dk.DataError, match=cause):
        build(f"dk.explorers.{source}")
