"""Drag a case, and watch every leverage."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from diagkit.explorers.shared.dragged_line import DraggedLine, line_rows
from diagkit.explorers.shared.opening import only, only_predictor, opening_case
from diagkit.explorers.shared.panels import rule
from diagkit.live import Explorer, subscript
from diagkit.models.fit import Fit
from diagkit.models.least_squares import LeastSquares
from diagkit.plots import style


def drag_leverage(fit: Fit, case: Hashable | None = None) -> Explorer:
    """Drag any case of a least-squares line, beside the leverage of each case against its x.

    fit: a least-squares line.
    case: the label of the case to open on.

    Hoaglin and Welsch (1978), The hat matrix in regression and ANOVA.

    >>> fit = dk.ols("mpg ~ mass", dk.load("mtcars"))
    >>> view = dk.explorers.drag_leverage(fit)
    >>> round(float(view.reset("Far out, another y").numbers["hᵢ"]), 2)
    0.61
    """
    model = only(LeastSquares, fit, instead="dk.explorers.nudge_response")
    column = only_predictor(fit)
    x = model.X[:, column]
    case = opening_case(fit, case, x)

    view = Explorer("The leverage of every case", panels=2, ahead=True)
    data, heights = view.axes
    picture = DraggedLine(view, data, fit, case)
    view.legend(data)

    heights.set(xlim=data.get_xlim(), xlabel=data.get_xlabel(), title="Every leverage")
    heights.set(ylim=(0, 1.04), ylabel="leverage $h$")
    heights.plot(x, model.leverage, "o", markersize=5, label="original", **style.HOLLOW)
    rule(heights, 0.5, "0.5")
    if (twice_mean := 2 * fit.p / fit.n) < 1:
        rule(heights, twice_mean, "2p/n", left=abs(twice_mean - 0.5) < 0.08)
    dots = view.line(heights, "o", color=style.DATA, markersize=5, gid="leverage", zorder=4)
    dots.set(label="now")
    view.cases(dots, fit.labels.tolist())
    # Cases of unequal weight lie on parabolas of their own, so this one is the selected case's.
    words = "h at any x" + ", at this weight" * bool(np.ptp(model.weights))
    parabola = view.line(heights, color=style.FIT, linewidth=1, label=words, gid="parabola")
    grid = np.linspace(*data.get_xlim(), 70)
    view.legend(heights, columns=3)

    aligned = picture.place(picture.far)
    view.preset("As observed")
    view.preset("At the centre", **picture.place(picture.centre))
    view.preset("Far out", **aligned)
    view.preset("Far out, another y", **picture.place(picture.far, 0.85))

    def update(state: Any) -> dict[str, object]:
        moved, row = picture.refit(), picture.cases.row
        dots.set_data(picture.cases.x, moved.leverage)
        parabola.set_data(grid, model.weights[row] * moved.leverage_at(line_rows(grid, column)))
        return {
            subscript("h", state.case): moved.leverage[row],
            "sum of the others": moved.leverage.sum() - moved.leverage[row],
            "sum of all": moved.leverage.sum(),
            "slope": moved.coef[column],
        }

    return view.on_change(update)
