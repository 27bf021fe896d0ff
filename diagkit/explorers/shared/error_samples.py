"""Samples of errors from laws that break normality in different ways, and their residuals."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from diagkit.arrays import Array
from diagkit.measures.residuals import studentized
from diagkit.models.base import Model

STRAY = 5.0  # standard deviations added to one error under "one outlier"
# Each law by its quantile function, with mean 0 and variance 1.
LAWS: dict[str, Callable[[Array], Array]] = {
    "normal": special.ndtri,
    "heavy tails": lambda u: special.stdtrit(3, u) / np.sqrt(3),
    "light tails": lambda u: (u - 0.5) * np.sqrt(12),
    "skewed": lambda u: -np.log1p(-u) - 1,
    "one outlier": special.ndtri,
}


def error_samples(law: str, n: int, count: int) -> Array:
    """`count` rows of n errors. Every law transforms the same uniform numbers, so rows compare."""
    # The envelope uses seed 0, and these samples must be independent of it.
    errors = LAWS[law](np.random.default_rng(7).random((count, n)))
    if law == "one outlier":
        errors[:, n // 2] += STRAY
    return errors


def ordered_residuals(model: Model, errors: Array) -> Array:
    """For each row of errors, the sorted studentized residuals on this least-squares design.

    They depend on neither β nor σ, so the errors alone serve as the response. Cases of leverage 1
    have none, and are left out.
    """
    usable, responses = model.leverage < 1, errors / np.sqrt(model.weights)
    return np.sort([studentized(model.with_data(y=y))[usable] for y in responses])
