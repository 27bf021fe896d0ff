"""The cloud of the predictors, in which leverage is a distance from the centre."""

from __future__ import annotations

import numpy as np

from diagkit.arrays import Array


class Cloud:
    """The centre and shape of n points, given as rows of predictors without the intercept.

    With an intercept in the model and equal weights, h = 1/n + d²/(n − 1), where d is the
    Mahalanobis distance from the centre.
    """

    def __init__(self, points: Array, weights: Array) -> None:
        n, total = np.count_nonzero(weights), weights.sum()
        self.centre = weights @ points / total
        self.least_leverage = 1 / total
        self._divisor = total * (n - 1) / n
        centred = (points - self.centre) * np.sqrt(weights / self._divisor)[:, None]
        self.root: Array = np.linalg.qr(centred).R  # the covariance is root.T @ root

    def distance(self, points: Array) -> Array:
        """The Mahalanobis distance of each row from the centre."""
        whitened = np.linalg.solve(self.root.T, (points - self.centre).T)
        return np.asarray(np.linalg.norm(whitened, axis=0))

    def leverage(self, distance: Array) -> Array:
        """The leverage of a new point of weight 1 at this distance."""
        return np.asarray(self.least_leverage + distance**2 / self._divisor)

    def distance_for(self, leverage: float) -> float:
        """The distance at which a new point has this leverage, or 0 if none has so little."""
        return float(np.sqrt(max(leverage - self.least_leverage, 0) * self._divisor))
