"""Elliptical laws for the whole error vector, with density φ^(−m/2)·f(u) at u = ‖ε‖²/φ."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from diagkit.arrays import Array
from diagkit.errors import as_number
from diagkit.models.roots import zero_between


class ErrorLaw(ABC):
    """A density generator f in m dimensions."""

    @abstractmethod
    def log_generator(self, u: Array | float, m: int) -> Array | float:
        """log f(u)."""

    @abstractmethod
    def w(self, u: Array | float, m: int) -> Array | float:
        """W = f'/f."""

    @abstractmethod
    def w_prime(self, u: float, m: int) -> float:
        """The derivative of W."""

    def u_f(self, m: int) -> float:
        """The value of u at the maximum of the likelihood, where W(u) + m/(2u) = 0."""
        return float(m)


@dataclass(frozen=True)
class Normal(ErrorLaw):
    """Normal errors: f(u) = exp(−u/2)."""

    def log_generator(self, u: Array | float, m: int) -> Array | float:
        return -u / 2

    def w(self, u: Array | float, m: int) -> Array | float:
        return 0 * u - 0.5

    def w_prime(self, u: float, m: int) -> float:
        return 0.0


@dataclass(frozen=True)
class StudentT(ErrorLaw):
    """Multivariate t errors with ν > 0 degrees of freedom: f(u) = (1 + u/ν)^(−(ν + m)/2)."""

    nu: float

    def __post_init__(self) -> None:
        nu = as_number(self.nu, "The degrees of freedom ν", above=0)
        object.__setattr__(self, "nu", nu)

    def __repr__(self) -> str:
        return f"StudentT({self.nu:g})"

    def log_generator(self, u: Array | float, m: int) -> Array | float:
        return -(self.nu + m) / 2 * np.log1p(u / self.nu)

    def w(self, u: Array | float, m: int) -> Array | float:
        return -(self.nu + m) / (2 * (self.nu + u))

    def w_prime(self, u: float, m: int) -> float:
        return (self.nu + m) / (self.nu + u) / (2 * (self.nu + u))


@dataclass(frozen=True)
class PowerExponential(ErrorLaw):
    """Power-exponential errors: f(u) = exp(−u^α/2), with heavier tails than normal for α < 1."""

    alpha: float

    def __post_init__(self) -> None:
        # Any α > 0 gives a law, but u_f = (m/α)^(1/α) overflows as α nears 0.
        alpha = as_number(self.alpha, "The shape α", least=0.1, most=100)
        object.__setattr__(self, "alpha", alpha)

    def __repr__(self) -> str:
        return f"PowerExponential({self.alpha:g})"

    def log_generator(self, u: Array | float, m: int) -> Array | float:
        return -(u**self.alpha) / 2

    def w(self, u: Array | float, m: int) -> Array | float:
        return -self.alpha / 2 * u ** (self.alpha - 1)

    def w_prime(self, u: float, m: int) -> float:
        return -self.alpha * (self.alpha - 1) / 2 * u ** (self.alpha - 2)

    def u_f(self, m: int) -> float:
        return (m / self.alpha) ** (1 / self.alpha)


@dataclass(frozen=True)
class Logistic(ErrorLaw):
    """Logistic errors: f(u) = e⁻ᵘ/(1 + e⁻ᵘ)², which is flatter than the normal near u = 0."""

    def log_generator(self, u: Array | float, m: int) -> Array | float:
        return -u - 2 * np.log1p(np.exp(-u))

    def w(self, u: Array | float, m: int) -> Array | float:
        return -np.tanh(u / 2)

    def w_prime(self, u: float, m: int) -> float:
        return float(-2 * special.expit(u) * special.expit(-u))  # −½·sech²(u/2)

    def u_f(self, m: int) -> float:
        return _highest_peak(self, m, m / 2, m / 2 + 2)


@dataclass(frozen=True)
class ContaminatedNormal(ErrorLaw):
    """Normal errors whose variance, with probability ε, is γ times as large for all of them.

    f(u) = (1 − ε)·exp(−u/2) + ε·γ^(−m/2)·exp(−u/(2γ))
    """

    epsilon: float
    gamma: float

    def __post_init__(self) -> None:
        epsilon = as_number(self.epsilon, "The probability ε", least=0, most=1)
        gamma = as_number(self.gamma, "The variance factor γ", least=1e-6, most=1e6)
        object.__setattr__(self, "epsilon", epsilon)
        object.__setattr__(self, "gamma", gamma)

    def __repr__(self) -> str:
        return f"ContaminatedNormal({self.epsilon:g}, {self.gamma:g})"

    @np.errstate(divide="ignore")
    def _log_terms(self, u: Array | float, m: int) -> tuple[Array, Array]:
        wide = np.log(self.epsilon) - m / 2 * np.log(self.gamma) - u / (2 * self.gamma)
        return np.log1p(-self.epsilon) - u / 2, wide

    def _shares(self, u: Array | float, m: int) -> tuple[Array, Array]:
        """The share of f that each term has."""
        plain, wide = self._log_terms(u, m)
        return special.expit(plain - wide), special.expit(wide - plain)

    def log_generator(self, u: Array | float, m: int) -> Array | float:
        return np.logaddexp(*self._log_terms(u, m))

    def w(self, u: Array | float, m: int) -> Array | float:
        plain, wide = self._shares(u, m)
        return -(plain + wide / self.gamma) / 2

    def w_prime(self, u: float, m: int) -> float:
        plain, wide = self._shares(u, m)
        return float(plain * wide * (1 - 1 / self.gamma) ** 2 / 4)

    def u_f(self, m: int) -> float:
        return _highest_peak(self, m, m * min(self.gamma, 1), m * max(self.gamma, 1))


@lru_cache(maxsize=1024)
def _highest_peak(law: ErrorLaw, m: int, low: float, high: float) -> float:
    """The u that maximises u^(m/2)·f(u), whose peaks all lie between `low` and `high`."""

    def descent(u: Array) -> Array:
        return -law.w(u, m) - m / (2 * u)

    grid = np.geomspace(0.99 * low, 1.01 * high, 400)
    turns = np.flatnonzero(np.diff(1 * (descent(grid) > 0)) == 1)
    peaks = np.array([zero_between(descent, *grid[turn : turn + 2]) for turn in turns])
    heights = m / 2 * np.log(peaks) + law.log_generator(peaks, m)
    return float(peaks[np.argmax(heights > heights.max() - 1e-13 * m)])  # the first, in a tie
