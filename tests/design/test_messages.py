"""Hints lead to the model that was meant, and what a message says is so."""

import numpy as np
import pandas as pd
import pytest

import diagkit as dk
from diagkit.errors import collect_warnings, unknown
from tests.models.samples import table, with_cell

pytestmark = pytest.mark.filterwarnings("error")
DATA, HILLS = table(), dk.load("hills")
KM = HILLS["dist"] * 1.609344
COLUMNS = ["income", "wage", "x1", "weight", "male", "body_mass"]


@pytest.mark.parametrize("typed", ["Income", "incme", "incoem", "wagee", "X1", "body.mass"])
def test_a_slip_is_corrected(typed):
    assert "Did you mean" in str(unknown("column", typed, COLUMNS))


@pytest.mark.parametrize(
    "typed", ["log_income", "lwage", "income2", "incomesq", "log(wage)", "x2", "height", "female"]
)
def test_another_variable_is_not_proposed(typed):
    assert "Choose from: income" in str(unknown("column", typed, COLUMNS))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dk.glm("count ~ x", DATA, "zi_poisson"), "Choose from"),
        (lambda: dk.glm("count ~ x", DATA, "nbinomial"), "Choose from"),
        (lambda: dk.robust("y ~ x", DATA, "m"), "Choose from"),
        (lambda: dk.glm("count ~ x", DATA, "poisson", offset="log(w)"), r"Add offset\(log\(w\)\)"),
    ],
)
def test_another_model_is_not_proposed(make, message):
    with pytest.raises(dk.DataError, match=message):
        make()


@pytest.mark.parametrize(
    ("formula", "family", "message"),
    [
        ("I(y > 1 | rare) ~ z + rare + w", "binomial", "term 'rare' .* in cases 101, 102\\."),
        ("I(x > 0) ~ z + x + group", "binomial", "term 'x' predicts every case"),
        ("I(x + z > 0) ~ z + w + x", "binomial", "terms 'z', 'x' predict every case"),
        ("I((count + 1) * !rare) ~ x + C(rare)", "poisson", r"'C\(rare\)' .* cases 101, 102\."),
    ],
)
def test_separation_names_its_terms_and_cases(formula, family, message):
    with pytest.raises(dk.DataError, match=f"separation.*{message}"):
        dk.glm(formula, DATA.assign(rare=DATA.index < 103), family)


def test_separation_among_many_cases():
    data = table(5000).assign(rare=lambda data: data.index % 2000 == 7)
    with pytest.raises(dk.DataError, match=r"term 'rare' .* cases 2007, 4007\."):
        dk.glm("I(y > 1 | rare) ~ x + z + rare", data, "binomial")


def test_a_wild_case_is_not_taken_for_separation():
    data = with_cell(dk.load("vaso"), 1, "volume", 999999999999, float)
    with pytest.raises(dk.DataError, match="predictors of case 1 are so large"):
        dk.glm("constriction ~ volume + rate", data, "binomial")


def test_a_far_case_is_told_from_one_that_the_fit_needs():
    data = with_cell(DATA, 105, "x", 99999999, float).assign(own=DATA.index == 110)
    with collect_warnings() as said:
        dk.influence(dk.ols("y ~ x + own", data))
    far, needed = said
    assert "case 105, which is too far" in far
    assert "case 110. " in needed and "not determined without it" in needed


def test_a_row_of_missing_codes_does_not_make_a_column_redundant():
    data = DATA[["y", "x", "z"]] / 1000
    data.loc[105] = 99999999
    with pytest.raises(dk.DataError, match="case 105 are so large that 'z' cannot be told"):
        dk.ols("y ~ x + z", data)


@pytest.mark.parametrize("km", [KM.astype("float32"), KM.map(lambda v: float(f"{v:.7g}"))])
def test_a_finely_rounded_copy_is_dropped_as_in_r(km):
    with pytest.warns(dk.DiagnosticWarning, match="Dropped.*'km' is a combination of 'dist' but"):
        fit = dk.ols("time ~ dist + climb + km", HILLS.assign(km=km))
    assert dk.influence(fit)["cooks_d"].max() == pytest.approx(1.89334872)


@pytest.mark.parametrize("decimals", [1, 2, 4])
@pytest.mark.parametrize("formula", ["time ~ dist + climb + km", "time ~ km + climb + dist"])
def test_a_coarsely_rounded_copy_is_kept_and_named(formula, decimals):
    with pytest.warns(dk.DiagnosticWarning, match="but for rounding error.*It is kept"):
        assert dk.ols(formula, HILLS.assign(km=KM.round(decimals))).p == 4


def test_columns_that_are_only_close_pass_unremarked():
    year = np.arange(1950, 2000)
    powers = pd.DataFrame({"y": np.sin(year), "a": year, "b": year**2, "c": year**3})
    assert dk.ols("y ~ .", powers).p == 4
    assert dk.ols("y ~ x + near", DATA.assign(near=DATA["x"] + 1e-6 * DATA["z"])).p == 3


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(dk.DiagnosticWarning) as caught:
        dk.ols("y ~ x * x + I(2 * x)", DATA)
    assert [warning.filename for warning in caught] == [__file__] * 2
