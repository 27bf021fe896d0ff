"""Link functions. B stands for dμ/dη, and κ for B'/B."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from diagkit.arrays import Array


class Link(ABC):
    name: str

    @abstractmethod
    def eta(self, mu: Array) -> Array: ...

    @abstractmethod
    def mean(self, eta: Array) -> Array: ...

    @abstractmethod
    def slopes(self, eta: Array, mu: Array) -> tuple[Array, Array | float]:
        """B and κ."""

    def tails(self, eta: Array) -> tuple[Array, Array]:
        """log μ and log(1 − μ), for a binomial mean."""
        mu = self.mean(eta)
        return np.log(mu), np.log1p(-mu)

    def hazards(self, eta: Array) -> tuple[Array, Array, Array | float]:
        """B/μ, B/(1 − μ) and κ, for a binomial mean.

        Near separation μ rounds to 0 or 1, so each link computes these from η where it can.
        """
        mu = self.mean(eta)
        slope, kappa = self.slopes(eta, mu)
        return slope / mu, slope / (1 - mu), kappa


class Power(Link):
    """μ = η^power."""

    def __init__(self, name: str, power: float) -> None:
        self.name, self.power = name, power

    def eta(self, mu: Array) -> Array:
        return mu ** (1 / self.power)

    def mean(self, eta: Array) -> Array:
        return np.where(eta >= 0, eta**2, np.nan) if self.power == 2 else eta**self.power

    def slopes(self, eta: Array, mu: Array) -> tuple[Array, Array | float]:
        if self.power == 1:
            return np.ones_like(eta), 0.0
        return self.power * mu / eta, (self.power - 1) / eta


class Log(Link):
    name = "log"

    def eta(self, mu: Array) -> Array:
        return np.log(mu)

    def mean(self, eta: Array) -> Array:
        return np.exp(eta)

    def slopes(self, eta: Array, mu: Array) -> tuple[Array, Array | float]:
        return mu, 1.0


class Logit(Link):
    name = "logit"

    def eta(self, mu: Array) -> Array:
        return special.logit(mu)

    def mean(self, eta: Array) -> Array:
        return special.expit(eta)

    def slopes(self, eta: Array, mu: Array) -> tuple[Array, Array | float]:
        return mu * special.expit(-eta), 1 - 2 * mu

    def tails(self, eta: Array) -> tuple[Array, Array]:
        shared = np.log1p(np.exp(-np.abs(eta)))
        return np.minimum(eta, 0) - shared, -np.maximum(eta, 0) - shared

    def hazards(self, eta: Array) -> tuple[Array, Array, Array | float]:
        failure, success = special.expit(-eta), special.expit(eta)
        return failure, success, failure - success


class Probit(Link):
    name = "probit"

    def eta(self, mu: Array) -> Array:
        return special.ndtri(mu)

    def mean(self, eta: Array) -> Array:
        return special.ndtr(eta)

    def slopes(self, eta: Array, mu: Array) -> tuple[Array, Array | float]:
        return np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi), -eta

    def tails(self, eta: Array) -> tuple[Array, Array]:
        return special.log_ndtr(eta), special.log_ndtr(-eta)

    def hazards(self, eta: Array) -> tuple[Array, Array, Array | float]:
        z, peak = eta / np.sqrt(2), np.sqrt(2 / np.pi)
        return peak / special.erfcx(-z), peak / special.erfcx(z), -eta


class CLogLog(Link):
    name = "cloglog"

    def eta(self, mu: Array) -> Array:
        return np.log(-np.log1p(-mu))

    def mean(self, eta: Array) -> Array:
        return -np.expm1(-self._rate(eta))

    def slopes(self, eta: Array, mu: Array) -> tuple[Array, Array | float]:
        rate = self._rate(eta)
        return rate * np.exp(-rate), 1 - rate

    def tails(self, eta: Array) -> tuple[Array, Array]:
        rate = self._rate(eta)
        return np.where(eta < -30, eta, np.log(-np.expm1(-rate))), -rate

    def hazards(self, eta: Array) -> tuple[Array, Array, Array | float]:
        rate = self._rate(eta)
        return rate / np.expm1(rate), rate, 1 - rate

    @staticmethod
    def _rate(eta: Array) -> Array:
        return np.exp(np.clip(eta, -700, 300))  # so that 0·rate and rate² stay defined


class Cauchit(Link):
    name = "cauchit"

    def eta(self, mu: Array) -> Array:
        return np.tan(np.pi * (mu - 0.5))

    def mean(self, eta: Array) -> Array:
        return np.arctan2(1, -eta) / np.pi

    def slopes(self, eta: Array, mu: Array) -> tuple[Array, Array | float]:
        return 1 / (np.pi * (1 + eta**2)), -2 * eta / (1 + eta**2)


BY_NAME = {
    link.name: link
    for link in (
        Power("identity", 1),
        Power("inverse", -1),
        Power("sqrt", 2),
        Power("inverse_squared", -0.5),
        Log(),
        Logit(),
        Probit(),
        CLogLog(),
        Cauchit(),
    )
}
