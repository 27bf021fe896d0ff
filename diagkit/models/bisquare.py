"""Tukey's bisquare (Beaton and Tukey 1974), which ignores a residual beyond c·s altogether."""

from __future__ import annotations

import numpy as np

from diagkit.arrays import Array
from diagkit.models.m_estimate import MEstimate


class Bisquare(MEstimate):
    """w = (1 − (u/c)²)² within c, and else 0.

    The loss has several minima. This is the one that is reached from least squares.
    """

    name, method = "Bisquare regression", "bisquare"

    def rho(self, u: Array) -> Array:
        z = 1 - inside(u, self.tuning)
        return self.tuning**2 / 6 * z * (3 - z * (3 - z))

    def weight(self, u: Array) -> Array:
        return inside(u, self.tuning) ** 2

    def psi_slope(self, u: Array) -> Array:
        left = inside(u, self.tuning)
        return left * (5 * left - 4)


def inside(u: Array, c: float | Array) -> Array:
    """1 − (u/c)² within c, and 0 beyond."""
    return np.maximum(1 - (u / c) ** 2, 0)
