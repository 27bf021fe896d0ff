"""Elliptical laws for the whole error vector, with density φ^(−m/2)·f(u) at u = ‖ε‖²/φ."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from diagkit.arrays import Array
from diagkit.errors import as_number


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
