"""Lesson 5's explorers plot what the library computes from a real refit."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import diagkit as dk
from tests.explorers.catalogue import CALLS, LIU, PAUL_FUNG, STARS, VASO, build
from tests.explorers.driving import artist, plotted, states
from tests.explorers.fits import EVERY_KIND
from tests.explorers.pointing import click, drag, nearly_separated


def shaded(view, gid):
    """The area of a drawn polygon, by the shoelace formula."""
    x, y = plotted(view, gid)
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def bold(view, gid):
    """The length of a drawn line."""
    return np.hypot(*np.diff(plotted(view, gid))).sum()


def integrals(h, C, t):
    area = quad(lambda u: C / 2 * u**2 / (1 - u * h) ** 2, 0, t)[0]
    return area, quad(lambda u: np.hypot(1, C * u / (1 - u * h) ** 3), 0, t)[0]


def test_two_cases_shades_and_measures_the_integrals():
    view = dk.explorers.two_cases()
    for state in states(view):
        if "t =" not in state and state not in view.presets:
            view.set(t=0.9)
        for case in "AB":
            h, C, t = (view.values[key] for key in (f"h_{case}", f"C_{case}", "t"))
            area, length = integrals(h, C, t)
            assert view.numbers[f"LD {case}"] == pytest.approx(C / 2 * (t / (1 - t * h)) ** 2)
            for measure, value in ("area", area), ("length", length):
                assert view.numbers[f"{measure} {case}"] == pytest.approx(value, 1e-4), state
                assert_allclose(plotted(view, f"{case} {measure} so far").ravel(), [t, value], 1e-4)
            assert shaded(view, f"{case} area") == pytest.approx(area, 0.01), state
            assert bold(view, f"{case} arc") == pytest.approx(length, 0.01), state


def test_two_cases_keeps_every_curve_in_sight_and_its_axes_tell_the_truth():
    view = dk.explorers.two_cases()
    for state in product([0, 0.5, 0.95, 0.99], [0.0001, 1, 20]):
        view.set(t=1, h_A=state[0], C_A=state[1])
        for case, (ax, key) in product("AB", zip(view.axes, ["LD", "area", "length"], strict=True)):
            tip = artist(view, f"{case} tip" if key == "LD" else f"{case} {key} so far")
            height = (tip.get_transform() - ax.transData).transform(tip.get_xydata())[0, 1]
            assert height <= ax.get_ylim()[1], state
            tick = [text for text in ax.texts if text.get_text()][-1]
            per_unit = float(tick.get_text().replace(",", "")) / tick.get_position()[1]
            assert height * per_unit == pytest.approx(view.numbers[f"{key} {case}"]), state


def test_the_numbers_that_the_lesson_quotes_for_a_and_b():
    view = dk.explorers.two_cases()
    assert view.set(t=0.9).numbers["LD A"] == pytest.approx(0.337, abs=5e-4)
    assert view.reset("Halfway").numbers["LD A"] < 0.01 and "LD B = 0.866" in repr(view)
    assert view.set(t=0.99).numbers["length A"] < view.numbers["length B"]
    for preset, expected in [
        ("Deleted", [3.5, 3.5, 0.142, 1.161, 4.250, 3.726]),
        ("Published constants", [4, 3.52, 0.163, 1.167, 4.739, 3.745]),
    ]:
        assert list(view.reset(preset).numbers.values()) == pytest.approx(expected, abs=5e-4)
    drag(view, "B tip", 0.4, 1)
    assert view.values["t"] == pytest.approx(0.4)


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_case_path_follows_the_library(kind):
    fit = EVERY_KIND[kind]()
    view = dk.explorers.case_path(fit)
    for state in states(view):
        case, t, target = view.values["case"], view.values["t"], view.values.get("target", "coef")
        height = dk.displacement(fit, {case: 1 - t}, target)
        assert_allclose(plotted(view, "case tip").ravel(), [t, height], 1e-6, 1e-9, err_msg=state)
        C = dk.local_influence(fit, target=target).c_i[case]
        steps, parabola = plotted(view, "parabola")
        assert_allclose(parabola, C * steps**2 / 2, atol=1e-12, err_msg=state)
        refit = fit.reweight({case: 1 - t})
        kept = plotted(view, "plane")[:, fit.labels.isin(refit.labels)]
        assert_allclose(kept, [refit.leverage, refit.residuals], 1e-5, 1e-7, err_msg=state)
        if t > 0:
            path = dk.path_influence(fit, {case: -1}, t, target)
            assert view.numbers["area"] == pytest.approx(path.total, 5e-4, 1e-9), state
            assert view.numbers["length"] == pytest.approx(t * path.arc_length, 5e-4), state
            assert shaded(view, "case area") == pytest.approx(path.total, 0.01, 1e-9), state
    assert view._picture("png", 30)


def test_a_case_keeps_to_the_track_of_the_closed_forms():
    view = build(CALLS["case_path"]).set(t=0)
    h, e = view.numbers["h₁₆(t)"], view.numbers["e₁₆(t)"]
    for t in 0.3, 0.9, 1:
        view.set(t=t)
        assert view.numbers["h₁₆(t)"] == pytest.approx((1 - t) * h / (1 - t * h))
        assert view.numbers["e₁₆(t)"] == pytest.approx(e / (1 - t * h))
    leverages, residuals = plotted(view, "track")
    assert_allclose(residuals, e * (1 - leverages) / (1 - h))


def test_the_numbers_that_the_lesson_quotes_for_1962():
    view = build(CALLS["case_path"])
    assert "h₁₆(t) = 0.525\ne₁₆(t) = −315.3" in repr(view.reset("Halfway"))
    assert "LD = 3.267" in repr(view.reset("Deleted")) and "−664.0" in repr(view)
    assert "LD = 4.955" in repr(view.reset("Deleted, σ² profiled"))


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_pair_surface_follows_the_library(kind):
    fit = EVERY_KIND[kind]()
    view = dk.explorers.pair_surface(fit)
    members = list(view.controls["first"].options.values())
    table = dk.pair_influence(fit, members)
    grid = artist(view, "map").get_array()
    assert_allclose(grid.T[np.triu_indices(len(grid))], table["volume"], 1e-3)
    assert view.numbers["Pᵢⱼ"] == pytest.approx(table["volume"].max(), 1e-3)
    for state in states(view):
        first, second, t_first, t_second = view.values.values()
        if first == second:
            assert "two different" in view.messages[0]
            continue
        height = dk.displacement(fit, {first: 1 - t_first, second: 1 - t_second})
        assert np.ptp(plotted(view, "stem")[1]) == pytest.approx(height, 1e-6, 1e-9), state
        i, j = sorted([members.index(first), members.index(second)])
        assert plotted(view, "outline")[:, :4].mean(axis=1) == pytest.approx([i, j - 1])
        shown = [view.numbers[key] for key in ("Pᵢⱼ", "Tᵢⱼ", "joint D")]
        assert_allclose(shown, table.loc[members[i], members[j]], 1e-3, err_msg=state)
        # The point stands on both sections, to within a hundredth of the panel.
        x, y = plotted(view, "stem")[:, 1]
        for gid in "first", "second":
            across, up = plotted(view, gid)
            on_section = np.interp(x, across[across.argsort()], up[across.argsort()])
            assert abs(on_section - y) < 0.01 * np.ptp(view.axes[1].get_ylim()), (state, gid)
    assert view._picture("png", 30)


def test_the_numbers_that_the_lesson_quotes_for_the_reconstructed_data():
    view = build(CALLS["pair_surface"])
    assert view.reset("First deleted").numbers["LD"] < 0.001
    assert "LD = 9.826\nβ̂(x) = 0.847" in repr(view.reset("Second deleted"))
    assert "LD = 33.65\nβ̂(x) = 1.002\nPᵢⱼ = 18.51" in repr(view.reset("Both deleted"))
    rivals = repr(view.reset("Rivals, both deleted"))
    for words in "first = 7, second = 9", "LD = 2.023", "= 8.119", "joint D = 1.011":
        assert words in rivals


def test_a_pair_is_chosen_by_clicking_and_the_point_is_moved_by_dragging():
    view = build(CALLS["pair_surface"]).set(t_first=0.25, t_second=0.6)
    foot = plotted(view, "foot").ravel()
    drag(view.reset(), "foot", *foot)
    assert [view.values["t_first"], view.values["t_second"]] == pytest.approx([0.25, 0.6])
    click(view, "pairs", "3 and 7")
    assert (view.values["first"], view.values["second"]) == (3, 7)
    click(view, "cases", 9)
    assert (view.values["first"], view.values["second"]) == (3, 9)


def test_among_many_cases_the_map_finds_a_partner_that_has_no_influence_alone():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.normal(size=500), "y": rng.normal(size=500)})
    data.loc[500] = 60, 30
    intercept, slope = dk.ols("y ~ x", data).coef
    data.loc[501] = 20, intercept + 20 * slope
    fit = dk.ols("y ~ x", data)
    assert dk.influence(fit)["cooks_d"].idxmin() == 501
    view = dk.explorers.pair_surface(fit)
    assert (view.values["first"], view.values["second"]) == (500, 501)
    assert len(view.controls["first"].options) == 9


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("make", "case"),
    [(nearly_separated, 4), (lambda: dk.ols("y4 ~ x4", dk.load("anscombe")), 8)],
    ids=["separation", "leverage 1"],
)
def test_a_deletion_that_leaves_no_fit_is_reported_and_survived(make, case):
    path = dk.explorers.case_path(make(), case)
    assert path.set(t=1).failed and path.messages and path._picture("png", 30)
    assert np.isfinite(list(path.set(t=0.99).numbers.values())).all()
    surface = dk.explorers.pair_surface(make(), [2, case])
    assert np.isnan(surface.numbers["Pᵢⱼ"]) and "undefined" in surface.messages[0]
    assert surface.reset("Both deleted").failed and surface._picture("png", 30)
    assert not surface.reset("First deleted").failed


def test_only_a_linear_model_can_profile_and_liu_is_told_about_its_curvature():
    assert "target" not in dk.explorers.case_path(build(VASO)).controls
    assert "not the second derivative" in dk.explorers.case_path(build(LIU)).messages[0]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (f"case_path({PAUL_FUNG}, 99)", "no case 99"),
        (f"pair_surface({PAUL_FUNG}, [9])", "from 2 to 12"),
        (f"pair_surface({STARS}, range(1, 14))", "from 2 to 12"),
        ('pair_surface(dk.load("stars"))', "fit is needed"),
    ],
)
def test_an_unsuitable_request_names_its_cause(source, cause):
    with pytest.raises(dk.DataError, match=cause):
        build(f"dk.explorers.{source}")
