"""The explorers of the start page and of lesson 1 plot what the library computes from a refit."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import diagkit as dk
from tests.explorers.catalogue import ANSCOMBE, CALLS, CRIME, VASO, build
from tests.explorers.driving import artist, plotted, states
from tests.explorers.fits import EVERY_KIND, odd_names, weighted

LINES = {"anscombe": lambda: build(ANSCOMBE), "weighted": weighted, "odd names": odd_names}
FOURTH = 'dk.ols("y4 ~ x4", dk.load("anscombe"))'


def dragged_fits(view, fit):
    """For each state, a fresh fit to the data as the controls have left them."""
    opening = view.values
    for _ in states(view):
        data = pd.DataFrame({"x": fit.X.iloc[:, 1], "y": fit.y}, dtype=float)
        moved = view.values if view.values["case"] == opening["case"] else opening
        data.loc[moved["case"]] = moved["x"], moved["y"]
        yield dk.ols("y ~ x", data, weights=fit.weights)


def drag(view, gid, row, x, y):
    """Drop a point of the artist with this gid at the data coordinates (x, y)."""
    scene, found = view._scene, artist(view, gid)
    scene.stage()
    pixel = scene.panel_of(found).to_panel(found.axes.transData, [x, y])[0]
    for phase in "click", "drop":
        view._point(list(scene.targets).index(found), row, *pixel, phase)


def quoted(view, preset, *names):
    return [round(view.reset(preset).numbers[name], 3) for name in names]


@pytest.mark.parametrize("kind", LINES)
def test_big_picture_follows_the_moved_data(kind):
    view = dk.explorers.big_picture(LINES[kind]())
    for fit in dragged_fits(view, LINES[kind]()):
        table, case = dk.influence(fit), view.values["case"]
        shown = [view.numbers[name] for name in ("leverage h", "residual r", "influence D")]
        assert_allclose(shown, table.loc[case, ["leverage", "std_resid", "cooks_d"]], atol=1e-9)
        assert_allclose(plotted(view, "leverage")[0], table["leverage"])
        top = np.ceil(np.sqrt(fit.n - 2))
        assert_allclose(top * plotted(view, "std_resid")[0], table["std_resid"].abs(), atol=1e-9)
        assert_allclose(10 ** (4 * plotted(view, "cooks_d")[0] - 2), table["cooks_d"].clip(0.01))
        assert plotted(view, "leverage bar")[0].max() == pytest.approx(shown[0])
        assert_allclose(plotted(view, "stem")[1], [fit.fitted[case], fit.y[case]])
        x, y = plotted(view, "pull")
        assert_allclose(y[:2], np.polyval(fit.coef[::-1], x[:2]))
        assert_allclose(y[2:4], np.polyval(fit.reweight({case: 0}).coef[::-1], x[2:4]))


def test_a_wrong_y_is_an_outlier_at_the_centre_and_moves_the_line_at_the_edge():
    view = build(CALLS["big_picture"][:-1] + ", case=1955)")
    recorded = view.values
    assert view.reset("Off the line").values["x"] == recorded["x"]
    assert view.reset().set(case=1962, y=50).numbers["leverage h"] == pytest.approx(0.251, abs=5e-4)
    assert artist(view, "verdict").get_text() == "It takes the line with it"
    view.reset("Both")
    assert view.numbers["slope"] < 0 < view.numbers["slope without it"]
    verdicts = {preset: artist(view.reset(preset), "verdict").get_text() for preset in view.presets}
    assert verdicts == {
        "As recorded": "An ordinary case",
        "Off the line": "An outlier, with little pull",
        "Far out": "Far out, with little pull",
        "Both": "It takes the line with it",
    }


def test_a_case_of_leverage_one_is_not_called_harmless():
    view = build(f"dk.explorers.big_picture({FOURTH})")
    assert artist(view, "verdict").get_text() == "It alone fixes the slope"
    assert np.isnan(view.numbers["influence D"]) and view._picture("png", 30)


@pytest.mark.parametrize("kind", LINES)
def test_drag_leverage_follows_the_moved_data(kind):
    view = dk.explorers.drag_leverage(LINES[kind]())
    for fit in dragged_fits(view, LINES[kind]()):
        assert_allclose(plotted(view, "leverage"), [fit.X["x"], fit.leverage])
        x, y = plotted(view, "fit")
        assert_allclose(y, np.polyval(fit.coef[::-1], x))
        x, h = plotted(view, "parabola")
        assert_allclose(h, fit.weights[view.values["case"]] * dk.leverage_at(fit, {"x": x}))
        assert view.numbers["sum of all"] == pytest.approx(2)


def test_leverage_ignores_the_response():
    view = build(CALLS["drag_leverage"])
    assert quoted(view, "Far out", "h₆", "slope") == [0.751, 0.503]
    assert quoted(view, "Far out, another y", "h₆", "slope") == [0.751, 0.019]
    assert quoted(view, "At the centre", "h₆") == [0.091]
    view.reset("Far out").set(case=3, x=24)
    assert 0.4 < view.numbers["h₃"] < 0.5


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_nudge_response_draws_a_column_of_derivatives(kind):
    fit = EVERY_KIND[kind]()
    view, matrix = dk.explorers.nudge_response(fit), dk.generalized_leverage(fit)
    for state in states(view):
        assert not view.failed, (state, view.messages)
        column, delta = matrix[view.values["case"]], next(iter(view.numbers.values()))
        assert_allclose(plotted(view, "foretold")[1], delta * column, atol=1e-12 * abs(delta))
        changes = plotted(view, "changes")[1]
        if fit.kind != "glm":
            assert_allclose(changes, view.values["delta"] * column, atol=1e-7 * fit.y.std())
    small = view.reset("Highest leverage").values["delta"] / 1000
    changes = plotted(view.set(delta=small), "changes")[1]
    assert_allclose(changes / small, matrix[view.values["case"]], atol=1e-3)
    assert view._picture("png", 30)


def test_a_nudged_glm_is_refitted_and_keeps_its_response_in_range():
    data = dk.load("insurance").astype({"claims": float})
    fit = dk.glm("claims ~ age", data, "poisson")
    case = data["claims"].idxmin()
    view = dk.explorers.nudge_response(fit, case=case).set(delta=30)
    data.loc[case, "claims"] += 30
    change = dk.glm("claims ~ age", data, "poisson").fitted - fit.fitted
    assert_allclose(plotted(view, "changes")[1], change, atol=1e-6)
    assert plotted(view.set(delta=-30), "cases")[1].min() == 0
    assert "stops at 0" in view.messages[0]


@pytest.mark.parametrize("family", ["quasipoisson", "negative_binomial"])
def test_every_kind_of_count_stops_at_zero(family):
    fit = dk.glm("claims ~ holders", dk.load("insurance"), family)
    view = dk.explorers.nudge_response(fit, case=61).set(delta=-30)
    assert not view.failed and "stops at 0" in view.messages[0]
    assert dk.explorers.drag_glm(fit).controls["y"].extremes()[0] == 0


def test_the_nudges_that_the_lesson_quotes():
    view = build(CALLS["nudge_response"])
    assert quoted(view, "Highest leverage", "change in y₆", "change in ŷ₆", "h₆") == [
        4,
        1.273,
        0.318,
    ]
    x, changes = plotted(view, "changes")
    assert sorted(x[changes < -1e-9]) == [4, 5, 6]
    assert_allclose(plotted(view.reset("Lowest leverage"), "changes")[1], 4 / 11)
    drag(view, "cases", 0, 10, 6.04)
    assert (view.values["case"], view.numbers["h₁"]) == (1, pytest.approx(0.1))
    assert view.values["delta"] == pytest.approx(-2)


@pytest.mark.parametrize("weights", [None, "population"])
@pytest.mark.parametrize("other", ["wealth", "young_males"])
def test_hidden_extrapolation_draws_contours_of_leverage(other, weights):
    fit = dk.ols(f"crime ~ police + {other}", dk.load("uscrime"), weights=weights)
    view = dk.explorers.hidden_extrapolation(fit)

    def leverage(gid):
        return dk.leverage_at(fit, dict(zip(["police", other], plotted(view, gid), strict=True)))

    for _ in states(view):
        h = leverage("new").item()
        assert view.numbers["h*"] == pytest.approx(h)
        assert_allclose(plotted(view, "leverage")[1], h)
        assert_allclose(leverage("ellipse"), h)
        row = np.r_[1, plotted(view, "new").ravel()]
        assert view.numbers["prediction ŷ*"] == pytest.approx(row @ fit.coef)
    assert_allclose(leverage("edge"), dk.leverage_at(fit, fit.data).max())
    assert (
        view.reset("Across the cloud").numbers["h*"] > view.reset("Along the cloud").numbers["h*"]
    )
    if weights is None:
        assert_allclose(leverage("2p/n"), 6 / 47)
        points = fit.data[["police", other]]
        distances = cdist(points, [points.mean()], "mahalanobis", VI=np.linalg.inv(points.cov()))
        assert_allclose(plotted(view, "cases"), [distances.ravel(), fit.leverage])


def test_a_point_inside_both_ranges_can_be_outside_the_data():
    view = build(CALLS["hidden_extrapolation"])
    assert quoted(view, "Along the cloud", "h*", "h₂₉") == [0.076, 0.239]
    assert view.numbers["its standard error"] == pytest.approx(77.41, abs=0.005)
    assert "no further out" in view.messages[0]
    assert quoted(view, "The emptiest corner", "h*") == [1.385]
    assert quoted(view, "Across the cloud", "h*") == [0.487]  # as from R's predict
    assert view.numbers["its standard error"] == pytest.approx(195.4, abs=0.05)
    assert "hidden extrapolation" in view.messages[0]
    drag(view, "new", 0, 175, 750)
    assert_allclose(plotted(view, "new").ravel(), [175, 750])
    assert "Outside the range" in view.messages[0]


def test_the_new_point_is_negative_only_where_the_data_are():
    cars = dk.load("mtcars")
    view = dk.explorers.hidden_extrapolation(dk.ols("mpg ~ .", cars))
    assert view.controls["x2"].extremes()[0] == view.axes[0].get_ylim()[0] == 0
    assert [quoted(view, name, "h*")[0] for name in view.presets] == [0.031, 0.12, 0.428, 0.993]
    centred = dk.explorers.hidden_extrapolation(dk.ols("mpg ~ .", cars - cars.mean()))
    assert centred.controls["x2"].extremes()[0] < -200


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (f"big_picture({VASO})", "takes a fit from dk.ols"),
        (f"big_picture({CRIME})", "one predictor"),
        (f"drag_leverage({VASO})", "nudge_response"),
        (f"drag_leverage({ANSCOMBE}, case=99)", "no case 99"),
        (f"hidden_extrapolation({CRIME})", "two predictors"),
        (f"hidden_extrapolation({VASO})", "dk.leverage_at"),
        ('nudge_response(dk.load("stars"))', "fit is needed"),
    ],
)
def test_an_unsuitable_request_names_its_cause(source, cause):
    with pytest.raises(dk.DataError, match=cause):
        build(f"dk.explorers.{source}")
