"""The negative binomial's θ, by maximum likelihood (Lawless 1987). Its family is in families.py."""

from __future__ import annotations

import numpy as np
from scipy import special

from diagkit.arrays import Array
from diagkit.errors import DataError
from diagkit.models.families import NegativeBinomial
from diagkit.models.irls import estimate

MOST_ROUNDS = 100


def fit_theta(X: Array, y: Array, weights: Array, offset: Array) -> tuple[NegativeBinomial, Array]:
    """The family with its θ, and the coefficients: each is fitted in turn, with the other held."""
    # A Poisson start would bend to the largest counts, and could hide their dispersion.
    family, coef, used = NegativeBinomial(1.0, estimated=True), None, weights > 0
    for _ in range(MOST_ROUNDS):
        coef = estimate(family, X, y, weights, offset, coef)
        mu = family.mean(X @ coef + offset)
        theta = _best_theta(y[used], mu[used], weights[used], family.theta)
        if theta == family.theta or abs(np.log(theta) - np.log(family.theta)) < 1e-8:
            return family, coef
        family = NegativeBinomial(theta, estimated=True)
    raise DataError('The estimate of θ does not settle. Use the family "quasipoisson".')


def _best_theta(y: Array, mu: Array, weights: Array, start: float) -> float:
    """Climb from `start` to a maximum. It is infinite if the counts vary no more than Poisson's."""
    from scipy.optimize import brentq  # slow to import

    def score(log_theta: float) -> float:
        theta = np.exp(log_theta)
        ratio, gap = (y + theta) / (mu + theta), (y - mu) / (mu + theta)
        log_ratio = np.where(gap > -0.5, np.log1p(np.maximum(gap, -0.5)), np.log(ratio))
        return weights @ (_digamma_less_log(y + theta) - _digamma_less_log(theta) + log_ratio - gap)

    limit = np.log(1e6 * max(mu.max(), 1))  # beyond it, μ²/θ is under a millionth of the variance
    here = min(np.log(start), limit)
    step = 1 if score(here) > 0 else -1
    while step * score(here + step) > 0:
        here += step
        if here > limit:
            return np.inf
    return float(np.exp(brentq(score, here, here + step, xtol=1e-10)))


def _digamma_less_log(x: Array) -> Array:
    """For a large x the subtraction would lose the digits that the series keeps."""
    return np.where(x > 1e3, -1 / (2 * x) - 1 / (12 * x * x), special.digamma(x) - np.log(x))
