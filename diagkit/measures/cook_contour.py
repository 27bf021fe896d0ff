"""The curves of equal Cook's distance in the plane of leverage and residual."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from diagkit.models.qr import Array


def contour_residual(cooks_d: float, p: int, leverage: ArrayLike) -> Array:
    """The standardized residual r > 0 that gives this D at each leverage: D = r²h/(p(1 − h))."""
    h = np.asarray(leverage, dtype=float)
    return np.sqrt(cooks_d * p * (1 - h) / h)


def contour_leverage(cooks_d: float, p: int, residual: float) -> float:
    """The leverage at which this standardized residual gives this D."""
    return cooks_d * p / (cooks_d * p + residual**2)
