"""Every figure in the diagkit column of docs/published-results.md is computed here."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import diagkit as dk
from diagkit.measures.residuals import standardized

PAGE = Path(__file__).parents[2] / "docs" / "published-results.md"
LONGLEY = dk.load("longley")
NIST = [-3482258.63459582, 15.0618722713733, -0.0358191792925910, -2.02022980381683]
NIST += [-1.03322686717359, -0.0511041056535807, 1829.15146461355]


def numbers(values, places=3):
    return ", ".join(f"{value:.{places}f}" for value in np.ravel(values))


def ranking(values, count=5):
    return ", ".join(map(str, values.abs().sort_values(ascending=False).index[:count]))


def least_squares():
    crime = dk.influence(dk.ols("crime ~ .", dk.load("uscrime")))
    longley = dk.ols("employed ~ .", LONGLEY)
    yield "Leverage of `uscrime` cases 4 and 29", numbers(crime.loc[[4, 29], "leverage"], 8)
    yield "Studentized residual of case 11", numbers(crime.loc[11, "student_resid"], 8)
    yield "Cook's D of case 29", numbers(crime.loc[29, "cooks_d"], 8)
    yield "Coefficient of `year` in `longley`", numbers(longley.coef["year"], 7)
    yield "Its condition number", f"{dk.condition_indices(longley).max():,.1f}"
    yield "Its cases by Cook's D", ranking(dk.influence(longley)["cooks_d"])


def total_measures():
    for case, h, C, exact in (("A", 0.95, 0.02, 0.0175), ("B", 0.01, 6.9, 6.861)):
        yield f"P and T of case {case}", numbers(dk.total_measures(h, C))
        yield f"Displacement of {case} at deletion", numbers(C / 2 / (1 - h) ** 2, 2)
        yield f"The same with C = {exact}", numbers(exact / 2 / (1 - h) ** 2, 2)
    fit, order = dk.ols("y ~ x", dk.load("paul_fung")), [9, 7, 6, 5, 4, 3, 1, 2, 8]
    totals, pairs = dk.total_influence(fit).loc[order], dk.pair_influence(fit)["volume"]
    yield "Table 1: P", numbers(totals["arc_length"])
    yield "Table 1: T", numbers(totals["total"])
    yield "Table 1: D", numbers(dk.influence(fit).loc[order, "cooks_d"])
    for j in range(2, 10):
        yield f"Table 2: row {j}", numbers(pairs.xs(j, level="j"))


def ridge():
    for name, law, count in (
        ("Student's t", dk.StudentT(4), 4),
        ("α = 0.8", dk.PowerExponential(0.8), 5),
        ("α = 1.2", dk.PowerExponential(1.2), 4),
    ):
        fit = dk.ridge("employed ~ .", LONGLEY, "pseudo-ml", law, "fixed")
        local = dk.local_influence(fit, target="all")
        yield f"{name}: k", numbers(fit.k, 5)
        yield f"{name}: cases by l_max", ranking(local.l_max, count)
        leaders = f"{ranking(local.c_i, 2)}; {ranking(dk.local_slope(fit), 2)}"
        yield f"{name}: by C_j; by slope", leaders
        if name == "α = 0.8":
            yield f"{name}: size of l_max at 15 and 16", numbers(local.l_max[[15, 16]].abs())


def reconstructed():
    fit = dk.ridge("employed ~ .", LONGLEY, 0.0002)
    yield "k by Mallows's C_L", numbers(dk.ridge("employed ~ .", LONGLEY, "cl").k, 7)
    yield "Walker and Birch: D, `rescale=True`", ranking(dk.cooks_distance(fit, rescale=True))
    yield "The same, `rescale=False`", ranking(dk.cooks_distance(fit))
    yield "Shi and Wang: l_max", ranking(dk.generalized_influence(fit).l_max)
    other = dk.generalized_influence(fit, metric="fitted")
    yield 'The same, `metric="fitted"`', ranking(other.l_max)
    for name, k, intercept, make in (
        ('Modified ridge: l_max, `intercept="fixed"`', 0.0002, "fixed", dk.modified_ridge),
        ('The same, `intercept="fit"`', 0.0002, "fit", dk.modified_ridge),
        ('Plain ridge at k = 0.00005, `intercept="fixed"`', 0.00005, "fixed", dk.ridge),
    ):
        fit = make("employed ~ .", LONGLEY, k, intercept=intercept)
        yield name, ranking(dk.local_influence(fit).l_max)


def liu():
    fit, plain = dk.liu("employed ~ .", LONGLEY, "cl", "fixed"), dk.ols("employed ~ .", LONGLEY)
    yield "d", numbers(fit.d, 4)
    yield "Cases by l_max, σ² known", ranking(dk.local_influence(fit).l_max, 6)
    yield "Cases by C_i, σ² unknown", ranking(dk.local_influence(fit, target="all").c_i)
    perturbed = {
        name: dk.local_influence(fit, "explanatory", variables=[name], scale="canonical")
        for name in fit.terms[1:]
    }
    for name in ("deflator", "gnp", "population"):
        yield f"Cases by l_max, `{name}` perturbed", ranking(perturbed[name].l_max[name])
    yield "C_max for each predictor", numbers([local.c_max for local in perturbed.values()])
    inverse_diagonal = plain.se**2 / plain.scale
    closed = 2 * ((fit.residuals**2).sum() * inverse_diagonal + fit.coef**2) / plain.coef**2
    yield "The same by their closed form", numbers(closed.iloc[1:])


def stated():
    """The first and last cells of each row, in the tables whose last column is diagkit's."""
    rows, ours = {}, False
    for line in PAGE.read_text(encoding="utf-8").splitlines():
        cells = [cell.strip() for cell in line.strip("|").split("|")]
        if not line.startswith("|"):
            ours = False
        elif cells[-1] == "diagkit":
            ours = True
        elif ours and not re.fullmatch(r"[-| ]+", line):
            rows[cells[0]] = cells[-1]
    return rows


def test_the_page_states_what_the_package_computes():
    computed = [*least_squares(), *total_measures(), *ridge(), *liu(), *reconstructed()]
    assert stated() == dict(computed)


def test_longley_agrees_with_nist_to_ten_digits():
    np.testing.assert_allclose(dk.ols("employed ~ .", LONGLEY).coef, NIST, rtol=1e-10)


def test_a_squared_standardized_residual_follows_a_beta_law():
    model, rng = dk.ols("y ~ x", dk.load("paul_fung")).model, np.random.default_rng(1)
    r = np.array([standardized(model.perturb(y=y))[8] for y in rng.normal(size=(4000, 9))])
    assert stats.kstest(r**2 / 7, stats.beta(0.5, 3).cdf).pvalue > 0.01
    assert stats.kstest(r**2, stats.f(1, 7).cdf).pvalue == pytest.approx(0, abs=1e-3)
