"""Formulas mean what they do in R. formulas_in_r.R generates the stored ones."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.design.formula import Formula
from diagkit.errors import collect_warnings

STORED = json.loads(Path(__file__).with_name("formulas_in_r.json").read_text(encoding="utf-8"))
DATA, NEW = pd.DataFrame(STORED["data"]), pd.DataFrame(STORED["new"])


@pytest.mark.parametrize("case", STORED["cases"], ids=range(len(STORED["cases"])))
def test_a_generated_formula(case):
    formula, family = case["formula"], case["family"]
    with collect_warnings() as said:
        fit = dk.ols(formula, DATA) if family == "gaussian" else dk.glm(formula, DATA, family)
    assert (fit.n, fit.p) == (case["n"], case["rank"])
    if case["p"] < case["rank"]:
        assert "R makes fewer" in " ".join(said)
        return
    order = np.arange(1, fit.n + 1)
    deviance = fit.residuals @ fit.residuals if family == "gaussian" else fit.deviance
    ours = order @ fit.fitted, order @ fit.leverage, deviance
    assert_allclose(ours, [case["fitted"], case["leverage"], case["deviance"]], 1e-6, 1e-12)
    if case["new"] is not None:
        assert_allclose(dk.leverage_at(fit, NEW).sum(), case["new"], 1e-6)
    if family == "gaussian":
        assert_allclose(dk.leverage_at(fit, fit.data[:3]), fit.leverage[:3], atol=1e-9)


def test_a_variable_that_is_written_out_reads_the_same():
    for case in STORED["cases"]:
        for variable in Formula(case["formula"], DATA.columns).variables:
            assert Formula(f"s ~ {variable.factor_text}", DATA.columns).variables == [variable]


# The rank and the largest Cook's distance of R 4.2.2's lm with the same formula.
@pytest.mark.parametrize(
    ("formula", "p", "case", "distance"),
    [
        ("prestige ~ 0 + pro + income", 3, "minister", 0.608248964),
        ("prestige ~ I((income > 40) + (education > 50))", 2, "mail.carrier", 0.159155432),
        ("prestige ~ income %in% type", 4, "minister", 0.288309701),
        ("prestige ~ log(income, 2) + education", 3, "minister", 0.269377697),
        ("time ~ poly(dist, 2, raw = TRUE)", 3, "Lairig Ghru", 10.4562813),
        ("time ~ climb + I(dist > 5 & climb < 2000)", 3, "Lairig Ghru", 0.253546603),
        ("time ~ ns(dist, df = 3)", 4, "Lairig Ghru", 2.88990881),
    ],
)
def test_the_most_influential_case(formula, p, case, distance):
    duncan = dk.load("duncan").assign(pro=lambda data: data["type"] == "prof")
    fit = dk.ols(formula, dk.load("hills") if formula.startswith("time") else duncan)
    found = dk.influence(fit)["cooks_d"]
    assert (fit.p, found.idxmax(), found.max()) == (p, case, pytest.approx(distance))


def test_a_natural_spline_has_the_coefficients_of_r():
    fit = dk.ols("time ~ ns(dist, df = 3)", dk.load("hills"))
    assert_allclose(fit.coef, [31.54912685, 119.05758180, 130.05440246, 178.22096727])
