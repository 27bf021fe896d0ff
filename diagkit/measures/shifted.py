"""The residuals of a case that lies a given distance from the fit to the other cases."""

from __future__ import annotations

import numpy as np

from diagkit.models.base import Model
from diagkit.models.qr import Array


def shifted_residuals(
    others: Model, leverage: float, shift: Array, weight: float = 1.0
) -> tuple[Array, Array]:
    """The standardized and the studentized residual, once the case joins `others`.

    `others` is the least-squares fit without the case, `shift` is the case's response less its
    prediction from that fit, and `leverage` is what it has after joining. Its raw residual is
    then (1 − leverage)·shift.
    """
    added = shift * np.sqrt(weight * (1 - leverage))  # its square joins the sum of squares
    scale = (others.df * others.scale + added**2) / (others.df + 1)
    return added / np.sqrt(np.where(scale > 0, scale, np.nan)), added / np.sqrt(others.divisor)
