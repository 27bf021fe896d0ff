"""Drag a case across the contours of Cook's distance."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from diagkit.errors import DataError
from diagkit.explorers.shared.opening import only, only_predictor, opening_case
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer, MovableCases, subscript
from diagkit.measures.cooks_distance import deletion_measures
from diagkit.measures.residuals import standardized
from diagkit.models.fit import Fit
from diagkit.models.least_squares import LeastSquares
from diagkit.plots import style
from diagkit.plots.contours import contour_residual

CONTOURS = {0.1: ":", 0.5: "--", 1: "-.", 4: "-"}


def drag_influence(fit: Fit, case: Hashable | None = None) -> Explorer:
    """Drag any case of a least-squares line, and follow it in the leverage–residual plane.

    fit: a least-squares line.
    case: the label of the case to open on.

    Cook (1977), Detection of influential observation in linear regression.

    >>> fit = dk.ols("mpg ~ mass", dk.load("mtcars"))
    >>> view = dk.explorers.drag_influence(fit)
    >>> round(float(view.reset("Far out, off the line").numbers["hᵢ"]), 2)
    0.61
    """
    model = only(LeastSquares, fit, instead="dk.explorers.case_weight")
    column, labels = only_predictor(fit), fit.labels.tolist()
    x, y = model.X[:, column], model.y
    case = opening_case(fit, case, model.leverage)

    view = Explorer("Leverage, residual and influence", panels=2, ahead=True)
    data, plane = view.axes
    data.set(xlim=limits(x, pad=(0.3, 1.3)), title="Drag any case")
    ends = np.ones((2, 2))
    ends[:, column] = data.get_xlim()
    data.set(ylim=limits(y, model.predict(ends), pad=0.2))
    data.set(xlabel=style.plain(fit.terms[column]), ylabel=style.plain(fit.response))
    data.plot(x, y, "o", markersize=5, **style.HOLLOW)
    data.plot(ends[:, column], model.predict(ends), color=style.REFERENCE, label="original")
    line = view.line(data, color=style.FIT, linewidth=2, label="fit", gid="fit")
    without = view.line(data, "--", color=style.SECOND, label="without the case", gid="without")
    cases = MovableCases(view, data, labels, x, y, case)
    view.legend(data, columns=3)

    _draw_contours(plane, fit)
    before = model.leverage, standardized(model)
    plane.plot(*before, "o", markersize=5, **style.HOLLOW)
    view.legend(plane, columns=4, handlelength=1.9, columnspacing=0.6)
    dots = view.line(plane, "o", color=style.DATA, markersize=5, gid="plane")
    view.cases(dots, labels)

    # The presets are measured from the line of the other cases, which the drag cannot move.
    others = np.arange(fit.n) != cases.row
    try:
        rest = model.refit(1.0 * others).coef
    except DataError:  # this case alone fixes the slope
        rest = model.coef
    low, high = view.controls["y"].extremes()

    def place(at: float, miss: float) -> dict[str, float]:
        height = rest[1 - column] + rest[column] * at
        side = 1 if height < (low + high) / 2 else -1
        return {"x": at, "y": float(np.clip(height + side * miss * (high - low), low, high))}

    centre, far = x[others].mean(), x.max() + np.ptp(x)
    view.preset("Outlier at the centre", **place(centre, 0.4))
    view.preset("Far out, on the line", **place(far, 0))
    view.preset("Far out, off the line", **place(far, 0.4))

    def update(state: Any) -> dict[str, object]:
        X = model.X.copy()
        X[:, column] = cases.x
        moved = model.with_data(X, cases.y)
        table, row = deletion_measures(moved), cases.row
        line.set_data(ends[:, column], moved.predict(ends))
        without.set_data(ends[:, column], ends @ (moved.coef - moved.dfbeta()[row]))
        dots.set_data(table["leverage"], table["std_resid"])
        if moved.leverage[row] == 1:
            view.say("This case has leverage 1: without it the slope cannot be estimated.")
        return {
            subscript("h", state.case): table["leverage"][row],
            subscript("r", state.case): table["std_resid"][row],
            subscript("D", state.case): table["cooks_d"][row],
            "slope": moved.coef[column],
        }

    return view.on_change(update)


def _draw_contours(ax: Axes, fit: Fit) -> None:
    reach = 1.1 * min(np.sqrt(fit.model.df), 7)  # |r| cannot pass √(n − p)
    h = np.linspace(0.02, 1, 200) ** 2
    for level, dashes in CONTOURS.items():
        r = contour_residual(level, fit.p, h)
        label = f"D = {level}" if level == min(CONTOURS) else str(level)
        both = np.concatenate([h, h[::-1]]), np.concatenate([r, -r[::-1]])
        ax.plot(*both, dashes, color=style.RULE, linewidth=0.9, label=label, gid=f"D = {level}")
    ax.set(xlim=(0, 1), ylim=(-reach, reach), title="Contours of Cook's distance")
    ax.set(xlabel="leverage $h$", ylabel="standardized residual $r$")
