"""A whole estimator in one file. docs/estimators.md shows this code, and a test holds it equal."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import diagkit as dk
from diagkit.models.base import Derivatives, Model
from diagkit.models.fit import fit_model


@dataclass(eq=False, repr=False)
class StudentRegression(Model):
    """Independent errors σ·t, with ν degrees of freedom and σ known."""

    nu: float
    sigma: float

    kind, name, biased = "student", "Student's t regression", False

    @property
    def scale(self):
        return self.sigma**2

    def trust(self, e):
        """The weight that a residual of this size earns."""
        return (self.nu + 1) / (self.nu + e**2 / self.scale)

    def solve(self):
        y, coef = self.y - self.offset, self.start
        for _ in range(1000):
            e = 0 * y if coef is None else y - self.X @ coef
            root = np.sqrt(self.weights * self.trust(e))
            coef = np.linalg.lstsq(self.X * root[:, None], y * root)[0]
            if np.abs(y - self.X @ coef - e).max() < 1e-11 * self.sigma:
                return coef
        raise dk.DataError("The t regression does not converge.")

    def loglik(self, y, eta):
        return -self.scale * (self.nu + 1) / 2 * np.log1p((y - eta) ** 2 / (self.nu * self.scale))

    def derivatives(self, y, eta):
        e = y - eta
        trust = self.trust(e)
        observed = trust - 2 * (trust * e) ** 2 / ((self.nu + 1) * self.scale)
        expected = np.full_like(e, (self.nu + 1) / (self.nu + 3))
        return Derivatives(trust * e, expected, observed, by_response=observed)


def student(formula, data, sigma, nu=4, weights=None):
    return fit_model(partial(StudentRegression, nu=nu, sigma=sigma), formula, data, weights)
