"""Slide Liu's constant d, and follow the slopes, Mallows's C_L and the local influence."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from diagkit.errors import DataError
from diagkit.explorers.shared.curvature import Curvature
from diagkit.explorers.shared.opening import only, opening_case
from diagkit.explorers.shared.panels import IndexPanel, limits
from diagkit.explorers.shared.tuning import TracePanel, leaders
from diagkit.live import Explorer, subscript
from diagkit.models.fit import Fit
from diagkit.models.liu import Liu
from diagkit.plots import style

SHOWN = {"ℓₘₐₓ": "l_max", "Cᵢ": "c_i"}
TARGETS = {"known": "coef", "unknown": "all"}


def liu_trace(fit: Fit, case: Hashable | None = None) -> Explorer:
    """The slopes, C_L, and the case-weight ℓₘₐₓ or Cᵢ of a Liu fit, as d slides from 0 to 1.

    The curvature is Chen and Jahufer's. It opens at the fit's d, on `case` or on the one with the
    largest entry of ℓₘₐₓ.

    fit: a Liu fit.
    case: the label of the case to open on.

    Liu (1993), A new class of biased estimate in linear regression.

    >>> fit = dk.liu("employed ~ .", dk.load("longley"))
    >>> view = dk.explorers.liu_trace(fit)
    >>> round(float(view.reset("Ridge with k = 1").numbers["C_L"]), 2)
    159.53
    """
    model = only(Liu, fit, instead="dk.liu on the same data, or ridge_trace")
    labels = fit.labels.tolist()
    rows = {label: row for row, label in enumerate(labels)}
    low, high = min(0.0, model.d), max(1.0, model.d)
    ds = np.linspace(low, high, 51)
    sweep = model.sweep(ds)
    best = np.nan
    with suppress(DataError):
        best = model.choose()

    view = Explorer("Influence along Liu's trace", panels=3, ahead=True)
    left, middle, right = view.axes
    for ax in left, middle:
        ax.set(xlim=limits(low, high, pad=0.04), xlabel="Liu's constant d")
    trace = TracePanel(view, left, fit, ds, sweep.scaled_coef)
    left.set(title="Liu's trace")

    middle.plot(ds, sweep.c_l, color=style.FIT, linewidth=1.5, gid="criterion")
    middle.set(ylim=limits(0, sweep.c_l), ylabel="criterion", title="Mallows's criterion")
    view.choice("case", "case", labels, opening_case(fit, case, np.abs(Curvature(model).l_max)))
    view.slider("d", "d", low, high, model.d)
    view.preset("Least squares", d=1)
    if low <= best <= high:
        middle.axvline(best, 0, 0.4, color=style.RULE, linestyle="--", lw=0.9, label="minimum")
        view.preset("Best prediction", d=best)
        if 0.8 < best < 1:
            _magnify(middle, model, best)
    view.preset("Halfway", d=0.5)
    view.preset("Ridge with k = 1", d=0)
    dot = view.line(middle, "D", color=style.FIT, markersize=6, gid="c_l", label="at this d")
    view.legend(middle)

    index = IndexPanel(view, right, labels, "influence")
    hollow = style.HOLLOW | {"markersize": 6}
    before = view.line(right, "o", label="d = 1", gid="before", **hollow)
    index.dots.set_label("at this d")
    right.set(title="Local influence")
    view.legend(right)
    view.choice("show", "show", SHOWN, "l_max")
    view.choice("target", "σ²", TARGETS, "coef")

    def prepare(show: str, target: str) -> None:
        before.set_data(index.places, getattr(Curvature(model.at(1.0), target=target), show))
        if show == "l_max":
            view.adjust(right, ylim=(-1.2, 1.2), ylabel="entry of ℓₘₐₓ")
        else:
            # Heavy shrinkage may run off the top, rather than squash the fit's own values.
            top = max(Curvature(model.at(d), target=target).c_i.max() for d in ds[::5])
            top = min(top, 3 * Curvature(model, target=target).c_i.max())
            view.adjust(right, ylim=limits(0, top, pad=(0.03, 0.1)), ylabel="curvature Cᵢ")

    def update(state: Any) -> dict[str, object]:
        if state.changed & {"show", "target"}:
            prepare(state.show, state.target)
        now = model.at(state.d)
        curvature = Curvature(now, target=state.target)
        values, c_l = getattr(curvature, state.show), model.sweep(np.array([state.d])).c_l
        trace.show(state.d, now.scaled_coef)
        dot.set_data([state.d], c_l)
        index.show(values)
        symbol, name = ("ℓ", "|ℓₘₐₓ|") if state.show == "l_max" else ("C", "Cᵢ")
        return {
            "C_L": c_l[0],
            "Cₘₐₓ": curvature.c_max,
            subscript(symbol, state.case): values[rows[state.case]],
            f"largest {name}": leaders(labels, np.abs(values), 5),
        }

    return view.on_change(update)


def _magnify(ax: Axes, model: Liu, best: float) -> None:
    """Near d = 1 the dip is far too shallow to see beside the rest of the parabola."""
    ds = np.linspace(1 - 2.5 * (1 - best), 1, 26)
    values = model.sweep(ds).c_l
    inset = style.dress(ax.inset_axes((0.52, 0.56, 0.44, 0.4)))
    inset.plot(ds, values, color=style.FIT, linewidth=1.5)
    inset.plot(ds[[15, 25]], values[[15, 25]], "o", color=style.FIT, markersize=3)
    inset.set_xticks([best, 1], [f"{best:.3f}", "1"])
    inset.set_yticks(values[[15, 25]], [f"{value:.2f}" for value in values[[15, 25]]])
    inset.tick_params(labelsize=8)
