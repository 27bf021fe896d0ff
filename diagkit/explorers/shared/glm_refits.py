"""Refit a GLM quickly from one frame to the next."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from diagkit.arrays import Array
from diagkit.models.glm import GLM

# The log-likelihood is concave for these, so that where a refit starts cannot change where it ends.
CONCAVE = {
    "binomial": ("logit", "probit", "cloglog"),
    "poisson": ("log",),
    "gamma": ("log",),
}


class Refitter:
    """Starts each refit from the last one if the data have hardly moved, or else from `model`.

    Near separation the estimate is many Newton steps from the original, but few from the last
    frame's. After a jump it is the other way round.
    """

    def __init__(self, model: GLM) -> None:
        self._model = self._last = model
        self._concave = model.family.link.name in CONCAVE.get(model.family.name, ())
        self._near = 0.1 * np.ptp(model.X, axis=0)

    def fit(self, X: Array, y: Array, weights: Array) -> GLM:
        model, last = self._model, self._last
        near = (
            self._concave
            and (y == last.y).all()
            and (np.abs(X - last.X) <= self._near).all()
            and (np.abs(weights - last.weights) <= 0.15 * model.weights).all()
        )
        self._last = replace(model, X=X, y=y, weights=weights, start=(last if near else model).coef)
        return self._last
