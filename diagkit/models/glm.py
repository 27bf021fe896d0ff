"""Generalized linear models (Pregibon 1981; Wei, Hu and Fung 1998)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from diagkit.arrays import (
    Array,
    Positions,
)
from diagkit.design.build import Design, build_design
from diagkit.design.columns import PerCase
from diagkit.display import number
from diagkit.errors import DataError, name_cases, warn
from diagkit.models.base import (
    Derivatives,
    Model,
    Target,
    omega_at,
)
from diagkit.models.families import Family, NegativeBinomial, make_family
from diagkit.models.fit import Fit, by_case, full_rank
from diagkit.models.irls import Iterate, Outcome, Separation, estimate, iterates, maximise
from diagkit.models.links import Link
from diagkit.models.negative_binomial import fit_theta
from diagkit.models.separation import describe_separation

BATCH = 1_000_000  # the most numbers in one array when many refits run together


@dataclass(eq=False, repr=False)
class GLM(Model):
    """The maximum-likelihood fit of an exponential family, with its dispersion held fixed."""

    family: Family

    kind, name, biased = "glm", "GLM", False
    failure = "the model has no finite estimate, as under separation"

    def solve(self) -> Array:
        if isinstance(self.family, NegativeBinomial) and np.isnan(self.family.theta):
            self.family, coef = fit_theta(self.X, self.y, self.weights, self.offset)
            return coef
        return estimate(self.family, self.X, self.y, self.weights, self.offset, self.start)

    def loglik(self, y: Array, eta: Array) -> Array:
        return -self.family.deviance(y, eta) / 2

    def derivatives(self, y: Array, eta: Array) -> Derivatives:
        return self.family.derivatives(y, eta)

    @property
    def link(self) -> Link:
        return self.family.link

    @property
    def scale(self) -> float:
        if self.family.known_dispersion:
            return 1.0
        return float(self.pearson @ self.pearson) / self.df if self.df > 0 else np.nan

    @property
    def known_scale(self) -> bool:
        return self.family.known_dispersion

    @property
    def held(self) -> str:
        estimated = isinstance(self.family, NegativeBinomial) and self.family.estimated
        return "negative binomial's θ" if estimated else ""

    @property
    def simulates(self) -> bool:
        return not self.family.quasi  # a mean and a variance are not a law

    def simulate(self, random: np.random.Generator) -> Array:
        weights = np.where(self.weights > 0, self.weights, 1)
        return self.family.sample(self.fitted, weights, self.divisor, random)

    def outside(self, y: Array) -> np.ndarray:
        return self.family.outside(y)

    def with_data(self, X: Array | None = None, y: Array | None = None) -> Self:
        if y is not None and self.outside(y).any():
            raise DataError(f"A {self.family.name} response must be {self.family.range_words}.")
        moved = self.perturb(X, y)
        return replace(moved, family=NegativeBinomial()) if self.held else moved

    def with_link(self, link: str) -> Self:
        if link == self.link.name:
            return self
        return replace(self, family=make_family(self.family.label, link), start=None)

    def irls(self, start: Array | None = None) -> list[Iterate]:
        """The iterates of Fisher scoring, from R's starting values or from `start`."""
        return list(iterates(self.family, self.X, self.y, self.weights, self.offset, start))

    # Residuals

    @cached_property
    def _exact(self) -> np.ndarray:
        """The cases that are fitted exactly, whose residuals are only rounding error."""
        used = self.weights > 0
        tiny = np.abs(self.residuals[used]).max() <= 1e-13 * np.abs(self.y[used]).max()
        return (self.leverage == 1) | tiny

    @property
    def score(self) -> Array:
        return np.where(self._exact, 0, super().score)

    @cached_property
    def pearson(self) -> Array:
        with np.errstate(all="ignore"):
            residuals = self._weighted(self.family.pearson(self.y, self.eta), 0.5)
        return np.where(self._exact, 0, residuals)

    @cached_property
    def deviance_residuals(self) -> Array:
        with np.errstate(all="ignore"):
            shares = self._weighted(self.family.deviance(self.y, self.eta))
        return np.sign(self.pearson) * np.sqrt(np.maximum(shares, 0))

    @property
    def deviance(self) -> float:
        return float(self.deviance_residuals @ self.deviance_residuals)

    # Quicker or surer ways to what the base class derives

    def displacements(
        self, cases: Positions, directions: Array, t: Array, target: Target = "coef"
    ) -> Array:
        values, batch = np.full(len(t), np.nan), max(1, BATCH // (self.n * self.p))
        for first in range(0, len(t), batch):
            steps = t[first : first + batch]
            weights = np.tile(self.weights, (len(steps), 1))
            weights[:, cases] *= omega_at(steps @ directions)
            shifts, outcomes = maximise(self.family, self.basis, self.y, weights, self.eta)
            solved = np.flatnonzero(outcomes == Outcome.CONVERGED)
            values[first + solved] = self.displacement_at(shifts[solved], target)
        return values

    @np.errstate(all="ignore")
    def estimates_without(self, sets: Positions, j: int) -> Array:
        """β_j and its standard error without each row of `sets`. NaN where the refit fails."""
        found, batch = np.full((2, len(sets)), np.nan), max(1, BATCH // (self.n * self.p))
        for first in range(0, len(sets), batch):
            rows = sets[first : first + batch]
            weights = np.tile(self.weights, (len(rows), 1))
            np.put_along_axis(weights, rows, 0, axis=1)
            shifts, outcomes = maximise(self.family, self.basis, self.y, weights, self.eta)
            solved = np.flatnonzero(outcomes == Outcome.CONVERGED)
            shifts, weights = shifts[solved], weights[solved]
            eta, used = self.eta + shifts @ self.basis.T, weights > 0
            working = np.where(used, weights * self.derivatives(self.y, eta).expected, 0)
            values, vectors = np.linalg.eigh((self.basis.T * working[:, None, :]) @ self.basis)
            variance = ((self.root[j] @ vectors) ** 2 / values).sum(axis=1)
            if not self.known_scale:
                squares = np.where(used, weights * self.family.pearson(self.y, eta) ** 2, 0)
                variance *= squares.sum(axis=1) / (used.sum(axis=1) - self.p)
            found[:, first + solved] = self.coef[j] + shifts @ self.root[j], np.sqrt(variance)
        return found

    def _profile(self, guess: Array, held: tuple[int, ...]) -> Array:
        others, start = np.delete(self.X, held, axis=1), np.delete(guess, held)
        offset = self.offset + self.X[:, held] @ guess[list(held)]
        try:
            return replace(self, X=others, offset=offset, start=start).eta
        except DataError:
            return np.full(self.n, np.nan)


@dataclass(frozen=True, eq=False, repr=False)
class GLMFit(Fit):
    """A fitted generalized linear model."""

    model: GLM

    @property
    def family(self) -> str:
        return self.model.family.label

    @property
    def link(self) -> str:
        return self.model.family.link.name

    @property
    def deviance(self) -> float:
        return self.model.deviance

    @property
    def theta(self) -> float | None:
        """The negative binomial's θ, in var y = μ + μ²/θ. Other families have None."""
        family = self.model.family
        return family.theta if isinstance(family, NegativeBinomial) else None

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
        if not self.model.family.known_dispersion or self.scale != 1:
            facts.append(f"dispersion = {number(self.scale)}")
        if self.theta is not None:
            facts.append(f"θ = {number(self.theta)}")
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

        g(μ) = Xβ + offset,   var y = ϕ·V(μ)/w

    A binomial response is 0/1, true/false, text with two levels (the second in sorted order is the
    success), or counts of successes.

    formula: as for `ols`. It may hold offset(), and cbind(successes, failures) as the response.
    data: a DataFrame, whose index labels the cases.
    family: "gaussian", "binomial", "poisson", "gamma" or "inverse_gaussian". For counts that vary
        too much, "quasibinomial" and "quasipoisson" estimate ϕ as Pearson's χ²/(n − p), and
        "negative_binomial" estimates θ in V = μ + μ²/θ. Influence measures then hold ϕ or θ.
    link: the name of g; by default R's choice for the family.
    trials: what binomial counts are out of: a column name, or a value for each case.
    weights: the prior weights w, given likewise.
    offset: a known part of the linear predictor, given likewise.

    Nelder and Wedderburn (1972), Generalized linear models.

    >>> fit = dk.glm("constriction ~ log(volume) + log(rate)", dk.load("vaso"), "binomial")
    >>> round(fit.deviance, 2)
    29.23
    """
    law = make_family(family, link)
    binomial = law.name == "binomial"
    if trials is not None and not binomial:
        raise DataError("Only the binomial family has trials. For an exposure, use offset=.")
    design = build_design(formula, data, weights, trials, offset, binomial, takes_offset=True)
    return fit_glm(design, law)


def fit_glm(design: Design, family: Family) -> GLMFit:
    y, weights = _checked_response(design, family)
    offset = np.zeros(len(y)) if design.offset is None else design.offset
    try:
        fit = GLMFit(*full_rank(design, lambda d: GLM(d.X, y, weights, family, offset=offset)))
    except Separation as error:
        raise Separation(f"{error}{describe_separation(design, family.escape(y))}") from None
    if fit.theta == np.inf:
        warn("θ runs to infinity: the counts vary no more than Poisson ones, and this is that fit.")
    return fit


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
