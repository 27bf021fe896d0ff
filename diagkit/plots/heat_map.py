"""The table of pairs, as a heat map."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, NullFormatter

from diagkit.errors import DataError, unknown
from diagkit.measures.joint_measures import pair_influence
from diagkit.models.fit import Fit, model_of
from diagkit.plots import canvas, style
from diagkit.plots.labels import named, notable, short
from diagkit.plots.paths import BY_LABEL, chosen_cases

MOST, USUAL = 60, 20  # cases in a map
CAPTIONS = {"volume": "Surface area P", "total": "Total T", "cooks_d": "Joint Cook's D"}


def pairs(
    fit: Fit,
    cases: Iterable[Hashable] | None = None,
    *,
    measure: str = "volume",
    ax: Axes | None = None,
) -> Axes:
    """A heat map of one column of `pair_influence`, with the largest pair outlined.

    By default it shows up to 20 cases: those of the three largest pairs, then those of largest
    Cook's distance. Pairs are sought among the 60 of largest D, or 20 where each needs refits.

    fit: any fit.
    cases: the labels of the cases to show.
    measure: "volume", "total" or "cooks_d".
    ax: the Axes to draw on; by default those of a new figure.

    Poon and Poon (2002), Total behavior of likelihood displacement.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> dk.plots.pairs(fit).get_ylabel()
    'case j'
    """
    if measure not in CAPTIONS:
        raise unknown("measure", measure, CAPTIONS)
    searched = MOST if model_of(fit).quadratic else USUAL
    rows = chosen_cases(fit, searched if cases is None else cases)
    labels = fit.labels[np.sort(rows)]
    if not 2 <= len(labels) <= MOST:
        raise DataError(f"Choose from 2 to {MOST} cases, not {len(labels):,}. {BY_LABEL}")
    values = pair_influence(fit, cases=labels.tolist())[measure]
    members = np.column_stack(np.triu_indices(len(labels), 1))  # the order of that table
    if cases is None and len(labels) > USUAL:
        by_cooks_d = np.searchsorted(np.sort(rows), rows)
        kept = np.sort(pd.unique(np.r_[members[notable(values, 3)].ravel(), by_cooks_d])[:USUAL])
        labels, values = labels[kept], values[np.isin(members, kept).all(axis=1)]

    ax, top = canvas.axes(ax), notable(values, 3)
    _draw_map(ax, values, labels, top[:1])
    xlabel = "case i" + f"  ({len(labels)} of {fit.n:,} cases)" * (len(labels) < fit.n)
    xlabel += "  (× undefined)" * (not np.isfinite(values).all())
    title = f"{CAPTIONS[measure]} of each pair"
    return canvas.finish(ax, title, xlabel, "case j", named(values, top))


def _draw_map(ax: Axes, values: pd.Series, labels: pd.Index, outlined: np.ndarray) -> None:
    """The lower triangle: the first case of a pair across, and the second down."""
    across, down = np.triu_indices(len(labels) - 1)
    grid = np.full((len(labels) - 1,) * 2, np.nan)
    grid[down, across] = values
    finite = np.isfinite(values.to_numpy())
    _paint(ax, grid, values[finite])
    ax.plot(across[~finite], down[~finite], "x", color=style.FIT, gid="undefined")
    for row in outlined.tolist():
        corner = (int(across[row]) - 0.5, int(down[row]) - 0.5)
        ax.add_patch(Rectangle(corner, 1, 1, fill=False, color=style.SELECTED, lw=2, clip_on=False))
        first, second = (short(case, 14) for case in values.index[row])
        text = style.plain(f"largest: {values.iloc[row]:.3g}\n{first} and {second}")
        ax.text(1, 1, text, transform=ax.transAxes, ha="right", va="top", color=style.SELECTED)
    names = [style.plain(short(label, 14)) for label in labels]
    size = 9 if len(names) <= 12 else 8 if len(names) <= USUAL else 5
    upright = 90 if max(map(len, names)) > 2 else 0
    ax.set_xticks(range(len(grid)), names[:-1], fontsize=size, rotation=upright)
    ax.set_yticks(range(len(grid)), names[1:], fontsize=size)


def _paint(ax: Axes, grid: np.ndarray, values: pd.Series) -> None:
    """On a log scale of up to three decades, if one pair would otherwise leave the rest blank."""
    high = values.max()
    low = max(values.min(), high / 1000)
    wide = high > 10 * low > 0
    scale = LogNorm(low, high, clip=True) if wide else Normalize()
    image = ax.imshow(grid, cmap="Blues", norm=scale, aspect="auto", interpolation="nearest")
    bar = ax.figure.colorbar(image, ax=ax, format="{x:g}")
    bar.ax.tick_params(labelsize=9)
    if wide:
        bar.locator = LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,))
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
