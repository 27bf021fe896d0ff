"""The likelihood displacement as cases fade out: one at a time, and in pairs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, NullFormatter

import diagkit as dk
from diagkit.errors import DataError, collect_warnings, listing, unknown, warn
from diagkit.measures.displacement import displacement_along, resolve_target, target_words
from diagkit.measures.undefined import warn_if_perfect
from diagkit.models.cases import positions
from diagkit.models.columns import name_cases
from diagkit.models.fit import Fit, model_of
from diagkit.plots import canvas, style
from diagkit.plots.labels import Which, named, notable, short

MOST_CURVES, MOST_IN_MAP, USUAL_IN_MAP = 12, 60, 20
BY_LABEL = "A bare number is a count: to name cases, give a list of their labels."
# Closer together towards deletion, where the curve of a case of high leverage shoots up.
FADING = np.sin(np.linspace(0, np.pi / 2, 61))
PAIR_CAPTIONS = {
    "volume": "Surface area P",
    "total": "Total displacement T",
    "cooks_d": "Joint Cook's D",
}


def displacement(
    fit: Fit, cases: Which = 3, *, target: str | Sequence[str] = "coef", ax: Axes | None = None
) -> Axes:
    """LD against t = 1 − ω, a curve for each case, from full weight to deletion.

    `cases` is a list of labels, or how many of the cases of largest Cook's distance to take.
    """
    aim, rows = resolve_target(fit, target), _chosen(fit, cases)
    if not 0 < len(rows) <= MOST_CURVES:
        raise DataError(f"Choose from 1 to {MOST_CURVES} cases, not {len(rows):,}. {BY_LABEL}")
    labels = fit.labels[rows]
    directions = (-1.0 * (np.arange(fit.n) == row) for row in rows)
    curves = np.array([displacement_along(fit.model, d, FADING, aim) for d in directions])
    drawn = np.isfinite(curves)
    if not drawn.all() and not warn_if_perfect(fit):
        cut = name_cases(labels[~drawn.all(axis=1)])
        warn(f"The curve ends early for {cut}: beyond its end the model cannot be fitted.")

    ax = canvas.axes(ax)
    looks = zip(cycle(style.SERIES), cycle(["-", "--", "-.", ":"]))
    lines = [
        ax.plot(FADING, curve, color=colour, linestyle=dashes, linewidth=1.8, gid="curve")[0]
        for curve, (colour, dashes) in zip(curves, looks, strict=False)
    ]
    names = [style.plain(short(label)) for label in labels]
    key = {"title": "case", "fontsize": 9, "title_fontsize": 9, "frameon": False}
    ax.legend(lines, names, loc="upper left", ncols=1 + (len(rows) > 6), **key)
    ax.set_xlim(0, 1)
    title = "Likelihood displacement"
    if aim != "coef":
        title += f": {short(target_words(fit, aim))}"
    ends = pd.Series(curves[:, -1], labels)
    return canvas.finish(ax, title, "t = 1 − ω", "LD", named(ends, np.arange(len(rows))))


def pairs(
    fit: Fit,
    cases: Iterable[Hashable] | None = None,
    *,
    measure: str = "volume",
    ax: Axes | None = None,
) -> Axes:
    """A heat map of one column of `pair_influence`, with the largest pair outlined.

    By default it takes every case, or in a larger fit the 20 of largest Cook's distance.
    """
    if measure not in PAIR_CAPTIONS:
        raise unknown("measure", measure, PAIR_CAPTIONS)
    if cases is None:
        cases = fit.labels if model_of(fit).n <= USUAL_IN_MAP else USUAL_IN_MAP
    labels = fit.labels[np.sort(_chosen(fit, cases))]
    if not 2 <= len(labels) <= MOST_IN_MAP:
        raise DataError(f"Choose from 2 to {MOST_IN_MAP} cases, not {len(labels):,}. {BY_LABEL}")
    values = dk.pair_influence(fit, cases=labels.tolist())[measure]
    first, second = (labels.get_indexer(values.index.get_level_values(i)) for i in (0, 1))
    grid = np.full((len(labels) - 1,) * 2, np.nan)
    grid[second - 1, first] = values

    ax = canvas.axes(ax)
    scale = _colour_scale(values[np.isfinite(values)])
    image = ax.imshow(grid, cmap="Blues", norm=scale, aspect="auto", interpolation="nearest")
    bar = ax.figure.colorbar(image, ax=ax, format="{x:g}")
    bar.ax.tick_params(labelsize=9)
    if isinstance(scale, LogNorm):
        bar.locator = LogLocator(subs=(1, 2, 5) if scale.vmax < 300 * scale.vmin else (1,))
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    undefined = ~np.isfinite(values.to_numpy())
    ax.plot(first[undefined], second[undefined] - 1, "x", color=style.FIT, gid="undefined")
    title, top = f"{PAIR_CAPTIONS[measure]} of each pair", notable(values, 3)
    for row in top[:1]:
        box = (first[row] - 0.5, second[row] - 1.5), 1, 1
        ax.add_patch(Rectangle(*box, fill=False, color=style.SELECTED, linewidth=2, clip_on=False))
        pair = listing(short(case, 16) for case in values.index[row])
        ax.text(0.98, 0.98, style.plain(f"largest: {values.iloc[row]:.3g}\n{pair}"), **_corner(ax))
    names = [style.plain(short(label, 14)) for label in labels]
    size = 9 if len(names) <= 12 else 8 if len(names) <= USUAL_IN_MAP else 5
    upright = 90 if max(map(len, names)) > 2 else 0
    ax.set_xticks(range(len(grid)), names[:-1], fontsize=size, rotation=upright)
    ax.set_yticks(range(len(grid)), names[1:], fontsize=size)
    xlabel = "case i" + (f"  ({len(labels)} of {fit.n:,} cases)" if len(labels) < fit.n else "")
    xlabel += "  (× undefined)" * bool(undefined.any())
    return canvas.finish(ax, title, xlabel, "case j", named(values, top))


def _chosen(fit: Fit, cases: Which) -> np.ndarray:
    """Positions of cases given by label, or of so many of the most influential."""
    if not isinstance(cases, int | np.integer):
        return positions(fit.design, cases)
    if model_of(fit).scale == 0:
        raise DataError("The fit is perfect, so no case moves it.")
    with collect_warnings():  # the plot's own measure says what is undefined
        cooks_d = dk.influence(fit)["cooks_d"]
    # A case of leverage 1 has no D and comes first; one with D = 0 comes last, but still counts.
    largest = np.fmax(cooks_d.max(), 1e-300)
    return notable((cooks_d / largest).fillna(2) + 1, cases)


def _colour_scale(values: pd.Series) -> Normalize:
    """Logarithmic over up to three decades, if one pair would otherwise leave the rest blank."""
    if len(values) and values.max() > 10 * values.min() > 0:
        return LogNorm(max(values.min(), values.max() / 1000), values.max())
    return Normalize()


def _corner(ax: Axes) -> dict[str, Any]:
    return {"transform": ax.transAxes, "ha": "right", "va": "top", "color": style.SELECTED}
