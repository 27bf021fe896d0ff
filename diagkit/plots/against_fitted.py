"""Residuals against fitted values, and the four plots of a first look at a fit."""

from __future__ import annotations

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from diagkit.arrays import Array
from diagkit.errors import DataError
from diagkit.measures.cooks_distance import influence
from diagkit.models.fit import Fit, model_of
from diagkit.models.glm import GLM
from diagkit.plots import canvas, style
from diagkit.plots.contours import leverage_residual
from diagkit.plots.labels import Which, draw_cases, named, notable
from diagkit.plots.quantiles import qq

SPAN = 2 / 3  # the share of the cases behind each point of a smooth, as in R's lowess
KNOTS = 60  # points at which a smooth is worked out


def residuals(fit: Fit, *, smooth: bool = True, label: Which = 3, ax: Axes | None = None) -> Axes:
    """Residuals against fitted values, with a smooth curve through them. Look for a bend or a fan.

    With weights, each residual is multiplied by the root of its weight. A GLM has Pearson residuals
    against the linear predictor. A 0/1 response always gives two bands, so read the smooth alone.

    fit: any fit.
    smooth: whether to draw the smooth curve.
    label: how many cases to name, or a list of their labels.
    ax: the Axes to draw on; by default those of a new figure.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> dk.plots.residuals(fit).get_ylabel()
    'residual'
    """
    model = model_of(fit)
    name = "residual" if (model.weights == 1).all() else "weighted residual"
    if isinstance(model, GLM):
        name = "Pearson residual"
    values = pd.Series(model.pearson, fit.labels)
    ax = _against_fitted(fit, values, smooth, label, ax, "Residuals against fitted values", name)
    ax.axhline(0, color=style.REFERENCE, linewidth=0.8, zorder=1)
    return ax


def overview(fit: Fit, *, label: Which = 3) -> list[Axes]:
    """The four plots of R's `plot(lm)` on a new figure, whose Axes are returned.

    They are `residuals`, `qq`, the root of each standardized residual's size against its fitted
    value, and `leverage_residual`. If the fit can have no Q–Q envelope, that panel says why.

    fit: any fit.
    label: how many cases to name, or a list of their labels.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> [ax.get_title() for ax in dk.plots.overview(fit)][:2]
    ['Residuals against fitted values', 'Q–Q plot, 95% pointwise envelope']
    """
    sizes = np.sqrt(influence(fit)["std_resid"].abs())
    notable(sizes, label)  # a bad label must not leave an empty figure behind
    first, second, third, fourth = axes = canvas.panels(4)
    residuals(fit, label=label, ax=first)
    try:
        qq(fit, label=label, ax=second)
    except DataError as error:
        second.set_axis_off()
        second.text(0.5, 0.5, style.plain(textwrap.fill(str(error), 45)), ha="center", va="center")
        canvas.finish(second, "No Q–Q plot", "", "", str(error))
    _against_fitted(fit, sizes, True, label, third, "The size of the residuals", "√|r|")
    third.set_ylim(bottom=0)
    leverage_residual(fit, label=label, ax=fourth)
    return axes


def _against_fitted(
    fit: Fit, values: pd.Series, smooth: bool, label: Which, ax: Axes | None, title: str, name: str
) -> Axes:
    x, y, xlabel = fit.model.fitted, values.to_numpy(), "fitted value"
    if isinstance(fit.model, GLM):
        x, xlabel = fit.model.eta, "linear predictor"
    rows = notable(values, label)
    ax = canvas.axes(ax)
    if smooth and (known := np.isfinite(y)).any():
        ax.plot(*_lowess(x[known], y[known]), color=style.FIT, linewidth=1.2, gid="smooth")
    draw_cases(ax, x, y, values.index, rows, undefined_at=0)
    ax.margins(0.08)
    return canvas.finish(ax, title, xlabel, name, named(values, rows))


def _lowess(x: Array, y: Array) -> tuple[Array, Array]:
    """Cleveland's (1979) local lines with tricube weights, without his steps for robustness."""
    knots = np.unique(np.quantile(x, np.linspace(0, 1, KNOTS), method="nearest"))
    farthest = max(int(SPAN * len(x)), 1) - 1
    heights = np.empty(len(knots))
    for place, knot in enumerate(knots):
        gaps = np.abs(x - knot)
        # Fitted values that differ by rounding error alone are one value.
        reach = max(np.partition(gaps, farthest)[farthest], 1e-9 * np.abs(x).max()) or 1.0
        roots = np.clip(1 - (gaps / reach) ** 3, 0, 1) ** 1.5
        line = np.column_stack([roots, roots * (x - knot) / reach])
        heights[place] = np.linalg.lstsq(line, roots * y, rcond=1e-4)[0][0]
    return knots, heights
