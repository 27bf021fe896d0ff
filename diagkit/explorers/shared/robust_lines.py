"""A straight line by least squares, Huber and MM, quickly enough for a live figure."""

from __future__ import annotations

from typing import Any

import numpy as np

from diagkit.arrays import Array, Positions
from diagkit.models.base import Model
from diagkit.models.huber import Huber
from diagkit.models.least_squares import LeastSquares
from diagkit.models.mm import MM
from diagkit.models.robust import USUAL_TUNING
from diagkit.plots import style

LOOKS: dict[str, dict[str, Any]] = {
    "least squares": {"color": style.FIT, "linestyle": "-"},
    "Huber": {"color": style.SECOND, "linestyle": "--"},
    "MM": {"color": style.THIRD, "linestyle": "-."},
}
TOLERANCE = 1e-4  # of s, which is far less than a pixel


def starting_pairs(n: int, count: int) -> Positions:
    """The same random pairs of cases on every frame."""
    return np.random.RandomState(0).randint(n, size=(count, 2))


def three_lines(x: Array, y: Array, pairs: Positions) -> tuple[Model, Huber, MM]:
    """The fits, in the order of `LOOKS`. MM searches from the lines through these pairs."""
    X, ones = np.column_stack([np.ones(len(x)), x]), np.ones(len(x))
    plain = LeastSquares(X, y)
    first, second = pairs[x[pairs[:, 0]] != x[pairs[:, 1]]].T
    slopes = (y[first] - y[second]) / (x[first] - x[second])
    starts = np.vstack([plain.coef, np.column_stack([y[first] - slopes * x[first], slopes])])
    return (
        plain,
        Huber(X, y, ones, USUAL_TUNING["huber"], tolerance=TOLERANCE),
        MM(X, y, ones, USUAL_TUNING["mm"], tolerance=TOLERANCE, starts=starts),
    )
