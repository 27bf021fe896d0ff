"""`overturn`, against refits of every set. Proved minima for the bundled data are in reference/."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.measures.removals import Downdates, Refits
from diagkit.measures.set_search import GOALS, weight_slopes
from tests.models.samples import FITS, table

pytestmark = pytest.mark.filterwarnings("error")
STARS = dk.ols("log_light ~ log_temp", dk.load("stars"))
MAKERS = {name: FITS[name] for name in ("ols", "weighted", "probit", "poisson", "gamma")} | {
    "quasi": lambda data: dk.glm("count ~ x + z", data, "quasipoisson"),
    "negative": lambda data: dk.glm("I(count**2) ~ x + z", data, "negative_binomial"),
}


def meets(full, rest, term, goal):
    before, after = (dk.inference(fit).loc[term] for fit in (full, rest))
    same, significant = before["coef"] * after["coef"] > 0, after["p_value"] < 0.05
    if goal == "significance":
        return (same and significant) != (before["p_value"] < 0.05)
    return not same and (goal == "sign" or significant)


@pytest.mark.parametrize("kind", ["weighted", "probit", "gamma"])
def test_the_smallest_set_is_that_of_refitting_every_set(kind):
    data, make, sizes = table(11, seed=4), MAKERS[kind], []
    fit = make(data)
    refits = {s: make(data.drop(list(s))) for k in (1, 2) for s in combinations(data.index, k)}
    for term in ("x", "z"):
        for goal in GOALS:
            size = min(
                (len(s) for s, f in refits.items() if meets(fit, f, term, goal)), default=None
            )
            found = dk.overturn(fit, term, goal, most=2)
            assert (found.size, found.proved) == (size, True)
            sizes.append(size)
    assert any(sizes)


@pytest.mark.parametrize("method", ["auto", "greedy"])
@pytest.mark.parametrize("kind", MAKERS)
def test_the_set_works_in_a_fresh_fit_of_the_other_cases(kind, method):
    data = table(20, seed=2)
    fit = MAKERS[kind](data)
    found = dk.overturn(fit, "z", "significance", method=method)
    again = MAKERS[kind](data.drop(found.cases))
    assert found.confirmed and meets(fit, again, "z", "significance")
    assert_allclose(dk.inference(found.fit), dk.inference(again), rtol=1e-5)
    assert ("At most" in repr(found)) == (not found.proved) >= (method == "greedy")


@pytest.mark.parametrize("kind", MAKERS)
def test_estimates_without_pairs_equal_fresh_fits(kind):
    data = table(16)
    model = MAKERS[kind](data).model
    start = (Downdates if model.exact_deletion else Refits).of(model, 1, np.arange(16))
    coef, se = start.without(np.array([0]), np.array([3])).next_estimates()
    again = MAKERS[kind](data.drop([104, 110]))
    assert_allclose([coef[0, 9], se[0, 9]], [again.coef["x"], again.se["x"]], rtol=1e-6)
    assert np.isnan(coef[0, 3])


@pytest.mark.parametrize("kind", MAKERS)
def test_slopes_in_the_weights_against_finite_differences(kind):
    model, step = MAKERS[kind](table()).model, 1e-5 * (np.arange(24) == 6)
    up, down = model.refit(1 + step), model.refit(1 - step)
    expected = np.array([up.coef[2] - down.coef[2], up.se[2] - down.se[2]]) / 2e-5
    assert_allclose(np.array(weight_slopes(model, 2))[:, 6], expected, rtol=1e-5)


def test_a_failed_first_order_prediction_says_so():
    with pytest.warns(dk.DiagnosticWarning, match="first-order prediction fails"):
        found = dk.overturn(STARS, "log_temp", "significance", method="first-order")
    assert not found.confirmed and not meets(STARS, found.fit, "log_temp", "significance")
    assert "the refit does not meet the goal" in repr(found)


def test_what_each_kind_of_result_says():
    fit = dk.ols("stack_loss ~ .", dk.load("stackloss"))
    assert "The smallest set has 4 of 47" in repr(dk.overturn(STARS, "log_temp", "opposite"))
    assert "No set of up to 3 of the 21 cases does it" in repr(dk.overturn(fit, "air_flow", most=3))
    missed = dk.overturn(fit, "air_flow", method="greedy")
    assert "One may still exist" in repr(missed)
    assert (missed.cases, missed.size, missed.proved, missed.fit) == ([], None, False, None)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_a_long_search_ends_just_where_the_goal_is_met(family):
    rng, n = np.random.default_rng(0), 3_000
    data = pd.DataFrame({"x": rng.normal(size=n)})
    data["y"] = 1 * (data["x"] * 0.8 + rng.logistic(size=n) > 0)
    fit = dk.ols("y ~ x", data) if family == "gaussian" else dk.glm("y ~ x", data, family)
    cases = dk.overturn(fit, "x", method="greedy").cases
    law = getattr(sm.families, family.title())()
    slopes = [
        sm.GLM(fit.y.drop(gone), fit.X.drop(gone), law).fit().params["x"]
        for gone in (cases, cases[:-1])
    ]
    assert len(cases) > 300 and slopes[0] < 0 < slopes[1]


@pytest.mark.parametrize(("column", "value"), [("y", 1e12), ("x", 999_999_999), ("x", 1e6)])
def test_a_wild_value_does_not_hide_the_cases_behind_it(column, value):
    data = dk.load("stars").set_axis(["x", "y"], axis=1)
    data.loc[48] = data.mean() + 0.1
    data.loc[48, column] = value if column == "x" else -value
    fit = dk.ols("y ~ x", data.assign(y=data["y"].where(data.index != 48, min(data["y"][48], 3))))
    for method in ("auto", "greedy"):
        found = dk.overturn(fit, "x", "opposite", method=method)
        assert set(found.cases) == {11, 20, 30, 34, 48}


def test_sets_that_lose_the_rank_or_separate_do_not_count():
    data = table(14).assign(rare=[1, 1] + [0] * 12)
    data.loc[[101, 102], "y"] += 50
    found = dk.overturn(dk.ols("y ~ rare", data), "rare")
    assert (found.size, found.proved) == (None, True)
    vaso = dk.glm("constriction ~ log(volume) + log(rate)", dk.load("vaso"), "binomial")
    found = dk.overturn(vaso, "log(volume)", "significance")
    assert found.size == 2 and meets(vaso, found.fit, "log(volume)", "significance")


def test_a_coefficient_of_exactly_zero_has_not_changed_sign():
    data = pd.DataFrame({"x": [0, 1] * 5, "y": [1, 1, 2, 2, 1, 1, 2, 2, 1.5, 9]})
    assert dk.overturn(dk.ols("y ~ x", data), "x").size == 2


@pytest.mark.parametrize(
    ("fit", "options", "message"),
    [
        (FITS["ridge"](table()), {}, "not a fit from dk.ridge"),
        (dk.robust("y ~ x", table(), "huber"), {}, "not a fit from dk.robust"),
        (dk.ols("y ~ x", table().assign(y=lambda d: d["x"])), {}, "perfect"),
        (dk.ols("y ~ x", pd.DataFrame({"x": [-1, 0, 1, 0], "y": [1, 0, 1, 3]})), {}, "no sign"),
        (FITS["ols"](table()), {"goal": "signs"}, "Did you mean 'sign'"),
        (FITS["ols"](table()), {"level": 0.95}, "between 0 and 0.5"),
        (FITS["ols"](table()), {"most": 0}, "at least 1"),
        (FITS["ols"](table(20_000)), {"method": "exhaustive"}, "too many to try"),
        (STARS, {}, "There is no term 'x'"),
    ],
)
def test_refusals(fit, options, message):
    with pytest.raises(dk.DataError, match=message):
        dk.overturn(fit, "x", **options)
