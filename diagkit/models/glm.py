"""Generalized linear models (Pregibon 1981; Wei, Hu and Fung 1998)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from diagkit.arrays import (
    Array,
    Positions,
    invert_triangle,
    one_minus,
    round_to_one,
    row_squares,
    thin_qr,
)
from diagkit.design.build import Design, build_design
from diagkit.design.columns import PerCase
from diagkit.display import number
from diagkit.errors import DataError, name_cases, warn
from diagkit.models.base import EVERY, Columns, Information, Model, Target, omega_at, span_of
from diagkit.models.families import Derivatives, Family, make_family
from diagkit.models.fit import Fit, by_case, full_rank
from diagkit.models.irls import Iterate, Outcome, Separation, estimate, iterates, maximise

BATCH = 1_000_000  # the most numbers in one array when many refits run together


class GLM(Model):
    """The maximum-likelihood fit. A refit starts from `start`, the estimate that it perturbs."""

    def __init__(
        self,
        family: Family,
        X: Array,
        y: Array,
        weights: Array,
        offset: Array,
        start: Array | None = None,
    ) -> None:
        self.family, self.X, self.y, self.weights, self.offset = family, X, y, weights, offset
        self.coef = estimate(family, X, y, weights, offset, start)
        self.eta = X @ self.coef + offset
        self.fitted = family.mean(self.eta)
        self.residuals = y - self.fitted

    def _solve(self, X: Array, y: Array, weights: Array) -> Self:
        return type(self)(self.family, X, y, weights, self.offset, self.coef)

    def select(self, rows: Columns, columns: Columns, weights: Array) -> Self:
        X, start = self.X[rows][:, columns], self.coef[columns]
        return type(self)(self.family, X, self.y[rows], weights, self.offset[rows], start)

    def with_data(self, X: Array | None = None, y: Array | None = None) -> Self:
        if y is not None and self.family.outside(y).any():
            raise DataError(f"A {self.family.name} response must be {self.family.range_words}.")
        return self.perturb(X, y)

    def with_link(self, link: str) -> Self:
        family = make_family(self.family.name, link)
        return type(self)(family, self.X, self.y, self.weights, self.offset)

    def irls(self, start: Array | None = None) -> list[Iterate]:
        """The iterates of Fisher scoring, from R's starting values or from `start`."""
        return list(iterates(self.family, self.X, self.y, self.weights, self.offset, start))

    def predict(self, X: Array, offset: Array | float = 0.0) -> Array:
        return self.family.mean(X @ self.coef + offset)

    # Residuals and weights

    def _weighted(self, values: Array, power: float = 1) -> Array:
        return self.weights**power * np.where(self.weights > 0, values, 0)

    @cached_property
    def _derivatives(self) -> Derivatives:
        with np.errstate(all="ignore"):
            return Derivatives(*map(self._weighted, self.family.derivatives(self.y, self.eta)))

    @cached_property
    def _unit_deviance(self) -> Array:
        with np.errstate(all="ignore"):
            return self.family.deviance(self.y, self.eta)

    @cached_property
    def _exact(self) -> np.ndarray:
        """The cases that are fitted exactly, whose residuals are only rounding error."""
        used = self.weights > 0
        tiny = np.abs(self.residuals[used]).max() <= 1e-13 * np.abs(self.y[used]).max()
        return (self.leverage == 1) | tiny

    @cached_property
    def pearson(self) -> Array:
        with np.errstate(all="ignore"):
            residuals = self._weighted(self.family.pearson(self.y, self.eta), 0.5)
        return np.where(self._exact, 0, residuals)

    @cached_property
    def deviance_residuals(self) -> Array:
        sizes = np.sqrt(np.maximum(self._weighted(self._unit_deviance), 0))
        return np.sign(self.pearson) * sizes

    @cached_property
    def deviance(self) -> float:
        return float(self.deviance_residuals @ self.deviance_residuals)

    @property
    def scale(self) -> float:
        if self.family.known_dispersion:
            return 1.0
        return float(self.pearson @ self.pearson) / self.df if self.df > 0 else np.nan

    @property
    def working_weights(self) -> Array:
        return self._derivatives.expected

    # Leverage and deletion

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        """Q and R⁻¹ of W^½X."""
        Q, R = thin_qr(self.X, np.sqrt(self.working_weights))
        return Q, invert_triangle(R)

    @property
    def cov_root(self) -> Array:
        return self._factors[1]

    @cached_property
    def _leverage(self) -> Array:
        return round_to_one(row_squares(self._factors[0])) * (self.working_weights > 0)

    @property
    def leverage(self) -> Array:
        return self._leverage

    def leverage_at(self, X: Array, offset: Array | float = 0.0) -> Array:
        eta = X @ self.coef + offset
        with np.errstate(all="ignore"):
            weights = self.family.derivatives(self.family.mean(eta), eta).expected
            in_range = np.isfinite(self.family.deviance(self.y[:1], eta))
        return np.where(in_range, weights * row_squares(X @ self.cov_root), np.nan)

    def hat(self, columns: Columns = EVERY) -> Array:
        Q = self._factors[0]
        return Q @ Q[columns].T

    def generalized_leverage(self, columns: Columns = EVERY, expected: bool = False) -> Array:
        information = self.information(expected=expected)
        with np.errstate(all="ignore"):
            slope = self.family.link.slopes(self.eta, self.fitted)[0]
        basis, by_response = information.basis, information.by_response
        return (slope[:, None] * basis) @ (basis[columns].T * by_response[columns])

    @cached_property
    def deletion(self) -> dict[str, Array]:
        h, room = self.leverage, one_minus(self.leverage)
        t = self.pearson / np.sqrt(self.divisor * room)
        one_step = t * t * h / room
        return {
            "leverage": h,
            "pearson_resid": self.pearson,
            "deviance_resid": self.deviance_residuals,
            "std_resid": t,
            "cooks_d": one_step / self.p,
            "ld_one_step": one_step,
        }

    def dfbeta(self) -> Array:
        """One step of Fisher scoring from the full fit."""
        Q, root = self._factors
        return (Q @ root.T) * (self.pearson / one_minus(self.leverage))[:, None]

    def dfbetas(self) -> Array:
        return self.dfbeta() / np.where(self.se > 0, self.se, np.nan)

    # Likelihood displacement

    def information(self, target: Target = "coef", expected: bool = False) -> Information:
        score, fisher, observed, by_response = self._derivatives
        root, basis = self.cov_root, self.X @ self.cov_root
        if not expected:
            values, vectors = np.linalg.eigh((basis.T * observed) @ basis)
            if values[0] <= 0:
                raise DataError('The observed information is singular. Use information="expected".')
            turn = vectors / np.sqrt(values)
            root, basis = root @ turn, basis @ turn
        by_predictor = fisher if expected else observed
        score = np.where(self._exact, 0, score)
        return Information(root, basis, score, by_response, by_predictor, *[self.divisor] * 2)

    def displacement(self, other: Self, target: Target = "coef") -> float:
        shift = np.linalg.solve(self.cov_root, other.coef - self.coef)
        return float(self._displacement(shift[None], self.X @ self.cov_root, target)[0])

    def displacements(
        self, cases: Positions, directions: Array, t: Array, target: Target = "coef"
    ) -> Array:
        basis, values = self.X @ self.cov_root, np.full(len(t), np.nan)
        batch = max(1, BATCH // (self.n * self.p))
        for first in range(0, len(t), batch):
            steps = t[first : first + batch]
            weights = np.tile(self.weights, (len(steps), 1))
            weights[:, cases] *= omega_at(steps @ directions)
            shifts, outcomes = maximise(self.family, basis, self.y, weights, self.eta)
            solved = np.flatnonzero(outcomes == Outcome.CONVERGED)
            values[first + solved] = self._displacement(shifts[solved], basis, target)
        return values

    def _displacement(self, shifts: Array, basis: Array, target: Target) -> Array:
        """The rise in this model's deviance, over the dispersion, at η̂ + basis @ shift."""
        if isinstance(target, tuple) and len(target) < self.p:
            etas = [self._profile(shift, target) for shift in shifts]
            eta = np.reshape(etas, (len(shifts), self.n))
        else:
            eta = self.eta + shifts @ basis.T
        with np.errstate(all="ignore"):
            rise = self._weighted(self.family.deviance(self.y, eta) - self._unit_deviance).sum(1)
        # A mean outside the family's range has no likelihood at all.
        rise[np.isnan(rise) & ~np.isnan(eta[:, 0])] = np.inf
        return np.maximum(rise, 0) / self.divisor

    def _profile(self, shift: Array, subset: tuple[int, ...]) -> Array:
        """η with the coefficients of `subset` shifted, and the others maximised again."""
        span = span_of(self.cov_root, subset)
        guess = self.coef + self.cov_root @ span @ (shift @ span)
        held, free = list(subset), [j for j in range(self.p) if j not in subset]
        offset = self.offset + self.X[:, held] @ guess[held]
        try:
            return GLM(self.family, self.X[:, free], self.y, self.weights, offset, guess[free]).eta
        except DataError:
            return np.full(self.n, np.nan)


@dataclass(frozen=True, eq=False, repr=False)
class GLMFit(Fit):
    """A fitted generalized linear model."""

    model: GLM

    @property
    def kind(self) -> str:
        return "glm"

    @property
    def family(self) -> str:
        return self.model.family.name

    @property
    def link(self) -> str:
        return self.model.family.link.name

    @property
    def deviance(self) -> float:
        return self.model.deviance

    @property
    def linear_predictor(self) -> pd.Series:
        """η = Xβ̂, plus any offset."""
        return by_case(self, self.model.eta, "linear_predictor")

    @property
    def working_weights(self) -> pd.Series:
        """W = w·(dμ/dη)²/V(μ), the weights of the last IRLS step."""
        return by_case(self, self.model.working_weights, "working_weight")

    def _heading(self) -> tuple[str, list[str]]:
        facts = [f"deviance = {number(self.deviance)}"]
        if not self.model.family.known_dispersion:
            facts.append(f"dispersion = {number(self.scale)}")
        if self.design.success is not None:
            facts.append(f"success = {self.design.success!r}")
        return f"GLM ({self.family}, {self.link} link)", facts


def glm(
    formula: str,
    data: pd.DataFrame,
    family: str,
    link: str | None = None,
    trials: PerCase | None = None,
    weights: PerCase | None = None,
    offset: PerCase | None = None,
) -> GLMFit:
    """Fit a generalized linear model by maximum likelihood.

    `family` is "gaussian", "binomial", "poisson", "gamma" or "inverse_gaussian", and `link`
    defaults to R's choice for it. A binomial response is 0/1, true/false, text with two levels
    (the second in sorted order is the success), or counts of successes out of `trials`. `trials`,
    `weights` and `offset` each take a column name or a value for each case.
    """
    law = make_family(family, link)
    binomial = law.name == "binomial"
    if trials is not None and not binomial:
        raise DataError("Only the binomial family has trials. For an exposure, use offset=.")
    return fit_glm(build_design(formula, data, weights, trials, offset, two_level=binomial), law)


def fit_glm(design: Design, family: Family) -> GLMFit:
    y, weights = _checked_response(design, family)
    offset = np.zeros(len(y)) if design.offset is None else design.offset
    return GLMFit(*full_rank(design, lambda part: GLM(family, part.X, y, weights, offset)))


def _checked_response(design: Design, family: Family) -> tuple[Array, Array]:
    """The response and the prior weights, with binomial counts turned into proportions."""
    y, weights, trials = design.y, design.weights, design.trials
    name, allowed, advice = f"The response {design.response!r}", family.range_words, ""
    fractional = np.abs(y - np.round(y)) > 1e-6
    if trials is not None:
        if fractional.any() and y.max() <= 1:
            raise DataError(f"{name} holds proportions, but with trials it must count successes.")
        y, weights, allowed = y / trials, weights * trials, "between 0 and the number of trials"
    elif family.name == "binomial":
        advice = " For counts of successes, give trials=; for two codes, recode them as 0 and 1."
    if (outside := family.outside(y)).any():
        raise DataError(
            f"{name} must be {allowed} in the {family.name} family, and is not in "
            f"{name_cases(design.labels[outside])}.{advice}"
        )
    if np.ptp(y) == 0 and family.escape(y).all():
        outcome = "a success" if y[0] > 0 else "a failure" if family.name == "binomial" else "0"
        raise Separation(
            f"{name} is always {outcome}. That is complete separation: no estimate is finite."
        )
    if family.name == "binomial" and trials is None:
        # As in R, proportions may come with their numbers of trials as weights.
        fractional &= np.abs(y * weights - np.round(y * weights)) > 1e-3
    if family.known_dispersion and fractional.any():
        warn(
            f"{name} is not a whole count in {name_cases(design.labels[fractional])}, though the "
            f"{family.name} family is a law of counts."
        )
    return y, weights
