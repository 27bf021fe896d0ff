"""Tests and intervals, groups of cases, and collinearity by term."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import diagkit as dk
from tests.models.samples import FITS, fit_of, table

pytestmark = pytest.mark.filterwarnings("error")
DATA = table()


@pytest.mark.parametrize("family", [None, "poisson", "quasipoisson"])
def test_inference_against_statsmodels(family):
    if family is None:
        fit, peer = fit_of("weighted"), smf.wls("y ~ x + z", DATA, weights=DATA["w"]).fit()
    else:
        fit, quasi = dk.glm("count ~ x + z", DATA, family), family != "poisson"
        model = smf.glm("count ~ x + z", DATA, family=sm.families.Poisson())
        peer = model.fit(tol=1e-13, scale="X2" if quasi else None, use_t=quasi)
    expected = np.column_stack(
        [peer.params, peer.bse, peer.tvalues, peer.pvalues, peer.conf_int(0.1)]
    )
    assert_allclose(dk.inference(fit, level=0.9), expected, rtol=1e-6)


def test_inference_refuses_a_biased_fit_and_a_percentage():
    for kind in ("ridge", "liu"):
        with pytest.raises(dk.DataError, match="biased"):
            dk.inference(fit_of(kind))
    with pytest.raises(dk.DataError, match="between 0 and 1"):
        dk.inference(fit_of("ols"), 95)


@pytest.mark.parametrize("kind", FITS)
def test_a_group_of_one_has_the_measures_of_its_case(kind):
    fit = fit_of(kind)
    groups, cases = dk.group_influence(fit, fit.labels), dk.influence(fit, exact=True)
    assert_allclose(groups["cooks_d"], cases.get("cooks_d_exact", cases["cooks_d"]), rtol=1e-6)
    if fit.kind == "ols":
        assert_allclose(groups["f"], cases["student_resid"] ** 2)
        assert_allclose(groups["covratio"], cases["covratio"])
        assert_allclose(groups["p_value"], dk.outlier_test(fit)["p_value"])


@pytest.mark.parametrize("wild", [0, 1e9])
def test_groups_against_refits(wild):
    data = DATA.assign(y=DATA["y"] + wild * (DATA.index == 101))
    measures = dk.group_influence(dk.ols("y ~ x + z", data, weights="w"), "group")
    full = smf.wls("y ~ x + z", data, weights=data["w"]).fit()
    for name, row in measures.iterrows():
        rest = data[data["group"] != name]
        refit = smf.wls("y ~ x + z", rest, weights=rest["w"]).fit()
        change = full.params - refit.params
        assert_allclose(row["cooks_d"], change @ np.linalg.solve(full.cov_params(), change) / 3)
        assert_allclose(row["f"], (full.ssr - refit.ssr) / 8 / refit.scale)
        assert_allclose(
            row["covratio"], np.divide(*map(np.linalg.det, (refit.cov_params(), full.cov_params())))
        )


def test_every_way_to_name_the_groups():
    fit = fit_of("ols").reweight({101: 0})
    expected = dk.group_influence(fit, "group")
    assert expected["size"].to_dict() == {"a": 7, "b": 8, "c": 8}
    for by in DATA["group"][::-1], DATA["group"].tolist()[1:], DATA["group"].to_dict():
        pd.testing.assert_frame_equal(dk.group_influence(fit, by), expected)
    some = dk.group_influence(fit, DATA["group"].where(DATA["group"] == "b"))
    pd.testing.assert_frame_equal(some, expected.loc[["b"]])
    order = pd.Categorical(fit.data["group"], ["c", "unused", "a", "b"])
    assert dk.group_influence(fit, order).index.tolist() == ["c", "a", "b"]


@pytest.mark.parametrize(
    ("by", "message"),
    [
        ("grup", "Did you mean 'group'"),
        ([1, 2], "24 values"),
        (pd.Series(range(24)), "matched by label"),
        ([None] * 24, "every value is missing"),
    ],
)
def test_bad_groups(by, message):
    with pytest.raises(dk.DataError, match=message):
        dk.group_influence(fit_of("ols"), by)


def test_a_group_that_the_model_needs():
    with pytest.warns(dk.DiagnosticWarning, match="has a term for the group"):
        measures = dk.group_influence(dk.ols("y ~ x + group", DATA), "group")
    assert measures.drop(columns="size").isna().all(axis=None)


def test_gvif_is_the_vif_of_a_column_and_ignores_the_coding_of_a_term():
    fit = dk.glm("count ~ x + group + poly(z, 2)", DATA, "poisson")
    recoded = DATA.assign(group=DATA["group"].replace("a", "last"), z=DATA["z"] + 3)
    other = dk.gvif(dk.glm("count ~ x + group + poly(z, 2, raw=True)", recoded, "poisson"))
    measures = dk.gvif(fit)
    assert measures["df"].to_dict() == {"x": 1, "group": 2, "poly(z, 2)": 2}
    assert_allclose(measures.loc["x", "gvif"], dk.vif(fit)["x"])
    assert_allclose(measures, other)


def test_variance_proportions_split_each_variance_among_the_indices():
    fit = fit_of("weighted")
    X = fit.X.mul(np.sqrt(DATA["w"]), axis=0)
    values, vectors = np.linalg.eigh((X / np.linalg.norm(X, axis=0)).pipe(lambda Z: Z.T @ Z))
    shares = dk.variance_proportions(fit)
    parts = (vectors**2 / values).T[::-1]
    assert_allclose(shares, parts / parts.sum(axis=0))
    assert_allclose(shares.index, dk.condition_indices(fit))
