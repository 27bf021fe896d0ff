"""Nudge one response, and see a column of the hat matrix in the fitted values."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from diagkit.arrays import Array, ranked
from diagkit.explorers.shared.opening import model_for, opening_case
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer, subscript
from diagkit.live.controls import round_step
from diagkit.models.base import Model
from diagkit.models.fit import Fit
from diagkit.models.glm import GLM
from diagkit.plots import style


def nudge_response(fit: Fit, case: Hashable | None = None) -> Explorer:
    """Add δ to the response of case j, and compare the refit with column j of ∂ŷ/∂y.

    That matrix is H for least squares, and the generalized leverage for a GLM, where it predicts
    the refit only for small δ. Ridge and Liu keep their k or d.

    fit: any fit.
    case: the label of the case to open on.

    Hoaglin and Welsch (1978), The hat matrix in regression and ANOVA.

    >>> fit = dk.ols("mpg ~ mass", dk.load("mtcars"))
    >>> view = dk.explorers.nudge_response(fit)
    >>> round(float(view.reset("A small nudge").numbers["change in yᵢ"]), 2)
    4.0
    """
    model, labels = model_for(fit), fit.labels.tolist()
    rows = {label: row for row, label in enumerate(labels)}
    slopes = model.generalized_leverage()
    own = slopes.diagonal()
    case = opening_case(fit, case, own)
    reach = round_step(100 * float(np.ptp(model.y) or np.sqrt(model.scale)))
    allowed = _response_limits(model)

    view = Explorer("The fit's answer to one response", panels=2, ahead=True)
    data, answer = view.axes
    picture = _NudgedData(view, data, fit, np.clip(model.y + [[-reach], [reach]], *allowed))
    view.draggable(picture.points, lambda _, y: {"delta": y - model.y[rows[view.values["case"]]]})

    most = 1.1 * reach * np.abs(slopes).max()
    answer.set(xlim=data.get_xlim(), ylim=(-most, most), title="How each fitted value moves")
    answer.set(xlabel=data.get_xlabel(), ylabel="change in fitted value")
    answer.axhline(0, color=style.REFERENCE, linewidth=1)
    changes = view.line(answer, "o", color=style.DATA, markersize=4.5, label="refit", gid="changes")
    view.cases(changes, labels)
    foretold = view.line(answer, "o", color=style.SECOND, markerfacecolor="none", gid="foretold")
    matrix = "H" if model.normal_theory and not np.ptp(model.weights) else "∂ŷ/∂y"
    foretold.set(markersize=8, label=f"δ × a column of {matrix}")
    view.legend(answer)

    view.choice("case", "case", labels, case)
    view.slider("delta", "δ", -reach, reach, 0.0, step=reach / 50)

    def nudge(row: int, share: float) -> dict[str, Any]:
        """Upwards, unless the response has more room below."""
        downwards = allowed[1] - model.y[row] < model.y[row] - allowed[0]
        return {"case": labels[row], "delta": share * reach * (-1 if downwards else 1)}

    order = ranked(own)
    view.preset("No nudge")
    view.preset("Highest leverage", **nudge(order[0], 0.8))
    view.preset("Lowest leverage", **nudge(order[-1], 0.8))
    view.preset("A small nudge", **nudge(rows[case], 0.2))

    def update(state: Any) -> dict[str, object]:
        row, y = rows[state.case], model.y.copy()
        y[row] = np.clip(y[row] + state.delta, *allowed)
        delta = y[row] - model.y[row]
        if not allowed[0] <= model.y[row] + state.delta <= allowed[1]:
            view.say(f"This response stops at {y[row]:g}, so the nudge stops there too.")
        # with_data refuses an impossible response; perturb holds the centring of a shrunken fit.
        moved = model.with_data(y=y) if model.outside(y).any() else model.perturb(y=y)
        change = moved.fitted - model.fitted
        picture.show(moved, row)
        foretold.set_data(picture.x, delta * slopes[:, row])
        changes.set_data(picture.x, change)
        y_j, fitted_j = subscript("y", state.case), subscript("ŷ", state.case)
        return {
            f"change in {y_j}": delta,
            f"change in {fitted_j}": change[row] if delta else 0,
            "their ratio": change[row] / delta if delta else np.nan,
            subscript("h", state.case) if model.normal_theory else f"∂{fitted_j}/∂{y_j}": own[row],
        }

    return view.on_change(update)


def _response_limits(model: Model) -> tuple[float, float]:
    """The ends of the range, for the responses that may rest on one."""
    if isinstance(model, GLM) and model.family.name == "binomial":
        return 0, 1
    return 0 if isinstance(model, GLM) and model.family.counts else -np.inf, np.inf


class _NudgedData:
    """The response against the one predictor, or against the fitted values if there are more."""

    def __init__(self, view: Explorer, ax: Axes, fit: Fit, extremes: Array) -> None:
        self._model = model = fit.model
        columns = fit.design.predictors
        self._grid = None
        if len(columns) == 1 and not np.any(model.offset):
            self.x = model.X[:, columns[0]]
            ax.set(xlim=limits(self.x), xlabel=style.plain(fit.terms[columns[0]]))
            self._grid = np.tile(model.X[0], (2 if model.linear_mean else 60, 1))
            self._across = np.linspace(*ax.get_xlim(), len(self._grid))
            self._grid[:, columns[0]] = self._across
            ax.plot(self._across, model.predict(self._grid), color=style.REFERENCE, label="before")
            self._curve = view.line(ax, color=style.FIT, linewidth=2, label="refit", gid="fit")
        else:
            self.x = model.fitted
            ax.set(xlim=limits(self.x, pad=0.25), xlabel="fitted value")
            ax.plot(ax.get_xlim(), ax.get_xlim(), color=style.RULE, linestyle=":", linewidth=1)
        before = "before" if self._grid is None else ""
        ax.plot(self.x, model.y, "o", markersize=5, label=before, **style.HOLLOW)
        ax.set(ylim=limits(extremes), ylabel=style.plain(fit.response))
        ax.set(title="Drag a case up or down")
        self._track = view.line(ax, color=style.SELECTED, linewidth=1.5, label="nudge δ")
        self.points = view.line(ax, "o", color=style.DATA, markersize=5, gid="cases", zorder=4)
        view.cases(self.points, fit.labels.tolist())
        view.legend(ax, columns=3)

    def show(self, moved: Model, row: int) -> None:
        x = moved.fitted if self._grid is None else self.x
        self.points.set_data(x, moved.y)
        self._track.set_data([self.x[row], x[row]], [self._model.y[row], moved.y[row]])
        if self._grid is not None:
            self._curve.set_data(self._across, moved.predict(self._grid))
