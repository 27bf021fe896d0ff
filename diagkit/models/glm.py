"""Fit a generalized linear model to a table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diagkit.errors import DataError, warn
from diagkit.models.columns import name_cases
from diagkit.models.design import Design, PerCase, build_design
from diagkit.models.display import number
from diagkit.models.families import Family, make_family
from diagkit.models.fit import Fit, by_case, full_rank
from diagkit.models.generalized import GLM
from diagkit.models.newton import Separation
from diagkit.models.qr import Array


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
