"""Lesson 2's explorers plot what the library computes from a real refit."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.explorers.shared.error_samples import error_samples
from diagkit.measures.envelope import qq_table
from tests.explorers.catalogue import ANSCOMBE, CALLS, CRIME, RIDGE, VASO, build
from tests.explorers.driving import artist, plotted, states
from tests.explorers.fits import odd_names, weighted

LINES = {"anscombe": lambda: build(ANSCOMBE), "weighted": weighted, "odd names": odd_names}


@pytest.mark.parametrize("kind", LINES)
def test_shift_response_follows_the_moved_data(kind):
    original = LINES[kind]()
    view = dk.explorers.shift_response(original)
    for state in states(view):
        case, delta = view.values["case"], view.values["delta"]
        data = pd.DataFrame(plotted(view, "cases").T, original.labels, ["x", "y"])
        assert_allclose(data["y"].drop(case), original.y.drop(case))
        fit = dk.ols("y ~ x", data, weights=original.weights)
        row, others = dk.influence(fit).loc[case], fit.reweight({case: 0}).coef[::-1]
        if view.messages:
            assert row["leverage"] > view.values["h"] and "cannot have" in view.messages[0]
        else:
            assert row["leverage"] == pytest.approx(view.values["h"]), state
        assert data.y[case] - np.polyval(others, data.x[case]) == pytest.approx(delta, abs=1e-8)
        assert_allclose(plotted(view, "raw")[1], fit.residuals, atol=1e-9)
        x, y = plotted(view, "without")
        assert_allclose(y, np.polyval(others, x))
        for gid, value in ("r", row["std_resid"]), ("t", row["student_resid"]):
            assert_allclose(plotted(view, gid).ravel(), [delta, value], atol=1e-9)
            on_curve = np.interp(delta, *plotted(view, f"{gid} curve"))
            assert on_curve == pytest.approx(value, abs=1e-9), state
        assert np.abs(plotted(view, "r curve")[1]).max() < np.sqrt(fit.n - 2)


@pytest.mark.parametrize(
    ("preset", "numbers"),
    [
        ("Low leverage", [4.5, 2.363, 3.617, 2.007, 1.311]),
        ("Twice the shift", [9, 2.794, 7.234, 3.395, 1.311]),
        ("High leverage", [0.5, 1.176, 1.206, 1.344, 1.311]),
    ],
)
def test_the_shifts_that_the_lesson_quotes(preset, numbers):
    view = build(CALLS["shift_response"]).reset(preset)
    assert_allclose(list(view.numbers.values()), numbers, atol=5e-4)


def test_a_lower_limit_on_leverage_gives_the_data_more_of_the_panel():
    view = dk.explorers.shift_response(build(ANSCOMBE), max_leverage=0.75).reset("High leverage")
    assert view.numbers["e₆"] == pytest.approx(5 * 0.25)
    assert view.numbers["t₆"] == pytest.approx(1.906, abs=5e-4)
    assert np.ptp(view.axes[0].get_xlim()) < 2.5 * np.ptp(build(ANSCOMBE).X["x1"])
    with pytest.raises(dk.DataError, match="max_leverage must be"):
        dk.explorers.shift_response(build(ANSCOMBE), max_leverage=1)


def test_the_shifted_case_goes_where_it_is_dropped():
    view = build(CALLS["shift_response"])
    scene, ax = view._scene, view.axes[0]
    scene.stage()
    handle = [target.on_drag is not None for target in scene.targets.values()].index(True)
    view._point(handle, 0, *scene.panels[0].to_panel(ax.transData, [25, 12])[0], "drop")
    assert_allclose(plotted(view, "cases")[:, 5], [25, 12])


def test_choosing_the_case_that_fixes_the_slope_says_why_there_is_no_line():
    view = dk.explorers.shift_response(dk.ols("y4 ~ x4", dk.load("anscombe")))
    assert view.values["case"] != 8
    assert view.set(case=8).failed and view.messages
    assert not view.set(case=1).failed


def assert_plots_the_fit(view, fit):
    table = qq_table(fit)
    assert_allclose(plotted(view, "residuals").T, table[["quantile", "residual"]], atol=1e-9)
    band = plotted(view, "envelope")[1][: 2 * fit.n]
    assert_allclose(band, np.r_[table["lower"], table["upper"][::-1]], atol=1e-9)
    outside = table.query("residual < lower or residual > upper")
    assert_allclose(plotted(view, "outside")[1], outside["residual"])
    assert view.numbers["cases outside"] == len(outside)


def test_qq_envelope_plots_the_residuals_of_its_sample():
    view = dk.explorers.qq_envelope()
    for _ in states(view):
        law, n, sample = (view.values[name] for name in ("law", "n", "sample"))
        errors, x = error_samples(law, n, sample)[-1], np.arange(n)
        assert_plots_the_fit(view, dk.ols("y ~ x", pd.DataFrame({"x": x, "y": 5 - x + 3 * errors})))
        edges, density = plotted(view, "errors")
        assert np.diff(edges) @ density[1:] == pytest.approx(1)


@pytest.mark.parametrize("make", [weighted, odd_names])
def test_qq_envelope_simulates_on_the_design_of_a_fit(make):
    fit = make()
    view = dk.explorers.qq_envelope(fit)
    for _ in states(view):
        errors = error_samples(view.values["law"], fit.n, view.values["sample"])[-1]
        data = pd.DataFrame({"x": fit.X.iloc[:, 1], "y": errors / np.sqrt(fit.weights)})
        assert_plots_the_fit(view, dk.ols("y ~ x", data, weights=fit.weights))
    assert_allclose(plotted(view, "observed")[1], np.sort(dk.influence(fit)["student_resid"]))
    assert view._picture("png", 30)


def test_a_case_of_leverage_one_is_left_out_of_the_qq_plots():
    with pytest.warns(dk.DiagnosticWarning, match="everage"):
        view = dk.explorers.qq_envelope(dk.ols("y4 ~ x4", dk.load("anscombe")))
    assert len(artist(view, "residuals").get_xdata()) == len(plotted(view, "observed")[0]) == 10


def test_the_counts_that_the_lesson_quotes():
    view = dk.explorers.qq_envelope()
    assert view.reset("Normal").numbers["samples with any outside"] == "141 of 200"
    assert view.reset("Skewed, n = 10").numbers["samples with any outside"] == "133 of 200"
    # Pointwise, about 5% of normal residuals fall outside.
    view.reset("Normal")
    outside = [view.set(sample=sample).numbers["cases outside"] for sample in range(1, 201)]
    assert np.mean(outside) / 50 == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (f"shift_response({VASO})", "takes a fit from dk.ols"),
        (f"shift_response({CRIME})", "one predictor"),
        ('shift_response(dk.ols("y1 ~ x1", dk.load("anscombe")[:3]))', "two more cases"),
        ('qq_envelope(dk.ols("y1 ~ x1", dk.load("anscombe")[:3]))', "two more cases"),
        (f"qq_envelope({VASO})", "dk.plots.qq"),
        (f"qq_envelope({RIDGE})", "takes a fit from dk.ols"),
    ],
)
def test_an_unsuitable_request_names_its_cause(source, cause):
    with pytest.raises(dk.DataError, match=cause):
        build(f"dk.explorers.{source}")
