"""Slide the ridge constant k, and see who is influential at each value."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from diagkit.arrays import Array, ranked
from diagkit.explorers.shared.opening import opening_case
from diagkit.explorers.shared.panels import IndexPanel, limits
from diagkit.explorers.shared.tuning import (
    TracePanel,
    cursor,
    k_range,
    k_slider,
    leaders,
    ridge_for,
    rule_values,
    within,
)
from diagkit.live import Explorer, subscript
from diagkit.measures.cooks_distance import (
    cooks_distances,
    deletion_measures,
    ridge_cooks_distances,
)
from diagkit.models.fit import Fit
from diagkit.plots import style
from diagkit.plots.labels import short

DASHES = (":", "--", "-.")  # Mallows's k is nearly that of GCV, so it gets a button and no line


def ridge_trace(fit: Fit, case: Hashable | None = None) -> Explorer:
    """The slopes, the leverages and every Cook's D of a ridge fit, as k slides on a log scale.

    It opens at the fit's k, on `case` or on the one with the largest Cook's D under least squares.

    fit: a ridge fit.
    case: the label of the case to open on.

    Hoerl and Kennard (1970), Ridge regression: biased estimation for nonorthogonal problems.

    >>> fit = dk.ridge("employed ~ .", dk.load("longley"))
    >>> view = dk.explorers.ridge_trace(fit)
    >>> round(float(view.reset("Heavy shrinkage").numbers["Σh"]), 2)
    2.55
    """
    model, labels = ridge_for(fit, "dk.ridge on the same data, or liu_trace"), fit.labels.tolist()
    rows = {label: row for row, label in enumerate(labels)}
    unshrunk, rules = deletion_measures(model.at(0.0)), rule_values(model)
    ends = k_range(model, *rules.values())
    ks = np.geomspace(*ends, 73)
    slopes, cooks_d = model.sweep(ks).scaled_coef, ridge_cooks_distances(model, ks)

    view = Explorer("Influence along the ridge trace", panels=3, ahead=True)
    left, middle, right = view.axes
    for ax in left, right:
        ax.set(xscale="log", xlabel="ridge constant k", xlim=(ends[0] / 1.6, ends[1] * 1.6))
        ax.minorticks_off()
        for (name, k), dashes in zip(rules.items(), DASHES, strict=False):
            look: dict[str, Any] = {"color": style.RULE, "linestyle": dashes, "linewidth": 0.8}
            ax.axvline(k, label=name * (ax is right), gid=name * (ax is right), **look)
    trace = TracePanel(view, left, fit, ks, slopes)
    left.set(title="The ridge trace")

    leverages = IndexPanel(view, middle, labels, "leverage", before=unshrunk["leverage"])
    middle.set(ylim=limits(0, unshrunk["leverage"], pad=(0.03, 0.1)))
    middle.set(ylabel="leverage h", title="Leverage")
    middle.plot([], [], "o", label="k = 0", **style.HOLLOW)
    leverages.dots.set_label("at this k")
    view.legend(middle)

    right.plot(ks, cooks_d, color=style.DATA, linewidth=0.7, alpha=0.45)
    right.set(ylim=limits(0, cooks_d, pad=(0.03, 0.14)))
    right.set(ylabel="Cook's distance D", title="Each case's Cook's D")
    _name_leaders(right, labels, ks, cooks_d)
    view.legend(right, columns=3, handlelength=2.2)
    upright = cursor(view, right)
    curve = view.line(right, color=style.SELECTED, linewidth=2, gid="curve")
    dots = view.line(right, "o", color=style.DATA, markersize=4, gid="cooks_d", zorder=4)
    view.cases(dots, labels)

    view.choice("case", "case", labels, opening_case(fit, case, unshrunk["cooks_d"]))
    k_slider(view, ends, model.k)
    view.preset("Almost least squares", k=ends[0])
    for name, k in rules.items():
        view.preset(name, k=within(k, ends))
    view.preset("Heavy shrinkage", k=ends[1])

    def update(state: Any) -> dict[str, object]:
        row, now = rows[state.case], model.at(state.k)
        h, distances = now.leverage, cooks_distances(now)
        trace.show(state.k, now.scaled_coef)
        leverages.show(h)
        upright.set_data([state.k, state.k], [0, 1])
        dots.set_data(np.full(fit.n, state.k), distances)
        if "case" in state.changed:
            curve.set_data(ks, cooks_d[:, row])
        return {
            "Σh": h.sum(),
            subscript("h", state.case): h[row],
            subscript("e", state.case): now.residuals[row],
            subscript("D", state.case): distances[row],
            "largest D": leaders(labels, distances, 3),
        }

    return view.on_change(update)


def _name_leaders(ax: Axes, labels: Sequence[Hashable], ks: Array, distances: Array) -> None:
    """Name each case that leads over a fair stretch of k, at its highest point there."""
    leading = np.array([ranked(row)[0] for row in distances])
    for row in np.unique(leading):
        stretch = np.flatnonzero(leading == row)
        if len(stretch) >= 5:
            at = stretch[ranked(distances[stretch, row])[0]]
            name = style.plain(short(labels[row], 12))
            look: dict[str, Any] = {"size": 9, "color": style.DATA, "weight": "bold"}
            look["ha"] = "center" if 0 < at < len(ks) - 1 else "right" if at else "left"
            ax.annotate(name, (ks[at], distances[at, row]), (0, 9), "data", "offset points", **look)
