"""The explorers of why one shrinks and of who chooses k, against simulation and fresh fits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from tests.explorers.catalogue import LIU, RIDGE, build
from tests.explorers.driving import plotted, states
from tests.explorers.shrunken import SHAPES, no_slope

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("shape", SHAPES)
def test_bias_and_variance_agree_with_many_simulated_fits(shape):
    plain = dk.ols(*SHAPES[shape]())
    view = dk.explorers.bias_variance(dk.ridge(*SHAPES[shape]()))
    centred = (plain.X - plain.X.mean()).to_numpy()[:, 1:]
    Z = centred / np.linalg.norm(centred, axis=0)
    truth = np.linalg.lstsq(Z, plain.y)[0]
    noise = np.random.default_rng(1).normal(0, plain.scale**0.5, (plain.n, 20_000))
    y = (Z @ truth)[:, None] + np.hstack([noise, -noise])

    def slopes(k):
        return np.linalg.solve(Z.T @ Z + k * np.eye(len(truth)), Z.T @ y)

    unit, widest = slopes(0).var(axis=1).sum(), slopes(0).var(axis=1).argmax()
    for preset in view.presets:
        estimates = slopes(view.reset(preset).values["k"])
        errors = [estimates.var(axis=1).sum(), ((estimates.mean(axis=1) - truth) ** 2).sum()]
        assert_allclose(list(view.numbers.values()), np.array([*errors, sum(errors)]) / unit, 0.03)
        drawn, spread = plotted(view, "samples")[0], estimates[widest].std()
        assert drawn.mean() == pytest.approx(estimates[widest].mean(), abs=0.35 * spread)
        assert drawn.std() == pytest.approx(spread, rel=0.25)
        assert plotted(view, "sum")[0].max() == view.values["k"]
    assert view.reset("Least error").numbers["sum"] < 1


@pytest.mark.parametrize(
    ("shape", "rule"), [*((shape, "cl") for shape in SHAPES), ("longley", "gcv")]
)
def test_the_chosen_k_follows_the_weight(shape, rule):
    fit = dk.ridge(*SHAPES[shape](), rule)
    view, expected = dk.explorers.tuning_weight(fit), dk.tuning_influence(fit)
    assert view.numbers["k"] == fit.k
    assert view.reset("Smallest k").numbers["k"] == pytest.approx(expected["without"].min())
    slope = (1 - view.set(omega=1 - 1e-5).numbers["k"] / fit.k) / 1e-5
    assert slope == pytest.approx(expected.loc[view.values["case"], "log_slope"], rel=1e-3)
    for state in states(view):
        assert plotted(view, "minimum")[1, 0] <= plotted(view, "criterion")[1].min() + 1e-9, state


def test_what_the_lesson_says():
    fit = build(RIDGE)
    least = dk.explorers.bias_variance(fit).reset("Least error").numbers
    assert_allclose(list(least.values()), [0.61, 0.17, 0.78], atol=0.005)
    view = dk.explorers.tuning_weight(fit).reset("Deleted")
    ratios = [view.set(case=case).numbers["k over the first k"] for case in (16, 10, 5)]
    assert_allclose(ratios, [1.96, 1.35, 0.18], atol=0.005)


@pytest.mark.parametrize("name", ["bias_variance", "tuning_weight"])
def test_awkward_fits(name):
    explorer = getattr(dk.explorers, name)
    view = explorer(dk.ridge(*no_slope(), 0.1))
    for state in states(view):
        assert view.messages if view.failed else np.isfinite([*view.numbers.values()]).all(), state
    with pytest.raises(dk.DataError, match="from dk.ridge"):
        explorer(build(LIU))
