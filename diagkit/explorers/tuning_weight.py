"""Lower one case's weight, and let the rule choose the ridge constant k again."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from diagkit.arrays import Array, ranked
from diagkit.errors import DataError
from diagkit.explorers.shared.opening import opening_case
from diagkit.explorers.shared.panels import IndexPanel, limits
from diagkit.explorers.shared.tuning import ridge_for
from diagkit.live import Explorer, subscript
from diagkit.measures.cooks_distance import cooks_distances
from diagkit.models.fit import Fit
from diagkit.models.ridge import Ridge
from diagkit.plots import style

CRITERIA = {"cl": "Mallows's criterion", "gcv": "Generalized CV"}
OMEGAS = np.append(np.linspace(1, 0.05, 20), 0.01)


def tuning_weight(fit: Fit, case: Hashable | None = None) -> Explorer:
    """The criterion for k, and the k that minimises it, as one case's weight ω falls to 0.

    The criterion is GCV if that chose the fit's k, and otherwise Mallows's C_L. At ω = 0 the case
    is deleted, as in `tuning_influence`. It opens at ω = 1, on `case` or on the one with the
    largest Cook's D.

    fit: a ridge fit.
    case: the label of the case to open on.

    Mallows (1973), Some comments on Cp.

    >>> fit = dk.ridge("employed ~ .", dk.load("longley"))
    >>> view = dk.explorers.tuning_weight(fit)
    >>> round(float(view.reset("Smallest k").numbers["k over the first k"]), 2)
    0.18
    """
    model, labels = ridge_for(fit, "dk.ridge on the same data"), fit.labels.tolist()
    rows = {label: row for row, label in enumerate(labels)}
    rule = "gcv" if getattr(fit, "rule", None) == "gcv" else "cl"
    k_all = model.choose(rule)

    def weighted(row: int, omega: float) -> Ridge:
        if omega == 0:
            return model.without(row)
        return model.refit(np.where(np.arange(fit.n) == row, omega, 1.0))

    def criterion(of: Ridge, ks: Array) -> Array:
        """Its change from least squares; for GCV, in per cent."""
        sweep = of.sweep(np.append(0, ks))
        values = 100 * sweep.gcv / sweep.gcv[0] if rule == "gcv" else sweep.c_l
        return values[1:] - values[0]

    @cache
    def path(row: int) -> Array:
        return np.array([weighted(row, omega).choose(rule) for omega in OMEGAS])

    deleted, depths = np.full(fit.n, np.nan), [criterion(model, np.array([k_all]))]
    for row in range(fit.n):
        with suppress(DataError):
            others = model.without(row)
            deleted[row] = others.choose(rule)
            depths.append(criterion(others, deleted[[row]]))
    seen = np.append(deleted[deleted > 0], k_all)
    low, high = seen.min() / 2, seen.max() * 2
    ks, depth = np.geomspace(low / 5, high * 2, 61), -np.nanmin(depths)

    view = Explorer("Who chooses k?", panels=3, ahead=True)
    left, middle, right = view.axes
    left.plot(ks, criterion(model, ks), color=style.REFERENCE, linewidth=2, label="all weights 1")
    left.axhline(0, color=style.RULE, linestyle=":", linewidth=0.8)
    left.set(xscale="log", xlim=(ks[0], ks[-1]), ylim=(-1.15 * depth, 0.8 * depth))
    left.set(xlabel="ridge constant k", title=CRITERIA[rule])
    left.set(ylabel="change from k = 0" + " (%)" * (rule == "gcv"))
    curve = view.line(left, color=style.FIT, linewidth=2, label="at this ω", gid="criterion")
    lowest = view.line(left, "D", color=style.SELECTED, markersize=6, gid="minimum", zorder=5)
    view.legend(left)

    middle.axhline(1, color=style.REFERENCE, linewidth=2)
    middle.set(yscale="log", ylim=(low / k_all, high / k_all), xlim=(-0.05, 1.05))
    middle.set(xlabel="weight ω", ylabel="k over the first k", title="The chosen k")
    if high / low < 1000:
        ticks = np.outer([0.001, 0.01, 0.1, 1, 10, 100], [1, 2, 5]).ravel()
        middle.set_yticks(ticks[(ticks > low / k_all) & (ticks < high / k_all)])
    middle.yaxis.set_major_formatter("{x:g}")
    track = view.line(middle, color=style.SELECTED, linewidth=2, gid="path")
    dot = view.line(middle, "D", color=style.SELECTED, markersize=6, gid="chosen")
    for ax in left, middle:
        ax.minorticks_off()

    distances = cooks_distances(model.at(k_all))
    IndexPanel(view, right, labels, "cooks_d").show(distances)
    right.set(ylim=limits(0, distances, pad=(0.04, 0.15)), ylabel="Cook's distance D")
    right.set(title="Influence at the first k")

    view.choice("case", "case", labels, opening_case(fit, case, distances))
    view.slider("omega", lambda state: subscript("ω", state.case), 0, 1, 1, step=0.01)
    view.preset("Deleted", omega=0)
    view.preset("Smallest k", case=labels[ranked(-deleted)[0]], omega=0)

    def update(state: Any) -> dict[str, object]:
        row = rows[state.case]
        now = weighted(row, state.omega)
        k, passed = now.choose(rule), state.omega < OMEGAS
        curve.set_data(ks, np.minimum(criterion(now, ks), 10 * depth))
        lowest.set_data([k], criterion(now, np.array([k])))
        omegas, chosen = np.append(OMEGAS[passed], state.omega), np.append(path(row)[passed], k)
        track.set_data(omegas[omegas > 0], chosen[omegas > 0] / k_all)
        if state.omega == 0:
            view.say("Deletion also takes 1 from n and rescales the predictors, so k jumps at 0.")
        dot.set_data([state.omega], [k / k_all])
        return {"k": k, "k over the first k": k / k_all, subscript("D", state.case): distances[row]}

    return view.on_change(update)
