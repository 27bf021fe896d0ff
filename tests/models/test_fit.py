import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.display import number
from tests.models.samples import FITS, fit_of, table

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("kind", FITS)
def test_nothing_changes_a_fit(kind):
    data = table()
    fit = FITS[kind](data)
    data.iloc[:, :4] = 7.0
    results = [fit.coef, fit.fitted, fit.residuals, fit.leverage, fit.X, fit.y, fit.weights]
    for result in (*results, dk.influence(fit), dk.dfbetas(fit)):
        result.iloc[0] = 7.0
    rows = fit.data
    rows.iloc[0, 0] = 7.0
    fit.leverage.index.name = "renamed"
    fit.reweight({101: 0.2})
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.coef = None
    with pytest.raises(ValueError, match="read-only"):
        fit.model.y[0] = 7.0

    fresh = fit_of(kind)
    assert repr(fit) == repr(fresh) == repr(pickle.loads(pickle.dumps(fit)))
    pd.testing.assert_frame_equal(fit.data, table())
    pd.testing.assert_frame_equal(dk.influence(fit), dk.influence(fresh))


@pytest.mark.parametrize("kind", FITS)
def test_reweighting_to_zero_drops_the_case(kind):
    fit = fit_of(kind)
    omega = np.where(fit.labels == 103, 0, np.where(fit.labels == 110, 0.3, 1))
    kept, smaller = fit.model.refit(omega), fit.reweight({103: 0, 110: 0.3})
    assert (type(smaller), smaller.dropped, smaller.n) == (type(fit), [103], 23)
    assert_allclose(smaller.coef, kept.coef)
    assert_allclose(smaller.se, kept.se)
    assert_allclose(smaller.leverage, kept.leverage[omega > 0])
    assert kept.leverage[2] == 0


def test_reweighting_multiplies_the_prior_weights():
    data = table()
    fit = dk.ols("y ~ x", data, weights="w").reweight({104: 0.5}).reweight({104: 0.5})
    data.loc[104, "w"] /= 4
    assert_allclose(fit.coef, dk.ols("y ~ x", data, weights="w").coef)


def test_reweighting_a_level_away_drops_its_column():
    data = table()
    with pytest.warns(dk.DiagnosticWarning, match=r"group\[T.b\]"):
        fit = dk.ols("y ~ group", data).reweight(data["group"] != "b")
    assert_allclose(fit.coef, dk.ols("y ~ group", data[data["group"] != "b"]).coef)


@pytest.mark.parametrize(
    "labels",
    [
        [f"site {i}" for i in range(24)],
        np.arange(24, 0, -1, dtype=np.int16),
        pd.date_range("2020", periods=24),
        pd.MultiIndex.from_product([range(12), ["a", "b"]]),
        pd.CategoricalIndex([f"c{i}" for i in range(24)]),
    ],
)
def test_cases_go_by_any_kind_of_label(labels):
    fit, plain = dk.ols("y ~ x + z", table().set_axis(labels)), fit_of("ols")
    first, second = labels[3], labels[8]
    assert list(dk.influence(fit).index) == list(labels)
    assert dk.displacement(fit, {first: 0}) == dk.displacement(plain, {104: 0})
    assert fit.reweight({first: 0}).dropped == [first]
    assert dk.joint_influence(fit, first).total == dk.joint_influence(plain, 104).total
    assert dk.pair_influence(fit, [second, first]).index.tolist() == [(first, second)]
    assert list(dk.local_influence(fit, "explanatory").l_max["z"].index) == list(labels)
    assert set(dk.flags(fit)["case"]) <= set(labels)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({3: 0}, "no case 3. The labels run from 101 to 124"),
        ({"103": 0}, "Did you mean 103"),
        ({103: -1}, "negative, as they are in case 103"),
        ({103: np.nan}, "finite.*case 103"),
        ({103: "half"}, "must be numbers"),
        ([103], "by case label"),
        (np.zeros(24), "only 0 usable cases"),
    ],
)
def test_bad_weights_are_explained(weights, message):
    with pytest.raises(dk.DataError, match=message):
        fit_of("ols").reweight(weights)


def test_an_unknown_or_dropped_case_is_explained():
    fit = dk.ols("time ~ dist", dk.load("hills"))
    with pytest.raises(dk.DataError, match="Did you mean 'Knock Hill'"):
        fit.reweight({"Knockhill": 0})
    with pytest.raises(dk.DataError, match=r"left out of the fit \(zero weight\)"):
        fit.reweight({"Knock Hill": 0}).reweight({"Knock Hill": 1})


def test_the_display_matches_r():
    assert repr(dk.ols("stack_loss ~ .", dk.load("stackloss"))).splitlines() == [
        "Least squares: stack_loss ~ .",
        "n = 21, p = 4, s = 3.243, R² = 0.9136",
        "term           coef  std. error",
        "Intercept    -39.92        11.9",
        "air_flow     0.7156      0.1349",
        "water_temp    1.295       0.368",
        "acid        -0.1521      0.1563",
    ]


def test_the_display_shows_no_rounding_noise():
    data = pd.DataFrame({"x": [-0.3, -0.1, 0, 0.1, 0.3], "y": [0.9, 0.1, 0, 0.1, 0.9]})
    assert repr(dk.ols("y ~ x", data)).splitlines()[-1].split()[:2] == ["x", "0"]
    assert "e-1" not in repr(dk.ols("I(3 * x) ~ x + y", data))
    shown = [number(value) for value in (-0.0, 1234567.8, 9999.7, 1.23456e-7, np.nan, np.inf)]
    assert shown == ["0", "1,234,568", "10,000", "1.235e-07", "undefined", "infinite"]


def test_names_stay_text_in_html():
    data = table()[["y", "x"]].rename(columns={"x": "<i>$a$"}).rename(lambda i: f"<u>{i}")
    fit = dk.ols("y ~ `<i>$a$`", data).reweight({"<u>101": 0})
    for result in (fit, dk.local_influence(fit, "explanatory"), dk.joint_influence(fit, "<u>102")):
        page = result._repr_html_()
        assert "&lt;u&gt;" in page
        assert not any(raw in page for raw in ("<i>", "<u>", "$a$"))
