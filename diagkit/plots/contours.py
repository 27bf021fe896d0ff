"""Leverage against residual, over the curves of equal Cook's distance."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Real

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from diagkit.arrays import Array
from diagkit.errors import DataError
from diagkit.measures.cooks_distance import cooks_from_residual, influence
from diagkit.models.fit import Fit
from diagkit.plots import canvas, style
from diagkit.plots.labels import Which, draw_cases, named, notable

USUAL_LEVELS = (0.5, 1.0)


def leverage_residual(
    fit: Fit, *, levels: Sequence[float] | None = None, label: Which = 3, ax: Axes | None = None
) -> Axes:
    """Standardized residual against leverage, naming the cases of largest Cook's distance.

    Contours are drawn at `levels` of D: by default 0.5 and 1, and a lower one if every case is
    far from those. Ridge and Liu fits get none, as their D is no function of these two alone.

    fit: any fit.
    levels: the values of D that get a contour.
    label: how many cases to name, or a list of their labels.
    ax: the Axes to draw on; by default those of a new figure.

    Cook (1977), Detection of influential observation in linear regression.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> dk.plots.leverage_residual(fit).get_ylabel()
    'standardized residual r'
    """
    table = influence(fit)
    h, r, cooks_d = table["leverage"], table["std_resid"], table["cooks_d"]
    rows = notable(cooks_d, label)
    implied = cooks_from_residual(r.to_numpy(), h.to_numpy(), fit.p)
    if not fit.model.biased and np.allclose(cooks_d, implied, rtol=1e-3, equal_nan=True):
        levels = _levels_for(cooks_d.max()) if levels is None else _checked(levels)
    elif levels:
        raise DataError(
            "This fit has no Cook contours: as for ridge and Liu, its D is no function of leverage "
            "and residual alone. Use plots.index."
        )
    ax = canvas.axes(ax)
    reach = 1.2 * np.fmax(r.abs().max(), 2.0)
    ax.set(xlim=(0, min(1.03, 1.25 * h.max())), ylim=(-reach, reach))
    ax.axhline(0, color=style.REFERENCE, linewidth=0.8)
    cook_contours(ax, fit.p, levels or ())
    draw_cases(ax, h, r, table.index, rows, undefined_at=0)
    xlabel = "leverage h" + "  (× r undefined)" * bool(r.isna().any())
    title = "Leverage, residual and Cook's D"
    return canvas.finish(ax, title, xlabel, "standardized residual r", named(cooks_d, rows))


def cook_contours(ax: Axes, p: int, levels: Iterable[float] = USUAL_LEVELS) -> None:
    """Draw and name the contours of D for p coefficients, within the limits that `ax` has now."""
    right, (bottom, top) = min(ax.get_xlim()[1], 1.0), ax.get_ylim()
    for count, level in enumerate(sorted(levels)):
        for side, edge in ((1, top), (-1, -bottom)):
            entry = contour_leverage(level, p, edge)
            if edge <= 0 or entry >= right:
                continue
            # Closer together at both ends, where the curve is steep.
            h = entry + (right - entry) * np.sin(np.linspace(0, np.pi / 2, 80)) ** 2
            r = side * contour_residual(level, p, np.minimum(h, 1))
            ax.plot(h, r, "--", color=style.RULE, linewidth=0.9, scalex=False, scaley=False)
            ax.lines[-1].set_gid(f"contour {level:g}")
            # Neighbours are named on opposite branches, and halfway along, clear of the edges.
            if side == (-1) ** count or min(top, -bottom) <= 0:
                _name_contour(ax, f"D = {level:g}", h[40], r[40])


def _name_contour(ax: Axes, name: str, h: float, r: float) -> None:
    near_edge = h > 0.92 * ax.get_xlim()[1]
    box = {"facecolor": "white", "linewidth": 0, "pad": 1}
    side = "right" if near_edge else "center"
    ax.text(h, r, name, fontsize=8, color=style.RULE, ha=side, va="center", bbox=box, zorder=2.5)


def _levels_for(largest: float) -> tuple[float, ...]:
    if not 0 < largest < 0.2:
        return USUAL_LEVELS
    power = 10 ** np.floor(np.log10(largest))
    return (
        max(step * power for step in (1, 2, 5) if step * power <= 1.01 * largest),
        *USUAL_LEVELS,
    )


def _checked(levels: Sequence[float] | float) -> list[float]:
    given = list(levels) if isinstance(levels, Iterable) else [levels]
    if not all(isinstance(level, Real) and 0 < level < np.inf for level in given):
        raise DataError(f"The levels of Cook's D must be positive numbers, not {levels!r}.")
    return given


def contour_residual(cooks_d: float, p: int, leverage: ArrayLike) -> Array:
    """The standardized residual r > 0 that gives this D at each leverage: D = r²h/(p(1 − h))."""
    h = np.asarray(leverage, dtype=float)
    return np.sqrt(cooks_d * p * (1 - h) / h)


def contour_leverage(cooks_d: float, p: int, residual: float) -> float:
    """The leverage at which this standardized residual gives this D."""
    return cooks_d * p / (cooks_d * p + residual**2)
