import re

import numpy as np
import pandas as pd
import pytest

import diagkit as dk
from diagkit.display import number
from diagkit.models.glm import GLM
from diagkit.reporting import page
from tests.explorers.fits import EVERY_KIND
from tests.reporting.reading import ODD_COLUMNS, ODD_LABELS, Page, odd_hills

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(page, "figures", lambda verdict: [])


def written(fit, **options):
    return Page(dk.report(fit, **options).read_text(encoding="utf-8"))


def hills():
    return dk.ols("time ~ dist + climb", dk.load("hills"))


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_each_flagged_case_has_its_rule_and_the_real_refit(kind, no_figures):
    fit = EVERY_KIND[kind]()
    shown, flags = written(fit), dk.flags(fit)
    assert len(flags)
    for flag in flags.itertuples():
        _, rules, without = shown.row(flag.case)
        assert flag.rule in rules
        value, threshold = re.search(
            rf"{re.escape(flag.rule)} \(. = (\S+), threshold ±?([\d.]+)\)", rules
        ).groups()
        assert float(value) == pytest.approx(flag.value, rel=0.006)
        assert float(threshold) == pytest.approx(flag.threshold, rel=0.006)
        after = fit.reweight({flag.case: 0}).coef
        term = ((after - fit.coef) / fit.se).abs().idxmax()
        assert f"{term}: {number(fit.coef[term])} → {number(after[term])}" in without


@pytest.mark.parametrize("kind", ["logistic", "liu"])
def test_the_table_holds_the_librarys_measures(kind, no_figures):
    fit = EVERY_KIND[kind]()
    dk.report(fit, csv="cases.csv")
    table = pd.read_csv("cases.csv", index_col="case")
    expected = [dk.influence(fit), dk.total_influence(fit), dk.dfbetas(fit).add_prefix("dfbetas ")]
    expected = pd.concat([*expected, dk.local_influence(fit).l_max], axis=1)
    assert table.index.tolist() == fit.labels.tolist()
    np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-9)
    assert set(table["flags"].dropna().index) == set(dk.flags(fit)["case"])


def test_a_wide_glm_is_refitted_a_bounded_number_of_times(monkeypatch):
    random, solve, fits = np.random.RandomState(0), GLM.solve, []
    data = pd.DataFrame({"level": random.randint(100, size=3000), "x": random.normal(size=3000)})
    fit = dk.glm("y ~ x + C(level)", data.assign(y=random.poisson(3, 3000)), "poisson")
    monkeypatch.setattr(GLM, "solve", lambda model: fits.append(1) or solve(model))
    shown = written(fit)
    assert len(fits) < 60
    assert "too large to search every term" in shown.text
    assert "Q–Q plot is left out" in shown.text


@pytest.mark.parametrize("kind, count", [("logistic", 11), ("ridge", 8)])
def test_the_page_holds_its_figures_and_needs_nothing_else(kind, count):
    shown = written(EVERY_KIND[kind]())
    assert len(shown.all("img")) == count
    links = [a[key] for _, a in shown.tags for key in ("src", "href") if key in a]
    assert all(link.startswith("data:image/png") for link in links)
    assert "url(" not in shown.text


def test_odd_names_stay_text():
    shown = written(dk.ols("`=1+1` ~ .", odd_hills().rename({"Lairig Ghru": "山"})), csv="t.csv")
    assert not shown.all("script")
    assert all(image["src"].startswith("data:") for image in shown.all("img"))
    for name in (*ODD_COLUMNS[:2], *ODD_LABELS.values(), "山"):
        assert shown.row(name)
    table = pd.read_csv("t.csv")
    assert {"'=SUM(A1) <img src=x>", ODD_LABELS["Bens of Jura"]} <= set(table["case"])
    assert f"dfbetas {ODD_COLUMNS[1]}" in table


def test_it_says_what_was_left_out_and_why(no_figures):
    data = dk.load("hills").assign(twice=lambda d: 2 * d["dist"])
    data.loc["Scolty", "time"] = np.nan
    with pytest.warns(dk.DiagnosticWarning):
        shown = written(dk.ols("time ~ .", data).reweight({"Dollar": 0}))
    assert shown.row("missing value in 'time'")[1:] == ["1", "Scolty"]
    assert shown.row("zero weight")[1:] == ["1", "Dollar"]
    assert "redundant: twice" in shown.text


def test_undefined_measures_are_explained():
    shown = written(dk.ols("y4 ~ x4", dk.load("anscombe")), csv="t.csv")
    assert "The leverage is 1 for case 8" in shown.text
    assert "cannot be estimated without" in shown.row(8)[2]


@pytest.mark.parametrize(
    "y, words", [([2, 4, 6, 8, 20], "The fit is perfect"), ([1, 3, 2], "With n = p + 1")]
)
def test_a_degenerate_fit_still_gets_its_page(y, words):
    data = pd.DataFrame({"x": [1, 2, 3, 4, 10][: len(y)], "y": y})
    assert words in written(dk.ols("y ~ x", data), csv="t.csv").text


def test_a_large_glm_lists_every_flagged_case_and_marks_its_approximations(no_figures):
    random = np.random.default_rng(0)
    data = pd.DataFrame({"x": random.normal(size=100_000)})
    data["y"] = random.poisson(np.exp(0.3 * data["x"]))
    fit = dk.glm("y ~ x", data, "poisson")
    shown = written(fit)
    rows = [row for row in shown.rows if "→" in row[-1]]
    assert {int(row[0]) for row in rows} == set(dk.flags(fit)["case"])
    exact = int(re.search(r"After the first (\d+) cases", shown.text)[1])
    assert ["≈" in row[2] for row in rows] == [False] * exact + [True] * (len(rows) - exact)


def test_nothing_is_replaced_unless_asked(tmp_path, no_figures):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(dk.DataError, match="overwrite=True"):
        dk.report(hills(), csv="t.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    for _ in range(2):
        assert "Knock Hill" in written(hills(), csv="t.csv", overwrite=True).text


@pytest.mark.parametrize(
    "places, words",
    [
        ({"path": "data.csv"}, "ends in .html"),
        ({"csv": "data.csv"}, "may be your data"),
        ({"path": "absent/report.html"}, "no folder"),
        ({"csv": True}, "needs a file name"),
    ],
)
def test_the_data_are_never_replaced(tmp_path, places, words):
    (tmp_path / "data.csv").write_text("x,y\n")
    with pytest.raises(dk.DataError, match=words):
        dk.report(hills(), overwrite=True, **places)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["x,y\n"]
