"""The fitted model that users hold: a `Model` together with the labels of its `Design`."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from diagkit.arrays import WILD, Array, Unidentified, balanced, thin_qr
from diagkit.design.build import Design, build_design, require_enough_cases
from diagkit.design.cases import case_weights
from diagkit.design.columns import PerCase
from diagkit.display import Displayed, Summary, number
from diagkit.errors import DataError, listing, name_cases, warn, within_memory
from diagkit.models.base import Model

M = TypeVar("M", bound=Model)
MOST_TERMS_SHOWN = 30


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """A fitted model. It never changes: `reweight` gives a new one.

    `design` and `model` are the arrays beneath it, for the measures and figures of this package.
    """

    design: Design
    model: Model

    def __post_init__(self) -> None:
        for values in (*vars(self.design).values(), *vars(self.model).values()):
            if isinstance(values, np.ndarray):
                values.flags.writeable = False

    @property
    def kind(self) -> str:
        """Which function made the fit, such as "ols", "glm", "ridge" or "robust"."""
        return self.model.kind

    @property
    def formula(self) -> str:
        return self.design.formula

    @property
    def response(self) -> str:
        """The name of the response."""
        return self.design.response

    @property
    def terms(self) -> list[str]:
        """The names of the coefficients."""
        return list(self.design.terms)

    @property
    def n(self) -> int:
        """The number of cases in the fit."""
        return self.model.n

    @property
    def p(self) -> int:
        """The number of coefficients, with the intercept: the rank of X."""
        return self.model.p

    @property
    def labels(self) -> pd.Index:
        """The labels of the cases in the fit."""
        return self.design.labels.copy()

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the rows in the fit, with all their columns."""
        return self.design.data.copy()

    @property
    def dropped(self) -> list[Hashable]:
        """The labels of the rows that were left out, for a missing value or a zero weight."""
        return list(self.design.dropped)

    @property
    def X(self) -> pd.DataFrame:
        """The design matrix."""
        return pd.DataFrame(self.model.X, self.labels, self.terms, copy=True)

    @property
    def y(self) -> pd.Series:
        """The response; for binomial counts, the proportion of successes."""
        return by_case(self, self.model.y, self.response)

    @property
    def weights(self) -> pd.Series:
        """The prior weights; for binomial counts, times the trials."""
        return by_case(self, self.model.weights, "weight")

    @property
    def coef(self) -> pd.Series:
        """The coefficients, in the data's units."""
        return pd.Series(self.model.coef, self.terms, name="coef", copy=True)

    @property
    def se(self) -> pd.Series:
        """The standard errors of the coefficients."""
        return pd.Series(self.model.se, self.terms, name="se")

    @property
    def scale(self) -> float:
        """The least-squares s², or the dispersion of a GLM."""
        return float(self.model.scale)

    @property
    def fitted(self) -> pd.Series:
        """The fitted means."""
        return by_case(self, self.model.fitted, "fitted")

    @property
    def residuals(self) -> pd.Series:
        """The response minus the fitted mean."""
        return by_case(self, self.model.residuals, "residual")

    @property
    def leverage(self) -> pd.Series:
        """The diagonal of the hat matrix."""
        return by_case(self, self.model.leverage, "leverage")

    def reweight(self, weights: Any) -> Self:
        """The fit with some cases' weights multiplied by ω, as in `fit.reweight({16: 0.5})`.

        A case with ω = 0 leaves the fit and joins `dropped`. Ridge and Liu keep their k or d and
        the scaling of their predictors, a robust fit its scale, and a negative binomial its θ.
        """
        omega = case_weights(self.design, weights)
        rows = np.flatnonzero(omega)
        design = replace(self.design, weights=self.design.weights * omega)
        new_weights = (self.model.weights * omega)[rows]

        def solve(part: Design) -> Model:
            columns = [self.design.terms.index(term) for term in part.terms]
            return self.model.select(rows, columns, new_weights)

        design, model = full_rank(design.keep_cases(rows, "zero weight"), solve)
        return replace(self, design=design, model=model)

    def _heading(self) -> tuple[str, list[str]]:
        """The estimator's name, and the numbers that sum it up."""
        return self.model.name, [f"scale = {number(self.scale)}"]

    def _summary(self) -> Summary:
        name, numbers = self._heading()
        facts = [", ".join([f"n = {self.n:,}", f"p = {self.p}", *numbers])]
        if self.design.dropped:
            facts.append(f"Left out: {name_cases(self.dropped)}")
        coef, se = self.model.coef, self.model.se
        # A coefficient that is zero but for rounding is shown as 0.
        effect = np.abs(coef) * np.abs(self.model.X).max(axis=0)
        noise = np.abs(coef) < 1e-10 * se if self.scale else effect < 1e-12 * effect.max()
        table = [["term", "coef", "std. error"]] + [
            [term, number(value), number(error)]
            for term, value, error in zip(self.terms, np.where(noise, 0, coef), se, strict=True)
        ]
        if self.p > MOST_TERMS_SHOWN:
            table[MOST_TERMS_SHOWN + 1 :] = [[f"and {self.p - MOST_TERMS_SHOWN} more", "", ""]]
        return Summary(f"{name}: {self.formula}", facts, table)


def by_case(fit: Fit, values: Array, name: str) -> pd.Series:
    return pd.Series(values, fit.labels, name=name, copy=True)


def model_of(fit: Fit) -> Model:
    """The model of a fit, or an error that says what was passed in its place."""
    if isinstance(fit, Fit):
        return fit.model
    foreign = type(fit).__module__.startswith("statsmodels")
    advice = (
        "Convert it with from_statsmodels" if foreign else "Make one with ols, glm, ridge or liu"
    )
    raise DataError(f"A diagkit fit is needed, not a {type(fit).__name__}. {advice}.")


def fit_model(
    estimator: Callable[[Array, Array, Array], Model],
    formula: str,
    data: pd.DataFrame,
    weights: PerCase | None = None,
) -> Fit:
    """Fit `estimator(X, y, weights)`, and check that its three methods agree with each other."""
    design = build_design(formula, data, weights)
    design, model = full_rank(design, lambda part: estimator(part.X, part.y, part.weights))
    if model.scale > 0:
        _check_protocol(model)
    return Fit(design, model)


def _check_protocol(model: Model) -> None:
    """A slip in any of these would make every measure wrong, and nothing else would show it."""
    y, eta, at_fit = model.y, model.eta, model.derivatives(model.y, model.eta)
    step = 1e-6 * np.sqrt(model.scale / np.mean(at_fit.expected))

    def score(y: Array, eta: Array) -> Array:
        return model.derivatives(y, eta).score

    differences = {
        "score": model.loglik(y, eta + step) - model.loglik(y, eta - step),
        "observed": score(y, eta - step) - score(y, eta + step),
        "by_response": score(y + step, eta) - score(y - step, eta),
    }
    for name, difference in differences.items():
        given = getattr(at_fit, name)
        # A mean, as the difference is wrong for the odd case that lies on a kink of the loss.
        if np.abs(difference / (2 * step) - given).mean() > 1e-2 * np.abs(given).mean():
            raise DataError(f"{model.name}: the derivative {name!r} does not follow from loglik.")
    if (
        model.maximises_likelihood
        and np.abs(model.score @ model.basis).max() > 1e-4 * model.scale**0.5
    ):
        raise DataError(f"{model.name}: solve does not give the maximum of loglik.")


@within_memory()
def full_rank(design: Design, solve: Callable[[Design], M]) -> tuple[Design, M]:
    """Fit the design, dropping the columns that earlier ones make redundant."""
    n, p = design.X.shape
    if n < p:
        require_enough_cases(n, p)
    try:
        if n == p:  # there is room only if a column proves redundant
            thin_qr(design.X, np.ones(n))
            require_enough_cases(n, p)
        return design, solve(design)
    except Unidentified as error:
        if len(error.columns) == p:
            raise DataError(
                "Every term is zero in every case, so there is nothing to fit."
            ) from None
        if not error.columns:
            raise
        names = listing(repr(design.terms[j]) for j in error.columns)
        if len(wild := _wild_cases(design, error.columns)):
            raise DataError(
                f"The values of {name_cases(wild)} are so large that {names} cannot be told from "
                "earlier terms. Look for a typing error, or a code for a missing value."
            ) from None
        warn(f"Dropped from the model as constant or a combination of earlier terms: {names}.")
        design = design.keep_terms([j for j in range(p) if j not in error.columns])
        return full_rank(design, solve)


def _wild_cases(design: Design, redundant: list[int]) -> pd.Index:
    """The cases whose size alone makes some of these columns look redundant."""
    X, sizes = balanced(design.X)
    wild = sizes > WILD
    if wild.any() and np.linalg.matrix_rank(X, rtol=1e-7) <= X.shape[1] - len(redundant):
        wild[:] = False
    return design.labels[wild]
