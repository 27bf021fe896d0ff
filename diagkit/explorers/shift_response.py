"""Shift one response at a chosen leverage, and compare its three residuals."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from diagkit.arrays import Array
from diagkit.errors import DataError
from diagkit.explorers.shared.dragged_line import line_rows
from diagkit.explorers.shared.mahalanobis import Cloud
from diagkit.explorers.shared.opening import only, only_predictor, opening_case
from diagkit.explorers.shared.panels import IndexPanel, limits
from diagkit.live import Explorer, subscript
from diagkit.live.controls import round_step
from diagkit.measures.residuals import standardized, studentized
from diagkit.models.base import Model
from diagkit.models.fit import Fit
from diagkit.models.least_squares import LeastSquares
from diagkit.plots import style


def shift_response(
    fit: Fit, case: Hashable | None = None, *, max_leverage: float = 0.9
) -> Explorer:
    """Put a case δ above the line of the others, and far enough right to have the leverage h.

    Shows its raw, standardized and studentized residuals. The lower
    `max_leverage`, where the slider for h ends, the more of the panel the other cases fill.

    fit: a least-squares line.
    case: the label of the case to open on.
    max_leverage: where the slider for h ends.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("mpg ~ mass", dk.load("mtcars"))
    >>> view = dk.explorers.shift_response(fit)
    >>> round(float(view.reset("No shift").numbers["s"]), 2)
    3.02
    """
    model = only(LeastSquares, fit, instead="dk.explorers.nudge_response")
    column, labels = only_predictor(fit), fit.labels.tolist()
    if not (isinstance(max_leverage, Real) and 0.5 <= max_leverage < 1):
        raise DataError(f"max_leverage must be at least 0.5 and below 1, not {max_leverage!r}.")
    if model.df < 2:
        raise DataError("A studentized residual needs at least two more cases than coefficients.")
    rows = {label: row for row, label in enumerate(labels)}
    x, y, weights = model.X[:, column], model.y, model.weights
    case = opening_case(fit, case, np.where(model.leverage < 1, x, np.nan))
    lowest = min(
        np.ceil(100 * weights[rows[case]] / weights.sum() - 1e-9) / 100, max_leverage - 0.1
    )
    spread = np.sqrt(model.scale / weights[rows[case]])
    reach = round_step(1400 * spread)  # a round number, 6 to 14 standard deviations

    @cache
    def without(row: int) -> tuple[Model, Cloud]:
        others = model.refit(1.0 * (np.arange(fit.n) != row))
        return others, Cloud(x[:, None], others.weights)

    def x_for(row: int, h: float) -> float:
        # Seen from the other cases as a new point, a case has the leverage h/(1 − h).
        cloud = without(row)[1]
        distance = cloud.distance_for(h / (1 - h) / weights[row])
        return float(cloud.centre[0] + distance * abs(cloud.root[0, 0]))

    def dragged(at: float, height: float) -> dict[str, float]:
        row = rows[view.values["case"]]
        others, cloud = without(row)
        at = float(np.clip(at, cloud.centre[0], x_for(row, max_leverage)))
        new = line_rows(np.array([at]), column)
        odds = weights[row] * others.leverage_at(new)[0]
        return {"h": odds / (1 + odds), "delta": height - others.predict(new)[0]}

    view = Explorer("Three residuals of one case", panels=3, ahead=True)
    data, index, curves = view.axes
    farthest = x_for(rows[case], max_leverage)
    data.set(xlim=limits(x, farthest), title="Drag the ringed case")
    across = np.array(data.get_xlim())
    ends = line_rows(across, column)
    others, cloud = without(rows[case])
    trend = others.predict(line_rows(np.array([cloud.centre[0], farthest]), column))
    data.set(ylim=limits(y, trend - reach, trend + reach, pad=0.02))
    data.set(xlabel=style.plain(fit.terms[column]), ylabel=style.plain(fit.response))
    rest = view.line(data, "--", color=style.SECOND, label="the others", gid="without")
    line = view.line(data, color=style.FIT, linewidth=2, label="fit", gid="fit")
    gap = view.line(data, color=style.SELECTED, linewidth=1.5, label="shift δ")
    data.plot(x, y, "o", markersize=4, **style.HOLLOW)
    points = view.line(data, "o", color=style.DATA, markersize=4, gid="cases", zorder=4)
    view.cases(points, labels)
    handle = view.line(data, "o", color=style.DATA, markersize=5, zorder=5)
    view.draggable(handle, dragged)
    view.legend(data, columns=3)

    raw = IndexPanel(view, index, labels, "raw", before=model.residuals)
    index.set(ylim=limits(model.residuals, -reach, reach), ylabel="$e$", title="Raw residuals e")
    index.plot([], [], "o", label="original", **style.HOLLOW)
    shift = view.line(index, "_", color=style.SELECTED, markersize=12, markeredgewidth=2)
    shift.set(label="shift δ")
    view.legend(index)

    grid = np.linspace(-reach, reach, 61)
    _draw_bounds(curves, reach, reach / spread, np.sqrt(model.df))
    r_curve = view.line(curves, color=style.DATA, linewidth=2, label="r", gid="r curve")
    t_curve = view.line(curves, "-.", color=style.THIRD, linewidth=2, label="t", gid="t curve")
    r_dot = view.line(curves, "o", color=style.DATA, markersize=7, gid="r", zorder=5)
    t_dot = view.line(curves, "D", color=style.THIRD, markersize=6, gid="t", zorder=4)
    view.legend(curves, columns=3, handlelength=2.4)

    view.choice("case", "case", labels, case)
    view.slider("delta", "shift δ", -reach, reach, reach / 2, step=reach / 100)
    view.slider("h", "leverage h", lowest, max_leverage, lowest, step=0.01)
    view.preset("Low leverage")
    view.preset("High leverage", h=max_leverage)
    view.preset("Twice the shift", delta=reach)
    view.preset("No shift", delta=0)

    def update(state: Any) -> dict[str, object]:
        row, new_x, new_y = rows[state.case], x.copy(), y.copy()
        others = without(row)[0]
        new_x[row] = x_for(row, state.h)
        X = line_rows(new_x, column)
        expected = others.predict(X)[row]
        new_y[row] = expected + state.delta
        moved = model.with_data(X, new_y)
        h, r, t = moved.leverage[row], standardized(moved)[row], studentized(moved)[row]
        if h > state.h + 1e-6:
            view.say(f"With its weight, this case cannot have a leverage below {h:.3f}.")
        points.set_data(new_x, new_y)
        handle.set_data([new_x[row]], [new_y[row]])
        gap.set_data([new_x[row]] * 2, [expected, new_y[row]])
        line.set_data(across, moved.predict(ends))
        raw.show(moved.residuals)
        shift.set_data([raw.places[row]], [state.delta])
        if state.changed & {"case", "h"}:
            rest.set_data(across, others.predict(ends))
            both = shifted_residuals(others, h, grid, weights[row])
            r_curve.set_data(grid, both[0])
            t_curve.set_data(grid, both[1])
        r_dot.set_data([state.delta], [r])
        t_dot.set_data([state.delta], [t])
        return {
            subscript("e", state.case): moved.residuals[row],
            subscript("r", state.case): r,
            subscript("t", state.case): t,
            "s": np.sqrt(moved.scale),
            "s without it": np.sqrt(others.scale),
        }

    return view.on_change(update)


def _draw_bounds(ax: Axes, reach: float, tallest: float, bound: float) -> None:
    ax.set(xlim=(-1.08 * reach, 1.08 * reach), ylim=(-1.1 * tallest, 1.1 * tallest))
    ax.set(xlabel="shift δ", ylabel="scaled residual", title="Standardized r, studentized t")
    ax.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    ax.axhline(0, color=style.REFERENCE, linewidth=0.8)
    for side, words in (1, "±√(n − p)"), (-1, ""):
        ax.axhline(side * bound, color=style.RULE, linestyle="--", linewidth=0.9, label=words)


def shifted_residuals(
    others: Model, leverage: float, shift: Array, weight: float = 1.0
) -> tuple[Array, Array]:
    """The standardized and the studentized residual, once the case joins `others`.

    `others` is the least-squares fit without the case, `shift` is the case's response less its
    prediction from that fit, and `leverage` is what it has after joining. Its raw residual is
    then (1 − leverage)·shift.
    """
    added = shift * np.sqrt(weight * (1 - leverage))  # its square joins the sum of squares
    scale = (others.df * others.scale + added**2) / (others.df + 1)
    return added / np.sqrt(np.where(scale > 0, scale, np.nan)), added / np.sqrt(others.divisor)
