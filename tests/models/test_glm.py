import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import diagkit as dk
from diagkit.models.families import LINKS, make_family
from diagkit.models.glm import GLM
from diagkit.models.irls import Separation
from tests.models.samples import table, with_cell

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*does not respect the domain")
DATA, VASO = table(), dk.load("vaso")
FORMULA = "constriction ~ log(volume) + log(rate)"
PEER_LINKS = {
    "identity": "Identity",
    "log": "Log",
    "inverse": "InversePower",
    "sqrt": "Sqrt",
    "inverse_squared": "InverseSquared",
    "logit": "Logit",
    "probit": "Probit",
    "cloglog": "CLogLog",
    "cauchit": "Cauchy",
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("family", "link"), [(f, link) for f in LINKS for link in LINKS[f]])
def test_every_family_and_link_against_statsmodels(family, link, seed):
    rng, n = np.random.default_rng(seed), 60
    data = pd.DataFrame(rng.uniform(-1, 1, (n, 2)), columns=["x", "z"])
    mean, weights = 8 + 2 * data["x"] - data["z"], rng.uniform(1, 2, n)
    draws = {
        "gaussian": rng.normal(mean),
        "binomial": rng.binomial(10, mean / 20),
        "poisson": rng.poisson(mean),
        "gamma": rng.gamma(20, mean / 20),
        "inverse_gaussian": rng.wald(mean, 200),
        "negative_binomial": rng.negative_binomial(3, 3 / (3 + mean)),
    }
    parent = family.removeprefix("quasi")
    data["y"], trials = draws[parent], 10 if parent == "binomial" else None
    offset = rng.uniform(0, 1e-3, n)
    fit = dk.glm("y ~ x + z", data, family, link, trials, weights, offset)

    law = getattr(sm.families, parent.title().replace("_", ""))
    shape = {"alpha": 1 / fit.theta} if fit.theta else {}
    peer = sm.GLM(
        data["y"] / (trials or 1),
        fit.X,
        law(getattr(sm.families.links, PEER_LINKS[link])(), **shape),
        offset=offset,
        var_weights=weights * (trials or 1),
    ).fit(tol=1e-13, tol_criterion="params", scale="X2" if parent != family else None)
    assert_allclose(fit.coef, peer.params, rtol=1e-7)
    assert_allclose(fit.se, peer.bse, rtol=1e-7)
    assert_allclose([fit.deviance, fit.scale], [peer.deviance, peer.scale])
    ours, theirs = dk.influence(fit), peer.get_influence(observed=False)
    assert_allclose(ours["leverage"], theirs.hat_matrix_diag, rtol=1e-7)
    assert_allclose(ours["pearson_resid"], peer.resid_pearson, atol=1e-7)
    assert_allclose(ours["deviance_resid"], peer.resid_deviance, atol=1e-7)
    assert_allclose(ours["cooks_d"], theirs.cooks_distance[0], atol=1e-8)
    assert_allclose(fit.model.irls()[-1].deviance, peer.deviance, rtol=1e-7)

    # The observed information is minus the Hessian, here by differences of their score.
    root, steps = fit.model.information().root, np.diag(1e-5 * fit.se)
    scores = [[peer.model.score(peer.params + s * h, scale=1) for h in steps] for s in (1, -1)]
    hessian = np.subtract(*scores) / (2 * np.diag(steps)[:, None])
    assert_allclose(-root.T @ hessian @ root, np.eye(3), atol=1e-6)


def test_every_way_to_write_a_binary_response():
    expected, y = dk.glm(FORMULA, VASO, "binomial").coef, VASO["constriction"]
    words = y.map({0: "no", 1: "yes"})
    ordered = pd.Categorical(y.map({0: "relaxed", 1: "narrowed"}), ["relaxed", "narrowed"])
    for response in (y == 1, (y == 1).astype("boolean"), words, ordered):
        fit = dk.glm(FORMULA, VASO.assign(constriction=response), "binomial")
        assert_allclose(fit.coef, expected)
    assert "success = 'narrowed'" in repr(fit)


def test_counts_equal_proportions_with_weights():
    data = dk.load("menarche")
    counts = dk.glm("reached ~ .", data, "binomial", trials="total")
    shares = dk.glm("I(reached / total) ~ age", data, "binomial", weights="total")
    assert_allclose(dk.influence(counts), dk.influence(shares))


def test_near_separation_fits():
    expected = [-24.58, 39.55, 31.94]
    assert_allclose(dk.glm(FORMULA, VASO.drop([4, 18]), "binomial").coef, expected, atol=5e-3)
    fit = dk.glm(FORMULA, VASO, "binomial")
    assert_allclose(fit.reweight({4: 0, 18: 0}).coef, expected, atol=5e-3)
    assert dk.displacement(fit, {4: 0, 18: 0}) == pytest.approx(64.0, abs=0.05)


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
@pytest.mark.parametrize("far", [1e3, 1e9])
def test_a_far_point_on_the_right_side_is_not_separation(link, far):
    formula = "constriction ~ volume + rate"
    fit = dk.glm(formula, with_cell(VASO, 1, "volume", far, float), "binomial", link)
    assert_allclose(fit.coef, dk.glm(formula, VASO.drop(1), "binomial", link).coef)
    assert fit.leverage[1] < 1e-100
    assert np.isfinite(dk.influence(fit)).all(axis=None)


def test_means_of_very_different_sizes():
    data = DATA.assign(time=DATA["time"] * DATA["group"].map({"a": 1e-3, "b": 1, "c": 1e3}))
    fit = dk.glm("time ~ 0 + group", data, "inverse_gaussian")
    assert_allclose(fit.fitted, data.groupby("group")["time"].transform("mean"))


def is_separated(X, signs):
    """By linear programming: can η move the right way in some case and the wrong way in none?"""
    helped, held = (signs[:, None] * X)[signs != 0], X[signs == 0]
    limits = -helped, np.zeros(len(helped)), held, np.zeros(len(held))
    return linprog(-helped.sum(axis=0), *limits, bounds=(-1, 1)).fun < -1e-7


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog", "cauchit", "log"])
def test_separation_is_found_exactly_when_it_exists(link):
    rng, verdicts = np.random.default_rng(5), []
    family = make_family("poisson" if link == "log" else "binomial", link)
    for trial in range(40):
        # Whole-number predictors give ties, and so quasi-complete separation.
        X = np.column_stack([np.ones(14), rng.normal(size=(14, 2)).round(trial % 2 * 5)])
        eta = X @ rng.normal(scale=2, size=3)
        y = rng.poisson(np.exp(eta.clip(max=5) - 2)) if link == "log" else rng.logistic(eta) > 0
        verdicts.append(is_separated(X, -1.0 * (y == 0) if link == "log" else 2.0 * y - 1))
        arrays = X, y.astype(float), np.ones(14)
        if verdicts[-1]:
            with pytest.raises(Separation, match="separation"):
                GLM(*arrays, family)
        else:
            assert_allclose(X.T @ GLM(*arrays, family).information().score, 0, atol=1e-9)
    assert 3 < sum(verdicts) < 37


def test_irls_iterates_are_weighted_regressions_that_reach_the_fit():
    model = dk.glm(FORMULA, VASO, "binomial").model
    for start in (None, np.zeros(3)):
        steps = model.irls(start)
        for step in steps:
            assert_allclose(step.coef, sm.WLS(step.response, model.X, step.weights).fit().params)
        assert_allclose(steps[-1].coef, model.coef, rtol=1e-6)
    assert len(model.irls()) == 6  # as many as R's glm takes
    assert_allclose(
        model.with_link("probit").coef, dk.glm(FORMULA, VASO, "binomial", "probit").coef
    )


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("hits ~ x", {"family": "binomial"}, "between 0 and 1.*give trials="),
        ("hits ~ x", {"family": "binomial", "trials": 2}, "the number of trials"),
        ("I(hits / 6) ~ x", {"family": "binomial", "trials": 6}, "must count successes"),
        ("group ~ x", {"family": "binomial"}, "two levels, not 3"),
        ("I(x > 0) ~ x", {"family": "binomial"}, "separation"),
        ("I(w > 0) ~ x", {"family": "binomial"}, "always a success"),
        ("I(count * (group != 'a')) ~ group", {"family": "poisson"}, "separation"),
        ("y ~ x", {"family": "poisson"}, "at least 0.*cases"),
        ("I(0 * w) ~ x", {"family": "gamma"}, "above 0"),
        ("count ~ x", {"family": "poisson", "trials": 6}, "Only the binomial"),
        ("count ~ x", {"family": "poison"}, "Did you mean 'poisson'"),
        ("count ~ x", {"family": "poisson", "link": "logit"}, "log, identity, sqrt"),
        ("I(9 * (x > 0.5)) ~ x", {"family": "poisson", "link": "identity"}, "does not converge"),
        ("I(-w) ~ x", {"family": "gaussian", "link": "log"}, "cannot start"),
    ],
)
def test_what_cannot_be_fitted_is_explained(formula, options, message):
    with pytest.raises(dk.DataError, match=message):
        dk.glm(formula, DATA, **options)


def test_fractional_counts_get_a_warning():
    with pytest.warns(dk.DiagnosticWarning, match="not a whole count"):
        dk.glm("time ~ x", DATA, "poisson")


@pytest.mark.parametrize(("y", "link"), [(np.exp(DATA["x"]), "log"), (0, "identity")])
def test_a_perfect_fit_has_no_dispersion(y, link):
    with pytest.warns(dk.DiagnosticWarning, match="perfect"):
        measures = dk.influence(dk.glm("y ~ x", DATA.assign(y=y), "gaussian", link))
    assert (measures["pearson_resid"] == 0).all() and measures["cooks_d"].isna().all()
