"""The whole course in one figure: drag a case, and three gauges answer."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from diagkit.arrays import Array
from diagkit.explorers.shared.dragged_line import DraggedLine
from diagkit.explorers.shared.opening import only, only_predictor, opening_case
from diagkit.live import Explorer
from diagkit.measures.cooks_distance import deletion_measures
from diagkit.measures.flags import rules
from diagkit.models.fit import Fit
from diagkit.models.least_squares import LeastSquares
from diagkit.plots import style


def big_picture(fit: Fit, case: Hashable | None = None) -> Explorer:
    """Drag any case of a least-squares line, and read its leverage, residual and influence.

    fit: a least-squares line.
    case: the label of the case to open on.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("mpg ~ mass", dk.load("mtcars"))
    >>> view = dk.explorers.big_picture(fit)
    >>> round(float(view.reset("Both").numbers["leverage h"]), 2)
    0.61
    """
    model = only(LeastSquares, fit, instead="dk.explorers.case_weight")
    column, labels = only_predictor(fit), fit.labels.tolist()
    x, y = model.X[:, column], model.y
    case = opening_case(fit, case, x)

    view = Explorer("One case against the rest", panels=2, ahead=True)
    data, board = view.axes
    # Leave room for the mirror image of the line, so that one case can reverse the slope.
    mirrored = -model.coef[column] * (x.max() + np.ptp(x) - x.mean())
    room = y.mean() + np.array([mirrored, -np.ptp(y), np.ptp(y)])
    picture = DraggedLine(view, data, fit, case, heights=room)
    pull = Polygon(np.zeros((4, 2)), color=style.SELECTED, alpha=0.16, linewidth=0, gid="pull")
    view.moving(data.add_patch(pull)).set(label="the case's pull")
    stem = view.line(data, ":", color=style.SELECTED, linewidth=1.6, label="residual", gid="stem")
    view.legend(data, columns=4, handlelength=1.1, columnspacing=0.7)

    board.set(xlim=(-0.04, 1.04), ylim=(-0.45, 3.05), xticks=[], yticks=[])
    board.set(title="Three questions about it")
    board.spines[:].set_visible(False)
    rule = {r.measure: r.threshold for r in rules(model) if r.strong} | {"std_resid": 2.0}
    top = int(np.clip(np.ceil(np.sqrt(model.df)), 3, 6))
    scales: dict[str, tuple[str, list[float], Callable[[Array], Array]]] = {
        "leverage": ("Leverage: is its x unusual?", [0, 0.5, 1], lambda h: h),
        "std_resid": ("Residual: is it off the line?", [*range(top + 1)], lambda r: r / top),
        "cooks_d": ("Influence: does it move the line?", [0.01, 0.1, 1, 10, 100], _logarithmic),
    }
    gauges = {
        measure: _Gauge(view, board, 2 - place, measure, *scale, rule[measure], labels)
        for place, (measure, scale) in enumerate(scales.items())
    }
    board.plot([], [], "o", color=style.DATA, markersize=3.5, label="every case")
    board.plot([], [], "--", color=style.FIT, linewidth=1, label="beyond this, take a look")
    view.legend(board)
    verdict = board.text(0.5, -0.5, "", ha="center", va="top", size=11, weight="bold")
    view.moving(verdict).set(color=style.SELECTED, gid="verdict")

    view.preset("As recorded")
    view.preset("Off the line", **picture.place(x[picture.cases.row], 0.7))
    view.preset("Far out", **picture.place(picture.far))
    view.preset("Both", **picture.place(picture.far, 0.93))

    def update(state: Any) -> dict[str, object]:
        moved, row = picture.refit(), picture.cases.row
        table, without = deletion_measures(moved), moved.coef - moved.dfbeta()[row]
        edges = np.concatenate([picture.ends @ moved.coef, (picture.ends @ without)[::-1]])
        pull.set_xy(np.column_stack([picture.across[[0, 1, 1, 0]], edges]))
        stem.set_data([state.x, state.x], [moved.fitted[row], state.y])
        for measure, gauge in gauges.items():
            gauge.show(np.abs(table[measure]), row)
        far, off, pulls = (abs(table[measure][row]) > rule[measure] for measure in gauges)
        verdict.set_text(_verdict(far, off, pulls, alone=moved.leverage[row] == 1))
        return {
            "leverage h": table["leverage"][row],
            "residual r": table["std_resid"][row],
            "influence D": table["cooks_d"][row],
            "slope": moved.coef[column],
            "slope without it": without[column],
        }

    return view.on_change(update)


def _logarithmic(distance: Array) -> Array:
    return (np.log10(np.maximum(distance, 0.01)) + 2) / 4


def _verdict(far: bool, off: bool, pulls: bool, alone: bool) -> str:
    if alone:
        return "It alone fixes the slope"
    if pulls:
        return "It takes the line with it"
    if off:
        return "An outlier, with little pull"
    return "Far out, with little pull" if far else "An ordinary case"


class _Gauge:
    """A bar for the selected case and a dot for every case. `share` maps a value to 0 … 1."""

    def __init__(
        self,
        view: Explorer,
        ax: Axes,
        level: float,
        gid: str,
        question: str,
        ticks: list[float],
        share: Callable[[Array], Array],
        threshold: float,
        labels: list[Hashable],
    ) -> None:
        self._level, self._share = level + 0.2, share
        low, high = self._level - 0.15, self._level + 0.15
        self._corners = np.array([[0, low], [1, low], [1, high], [0, high]])
        ax.add_patch(Polygon(self._corners, color=style.REFERENCE, alpha=0.2, linewidth=0))
        ax.text(0, high + 0.12, question, size=10.5)
        for tick, at in zip(ticks, share(np.array(ticks, dtype=float)), strict=True):
            ax.text(at, low - 0.07, f"{tick:g}", ha="center", va="top", size=8, color=style.RULE)
        mark = np.minimum(share(np.array([threshold, threshold])), 1)
        ax.plot(mark, [low - 0.05, high + 0.07], "--", color=style.FIT, linewidth=1)
        self._bar = Polygon(self._corners, color=style.SELECTED, alpha=0.4, linewidth=0)
        view.moving(ax.add_patch(self._bar)).set(gid=f"{gid} bar")
        self._dots = view.line(ax, "o", color=style.DATA, markersize=3.5, gid=gid)
        view.cases(self._dots, labels)

    def show(self, values: Array, row: int) -> None:
        shares = self._share(values)
        self._dots.set_data(shares, np.full(len(shares), self._level))
        self._bar.set_xy(self._corners * [min(np.nan_to_num(shares[row]), 1), 1])
