"""Lesson 3's explorers plot what the library computes from a real refit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import diagkit as dk
from tests.explorers.catalogue import ANSCOMBE, CALLS, STARS, VASO, build
from tests.explorers.driving import plotted, states
from tests.explorers.fits import EVERY_KIND, odd_names


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_case_weight_follows_the_refit(kind):
    fit = EVERY_KIND[kind]()
    view = dk.explorers.case_weight(fit, terms=fit.terms[:2])
    for state in states(view):
        weights = {view.values["case"]: view.values["omega"]}
        distance = dk.displacement(fit, weights)
        assert_allclose(
            plotted(view, "coef").ravel(), fit.reweight(weights).coef[:2], 1e-6, 0, True, state
        )
        assert_allclose(plotted(view, "displacement")[1], distance, 1e-6, 1e-9)
        omegas, heights = plotted(view, "curve")
        assert omegas.min() == view.values["omega"] and omegas.max() == 1
        omega, curve = omegas[len(omegas) // 2], heights[len(omegas) // 2]
        assert curve == pytest.approx(dk.displacement(fit, {view.values["case"]: omega}), 1e-6)
    assert view._picture("png", 30)


def test_an_ellipse_is_where_cooks_distance_equals_a_quantile_of_f():
    fit = build(STARS)
    height, slope = plotted(dk.explorers.case_weight(fit), "0.5")
    x = fit.X["log_temp"].to_numpy()
    lines = height[:, None] + slope[:, None] * (x - x.mean())
    distances = ((lines - fit.fitted.to_numpy()) ** 2).sum(axis=1) / (2 * fit.scale)
    assert_allclose(distances, stats.f.median(2, 45))


def test_a_line_is_placed_by_its_height_and_its_slope():
    cars = dk.load("mtcars")
    view = dk.explorers.case_weight(dk.ols("mpg ~ mass", cars))
    assert view.values == {"case": "Chrysler Imperial", "omega": 1}
    line = np.polyfit(*cars.drop(index="Chrysler Imperial")[["mass", "mpg"]].to_numpy().T, 1)
    expected = np.polyval(line, cars["mass"].mean()), line[0]
    assert_allclose(plotted(view.reset("Deleted"), "coef").ravel(), expected)


def test_deleting_a_case_of_leverage_one_says_why_there_is_no_fit():
    view = dk.explorers.case_weight(dk.ols("y4 ~ x4", dk.load("anscombe")), case=8)
    assert view.numbers["pD(ω)"] == pytest.approx(0, abs=1e-12)
    assert view.set(omega=0).failed and view.messages
    assert not view.set(omega=0.5).failed


def test_drag_influence_follows_the_moved_data():
    view = build(CALLS["drag_influence"])
    opening = view.values
    for state in states(view):
        data = dk.load("anscombe").astype(float)
        moved = view.values if view.values["case"] == opening["case"] else opening
        data.loc[moved["case"], ["x1", "y1"]] = moved["x"], moved["y"]
        fit = dk.ols("y1 ~ x1", data)
        table = dk.influence(fit)[["leverage", "std_resid"]]
        assert_allclose(plotted(view, "plane").T, table, atol=1e-10, err_msg=state)
        for gid, line in ("fit", fit), ("without", fit.reweight({view.values["case"]: 0})):
            x, y = plotted(view, gid)
            assert_allclose(y, line.coef["Intercept"] + line.coef["x1"] * x, err_msg=state)
    h, r = plotted(view, "D = 0.5")[:, :150]
    assert_allclose(r**2 * h / (2 * (1 - h)), 0.5)


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_switch_off_follows_the_refit(kind):
    fit = EVERY_KIND[kind]()
    view = dk.explorers.switch_off(fit)
    compared = 0
    for state in states(view):
        if view.failed:
            assert len(view.values["off"]) == fit.n or "separat" in view.messages[0], state
            continue
        weights = dict.fromkeys(view.values["off"], view.values["omega"])
        assert view.numbers["joint D"] == pytest.approx(
            dk.displacement(fit, weights) / fit.p, 1e-6, 1e-9
        )
        rest = dk.influence(fit.reweight(weights))["cooks_d"].drop(list(weights), errors="ignore")
        assert_allclose(plotted(view, "cooks_d")[1], rest.reindex(fit.labels), 1e-5, 1e-12)
        compared += 1
    assert compared >= 5


def test_the_giants_mask_each_other():
    view = build(CALLS["switch_off"]).reset("The whole group off")
    assert view.numbers["joint D"] == pytest.approx(41.44, abs=0.005)
    # The lesson says that a quarter of their weight undoes more than half of the turn.
    assert view.set(omega=0.25).numbers["β̂(log_temp)"] < (2.047 - 0.413) / 2


def test_odd_names_can_be_dragged():
    view = dk.explorers.drag_influence(odd_names())
    assert view.values["case"] in odd_names().labels and view._picture("svg", 30)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (f"drag_influence({VASO})", "takes a fit from dk.ols"),
        ('drag_influence(dk.ols("crime ~ .", dk.load("uscrime")))', "one predictor"),
        (f"case_weight({ANSCOMBE}, case=99)", "no case 99"),
        (f"case_weight({ANSCOMBE}, terms=['x1'])", "two different"),
        (f"switch_off({ANSCOMBE}, group=[])", "at least one case"),
        ('switch_off(dk.load("stars"))', "fit is needed"),
    ],
)
def test_an_unsuitable_request_names_its_cause(source, cause):
    with pytest.raises(dk.DataError, match=cause):
        build(f"dk.explorers.{source}")


def test_too_many_cases_are_sent_to_the_workbench():
    data = dk.load("stars").sample(1001, replace=True, random_state=0, ignore_index=True)
    with pytest.raises(dk.DataError, match=r"dk\.explore"):
        dk.explorers.case_weight(dk.ols("log_light ~ log_temp", data))
    assert np.isfinite(
        dk.explorers.case_weight(dk.ols("log_light ~ .", data[:1000])).numbers["pD(ω)"]
    )
