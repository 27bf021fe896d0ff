"""Index plots: one number for each case, in the order of the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from diagkit.design.cases import positions
from diagkit.errors import DataError, unknown
from diagkit.measures.cooks_distance import influence
from diagkit.measures.flags import rules
from diagkit.measures.local_influence import local_influence
from diagkit.models.fit import Fit, model_of
from diagkit.plots import canvas, style
from diagkit.plots.labels import MANY, Which, draw_cases, named, notable, short

# The title and the axis label of a measure.
CAPTIONS = {
    "leverage": ("Leverage", "h"),
    "std_resid": ("Standardized residuals", "r"),
    "student_resid": ("Studentized residuals", "t"),
    "pearson_resid": ("Pearson residuals", "residual"),
    "deviance_resid": ("Deviance residuals", "residual"),
    "cooks_d": ("Cook's distance", "D"),
    "dffits": ("DFFITS", "DFFITS"),
    "covratio": ("COVRATIO", "ratio"),
    "ld_one_step": ("One-step likelihood displacement", "LD"),
    "arc_length": ("Arc-length", "P"),
    "total": ("Total displacement", "T"),
}
RESTING_AT_ONE = ("covratio", "arc_length")  # for the others, a case of no effect scores 0


def index(
    fit: Fit, measure: str | pd.Series = "cooks_d", *, label: Which = 3, ax: Axes | None = None
) -> Axes:
    """A measure against the case, with the thresholds that `flags` applies to it.

    `measure` is a column of `influence(fit)`, or any Series by case, such as a column of
    `dfbetas(fit)`. `label` is how many of the largest cases to name, or a list of case labels.

    fit: any fit.
    measure: what to draw.
    label: how many cases to name, or a list of their labels.
    ax: the Axes to draw on; by default those of a new figure.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> dk.plots.index(fit).get_ylabel()
    'D'
    """
    model = model_of(fit)
    if isinstance(measure, str):
        table = influence(fit)
        if measure not in table:
            raise _no_measure(measure, list(table))
        values = table[measure]
        limits = [rule for rule in rules(model) if rule.measure == measure]
    else:
        values, limits = _checked(fit, measure), []
    name = "value" if values.name is None else short(values.name, 40)
    ax = _index_plot(values, label, ax, *CAPTIONS.get(name, (f"{name} by case", name)))
    sides = (1, -1) if "resid" in name else (1,)
    for rule in limits:
        # A threshold far above every case would squash the plot.
        if rule.threshold <= 1.5 * values.abs().max() or not rule.strong:
            _threshold(ax, rule.threshold, sides, _rule_name(rule.words), rule.strong)
    return ax


def l_max(fit: Fit, *, label: Which = 3, ax: Axes | None = None, **options: Any) -> Axes:
    """The direction of greatest curvature. `options` go to `local_influence`.

    fit: any fit.
    label: how many cases to name, or a list of their labels.
    ax: the Axes to draw on; by default those of a new figure.
    options: the scheme, the target and so on.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> dk.plots.l_max(fit, scheme="explanatory", variables=["mass"]).get_xlabel()
    'cases, under each perturbed variable'
    """
    local = local_influence(fit, **options)
    title = "Greatest curvature" + f" C = {local.c_max:.4g}" * bool(np.isfinite(local.c_max))
    ax = _index_plot(local.l_max, label, ax, title, "")
    ax.set_ylabel(r"$\ell_\mathrm{max}$")
    return ax


def c_i(fit: Fit, *, label: Which = 3, ax: Axes | None = None, **options: Any) -> Axes:
    """The curvature along each case, with twice their mean. `options` go to `local_influence`.

    fit: any fit.
    label: how many cases to name, or a list of their labels.
    ax: the Axes to draw on; by default those of a new figure.
    options: the scheme, the target and so on.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> dk.plots.c_i(fit).get_ylabel()
    '$C_i$'
    """
    values = local_influence(fit, **options).c_i
    ax = _index_plot(values, label, ax, "Curvature along each case", "")
    ax.set_ylabel("$C_i$")
    _threshold(ax, 2 * values.mean(), (1,), "2 × mean", strong=False)
    return ax


def _no_measure(measure: str, columns: list[str]) -> DataError:
    if measure in ("arc_length", "total"):
        return DataError(f"Pass that measure itself: total_influence(fit)[{measure!r}].")
    if measure in CAPTIONS:
        return DataError(f"This fit has no {measure!r}. Choose from: {', '.join(columns)}.")
    return unknown("measure", measure, columns)


def _checked(fit: Fit, values: Any) -> pd.Series:
    if not isinstance(values, pd.Series) or values.empty or values.dtype.kind not in "fiub":
        raise DataError(
            "The measure must be the name of a column of influence(fit), or one Series of "
            "numbers indexed by case."
        )
    if not isinstance(values.index, pd.MultiIndex) and not values.index.equals(fit.labels):
        values = values.iloc[np.argsort(positions(fit.design, values.index))]
    return values.astype(float)


def _index_plot(values: pd.Series, label: Which, ax: Axes | None, title: str, ylabel: str) -> Axes:
    rest = float(values.name in RESTING_AT_ONE)
    rows = notable(values - rest, label)
    ax = canvas.axes(ax)
    x, xlabel = _case_axis(ax, values.index)
    y, undefined = values.to_numpy(), ~np.isfinite(values.to_numpy())
    ax.axhline(rest, color=style.REFERENCE, linewidth=0.8)
    if len(x) <= MANY:
        ax.vlines(x[~undefined], rest, y[~undefined], color=style.DATA, linewidth=0.9, alpha=0.5)
    if undefined.any():
        xlabel += "  (× undefined)"
    draw_cases(ax, x, y, values.index.get_level_values(-1), rows, undefined_at=rest)
    ax.margins(0.03, 0.1)
    return canvas.finish(ax, title, xlabel, ylabel, named(values, rows))


def _case_axis(ax: Axes, labels: pd.Index) -> tuple[np.ndarray, str]:
    """Each case's place along the axis. The ticks show labels, never positions."""
    places = np.arange(len(labels))
    if isinstance(labels, pd.MultiIndex):
        _mark_blocks(ax, labels.get_level_values(0))
        return places, "cases, under each perturbed variable"
    numbered = labels.dtype.kind in "iu" and labels.is_monotonic_increasing
    if numbered and labels[-1] - labels[0] < 3 * len(labels):
        ticks = 6 if labels[-1] < 10_000 else 3
        ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.0f}"))
        return labels.to_numpy(), "case"
    ax.set_xticks([])
    return places, "cases, in the order of the data"


def _mark_blocks(ax: Axes, variables: pd.Index) -> None:
    starts = np.flatnonzero(np.r_[True, variables[1:] != variables[:-1]])
    edges = np.r_[starts, len(variables)] - 0.5
    for left, right in zip(edges[1::2], edges[2::2], strict=False):
        ax.axvspan(left, right, color=style.REFERENCE, alpha=0.15, linewidth=0)
    names = [style.plain(short(name, 14)) for name in variables[starts]]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len(names) > 3 else {}
    ax.set_xticks((edges[:-1] + edges[1:]) / 2, names, **slant)


def _rule_name(words: str) -> str:
    """From "high leverage: above 2p/n", the part that names the threshold."""
    name = words.partition(": ")[2].removeprefix("above ").removeprefix("beyond ")
    return name.removeprefix("the ").removesuffix(" p below 0.05")


def _threshold(ax: Axes, level: float, sides: Sequence[int], name: str, strong: bool) -> None:
    if not np.isfinite(level):
        return
    for side in sides:
        line = "--" if strong else ":"
        ax.axhline(side * level, color=style.RULE, linestyle=line, linewidth=1, gid="threshold")
    # Strong and mild rules are named at opposite ends, as their lines may lie close together.
    ax.annotate(
        name,
        (0.01 if strong else 0.99, level),
        xycoords=("axes fraction", "data"),
        xytext=(0, 3.5),
        textcoords="offset points",
        ha="left" if strong else "right",
        fontsize=8,
        color=style.RULE,
        bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
        zorder=2.5,
    )
    ax.update_datalim([(0, side * level) for side in sides], updatex=False)
    ax.autoscale_view()
