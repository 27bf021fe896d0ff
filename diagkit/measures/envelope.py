"""Lesson 2. Where ordered residuals fall when the model is right, by simulation (Atkinson 1981)."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Integral, Real

import numpy as np
import pandas as pd
from scipy import special

from diagkit.arrays import Array, Positions, row_squares
from diagkit.display import progress
from diagkit.errors import DataError, name_cases, warn
from diagkit.measures.residuals import studentized
from diagkit.measures.undefined import warn_if_leverage_one
from diagkit.models.base import Model
from diagkit.models.fit import Fit, model_of

TAIL, MIDDLE = 200, 600  # ranks kept in each tail and between them; the band is smooth in between
BLOCK = 1_000_000  # simulated residuals in memory at a time


def normal_scores(n: int) -> Array:
    """Blom's approximation to the means of n ordered standard normal values."""
    return special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))


def envelope(
    model: Model, simulations: int = 999, level: float = 0.95, seed: int = 0
) -> tuple[Array, Array]:
    """The lower and upper limit for each ordered residual, smallest first.

    The band is pointwise: each residual stays inside with probability `level`, so even under the
    model some often stray. For least squares it depends on the design and not on the response.
    """
    if not (isinstance(level, Real) and 0 < level < 1):
        raise DataError(f"The level must lie between 0 and 1, as 0.95 does, and it is {level!r}.")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise DataError(f"The seed must be a whole number from 0, not {seed!r}.")
    fewest = int(np.ceil(2 / (1 - level) - 1 - 1e-9))
    if not (isinstance(simulations, Integral) and simulations >= fewest):
        raise DataError(
            f"An envelope at level {level} needs a whole number of simulations, at least "
            f"{fewest:,}, not {simulations!r}."
        )
    if model.df < 2:
        raise DataError("A Q–Q plot needs at least two more cases than coefficients.")
    usable = (model.leverage < 1) & (model.weights > 0)
    count = int(usable.sum())
    ranks = _kept_ranks(count)
    blocks = simulated_residuals(model, usable, int(simulations), int(seed))
    ordered = np.concatenate([np.sort(block, axis=1)[:, ranks] for block in blocks])
    # With this method the k-th of m simulated values stands for the probability k/(m + 1).
    limits = np.quantile(ordered, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    scores = normal_scores(count)
    return np.interp(scores, scores[ranks], limits[0]), np.interp(scores, scores[ranks], limits[1])


def qq_table(fit: Fit, simulations: int = 999, level: float = 0.95, seed: int = 0) -> pd.DataFrame:
    """The cases in order of residual, with the columns quantile, residual, lower and upper."""
    model = model_of(fit)
    if model.scale == 0:
        raise DataError("The fit is perfect, so it has no residuals to plot.")
    lower, upper = envelope(model, simulations, level, seed)
    warn_if_leverage_one(fit)
    residuals = pd.Series(qq_residuals(model), fit.labels)[model.leverage < 1]
    if residuals.hasnans:
        cases = name_cases(residuals.index[residuals.isna()])
        warn(f"Without {cases} the fit is perfect, so the studentized residual is NaN there.")
    # A case without which the fit is perfect has no finite t, and keeps its rank at the end.
    beyond = np.copysign(np.inf, model.residuals[model.leverage < 1])
    ordered = residuals.iloc[np.argsort(residuals.where(residuals.notna(), beyond), kind="stable")]
    columns = {"quantile": normal_scores(len(ordered)), "residual": ordered}
    return pd.DataFrame(columns | {"lower": lower, "upper": upper})


def _kept_ranks(n: int) -> Positions:
    if n <= 2 * TAIL + MIDDLE:
        return np.arange(n)
    middle = n * special.ndtr(np.linspace(1, -1, MIDDLE) * special.ndtri(TAIL / n))
    return np.unique(np.r_[:TAIL, middle.astype(int), n - TAIL : n])


def qq_residuals(model: Model) -> Array:
    """Studentized residuals, or standardized deviance ones, which are the more normal in a GLM."""
    if model.deviance_residuals is None:
        return studentized(model)
    return model.deviance_residuals / np.sqrt(model.divisor * model.residual_variance)


def simulated_residuals(model: Model, usable: np.ndarray, count: int, seed: int) -> Iterator[Array]:
    """`qq_residuals` of the usable cases, in blocks with a row for each simulation."""
    random = np.random.default_rng(seed)
    if model.normal_theory:
        return _projected(model, usable, count, random)
    if model.simulates:
        return _refitted(model, usable, count, random)
    bias = ", and its residuals may be biased" * model.biased
    instead = "ols" if model.deviance_residuals is None else "a family that is not quasi"
    raise DataError(
        f"This fit has no law to simulate an envelope from{bias}. Make the Q–Q plot of the same "
        f"formula fitted by {instead}."
    )


def _projected(
    model: Model, usable: np.ndarray, count: int, random: np.random.Generator
) -> Iterator[Array]:
    """Studentized residuals do not depend on β or σ, so noise and one projection give them."""
    Q = (np.sqrt(model.weights)[:, None] * model.basis)[usable]
    room = 1 - model.leverage[usable]
    rows = max(1, BLOCK // len(Q))
    for start in range(0, count, rows):
        e = random.standard_normal((min(rows, count - start), len(Q)))
        e -= (e @ Q) @ Q.T
        deleted_scale = (row_squares(e)[:, None] - e * e / room) / (model.df - 1)
        yield e / np.sqrt(deleted_scale * room)


def _refitted(
    model: Model, usable: np.ndarray, count: int, random: np.random.Generator
) -> Iterator[Array]:
    """A sample with no finite estimate is drawn again, as the data themselves have one."""
    failures = 0
    for _ in progress(range(count), "Simulating"):
        while failures <= count:
            y = model.simulate(random)
            try:
                residuals = qq_residuals(model.with_data(y=y))[usable]
                if np.isfinite(residuals).all():
                    break
            except DataError:
                pass
            failures += 1
        else:
            raise DataError(
                "Most samples simulated from this fit have no finite estimate, as under "
                'separation, so there is no envelope. Use plots.index(fit, "std_resid").'
            )
        yield residuals[None]
    if (share := failures / (count + failures)) > 0.1:
        warn(f"The envelope leaves out the {share:.0%} of samples that had no finite estimate.")
