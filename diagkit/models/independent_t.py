"""Regression with independent Student's t errors (Lange, Little and Taylor 1989)."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from diagkit.arrays import Array
from diagkit.models.m_estimate import MEstimate, scaled


class IndependentT(MEstimate):
    """Maximum likelihood for errors s·t, with ν = `tuning`: w = (ν + 1)/(ν + u²)."""

    name, method = "Regression with independent t errors", "t"

    def rho(self, u: Array) -> Array:
        return (self.tuning + 1) / 2 * np.log1p(u * u / self.tuning)

    def weight(self, u: Array) -> Array:
        return (self.tuning + 1) / (self.tuning + u * u)

    def psi_slope(self, u: Array) -> Array:
        return self.weight(u) * (self.tuning - u * u) / (self.tuning + u * u)

    def next_sigma(self, e: Array, sigma: float | None) -> float:
        """s² = Σwe²/Σw. At the maximum Σw = n, and this gets there sooner than Σwe²/n."""
        w = self.weights * (self.weight(scaled(e, sigma)) if sigma else 1)
        return float(np.sqrt(w @ e**2 / w.sum()))

    @cached_property
    def mean_slope(self) -> float:
        return (self.tuning + 1) / (self.tuning + 3)

    @cached_property
    def cov_root(self) -> Array:
        """From the expected information."""
        return self.plain_root / np.sqrt(self.mean_slope)

    def simulate(self, random: np.random.Generator) -> Array:
        return self.fitted + np.sqrt(self.scale) * random.standard_t(self.tuning, self.n)
