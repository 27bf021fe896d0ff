"""Yohai's (1987) MM-estimate: the bisquare, started from the S-estimate and with its scale."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from diagkit.arrays import Array
from diagkit.errors import DataError
from diagkit.models import s_estimate
from diagkit.models.base import Columns
from diagkit.models.bisquare import Bisquare, inside
from diagkit.models.m_estimate import scaled


@dataclass(eq=False, repr=False)
class MM(Bisquare):
    """The S-estimate withstands bad cases of any leverage, and the bisquare adds the precision."""

    s_residuals: Array | None = None  # over s; the standard errors need them
    starts: Array | None = None  # planes to search from, where a caller knows the likely ones

    name, method = "MM regression", "mm"

    def solve(self) -> Array:
        if self.sigma is None:
            used, y = self.weights > 0, self.y - self.offset
            fits = [
                self.reweighted(coef, lambda u: inside(u, s_estimate.C) ** 2, self.next_sigma)
                for coef in s_estimate.search(self.X[used], y[used], self.starts)
            ]
            self.start, self.sigma = min(fits, key=lambda fit: fit[1])
            self.s_residuals = scaled(y - self.X @ self.start, self.sigma)
        return super().solve()

    def next_sigma(self, e: Array, sigma: float | None) -> float:
        """One step towards the S-estimate's s, which settles along with its β."""
        e = e[self.weights > 0][None]
        if not sigma:
            return float(s_estimate.m_scale(e, self.p)[0])
        return float(s_estimate.scale_step(e * e, self.p, np.array([sigma]))[0])

    def select(self, rows: Columns, columns: Columns, weights: Array) -> Self:
        assert self.s_residuals is not None
        return replace(super().select(rows, columns, weights), s_residuals=self.s_residuals[rows])

    @cached_property
    def cov_root(self) -> Array:
        """The sandwich of Croux, Dhaene and Hoorelbeke (2003), which allows for the error in s.

        With A = (X'ψ'X)⁻¹ and u₀ the S residuals, case i adds A·x·ψ − a·(ρ₀(u₀) − ½)/n to β̂/s,
        where a = AX'(ψ'·u)/mean(ρ₀'(u₀)·u₀).
        """
        u0, omega, n = self.s_residuals, self.weights, self.weights.sum()
        assert u0 is not None
        if not self.sigma:
            return self.plain_root
        try:
            at = self.information()
        except DataError:
            return np.full((self.p, self.p), np.nan)
        left, rho0 = inside(u0, s_estimate.C), s_estimate.rho(u0)
        a = (at.by_predictor * self.u) @ at.basis / (omega @ (6 * left**2 * (1 - left)) / n)
        parts = at.basis * (self.u * self.weight(self.u))[:, None] - np.outer(rho0 - 0.5, a / n)
        cov = (parts.T * omega) @ parts
        # R's lmrob has mean(ρ₀² − ¼) for mean((ρ₀ − ½)²), which is smaller by p/(2n) in a full fit.
        as_lmrob = cov - np.outer(a, a) * self.p / (2 * n * n)
        values, vectors = np.linalg.eigh(as_lmrob if np.linalg.eigvalsh(as_lmrob)[0] > 0 else cov)
        return at.root @ vectors * np.sqrt(np.maximum(values, 0))
