import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.design.formula import quote
from tests.models.samples import table

pytestmark = pytest.mark.filterwarnings("error")
DATA = table()
NAMES = [
    "body mass",
    "größe (µm)",
    "e\u0301te\u0301",
    'it\'s "so"',
    "a`b",
    "ends in \\",
    "<b>&amp;",
    "$x$",
    "=1+1",
    "1/0",
    "print('evaluated')",
    "{x}",
    "a:b ~ c",
    "two\nlines",
    "2020",
    "lambda",
    "log",
    "C",
    "np",
    "Sepal.Length",
    "_diagkit0_",
    ".",
    "",
]


@pytest.mark.parametrize("name", NAMES)
def test_any_column_name_is_only_a_name(name, capsys):
    plain = DATA[["y", "w", "group"]]
    renamed = plain.rename(columns={"w": name})
    for template in ("y ~ .", "y ~ {}", "y ~ log({}) * group", "{} ~ y"):
        fit = dk.ols(template.format(quote(name)), renamed)
        assert_allclose(fit.coef, dk.ols(template.format("w"), plain).coef)
    assert dk.ols("y ~ .", renamed).terms[1] == name
    as_factor = dk.ols("y ~ .", plain.rename(columns={"group": name}))
    assert as_factor.terms[2:] == [f"{name}[T.b]", f"{name}[T.c]"]
    assert capsys.readouterr().out == ""


def test_levels_are_only_names(capsys):
    levels = {"a": "{0}", "b": "print('evaluated')", "c": "_diagkit9_ `"}
    fit = dk.ols("y ~ group", DATA.assign(group=DATA["group"].map(levels)))
    assert_allclose(fit.fitted, DATA.groupby("group")["y"].transform("mean"))
    assert fit.terms == ["Intercept", "group[T.print('evaluated')]", "group[T.{0}]"]
    coded = DATA.assign(group=DATA["group"].map({"a": "A", "b": "B", "c": "_diagkit9_"}))
    assert dk.ols("y ~ group", coded).terms[2] == "group[T._diagkit9_]"
    assert capsys.readouterr().out == ""


def test_a_column_named_like_a_term_stays_distinct():
    data = DATA[["y", "x", "w"]].rename(columns={"x": "Intercept"}).assign(**{"log(w)": DATA["z"]})
    terms = dk.ols("y ~ . + log(w)", data).terms
    assert terms == ["Intercept", "`Intercept`", "w", "`log(w)`", "log(w)"]


def test_columns_may_be_numbered():
    assert dk.ols("`0` ~ .", pd.DataFrame(DATA[["y", "x"]].to_numpy())).terms == ["Intercept", "1"]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("y ~ x * group", None),
        ("y ~ 0 + group + x", None),
        ("y ~ x + z - 1", None),
        ("y ~ (x + z + w)^2", "y ~ (x + z + w)**2"),
        ("y ~ x + I(x^2)", "y ~ x + I(x**2)"),
        ("log(time) ~ sqrt(w) + np.exp(x)", "np.log(time) ~ np.sqrt(w) + np.exp(x)"),
        ("y ~ factor(hits)", "y ~ C(hits)"),
        ("y ~ C(hits) + hits:x", None),
        ("y ~ C(group, Treatment(reference='b')) + Q('x')", None),
        ("y ~ poly(x, 2) + I(z > 0)", "y ~ x + I(x**2) + I(z > 0)"),
        ("y ~ . - group - count - hits - time", "y ~ x + z + w"),
    ],
)
def test_formulas_mean_what_they_do_in_statsmodels(ours, theirs):
    fit, peer = dk.ols(ours, DATA), smf.ols(theirs or ours, DATA).fit()
    assert_allclose(fit.fitted, peer.fittedvalues)
    assert fit.p == len(peer.params)
    assert_allclose(dk.leverage_at(fit, DATA.iloc[[5, 2]]), fit.leverage.iloc[[5, 2]])


def test_dot_leaves_out_the_columns_named_as_arguments():
    assert dk.ols("y ~ .", DATA[["y", "x", "w"]], weights="w").terms == ["Intercept", "x"]


def test_a_subtracted_column_is_not_looked_at():
    data = DATA[["y", "x"]].assign(note=np.nan, day=pd.Timestamp("2020-01-01"))
    assert dk.ols("y ~ . - note - day", data).n == len(data)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ grup", "no column 'grup'. Did you mean 'group'"),
        ("y ~ body mass", "as `body mass`"),
        ("y ~ x^2", r"write I\(x\*\*2\)"),
        ("y ~ x +", "cannot be used"),
        ("y ~ x | z", "more than one part"),
        ("y ~ `x", "never closed"),
        ("y x", "response ~ predictors"),
        ("~ x", "response ~ predictors"),
        ("y ~ 0", "no term"),
        ("y ~ helper(x)", "cannot use the function 'helper'"),
        ("y ~ x + offset(z)", "Only glm takes an offset"),
        ("y ~ log(group)", r"log\(group\)"),
    ],
)
def test_a_bad_formula_is_explained(formula, message):
    with pytest.raises(dk.DataError, match=message):
        dk.ols(formula, DATA.assign(**{"body mass": 1.0}))


def test_swapped_arguments_are_explained():
    with pytest.raises(dk.DataError, match="formula comes first"):
        dk.ols(DATA, "y ~ x")
