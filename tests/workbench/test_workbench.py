"""The workbench driven from Python."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import diagkit as dk
from diagkit.models.base import Model
from diagkit.reporting.binary import is_binary
from diagkit.workbench import formulas, sources
from tests.explorers.driving import plotted
from tests.explorers.fits import EVERY_KIND
from tests.reporting.examples import table
from tests.reporting.reading import ODD_COLUMNS, ODD_LABELS, odd_hills

pytestmark = pytest.mark.filterwarnings("error")


def drawn(bench, panel):
    """Each drawn case's x and y in a panel, under the name that hovering gives it."""
    targets = bench.figure._scene.targets.items()
    parts = [(a, t) for a, t in targets if a.get_gid().startswith(panel)]
    return pd.concat(pd.DataFrame(a.get_xydata(), t.labels, ["x", "y"]) for a, t in parts)


def code_reproduces(bench, **given):
    exec(bench.code, given)
    figure, case = bench.figure, bench.figure.values["case"]
    last = given.get("refit", given.get("kept", given["fit"]))
    pd.testing.assert_series_equal(given["fit"].coef, bench.fit.coef)
    pd.testing.assert_series_equal(last.coef, bench.refit.coef)
    np.testing.assert_allclose(figure.coef, last.coef, rtol=1e-6)
    cases = given["cases"]
    for panel, axis, values in [
        ("residual", "y", cases["std_resid"]),
        ("leverage", "x", cases["leverage"]),
        ("cooks_d", "y", cases["cooks_d"]),
        ("l_max", "y", given["local"].l_max),
    ][is_binary(last.model) :]:  # whose first panel shows bins
        np.testing.assert_allclose(drawn(bench, panel).loc[values.index, axis], values)
    assert [figure.numbers[n] for n in "PT"] == pytest.approx(given["total"].loc[case].tolist())
    kept = given.get("kept", given["fit"])
    moved = dk.displacement(kept, {case: figure.values["omega"]})
    assert plotted(figure, "displacement")[1, 0] == pytest.approx(moved, rel=1e-6, abs=1e-12)
    change = ((last.coef - kept.coef) / kept.se).iloc[figure._terms]
    np.testing.assert_allclose(plotted(figure, "coef")[0], change, atol=1e-6)


@pytest.mark.parametrize(
    "name, settings",
    [
        ("uscrime", {"aside": [29, 11], "case": 4, "omega": 0.3}),
        ("hills", {"weights": "climb", "omega": 0}),
        ("insurance", {"omega": 0.5}),
        ("menarche", {"link": "probit", "aside": [3]}),
        ("longley", {"model": "ridge", "k": "gcv", "errors": dk.StudentT(3.5), "omega": 0.2}),
        ("stackloss", {"model": "robust", "method": "t", "nu": 3, "aside": [21], "omega": 0.5}),
        ("uscrime", {"model": "glm", "family": "negative_binomial", "aside": [1]}),
        ("cement", {"model": "liu", "d": 0.5, "intercept": "fixed", "aside": [8], "omega": 0.7}),
    ],
)
def test_the_code_reproduces_the_state(name, settings):
    code_reproduces(dk.explore(name).set(**settings))


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_a_fit_opens_as_it_is_and_its_form_means_the_same_model(kind):
    fit = EVERY_KIND[kind]()
    bench = dk.explore(fit).set(omega=0.4)
    assert bench.fit is fit
    code_reproduces(bench, given=fit)
    bench.set(formula=bench._session.recipe.formula + " ")
    assert bench.fit is not fit
    np.testing.assert_allclose(bench.fit.coef, fit.coef, rtol=1e-9)
    code_reproduces(bench, given=fit)


def test_an_offset_and_an_exposure_add_up():
    data = dk.load("insurance").assign(extra=np.linspace(0, 1, 64))
    bench = dk.explore(data).set(formula="claims ~ age + holders", model="glm", family="poisson")
    code_reproduces(bench.set(exposure="holders", offset="extra"), data=data)
    expected = dk.glm(
        "claims ~ age", data, "poisson", offset=np.log(data["holders"]) + data["extra"]
    )
    pd.testing.assert_series_equal(bench.fit.coef, expected.coef)
    with pytest.raises(dk.DataError, match="must be above 0, unlike in case 1"):
        bench.set(exposure="extra")


def test_the_numbers_that_lesson_9_quotes():
    data = dk.load("hills")
    bench = dk.explore(data)
    quoted = {
        "Lairig Ghru": {"h": 0.690, "D": 0.211},
        "Knock Hill": {"r": 4.566, "D": 0.407},
        "Bens of Jura": {"D": 1.893},
    }
    assert {bench.fit.labels[row] for row in bench._session.state.findings.strong} == set(quoted)
    for case, numbers in quoted.items():
        shown = bench.set(case=case).figure.numbers
        assert {name: round(shown[name], 3) for name in numbers} == numbers
    assert round(bench.set(omega=0).refit.coef["climb"], 6) == 0.006766

    assert (
        "Knock Hill and Two Breweries it is 0.00659" in bench._session.state.verdict.paragraphs[0]
    )

    data.loc["Knock Hill", "time"] -= 60
    assert "signs of curvature" in dk.explore(data)._session.state.verdict.paragraphs[-1]
    findings = dk.explore(data).set(aside=["Bens of Jura"])._session.state.findings
    first = findings.flagged[0]
    assert findings.labels[first] == "Two Breweries"
    assert sum(reason.strong for reason in findings.reasons[first]) == 2


def test_the_code_uses_the_notebooks_own_names(monkeypatch):
    races = dk.load("hills")
    names = {
        "_": races,
        "data": dk.load("stars"),
        "races": races,
        "line": dk.ols("time ~ .", races),
    }
    monkeypatch.setattr(sources, "get_ipython", lambda: SimpleNamespace(user_ns=names))
    code_reproduces(dk.explore(races), **names)
    code_reproduces(dk.explore(names["line"]), **names)


def test_a_statsmodels_fit_opens():
    import statsmodels.api as sm

    data = dk.load("hills")
    result = sm.OLS(data["time"].to_numpy(), sm.add_constant(data[["dist"]].to_numpy())).fit()
    fit = dk.from_statsmodels(result)
    code_reproduces(dk.explore(fit).set(aside=[17]), given=fit)
    with pytest.raises(dk.DataError, match="from_statsmodels"):
        dk.explore(result)


def test_odd_names_stay_text_in_the_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "it's $my$ file.csv"
    odd_hills().to_csv(name, sep=";", decimal=",")
    bench = dk.explore().read((tmp_path / name).read_bytes(), name)
    assert (bench.fit.response, bench.fit.terms[1:]) == (ODD_COLUMNS[2], ODD_COLUMNS[:2])
    first, second = ODD_LABELS.values()
    code_reproduces(bench.set(aside=[first], case=second, omega=0.25, weights=ODD_COLUMNS[1]))
    assert bench._repr_mimebundle_()[0]["image/png"]


@pytest.mark.parametrize(
    "labels",
    [pd.date_range("2020-01-01", periods=35), pd.MultiIndex.from_product([range(7), [*"abcde"]])],
)
def test_labels_and_columns_need_not_be_text(labels):
    data = dk.load("hills").set_axis(labels).set_axis([0, 1, 2], axis=1)
    bench = dk.explore(data).set(aside=[labels[17]], case=labels[6], omega=0.5)
    names = {"data": data}
    exec(bench.code, names)
    expected = dk.ols("time ~ .", dk.load("hills")).reweight({"Knock Hill": 0, "Bens of Jura": 0.5})
    np.testing.assert_allclose(names["refit"].coef, expected.coef)
    assert bench._repr_mimebundle_()[0]["image/png"]


def test_ticking_a_predictor_keeps_the_other_terms():
    data = dk.load("uscrime")
    parts = formulas.parts("log(crime) ~ 0 + I(police^2) * population", data)
    assert parts.without(["population"]).text == "log(crime) ~ 0 + I(police ** 2)"
    bench = dk.explore("hills").set(formula="log(time) ~ log(dist)")
    assert bench.set(predictors=["dist", "climb"]).fit.formula == "log(time) ~ log(dist) + climb"
    assert bench.set(response="climb").fit.formula == "climb ~ log(dist)"
    assert bench.set(predictors=[]).fit.terms == ["Intercept"]


def test_a_failed_model_shows_no_stale_numbers_and_loses_no_choices():
    bench = dk.explore("hills").set(aside=["Knock Hill"], case="Dollar")
    with pytest.raises(dk.DataError, match="between 0 and 1|0 or 1|from 0 to 1"):
        bench.set(model="glm", family="binomial")
    assert "binomial" in repr(bench)
    with pytest.raises(dk.DataError, match="has no fit"):
        _ = bench.figure
    bench.set(family="gamma", link="log")
    assert (bench.refit.dropped, bench.figure.values["case"]) == (["Knock Hill"], "Dollar")
    assert bench.messages == []


def test_a_new_model_selects_its_own_most_influential_case():
    bench = dk.explore("hills")
    bench.figure.set(case="Dollar")
    bench.set(formula="log(time) ~ log(dist)")
    assert bench.figure.values["case"] == dk.cooks_distance(bench.fit).idxmax()


def test_a_glm_for_a_binary_response_is_binomial_unless_told_otherwise():
    bench = dk.explore(table("birthwt")[["lwt", "low"]])
    assert "The response is 0 or 1" in repr(bench)
    assert bench.set(model="glm").fit.family == "binomial"
    assert bench.messages == ["low is always 0 or 1, so the family is binomial."]
    assert bench.set(family="gaussian").fit.family == "gaussian"


def test_setting_aside_too_much_changes_nothing():
    bench = dk.explore("cement").set(aside=[1])
    with pytest.raises(dk.DataError, match="more cases than coefficients"):
        bench.set(aside=range(1, 11))
    assert bench.refit.dropped == [1]


@pytest.mark.parametrize(
    "data, words",
    [
        ({"x": [1, 2, 3, 4], "y": [2, 4, 6, 8]}, "The fit is perfect"),
        ({"x": [1, 2, 3], "y": [1, 3, 2]}, "n = p + 1"),
        ({"x": [0, 0, 0, 0, 1], "y": [1, 3, 2, 5, 9]}, "The leverage is 1 for case 4"),
        ({"x": [1, 2, np.nan, 4, 5], "y": [1, 3, 2, 5, 9]}, "Left out of the fit: case 2"),
        ({"a": list("xyzx")}, "is text"),
        ({"x": [], "y": []}, "No case is left"),
        ({}, "no column"),
    ],
)
def test_awkward_tables_open_with_an_explanation(data, words):
    bench = dk.explore(pd.DataFrame(data))
    assert words in bench._repr_mimebundle_()[0]["text/plain"]


def test_a_large_fit_draws_every_flagged_case_and_slides_without_refitting(monkeypatch):
    data = pd.DataFrame(np.random.default_rng(1).normal(size=(100_000, 3)), columns=list("xzy"))
    bench = dk.explore(data)
    flagged, shown = set(dk.flags(bench.fit)["case"]), set(drawn(bench, "cooks_d").index)
    assert flagged < shown
    assert len(shown - flagged) == 2000
    assert f"all {len(flagged):,} flagged cases and a random 2,000" in repr(bench)

    case = min(set(data.index) - shown)
    expected = bench.fit.reweight({case: 0.3}).coef
    bench.figure.widget.children[0].children[0].value = str(case)
    assert plotted(bench.figure, "leverage undrawn")[0, 0] == bench.fit.leverage[case]
    paintings = bench.figure._scene.paintings
    monkeypatch.delattr(Model, "refit")
    np.testing.assert_allclose(bench.set(omega=0.3).figure.coef, expected, rtol=1e-9)
    assert bench.figure._scene.paintings == paintings
    assert len(bench.figure._dashboard.figure.frame) < 15_000
