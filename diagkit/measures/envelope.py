"""Where ordered residuals fall when the model is right, by simulation (Atkinson 1981)."""

from __future__ import annotations

from numbers import Integral, Real

import numpy as np
import pandas as pd
from scipy import special

from diagkit.errors import DataError, warn
from diagkit.measures.simulation import qq_residuals, simulated_residuals
from diagkit.measures.undefined import warn_if_leverage_one
from diagkit.models.base import Model
from diagkit.models.columns import name_cases
from diagkit.models.fit import Fit, model_of
from diagkit.models.qr import Array, Positions

TAIL, MIDDLE = 200, 600  # ranks kept in each tail and between them; the band is smooth in between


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
