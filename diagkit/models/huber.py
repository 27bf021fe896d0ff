"""Huber's (1964) estimator: squared error near the fit, and absolute error beyond c·s."""

from __future__ import annotations

import numpy as np

from diagkit.arrays import Array
from diagkit.models.m_estimate import MEstimate


class Huber(MEstimate):
    """w = min(1, c/|u|). It limits the pull of a residual, but not that of leverage."""

    name, method = "Huber regression", "huber"

    def rho(self, u: Array) -> Array:
        inner = np.minimum(np.abs(u), self.tuning)
        return inner * (np.abs(u) - inner / 2)

    def weight(self, u: Array) -> Array:
        return self.tuning / np.maximum(np.abs(u), self.tuning)

    def psi_slope(self, u: Array) -> Array:
        return 1.0 * (np.abs(u) <= self.tuning)
