"""Residuals that mean something for a 0/1 response, whose raw ones always lie on two curves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from diagkit.arrays import Array
from diagkit.models.base import Model
from diagkit.models.glm import GLM
from diagkit.plots import style


class Bins(NamedTuple):
    """For each bin: the mean of x, the mean residual, and the size that 95% of those stay under."""

    x: Array
    residual: Array
    band: Array

    @property
    def outside(self) -> np.ndarray:
        return np.abs(self.residual) > self.band


def is_binary(model: Model) -> bool:
    binomial = isinstance(model, GLM) and model.family.name == "binomial"
    return binomial and bool(np.isin(model.y, (0, 1)).all())


def binned_residuals(model: Model, x: Array) -> Bins:
    """Observed less fitted shares, in up to √n bins of x (Gelman and Hill 2007).

    Equal values of x share a bin. The band is from the model's own variance, μ(1 − μ).
    """
    count = int(np.clip(np.sqrt(model.n), 2, 40))
    x = np.round(x / (np.abs(x).max() or 1), 10) * np.abs(x).max()
    edges = np.quantile(x, np.arange(1, count) / count, method="lower")
    which = np.unique(np.searchsorted(edges, x), return_inverse=True)[1]

    def mean(values: Array) -> Array:
        return np.bincount(which, model.weights * values) / np.bincount(which, model.weights)

    variance = mean(model.fitted * (1 - model.fitted)) / np.bincount(which, model.weights)
    return Bins(mean(x), mean(model.residuals), 1.96 * np.sqrt(variance))


def quantile_residuals(model: Model) -> Array:
    """Dunn and Smyth's (1996) randomized residuals, standard normal under the model. Seeded."""
    success, share = model.y == 1, 1 - np.random.default_rng(0).random(model.n)
    chance = np.where(success, model.fitted, 1 - model.fitted)
    return np.where(success, -1, 1) * special.ndtri(np.clip(share * chance, 1e-300, 1 - 1e-16))


def draw_bins(ax: Axes, bins: Bins) -> None:
    ax.axhline(0, color=style.REFERENCE, linewidth=0.8)
    ax.fill_between(bins.x, -bins.band, bins.band, color=style.SHADE, alpha=0.3, lw=0)
    for which, marker, colour in ((~bins.outside, "o", style.DATA), (bins.outside, "D", style.FIT)):
        ax.plot(bins.x[which], bins.residual[which], marker, color=colour, ms=4, gid="bins")
