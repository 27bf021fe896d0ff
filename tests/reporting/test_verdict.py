"""What the report leads with, on data whose faults are known."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import diagkit as dk
from diagkit.reporting import faults, page
from diagkit.reporting.binary import binned_residuals, quantile_residuals
from diagkit.reporting.estimates import figure, p_figure
from diagkit.reporting.figures import _chosen
from diagkit.reporting.findings import Findings
from diagkit.reporting.stability import FRAGILE, STABLE, WEAK, unusual_shift
from diagkit.reporting.verdict import Verdict
from tests.reporting.examples import FITS, R, table
from tests.reporting.false_alarms import clean_fit, rates
from tests.reporting.reading import Page

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def lead(tmp_path, monkeypatch):
    """The headline and the paragraphs that a fit's report opens with."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "figures", lambda verdict: [])

    def read(fit, **options):
        html = dk.report(fit, overwrite=True, **options).read_text("utf-8")
        first = re.search(r"<h2>Verdict</h2>(.*?)<(h3|/section)>", html)
        assert first.start() == html.index("<h2>")
        return [Page(part).text for part in first[1].split("</p>")[:-1]]

    return read


def judged(fit, terms=None):
    return Verdict(Findings(fit), terms)


@pytest.mark.parametrize(
    "name, headline, words",
    [
        (
            "birthwt",
            "The conclusion about ptl rests on case 188.",
            ["odds ratio for ptl is 1.72", "p = 0.118). Without case 188", "p = 0.027"],
        ),
        (
            "stars",
            "The conclusion about log_temp rests on cases 11, 20, 30 and 34.",
            [
                "is −0.413",
                "it is 2.05",
                "opposite direction",
                "(MM) fit to all the cases gives 2.25",
            ],
        ),
        ("vaso", "rests on cases 4 and 18.", ["likelihood displacement of 64", "almost separated"]),
        ("quine", "the dispersion is 13.2", ["quasi-Poisson", "distance is 0.15, not 2.02"]),
        ("longley", "collinear: the condition number is 43,275", ["reaches 1,789"]),
        ("Mroz", "The model misses a curve in lwg.", ["binned residuals"]),
    ],
)
def test_the_report_leads_with_the_truth(lead, name, headline, words):
    first, second, *_ = lead(FITS[name]())
    assert headline in first.partition(". ")[0] + "."
    assert [part for part in words if part not in second] == []


def test_overdispersion_is_not_blamed_on_cases(lead, tmp_path):
    assert "No conclusion was found to rest on" in lead(FITS["quine"](), table="t.csv")[0]
    row = pd.read_csv("t.csv").set_index(["term", "fit"]).loc["Eth[T.N]", "All cases, quasipoisson"]
    np.testing.assert_allclose(row[["coef", "se", "p_value"]], R["quine_eth"], rtol=1e-6)
    assert '"flags"' not in (tmp_path / "report.html").read_text("utf-8").split("<summary>Flag")[0]


def test_the_comparison_agrees_with_r(lead):
    lead(FITS["birthwt"](), terms="ptl", table="t.csv")
    rows = pd.read_csv("t.csv", index_col="fit")
    assert rows["n"].to_dict() == {"All cases": 189, "Without case 188": 188}
    ours = rows[["coef", "p_value", "odds_ratio_lower", "odds_ratio_upper"]]
    np.testing.assert_allclose(ours, [R["ptl"], R["ptl_without_188"]], rtol=1e-6)


def test_a_binary_fit_gets_binned_and_quantile_residuals():
    figures = list(_chosen(judged(FITS["Mroz"](), "k5")))
    assert [name for name, *_ in figures[:3]] == [
        "Binned residuals",
        "Quantile residuals",
        "The curve",
    ]
    assert not any("a fan" in caption for _, caption, _ in figures)

    model = clean_fit("Logistic", 4000, 0).model
    assert stats.kstest(quantile_residuals(model), "norm").pvalue > 0.05
    bins = binned_residuals(model, model.fitted)
    means = pd.Series(model.residuals).groupby(pd.qcut(model.fitted, 40), observed=True).mean()
    np.testing.assert_allclose(bins.residual, means)
    assert 0.7 < np.std(bins.residual / bins.band * 1.96) < 1.3


def test_the_curvature_tests_agree_with_r():
    fit = FITS["Mroz"]()
    p_value = faults._added(fit.model, fit.X["lwg"].to_numpy() ** 2)[1]
    assert stats.chi2.isf(p_value, 1) == pytest.approx(R["mroz_score"], rel=1e-6)
    fit = dk.ols("time ~ dist + climb", dk.load("hills"))
    p_value = faults._added(fit.model, fit.X["climb"].to_numpy() ** 2)[1]
    assert p_value == pytest.approx(R["hills_square_p"])


@pytest.mark.parametrize(
    "make, formula, fault",
    [
        (lambda x, z, e: x + x**2 + e, "y ~ x + z", "Curvature"),
        (lambda x, z, e: 3 * x + np.exp(x / 2) * e, "y ~ x + z", "Unequal variance"),
        (lambda x, z, e: x + e, "y ~ x + near", "Collinearity"),
        (lambda x, z, e: 1 * (x / 4 + e > 0), "y ~ z", "Response"),
        (lambda x, z, e: x + x**2 + e, "y ~ far + I(far^2) + z", None),
    ],
)
def test_each_fault_is_named_alone(make, formula, fault):
    x, z, e = np.random.RandomState(1).normal(size=(3, 200))
    data = pd.DataFrame({"x": x, "z": z, "near": x + z / 10, "far": x + 20, "y": make(x, z, e)})
    assert [check.name for check in judged(dk.ols(formula, data)).faults] == [fault] * bool(fault)


def test_a_curve_that_only_the_unusual_cases_make_is_mentioned_and_not_blamed():
    verdict = judged(FITS["stars"]())
    assert verdict.faults == []
    assert "signs of curvature with all the cases" in verdict.paragraphs[-1]


def test_one_case_from_separation():
    data = pd.DataFrame({"x": range(20), "y": [0] * 10 + [1] * 5 + [0] + [1] * 4})
    verdict = judged(dk.glm("y ~ x", data, "binomial"))
    assert verdict.headline.startswith("The outcomes are nearly separated.")
    assert "Without case 15, the model has no finite estimate" in verdict.paragraphs[0]


def test_masked_outliers_are_blamed_and_not_the_good_cases_beside_them():
    headline = judged(dk.ols("y ~ .", dk.load("hbk"))).headline
    assert headline.endswith("rests on cases 1, 2, 3, 4, 5, 6, 7, 8, 9 and 10.")


def test_a_weak_result_is_not_called_fragile():
    x, e = np.random.RandomState(0).normal(size=(2, 100))
    e -= np.polyval(np.polyfit(x, e, 1), x)

    def status(slope, slip=0):
        y = slope * x + e + slip * (x == x.max())
        return judged(dk.ols("y ~ x", pd.DataFrame({"x": x, "y": y}))).standings[0].status

    assert [status(0.21), status(0.8), status(0.1, slip=12)] == [WEAK, STABLE, FRAGILE]


def test_clean_data_seldom_raise_an_alarm():
    shares = rates("Least squares", 50, 40)
    assert shares["any"] <= 0.15 and shares[WEAK] > 0.5


def test_the_limit_is_the_95th_percentile_of_the_largest_shift():
    x, e = np.random.RandomState(0).normal(size=(2, 4000, 120))
    largest = np.abs(x * e).max(axis=1) / 60**0.5
    assert np.mean(largest > unusual_shift(60, 2)) == pytest.approx(0.05, abs=0.01)


def test_terms_are_chosen_by_name_or_by_factor():
    fit = FITS["birthwt"]()
    verdict = judged(fit, ["race", "age"])
    assert [fit.terms[j] for j in verdict.terms] == ["C(race)[T.2]", "C(race)[T.3]", "age"]
    assert "ptl" not in verdict.headline + "".join(verdict.paragraphs)


@pytest.mark.parametrize(
    "options, words",
    [
        ({"terms": "log_tmp"}, "Did you mean 'log_temp'"),
        ({"terms": []}, "terms is empty"),
        ({"aside": [99]}, "99"),
        ({"aside": {11: 0}}, "reason as text"),
        ({"table": "t.docx"}, "ends in .csv or .md or .tex"),
    ],
)
def test_a_bad_argument_is_named_and_nothing_is_written(lead, tmp_path, options, words):
    with pytest.raises(dk.DataError, match=words):
        lead(FITS["stars"](), **options)
    assert list(tmp_path.iterdir()) == []


def test_cases_set_aside_appear_with_and_without_and_with_the_reason(lead):
    headline, account, *_ = lead(FITS["stars"](), aside=dict.fromkeys([11, 20, 30, 34], "<giants>"))
    assert headline.startswith("Setting cases 11, 20, 30 and 34 aside changes the conclusion")
    assert "Among the cases kept, no conclusion" in lead(FITS["birthwt"](), aside=[188])[0]
    assert "set aside: cases 11, 20, 30 and 34 (<giants>)" in account
    assert "is −0.413" in account and "with the other 43 it is 2.05" in account


def test_theta_is_estimated_again_without_the_cases_set_aside(lead):
    lead(dk.glm("Days ~ .", table("quine"), "negative_binomial"), aside=[72], table="t.csv")
    expected = dk.glm("Days ~ .", table("quine").drop(72), "negative_binomial").se.iloc[1:]
    np.testing.assert_allclose(
        pd.read_csv("t.csv").query("fit == 'Cases kept'")["se"], expected, rtol=1e-6
    )


def test_a_biased_fit_has_no_p_values(lead):
    assert "p =" not in "".join(lead(dk.ridge("y ~ .", dk.load("cement"), "hkb"), table="t.csv"))
    assert pd.read_csv("t.csv")["p_value"].isna().all()


def test_rounding_never_hides_which_side_a_number_is_on():
    assert [p_figure(p) for p in (0.04996, 0.0502, 0.00099)] == ["0.04996", "0.0502", "< 0.001"]
    assert [figure(v) for v in (1.00004, 0.9996, -1.2, 0)] == ["1.00004", "0.99960", "−1.20", "0"]
