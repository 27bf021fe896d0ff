"""The fit as one case's weight ω falls from 1 to 0, quickly enough to follow a slider at any n."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev

from diagkit.arrays import NEARLY_ZERO, Array
from diagkit.errors import DataError
from diagkit.measures.displacement import displacement_along
from diagkit.measures.quadrature import path_measures
from diagkit.models.base import Model
from diagkit.models.laws import Normal
from diagkit.models.linear import LinearModel
from diagkit.models.liu import Liu
from diagkit.models.ridge import Ridge
from diagkit.reporting.findings import slow_to_refit

TOLERANCE = 1e-4  # of an interpolated path, as a share of its whole length


class Fading:
    """Refits at each weight. `fading` picks a quicker kind where there is one."""

    exact = True

    def __init__(self, model: Model, row: int) -> None:
        self.model, self.row = model, row
        self._direction = -np.eye(1, model.n, row)[0]

    def at(self, omega: float) -> tuple[Array, float]:
        """The coefficients and the displacement. A DataError if the model has no estimate."""
        refit = self.model.refit(1 + (1 - omega) * self._direction)
        return refit.coef, self.model.displacement(refit)

    def curve(self, omega: Array) -> Array:
        """The displacement at each weight, or NaN."""
        return displacement_along(self.model, self._direction, 1 - omega)

    @cached_property
    def deleted(self) -> Array:
        """The coefficients at ω = 0, or NaN."""
        try:
            return self.at(0.0)[0]
        except DataError:
            return np.full(self.model.p, np.nan)

    @cached_property
    def measures(self) -> tuple[float, float]:
        """The length of the displacement curve, and the area under it."""
        if np.isnan(self.deleted).any():
            return np.nan, np.nan
        return path_measures(self.model, self._direction)


class _RankOne(Fading):
    """β̂(ω) = β̂ − (X'WX + K)⁻¹x·w·e·t/(1 − t·h), with t = 1 − ω. Liu mixes two of these."""

    model: LinearModel

    def __init__(self, model: LinearModel, row: int) -> None:
        super().__init__(model, row)
        parts: list[tuple[float, LinearModel]] = [(1.0, model)]
        if isinstance(model, Liu):
            parts = [(model.d, Ridge(model.spectrum, 0)), (1 - model.d, Ridge(model.spectrum, 1))]
        weight = model.weights[row]
        self._leverages = np.array(
            [weight * part.basis[row] @ part.basis[row] for _, part in parts]
        )
        self._pulls = np.array(
            [s * weight * part.residuals[row] * (part.root @ part.basis[row]) for s, part in parts]
        )

    def at(self, omega: float) -> tuple[Array, float]:
        model, t = self.model, 1 - omega
        room = 1 - t * self._leverages
        if room.min() < NEARLY_ZERO:
            raise DataError("Without this case the others do not determine every coefficient.")
        shift = -(t / room) @ self._pulls
        if model.errors == Normal():
            moved = np.sum((model.R @ shift) ** 2) / model.phi("coef")
        else:
            moved = model.displacements(np.array([self.row]), -np.ones((1, 1)), np.array([[t]]))[0]
        return model.coef + shift, float(moved)


class _Interpolated(Fading):
    """A polynomial through a few refits, in u = t(1 − h)/(1 − t·h), where a path is near straight.

    It is exact at ω = 1 and ω = 0. A DataError if no polynomial of low degree follows the path.
    """

    exact = False

    def __init__(self, model: Model, row: int) -> None:
        super().__init__(model, row)
        self._h = h = float(model.leverage[row])
        refit: Callable[[float], tuple[Array, float]] = cache(super().at)
        for degree in (4, 8, 16):  # each set of nodes holds the one before
            nodes = np.cos(np.pi * (np.arange(degree + 1) / degree))
            u = (nodes[:-1] + 1) / 2
            fits = [refit(float(omega)) for omega in np.maximum(1 - u / (1 - h + u * h), 0)]
            values = np.array([[*(coef - model.coef), moved] for coef, moved in fits])
            values = np.vstack([values, np.zeros(model.p + 1)])
            if not np.isfinite(values).all():
                break
            self._series = chebyshev.chebfit(nodes, values, degree)
            sizes = np.abs(self._series) / np.append(model.se, 1)
            allowed = TOLERANCE * np.array([sizes[:, :-1].max()] * model.p + [sizes[:, -1].max()])
            if (sizes[-1] <= allowed + 1e-9).all():
                return
        raise DataError("The path is too rough to interpolate.")

    def _values(self, omega: Array | float) -> Array:
        t = 1 - omega
        u = t * (1 - self._h) / (1 - t * self._h)
        return np.asarray(chebyshev.chebval(2 * u - 1, self._series))

    def at(self, omega: float) -> tuple[Array, float]:
        values = self._values(omega) * (omega != 1)
        return self.model.coef + values[:-1], max(float(values[-1]), 0.0)

    def curve(self, omega: Array) -> Array:
        return np.maximum(self._values(omega)[-1], 0)

    @cached_property
    def measures(self) -> tuple[float, float]:
        omega = np.linspace(0, 1, 2001) ** 2
        f = self.curve(omega)
        return float(np.hypot(np.diff(omega), np.diff(f)).sum()), float(np.trapezoid(f, omega))


def fading(model: Model, row: int) -> Fading:
    """The path of the case in this row: in closed form, by refits, or interpolated among refits."""
    if isinstance(model, LinearModel):
        return _RankOne(model, row)
    if slow_to_refit(model) and model.leverage[row] < 1:
        try:
            return _Interpolated(model, row)
        except DataError:
            pass  # a slow slider is better than a wrong one
    return Fading(model, row)
