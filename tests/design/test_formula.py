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


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ log(w) + log(w)^2", r"write I\(log\(w\)\*\*2\)"),
        ("y ~ (x + 1)^2", r"write I\(\(x \+ 1\)\*\*2\)"),
        ("y ~ w^0.5", r"write I\(w\*\*0.5\)"),
        ("y ~ x / 100", "Arithmetic goes inside I"),
        ("y ~ 1 / x", "arithmetic must go inside I"),
        ("y ~ x + z > 0", "condition inside I"),
        ("y ~ x + (1 | group)", "random effects"),
        ("y ~ I(0 < x < 1)", "Join two comparisons"),
        ("y ~ data$x", "without the table's name"),
        ("y ~ I(x - x[1])", "cannot pick out rows"),
        ("y ~ np.log(w, 2)", "takes 1 argument"),
        ("y ~ I(max(x, 0))", "pmin and pmax"),
        ("y ~ I(log(x) > 0)", r"log\(x\) is undefined in cases 102"),
        ("y ~ I(hits == '1')", "compares text with a number"),
        ("y ~ cut(x, c(0, 1, 9))", "no level for the value in cases 102"),
        ("cbind(y, x) ~ z", "binomial glm"),
        ("2020 ~ x", "as `2020`"),
        ("y ~ log(2020)", "as `2020`"),
    ],
)
def test_what_r_would_misread_or_refuse(formula, message):
    with pytest.raises(dk.DataError, match=message):
        dk.ols(formula, DATA.assign(**{"2020": DATA["w"]}))


@pytest.mark.parametrize(
    ("formula", "terms", "message"),
    [
        ("y ~ x * x", ["x"], r"write I\(x\*\*2\)"),
        ("y ~ x - z", ["x"], "Subtracting z does nothing"),
        ("y ~ x / w", ["x", "x:w"], r"For a ratio, write I\(x / w\)"),
        ("y ~ x + y", ["x"], "its own predictor"),
        ("y ~ I(2020 / w)", ["I(2020 / w)"], "write `2020`"),
    ],
)
def test_what_is_seldom_meant_is_fitted_as_in_r_with_a_warning(formula, terms, message):
    with pytest.warns(dk.DiagnosticWarning, match=message):
        assert dk.ols(formula, DATA.assign(**{"2020": 1.0})).terms[1:] == terms


@pytest.mark.parametrize(
    ("right", "terms"),
    [
        ("flag * x", ["Intercept", "flag", "x", "flag:x"]),
        ("0 + flag", ["flag[False]", "flag[True]"]),
        ("0 + flag + two", ["flag", "two[p]", "two[q]"]),
        ("two / x", ["Intercept", "two[T.q]", "two[p]:x", "two[q]:x"]),
        ("0 + I((x>0)&(z<.5)):w + w", ["w", "I((x > 0) & (z < 0.5)):w"]),
        ("0 + I(w^-1) + {x*(z+1)}", ["I(w ** (-1))", "x * (z + 1)"]),
        ('C(two, Treatment("q"))', ["Intercept", "C(two, Treatment('q'))[T.p]"]),
        ("factor(two, Sum)", ["Intercept", "C(two, Sum)[S.p]"]),
        ("0 + poly(x,2)", ["poly(x, 2)[1]", "poly(x, 2)[2]"]),
        ("0 + poly(x,1,raw=True)", ["poly(x, 1, raw=True)[0]"]),
    ],
)
def test_the_names_of_terms(right, terms):
    data = DATA.assign(flag=DATA["z"] > 0, two=np.resize(["p", "q"], len(DATA)))
    assert dk.ols(f"y ~ {right}", data).terms == terms


def test_each_column_knows_its_term():
    sources = dk.ols("y ~ group + poly(x, 2):z", DATA).design.sources
    assert sources == ("Intercept", "group", "group", "poly(x, 2):z", "poly(x, 2):z")


@pytest.mark.parametrize(
    "right",
    ["I(x - np.mean(x))", "I(center(x) * center(x))", "I(x > median(x))", "cut(x, 2)", "ns(x, 3)"],
)
def test_a_new_row_uses_the_centres_and_knots_of_the_fit(right):
    fit = dk.ols(f"y ~ z + {right}", DATA)
    assert_allclose(dk.leverage_at(fit, DATA.loc[[107]]), fit.leverage[107])


def test_offsets_in_the_formula_and_beside_it_add_up():
    fit = dk.glm("count ~ x + offset(log(w))", DATA, "poisson", offset="z")
    by_value = dk.glm("count ~ x", DATA, "poisson", offset=np.log(DATA["w"]) + DATA["z"])
    assert_allclose(fit.coef, by_value.coef)
    assert_allclose(dk.leverage_at(fit, DATA[:3]), by_value.leverage[:3])
    with pytest.raises(dk.DataError, match="depends on its offset"):
        dk.leverage_at(dk.glm("count ~ x + offset(z)", DATA, "poisson", offset=DATA["w"]), DATA)


def test_counts_in_cbind_must_not_be_negative():
    with pytest.raises(dk.DataError, match="negative in case"):
        dk.glm("cbind(hits, 3 - hits) ~ x", DATA, "binomial")
