"""Residuals of data that are simulated from the fitted model, for an envelope to summarise."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from diagkit.errors import DataError, warn
from diagkit.measures.progress import progress
from diagkit.models.base import Model
from diagkit.models.generalized import GLM
from diagkit.models.least_squares import LeastSquares
from diagkit.models.qr import Array, one_minus, row_squares

BLOCK = 1_000_000  # simulated residuals in memory at a time


def qq_residuals(model: Model) -> Array:
    """Studentized residuals, or for a GLM the standardized deviance ones, which are more normal."""
    if isinstance(model, GLM):
        return model.deviance_residuals / np.sqrt(model.divisor * one_minus(model.leverage))
    return model.deletion["student_resid"]


def simulated_residuals(model: Model, usable: np.ndarray, count: int, seed: int) -> Iterator[Array]:
    """`qq_residuals` of the usable cases, in blocks with a row for each simulation."""
    random = np.random.default_rng(seed)
    if isinstance(model, LeastSquares):
        return _projected(model, usable, count, random)
    if isinstance(model, GLM):
        return _refitted(model, usable, count, random)
    raise DataError(
        "The residuals of a shrunken fit are biased, so they have no reference distribution. "
        "Make the Q–Q plot of the same formula fitted by ols."
    )


def _projected(
    model: LeastSquares, usable: np.ndarray, count: int, random: np.random.Generator
) -> Iterator[Array]:
    """Studentized residuals do not depend on β or σ, so noise and one projection give them."""
    Q, room = model.Q[usable], 1 - model.leverage[usable]
    rows = max(1, BLOCK // len(Q))
    for start in range(0, count, rows):
        e = random.standard_normal((min(rows, count - start), len(Q)))
        e -= (e @ Q) @ Q.T
        deleted_scale = (row_squares(e)[:, None] - e * e / room) / (model.df - 1)
        yield e / np.sqrt(deleted_scale * room)


def _refitted(
    model: GLM, usable: np.ndarray, count: int, random: np.random.Generator
) -> Iterator[Array]:
    """A sample with no finite estimate is drawn again, as the data themselves have one."""
    if model.family.name == "binomial" and not np.allclose(model.weights, model.weights.round()):
        raise DataError("Binomial counts cannot be simulated with weights that are not whole.")
    failures = 0
    for _ in progress(range(count), "Simulating"):
        while failures <= count:
            try:
                residuals = qq_residuals(model.with_data(y=_response(model, random)))[usable]
                if np.isfinite(residuals).all():
                    break
            except DataError:
                pass
            failures += 1
        else:
            raise DataError(
                "Most samples simulated from this fit have no finite estimate, as under "
                'separation, so there is no envelope. Use plots.index(fit, "deviance_resid").'
            )
        yield residuals[None]
    if (share := failures / (count + failures)) > 0.1:
        warn(f"The envelope leaves out the {share:.0%} of samples that had no finite estimate.")


def _response(model: GLM, random: np.random.Generator) -> Array:
    """A response with the fitted means, and the variances that the weights and dispersion give."""
    mu, weights = model.fitted, np.where(model.weights > 0, model.weights, 1)
    precision = weights / model.divisor
    match model.family.name:
        case "binomial":
            return random.binomial(weights.round().astype(int), mu) / weights.round()
        case "poisson":
            return random.poisson(weights * mu) / weights
        case "gamma":
            return random.gamma(precision, mu / precision)
        case "inverse_gaussian":
            return random.wald(mu, precision)
        case _:
            return random.normal(mu, precision**-0.5)
