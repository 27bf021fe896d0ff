"""Awkward data: what is left out, what is converted and what is refused."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from tests.models.samples import FITS, table, with_cell

pytestmark = pytest.mark.filterwarnings("error")
DATA = table()


@pytest.mark.parametrize("kind", FITS)
def test_a_row_with_a_missing_value_is_left_out(kind):
    with pytest.warns(dk.DiagnosticWarning, match=r"case 103 \(missing value in 'x'\)"):
        fit = FITS[kind](with_cell(DATA, 103, "x", np.nan, float))
    assert fit.dropped == [103]
    pd.testing.assert_frame_equal(dk.influence(fit), dk.influence(FITS[kind](DATA.drop(103))))


@pytest.mark.parametrize(
    ("column", "dtype", "missing"),
    [
        ("x", "Float64", pd.NA),
        ("x", object, None),
        ("x", object, pd.NA),
        ("x", object, " "),
        ("count", "Int64", pd.NA),
        ("group", "string", pd.NA),
        ("group", "category", np.nan),
        ("group", object, ""),
    ],
)
def test_every_kind_of_missing_value(column, dtype, missing):
    with pytest.warns(dk.DiagnosticWarning, match="case 105"):
        fit = dk.ols(f"y ~ {column}", with_cell(DATA, 105, column, missing, dtype))
    assert_allclose(fit.coef, dk.ols(f"y ~ {column}", DATA.drop(105)).coef)


def test_a_gap_in_an_unused_column_costs_no_row():
    assert dk.ols("y ~ x", DATA.assign(z=np.nan)).dropped == []


def test_zero_and_missing_weights_leave_rows_out():
    data = DATA.assign(w=DATA["w"].mask(DATA.index == 102, 0).mask(DATA.index == 110))
    with pytest.warns(dk.DiagnosticWarning, match=r"case 102 \(zero weight\)"):
        fit = dk.ols("y ~ x", data, weights="w")
    assert fit.dropped == [102, 110]
    assert_allclose(fit.se, dk.ols("y ~ x", DATA.drop([102, 110]), weights="w").se)


def test_weights_are_matched_by_label_or_taken_in_order():
    expected = dk.ols("y ~ x", DATA, weights="w").coef
    for weights in (DATA["w"][::-1], DATA["w"].to_dict(), DATA["w"].tolist(), DATA["w"].to_numpy()):
        assert_allclose(dk.ols("y ~ x", DATA, weights=weights).coef, expected)


def test_unusual_numeric_types():
    data = DATA.assign(flag=DATA["z"] > 0, small=DATA["count"] * 10)
    unusual = data.astype({"flag": "boolean", "small": "uint8"}).assign(x=data["x"].map(Decimal))
    formula = "y ~ x + flag + I(small**2)"
    assert_allclose(
        dk.ols(formula, unusual).coef, dk.ols(formula, data.astype({"flag": float})).coef
    )


def test_a_categorical_keeps_its_order_and_loses_unused_levels():
    group = pd.Categorical(DATA["group"], ["c", "never", "a", "b"])
    assert dk.ols("y ~ group", DATA.assign(group=group)).terms[1:] == ["group[T.a]", "group[T.b]"]


@pytest.mark.parametrize("extra", [lambda d: 2 * d["x"] - 1, lambda d: 3.3, lambda d: 0])
def test_a_redundant_column_is_dropped_by_name(extra):
    with pytest.warns(dk.DiagnosticWarning, match="earlier terms: 'extra'.$"):
        fit = dk.ols("y ~ x + extra + z", DATA.assign(extra=extra))
    assert fit.terms == ["Intercept", "x", "z"]
    assert_allclose(dk.influence(fit), dk.influence(dk.ols("y ~ x + z", DATA)))
    assert_allclose(dk.leverage_at(fit, DATA.assign(extra=extra)), fit.leverage)


def test_a_single_level_is_named():
    with pytest.warns(dk.DiagnosticWarning, match="'group' has the single level 'a'"):
        assert dk.ols("y ~ x + group", DATA.assign(group="a")).p == 2


@pytest.mark.parametrize(
    ("formula", "data", "weights", "message"),
    [
        ("y ~ x", with_cell(DATA, 104, "x", np.inf, float), None, "'x' is infinite in case 104"),
        ("y ~ x", with_cell(DATA, 104, "y", -np.inf, float), None, "'y' is infinite in case 104"),
        ("y ~ log(w)", with_cell(DATA, 104, "w", 0, float), None, r"'log\(w\)'.* case 104"),
        ("log(w) ~ x", with_cell(DATA, 104, "w", -1, float), None, r"'log\(w\)'.* case 104"),
        ("y ~ x", with_cell(DATA, 104, "w", -1, float), "w", "negative, as they are in case 104"),
        ("y ~ x", with_cell(DATA, 104, "w", np.inf, float), "w", "infinite in case 104"),
        ("y ~ x", DATA, [1, 2], "each of the 24 rows"),
        ("y ~ x", DATA, DATA["w"].reset_index(drop=True), "matched to cases by label"),
        ("y ~ x", DATA, "group", "'group' must be numeric"),
        ("y ~ x", DATA, "ww", "Did you mean 'w'"),
        ("y ~ x + z", DATA[:3], None, "3 coefficients and only 3 usable cases"),
        ("y ~ x + z", DATA[:2], None, "3 coefficients and only 2 usable cases"),
        ("y ~ x", DATA[:0], None, "No case is left"),
        ("y ~ x", DATA.assign(x=np.nan), None, "No case is left.*'x'"),
        ("y ~ 0 + x", DATA.assign(x=0), None, "Every term is zero"),
        ("y ~ x", DATA.rename({102: 101}), None, "repeated: 101"),
        ("y ~ x", DATA.rename(columns={"z": "x"}), None, "More than one column is named 'x'"),
        ("group ~ x", DATA, None, "response 'group' is text"),
        ("y ~ x", with_cell(DATA, 107, "x", "oops"), None, "'x' is numeric.* 'oops' in case 107"),
        ("y ~ x", with_cell(DATA, 107, "y", "?"), None, r"'y' is numeric.* '\?' in case 107"),
        ("y ~ hits", with_cell(DATA, 107, "hits", "six", str), None, "'six' in case 107"),
        ("y ~ x", with_cell(DATA, slice(101, 118), "x", "n/a"), None, "'n/a' in case 101"),
        ("y ~ x", DATA.assign(x=[f"{i % 5},5" for i in range(24)]), None, "stored as text"),
        ("y ~ x", DATA.assign(x=pd.date_range("2020", periods=24)), None, "dates or times"),
        ("y ~ x", DATA.assign(x=[f"id{i}" for i in range(24)]), None, "'x' has 24 levels"),
        ("y ~ x", DATA.assign(x=1j), None, "complex"),
        ("y ~ x", DATA.assign(x=DATA["x"] * 1e200), None, "Change its units"),
        ("y ~ x", DATA.assign(y=DATA["y"] * 1e-200), None, "Change its units"),
        ("y ~ x", "mine.csv", None, "read_table"),
    ],
)
def test_unusable_data_are_refused_with_the_cause(formula, data, weights, message):
    with pytest.raises(dk.DataError, match=message):
        dk.ols(formula, data, weights=weights)


def test_codes_that_look_numeric_can_be_declared_as_levels():
    data = DATA.assign(rooms=DATA["group"].map({"a": "1", "b": "2", "c": "3+"}))
    assert_allclose(dk.ols("y ~ C(rooms)", data).coef, dk.ols("y ~ group", data).coef)


def test_a_polars_table():
    polars = pytest.importorskip("polars")
    flag = [None, *(DATA["z"] > 0).tolist()[1:]]
    group = polars.Series(DATA["group"].tolist(), dtype=polars.Enum(["c", "a", "b"]))
    data = polars.DataFrame({"y": DATA["y"].to_numpy(), "group": group, "flag": flag})
    with pytest.warns(dk.DiagnosticWarning, match=r"case 0 \(missing value in 'flag'\)"):
        fit = dk.ols("y ~ .", data)
    assert fit.terms == ["Intercept", "group[T.a]", "group[T.b]", "flag"]
    assert_allclose(fit.fitted, dk.ols("y ~ group + I(z > 0)", DATA[1:]).fitted)
