"""The fit as one case's weight ω falls from 1 to 0, quickly enough to follow a slider at any n."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev

from diagkit.arrays import Array
from diagkit.errors import DataError
from diagkit.measures.displacement import displacement_along
from diagkit.measures.quadrature import arc_and_area, noise
from diagkit.models.base import Model
from diagkit.reporting.findings import slow_to_refit

TOLERANCE = 1e-4  # of an interpolated path, as a share of its whole length


class Fading:
    """The model's own closed form, or a refit at each weight."""

    exact = True

    def __init__(self, model: Model, row: int) -> None:
        self.model, self.row = model, row
        self._direction = -np.eye(1, model.n, row)[0]

    def at(self, omega: float) -> tuple[Array, float]:
        """The coefficients and the displacement. A DataError if the model has no estimate."""
        return self.model.faded(self.row, omega)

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
        return arc_and_area(lambda t: self.curve(1 - t), error=noise(self.model))[:2]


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


def fading(model: Model, row: int) -> Fading:
    """The path of the case in this row: in closed form, by refits, or interpolated among refits."""
    if slow_to_refit(model) and model.leverage[row] < 1:
        try:
            return _Interpolated(model, row)
        except DataError:
            pass  # a slow slider is better than a wrong one
    return Fading(model, row)
