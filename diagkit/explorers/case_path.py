"""Follow one case from full weight to deletion, and see its area fill and its arc lengthen."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from diagkit.arrays import Array, ranked
from diagkit.errors import DataError
from diagkit.explorers.shared.cumulative import PIECES, RunningMeasures
from diagkit.explorers.shared.curvature import Curvature
from diagkit.explorers.shared.curves import (
    GrowingCurve,
    NameTags,
    remark_on_curvature,
    steady_ticks,
    thinned,
)
from diagkit.explorers.shared.opening import model_for, opening_case
from diagkit.explorers.shared.panels import FitPanel, limits
from diagkit.live import Explorer, subscript
from diagkit.measures.cooks_distance import cooks_distances
from diagkit.measures.displacement import displacement_along
from diagkit.models.fit import Fit
from diagkit.plots import style

TRACK = np.sin(np.linspace(0, np.pi / 2, 9))
LEADERS = 3


def case_path(fit: Fit, case: Hashable | None = None) -> Explorer:
    """One case's displacement curve, with its area and length, and every leverage and residual.

    The case has the weight 1 − t. At t = 1 the area and the length are the `total` and the
    `arc_length` of `total_influence`. It opens on `case`, or on the one with the largest Cook's D.

    fit: any fit.
    case: the label of the case to open on.

    Poon and Poon (2002), Total behavior of likelihood displacement.

    >>> fit = dk.ols("log_light ~ log_temp", dk.load("stars"))
    >>> view = dk.explorers.case_path(fit)
    >>> round(float(view.reset("Deleted, σ² profiled").numbers["LD"]), 2)
    0.86
    """
    model, labels = model_for(fit), fit.labels.tolist()
    rows = {label: row for row, label in enumerate(labels)}
    distances = cooks_distances(model)
    case = opening_case(fit, case, distances)
    leaders = ranked(distances)[:LEADERS]
    pieces = PIECES if model.quick_refits else 200  # each piece costs a refit

    @lru_cache(maxsize=64)
    def path_of(row: int, target: str) -> RunningMeasures:
        f = partial(displacement_along, model, -np.eye(1, fit.n, row)[0], target=target)
        return RunningMeasures(f, model.leverage[row], pieces)

    def weights(row: int, t: float) -> Array:
        return 1 - t * np.eye(1, fit.n, row)[0]

    @lru_cache(maxsize=64)
    def tracks(row: int) -> Array:
        """The leverage and the residual of every case, at steps along this case's path."""
        places = np.full((len(TRACK), 2, fit.n), np.nan)
        for step, t in enumerate(TRACK):
            try:
                refit = model.refit(weights(row, t))
            except DataError:
                break
            places[step] = refit.leverage, refit.residuals
        return places

    @cache
    def heir(row: int) -> int:
        """The case that takes over most of this one's leverage."""
        gains = np.fmax.reduce(tracks(row)[:, 0]) - model.leverage
        return next(other for other in ranked(gains) if other != row)

    view = Explorer("One case, from full weight to deletion", panels=3, ahead=True)
    data, curves, plane = view.axes
    steady_ticks(curves, plane)
    picture = FitPanel(view, data, fit)
    data.locator_params(axis="x", nbins=4)

    curves.set(xlim=(-0.03, 1.05), xlabel="weight removed, t", ylabel="LD")
    curves.set(title="Area and length so far")
    others = view.line(curves, color=style.REFERENCE, linewidth=0.9, label="leading cases")
    growing = GrowingCurve(view, curves, "case", style.SELECTED, "D")
    growing.arc.set_label("LD")
    growing.tip.set(color=style.FIT, markersize=6)
    parabola = view.line(curves, "--", color=style.SECOND, label="Ct²/2", gid="parabola", zorder=4)
    ends = view.line(curves, "o", color=style.DATA, markersize=4, zorder=4)
    view.cases(ends, [labels[row] for row in leaders])
    view.draggable(growing.tip, lambda x, y: {"t": x})
    tags = NameTags(view, curves, LEADERS)
    view.legend(curves, columns=3, columnspacing=0.7)

    plane.set(xlabel="leverage h(t)", ylabel="residual e(t)", title="Leverages and residuals")
    plane.axhline(0, color=style.RULE, linestyle=":", linewidth=0.9)
    plane.plot(model.leverage, model.residuals, "o", ms=5, label="t = 0", **style.HOLLOW)
    cloud = view.line(plane, "o", color=style.DATA, markersize=4, gid="plane", zorder=4)
    cloud.set_label("now")
    track = view.line(plane, color=style.SELECTED, linewidth=1.2, label="track", gid="track")
    view.cases(cloud, labels)
    heir_tag = NameTags(view, plane, 2)
    view.legend(plane, columns=3)

    view.choice("case", "case", labels, case)
    if "profile" in model.targets:
        view.choice("target", "σ²", {"known": "coef", "profiled": "profile"}, "coef")
    view.slider("t", lambda state: f"t = 1 − {subscript('ω', state.case)}", 0, 1, 0.8, step=0.01)
    view.preset("Halfway", t=0.5)
    view.preset("Deleted", t=1)
    runner_up = next(labels[row] for row in leaders if labels[row] != case)
    view.preset("The next case deleted", case=runner_up, t=1)
    if "profile" in model.targets:
        view.preset("Deleted, σ² profiled", target="profile", t=1)

    def draw_path(row: int, target: str) -> None:
        path, leading = path_of(row, target), [path_of(leader, target) for leader in leaders]
        growing.follow(path)
        t = thinned(path.t)
        parabola.set_data(t, Curvature(model, target=target).c_i[row] * t**2 / 2)
        broken = np.array([[[*thinned(p.t), np.nan], [*thinned(p.f), np.nan]] for p in leading])
        others.set_data(*np.hstack(list(broken)))
        ends.set_data(np.ones(len(leading)), [p.f[-1] for p in leading])
        # Every case is drawn on the scale of the leading ones, so that a small one looks small.
        view.adjust(curves, ylim=limits(0, path.f, *(p.f for p in leading), pad=(0.04, 0.08)))
        tags.show([labels[leader] for leader in leaders], ends.get_xydata(), labels[row])
        h, e = np.concatenate([tracks(row), tracks(leaders[0])]).swapaxes(0, 1)
        view.adjust(plane, xlim=limits(0, h), ylim=limits(e))
        track.set_data(*tracks(row)[:, :, row].T)

    def update(state: Any) -> dict[str, object]:
        row, target = rows[state.case], getattr(state, "target", "coef")
        if state.changed != {"t"}:
            draw_path(row, target)
        omega = weights(row, state.t)
        picture.weigh(omega)
        refit = model.refit(omega)
        moved = model.displacement(refit, target)
        picture.show(refit)
        _, area, length = path_of(row, target).at(state.t)
        growing.grow(state.t, moved)
        cloud.set_data(refit.leverage, refit.residuals)
        named = [row, heir(row)]
        heir_tag.show([labels[i] for i in named], cloud.get_xydata()[named], state.case)
        remark_on_curvature(view, fit)
        return {
            "LD": moved,
            "area": area,
            "length": length,
            f"{subscript('h', state.case)}(t)": refit.leverage[row],
            f"{subscript('e', state.case)}(t)": refit.residuals[row],
        }

    return view.on_change(update, t=0)
