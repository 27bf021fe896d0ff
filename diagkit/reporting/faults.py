"""Faults of the model, which no deletion would mend: each check, its rule, and what to do.

`rest` is the fit without any unusual cases. A pattern that they alone make is not the model's.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from diagkit.arrays import Array
from diagkit.display import number
from diagkit.errors import DataError
from diagkit.measures.collinearity import condition_indices, gvif
from diagkit.measures.removals import fitted_without
from diagkit.models.base import Model
from diagkit.models.families import make_family
from diagkit.models.fit import Fit
from diagkit.models.glm import GLM
from diagkit.reporting.binary import is_binary
from diagkit.reporting.estimates import p_words, series
from diagkit.reporting.findings import Findings, refits_within

LEVEL = 0.005  # of each test: several are made, and clean data should seldom fail any
LEAST_SHARE = 0.01  # of the residual variation; in large data, less than this is significant too
MOST_DISPERSION, MOST_VIF = 1.3, 10


class Check(NamedTuple):
    """One check of the model. A fault has a headline, an account to paste, and advice."""

    name: str
    result: str
    rule: str
    headline: str = ""
    account: str = ""
    advice: str = ""
    family: str = ""  # one that mends it
    column: int | None = None  # of X, where the fault lies in one
    doubtful: bool = False  # it fails with all the cases; without a headline, only with them all

    @property
    def outcome(self) -> str:
        return (
            "fault"
            if self.headline
            else "fails only with unusual cases"
            if self.doubtful
            else "passed"
        )

    def failed(self, headline: str, account: str, advice: str, family: str = "") -> Check:
        return self._replace(headline=headline, account=account, advice=advice, family=family)


def response(fit: Fit) -> Iterator[Check]:
    model = fit.model
    if model.linear_mean and not model.known_scale and set(np.unique(model.y)) == {0, 1}:
        outside = np.count_nonzero((model.fitted < -1e-9) | (model.fitted > 1 + 1e-9))
        yield Check("Response", "only 0 and 1", "a 0/1 response with a linear mean").failed(
            "The response is 0 or 1, but the model treats it as a measurement.",
            f"{fit.response} takes only the values 0 and 1, so its errors are not normal and their "
            "variance changes with the mean."
            + f" The fitted probability lies outside 0 to 1 for {outside:,} of the cases."
            * bool(outside),
            "Fit a GLM with the binomial family.",
            "binomial",
        )


def dispersion(fit: Fit) -> Iterator[Check]:
    """Pearson's χ², against the scaled χ² law that has its variance when counts are small."""
    model = fit.model
    if not isinstance(model, GLM) or not model.known_scale or model.held or is_binary(model):
        return
    ratio, name = float(model.pearson @ model.pearson) / model.df, model.family.name
    variance = np.maximum(model.fitted * (1 - model.fitted * (name == "binomial")), 1e-12)
    kurtosis = (1 - 6 * variance * (name == "binomial")) / (model.weights * variance)
    df = 2 * model.df / max(2 + float(kurtosis.mean()), 2)
    rule = f"Pearson's χ²/df above {MOST_DISPERSION}, with p < {LEVEL}"
    check = Check("Overdispersion", number(ratio, 3), rule)
    if ratio > MOST_DISPERSION and special.chdtrc(df, df * ratio) < LEVEL:
        law = "Poisson" if name == "poisson" else name
        check = check.failed(
            f"The counts are overdispersed: the dispersion is {number(ratio, 3)}, where the {law} "
            "model assumes 1.",
            f"The counts vary {number(ratio, 3)} times as much as the {law} model allows "
            f"(Pearson's χ² = {number(ratio * model.df)} on {model.df:,} degrees of freedom), so "
            f"its standard errors are too small by a factor of {number(ratio**0.5, 2)}.",
            f"Fit the family quasi{name}"
            + " or negative_binomial" * (name == "poisson")
            + ", and look for a missing predictor. Do not delete cases to lower the dispersion.",
            f"quasi{name}",
        )
    yield check


def in_family(fit: Fit, family: str) -> Fit:
    model = fit.model
    assert isinstance(model, GLM)
    law = make_family(family, model.link.name)
    return replace(fit, model=replace(model, family=law, start=model.coef))


def collinearity(fit: Fit, rest: Model) -> Iterator[Check]:
    """The condition number is reported but does not decide: a mean far from 0 raises it too."""
    if len(fit.design.predictors) < 2 or fit.model.biased:  # shrinking is already the remedy
        return
    try:
        inflation, without = (gvif(f)["adjusted"] ** 2 for f in (fit, replace(fit, model=rest)))
    except DataError:
        return
    inflation = inflation[_apart(fit, inflation.index.tolist())].sort_values(ascending=False)
    if inflation.empty:
        return
    condition, top = number(condition_indices(fit).max(), 3), number(inflation.iloc[0], 3)
    result = f"largest VIF {top}; condition number {condition}"
    rule = f"a variance inflation factor (VIF) above {MOST_VIF}, also without any unusual cases"
    inflated = inflation.index[inflation > MOST_VIF].tolist()
    check = Check("Collinearity", result, rule, doubtful=bool(inflated))
    if (without[inflated] > MOST_VIF).any():
        check = check.failed(
            f"The predictors are collinear: the condition number is {condition}, and the largest "
            f"variance inflation factor {top}.",
            f"The variance inflation factor is above {MOST_VIF} for {series(inflated)}, and "
            f"reaches {top} (condition number {condition}). The data can hardly separate "
            "these effects from those of the other predictors, so a large p-value among them does "
            "not show that there is no effect.",
            "Drop or combine predictors that measure the same thing, or fit ridge regression. "
            "Predictions within the range of the data are not harmed.",
        )
    yield check


def _apart(fit: Fit, terms: list[str]) -> list[str]:
    """The terms that share no variable with another. x beside x² or x:z is collinear by design."""
    names = {str(name) for name in fit.design.data.columns}

    def variables(term: str) -> set[str]:
        within = (name for name in names if name in term)
        found = {n for n in within if re.search(rf"(?<![\w.]){re.escape(n)}(?![\w.(])", term)}
        return {term} if term in names else found

    used = {term: variables(term) for term in terms}
    counts = Counter(name for found in used.values() for name in found)
    return [term for term in terms if all(counts[name] == 1 for name in used[term])]


def separation(findings: Findings) -> Iterator[Check]:
    """Separated data have no fit at all. This finds data that one case keeps from being so."""
    model = findings.model
    if not isinstance(model, GLM) or model.family.name != "binomial":
        return
    count = min(10, refits_within(model))
    rows = [row for row in findings.by_influence[:count] if model.leverage[row] < 1]
    lone = [findings.labels[row] for row in rows if fitted_without(model, [row]) is None]
    rule = f"no estimate without one of the {count} most influential cases"
    check = Check("Separation", "nearly separated" if lone else "none found", rule)
    if lone:
        which = f"case {lone[0]}" if len(lone) == 1 else f"any one of cases {series(lone)}"
        check = check.failed(
            "The outcomes are nearly separated.",
            f"Without {which}, the model has no finite estimate, as happens when the predictors "
            "sort some of the outcomes perfectly. The intervals and p-values are unreliable.",
            "Merge rare levels or drop a predictor. Otherwise use Firth's penalized regression, "
            "as in R's logistf.",
        )
    yield check


def curvature(fit: Fit, rest: Model) -> Iterator[Check]:
    """Add the square of each predictor, and of the linear predictor (Tukey 1949)."""
    model = fit.model
    columns = [j for j in fit.design.predictors if len(np.unique(model.X[:, j])) > 2]
    tried: list[int | None] = [*columns, *[None] * (len(fit.design.predictors) > 1)]
    if not tried or model.biased or rest.df < 3:
        return

    def test(model: Model, j: int | None) -> tuple[float, float]:
        x = model.X @ model.coef if j is None else model.X[:, j]
        share, p_value = _added(model, (x - x.mean()) ** 2)
        return share, min(1, p_value * len(tried))

    results = {j: test(model, j) for j in tried}
    curved = [j for j in tried if _shows(*results[j]) and _shows(*test(rest, j))]
    j = min(curved or tried, key=lambda j: (bool(curved) and j is None, -results[j][0]))
    name = "the linear predictor" if j is None else fit.terms[j]
    p = p_words(results[j][1])
    rule = f"an added square has Bonferroni p < {LEVEL}, also without any unusual cases"
    result = f"{p}, for {name}" if results[j][1] < 1 else "none found"
    check = Check("Curvature", result, rule, doubtful=_shows(*results[j]))
    if curved:
        check = check._replace(column=j).failed(
            f"The model misses a curve in {name}.",
            f"The residuals curve against {name} (score test of its square, {p} after "
            "Bonferroni's correction), so the model's form does not describe the data.",
            "Try an interaction, or another scale for the response."
            if j is None
            else f"Add the square of {name} or transform it, and check again.",
        )
    yield check


def _added(model: Model, column: Array) -> tuple[float, float]:
    """The share of the residual variation that a further column takes, and the p-value of that."""
    root = np.sqrt(model.working_weights)
    Q, z, e = root[:, None] * model.basis, root * column, model.working_residuals
    new = z - Q @ (z @ Q)
    if new @ new <= 1e-12 * (z @ z) or not e.any():
        return 0.0, 1.0
    explained = (new @ e) ** 2 / (new @ new)
    share = min(float(explained / (e @ e)), 1.0)
    if model.known_scale:
        return share, float(special.chdtrc(1, explained))
    return share, float(special.betainc((model.df - 1) / 2, 0.5, 1 - share))


def spread(fit: Fit, rest: Model) -> Iterator[Check]:
    """Koenker's (1981) test: n·R² from regressing the squared residuals on the linear predictor."""
    model = fit.model
    if model.known_scale or model.biased or rest.df < 3 or len(np.unique(model.y)) <= 2:
        return

    def test(model: Model) -> tuple[float, float, float]:
        used = model.weights > 0
        x, squares = model.fitted[used], model.working_residuals[used] ** 2
        x = model.eta[used] * np.sign(np.cov(x, model.eta[used])[0, 1])
        if np.ptp(x) <= 1e-9 * np.abs(x).max() or np.ptp(squares) <= 1e-9 * squares.max():
            return 0.0, 1.0, 0.0
        r = float(np.corrcoef(x, squares)[0, 1])
        return r * r, float(special.chdtrc(1, used.sum() * r * r)), r

    share, p_value, r = test(model)
    rule = f"Koenker's test has p < {LEVEL}, also without any unusual cases"
    check = Check("Unequal variance", p_words(p_value), rule, doubtful=_shows(share, p_value))
    if check.doubtful and _shows(*test(rest)[:2]):
        way = "grows" if r > 0 else "shrinks"
        check = check.failed(
            f"The spread of the residuals {way} with the fitted value.",
            f"The residuals' variance {way} with the fitted value (Koenker's test, "
            f"{p_words(p_value)}), so the standard errors and p-values may be wrong.",
            "Transform the response, as with a log, or give weights, or choose a GLM family whose "
            "variance follows the mean in that way.",
        )
    yield check


def _shows(share: float, p_value: float) -> bool:
    return p_value < LEVEL and share > LEAST_SHARE
