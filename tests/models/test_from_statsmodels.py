import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.errors import collect_warnings
from tests.models.samples import table, with_cell

DATA = table().assign(
    misses=lambda data: 6 - data["hits"], high=lambda data: 1 * (data["hits"] > 3)
)
X = sm.add_constant(DATA[["x", "z"]])
W = DATA["w"].to_numpy()
F, LINK = sm.families, sm.families.links
PAIRS = {
    "ols": (
        lambda: smf.ols("y ~ x + group", DATA),
        lambda: dk.ols("y ~ x + group", DATA),
    ),
    "wls": (
        lambda: sm.WLS(DATA["y"], X, DATA["w"]),
        lambda: dk.ols("y ~ x + z", DATA, weights="w"),
    ),
    "no intercept": (
        lambda: sm.OLS(DATA["y"], DATA[["x"]]),
        lambda: dk.ols("y ~ 0 + x", DATA),
    ),
    "counts": (
        lambda: smf.glm("hits + misses ~ x", DATA, family=F.Binomial(LINK.Probit())),
        lambda: dk.glm("hits ~ x", DATA, "binomial", "probit", trials=6),
    ),
    "weighted counts": (
        lambda: sm.GLM(DATA[["hits", "misses"]], X, F.Binomial(), var_weights=DATA["w"]),
        lambda: dk.glm("hits ~ x + z", DATA, "binomial", trials=6, weights="w"),
    ),
    "exposure": (
        lambda: sm.GLM(DATA["count"], X, F.Poisson(), exposure=W, offset=DATA["y"].to_numpy() / 9),
        lambda: dk.glm("count ~ x + z", DATA, "poisson", offset=np.log(DATA["w"]) + DATA["y"] / 9),
    ),
    "gamma": (
        lambda: smf.glm("time ~ x", DATA, family=F.Gamma(LINK.Log()), var_weights=DATA["w"]),
        lambda: dk.glm("time ~ x", DATA, "gamma", "log", weights="w"),
    ),
    "logit": (
        lambda: smf.logit("high ~ x", DATA),
        lambda: dk.glm("high ~ x", DATA, "binomial"),
    ),
    "probit": (
        lambda: sm.Probit(DATA["high"], X),
        lambda: dk.glm("high ~ x + z", DATA, "binomial", "probit"),
    ),
    "poisson": (
        lambda: sm.Poisson(DATA["count"], X, exposure=W),
        lambda: dk.glm("count ~ x + z + offset(log(w))", DATA, "poisson"),
    ),
    "gaussian": (
        lambda: smf.glm("y ~ x", DATA),
        lambda: dk.glm("y ~ x", DATA, "gaussian"),
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PAIRS)
def test_the_diagnostics_are_those_of_our_own_fit(name):
    result, own = PAIRS[name][0]().fit(), PAIRS[name][1]()
    fit = dk.from_statsmodels(result)
    pd.testing.assert_frame_equal(dk.influence(fit), dk.influence(own), rtol=1e-9)
    pd.testing.assert_series_equal(fit.coef, result.params, check_names=False, rtol=1e-4)
    if name != "probit":  # for which statsmodels uses the observed information, and R does not
        assert_allclose(fit.se, result.bse, rtol=1e-3)
    assert_allclose(dk.total_influence(fit, [103]), dk.total_influence(own, [103]))
    assert_allclose(
        dk.local_influence(fit, "explanatory").c_max, dk.local_influence(own, "explanatory").c_max
    )
    assert list(fit.data.index) == list(DATA.index)


def test_plain_arrays_with_the_constant_last():
    design = sm.add_constant(DATA[["x", "z"]].to_numpy(), prepend=False)
    fit = dk.from_statsmodels(sm.OLS(DATA["y"].to_numpy(), design).fit())
    own = dk.ols("y ~ x + z", DATA)
    assert (list(fit.labels), fit.formula) == (list(range(24)), "y ~ x1 + x2")
    assert_allclose(dk.vif(fit), dk.vif(own))
    assert_allclose(dk.leverage_at(fit, {"x1": 1, "x2": 2}), dk.leverage_at(own, {"x": 1, "z": 2}))


def test_new_rows_go_through_the_statsmodels_formula():
    fit = dk.from_statsmodels(smf.ols("y ~ np.log(w) + group", DATA).fit())
    assert_allclose(dk.leverage_at(fit, DATA[:2]), fit.leverage[:2])


def test_rows_that_statsmodels_dropped_keep_the_labels_right():
    data = with_cell(with_cell(DATA, 103, "x", np.nan, float), 110, "w", 0, float)
    with collect_warnings() as said:
        fit = dk.from_statsmodels(smf.wls("y ~ x", data, weights=data["w"]).fit())
    # statsmodels counts a case of weight 0 among the degrees of freedom.
    assert [message[:15] for message in said] == ["Left out of the"] * 2 + ["statsmodels has"]
    own = dk.ols("y ~ x", DATA.drop([103, 110]), weights="w")
    assert fit.dropped == [103, 110]
    pd.testing.assert_frame_equal(dk.influence(fit), dk.influence(own))

    arrays = data["y"].to_numpy(), sm.add_constant(data["x"].to_numpy())
    with pytest.warns(dk.DiagnosticWarning, match="case 2"):
        fit = dk.from_statsmodels(sm.OLS(*arrays, missing="drop").fit())
    assert (fit.dropped, list(fit.labels[:3])) == ([2], [0, 1, 3])


def test_an_unconverged_fit_gets_a_warning():
    result = sm.GLM(DATA["count"], X, F.Poisson()).fit(start_params=[4, 0, 0], maxiter=1)
    with pytest.warns(dk.DiagnosticWarning, match="did not converge"):
        dk.from_statsmodels(result)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sm.OLS(DATA["y"], X), r"Call its fit\(\)"),
        (lambda: DATA, "not a DataFrame"),
        (lambda: sm.RLM(DATA["y"], X, sm.robust.norms.Hampel()).fit(), "HuberT or TukeyBiweight"),
        (lambda: sm.GLS(DATA["y"], X).fit(), "not a GLS"),
        (lambda: sm.Poisson(DATA["count"], X).fit_regularized(alpha=1, disp=0), "regularized"),
        (lambda: sm.OLS(DATA["y"], X).fit_regularized(alpha=1), "regularized"),
        (lambda: sm.GLM(DATA["y"], X).fit_constrained("x = 1"), "constrained"),
        (lambda: sm.GLM(DATA["time"], X, F.Tweedie()).fit(), "no Tweedie family"),
        (lambda: sm.GLM(DATA["hits"] / 6, X, F.Binomial(LINK.LogLog())).fit(), "link 'loglog'"),
    ],
)
def test_anything_else_is_refused(make, message):
    with pytest.raises(dk.DataError, match=message):
        dk.from_statsmodels(make())


def test_a_measure_points_to_from_statsmodels():
    with pytest.raises(dk.DataError, match="Convert it with from_statsmodels"):
        dk.influence(sm.OLS(DATA["y"], X).fit())


@pytest.mark.filterwarnings("error")
def test_pearsons_scale_makes_a_quasi_family():
    model = smf.glm("prestige ~ income + education", dk.load("duncan"), family=F.Poisson())
    fit = dk.from_statsmodels(model.fit(scale="X2"))
    assert fit.family == "quasipoisson"
    assert dk.influence(fit).loc["minister", "cooks_d"] == pytest.approx(0.624156757)  # from R


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [None, "X2", "dev", 2.5])
@pytest.mark.parametrize("family", [F.Poisson(), F.Gaussian(), F.NegativeBinomial(alpha=0.3)])
def test_the_scale_is_kept(family, scale):
    result = sm.GLM(DATA["count"], X, family).fit(scale=scale, tol=1e-12)
    fit = dk.from_statsmodels(result)
    assert_allclose(fit.scale, result.scale, rtol=1e-6)
    assert_allclose(fit.se, result.bse, rtol=1e-5)
    theirs = result.get_influence(observed=False).cooks_distance[0]
    assert_allclose(dk.influence(fit)["cooks_d"], theirs, rtol=1e-4)
    without = fit.model.estimates_without(np.array([[0]]), 1)[1]
    assert_allclose(without, fit.reweight({101: 0}).se["x"], rtol=1e-6)


@pytest.mark.parametrize("family", [F.Poisson(), F.Gaussian()])
def test_frequency_weights_give_the_fit_of_the_repeated_rows(family):
    times = DATA["hits"] + 1
    with pytest.warns(dk.DiagnosticWarning, match="stands for several cases"):
        fit = dk.from_statsmodels(sm.GLM(DATA["count"], X, family, freq_weights=times).fit())
    repeated = DATA.loc[DATA.index.repeat(times)].reset_index(names="row")
    own = dk.glm("count ~ x + z", repeated, fit.family)
    assert_allclose([fit.coef, fit.se], [own.coef, own.se], rtol=1e-6)
    assert_allclose(fit.leverage, own.leverage.groupby(repeated["row"]).sum())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("norm", [None, sm.robust.norms.TukeyBiweight(c=4)])
def test_a_robust_fit(norm):
    result = sm.RLM(DATA["y"], X, norm).fit(tol=1e-12, maxiter=500)
    fit = dk.from_statsmodels(result)
    assert_allclose(fit.robust_weights, result.weights, atol=1e-4)
    assert_allclose(fit.scale, result.scale**2, rtol=1e-3)


@pytest.mark.filterwarnings("error")
def test_a_negative_binomial_with_its_own_alpha():
    counts = DATA["count"] * (1 + DATA["hits"] % 3)
    result = sm.NegativeBinomial(counts, X).fit(method="bfgs", maxiter=200, disp=0)
    fit = dk.from_statsmodels(result)
    assert_allclose([*fit.coef, 1 / fit.theta], result.params, rtol=1e-3)


@pytest.mark.filterwarnings("ignore:.*[wW]eights")
def test_weights_that_ols_ignores_stay_ignored():
    assert (dk.from_statsmodels(smf.ols("y ~ x", DATA, weights=W).fit()).weights == 1).all()


def test_dropped_rows_without_labels_are_given_by_position():
    y = DATA["y"].mask(DATA.index == 104)
    with pytest.warns(dk.DiagnosticWarning, match="positions are: 3"):
        dk.from_statsmodels(sm.OLS(y, X, missing="drop").fit())


def test_other_standard_errors_are_not_passed_off_as_ours():
    with pytest.warns(dk.DiagnosticWarning, match="not statsmodels' 'HC3'"):
        dk.from_statsmodels(sm.OLS(DATA["y"], X).fit(cov_type="HC3"))


def test_a_result_without_its_data():
    result = sm.OLS(DATA["y"], X).fit()
    result.remove_data()
    with pytest.raises(dk.DataError, match="remove_data"):
        dk.from_statsmodels(result)
