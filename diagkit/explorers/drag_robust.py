"""Drag a case, and see which of least squares, Huber and MM follow it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from diagkit.errors import DataError
from diagkit.explorers.shared.opening import model_for, only_predictor, opening_case
from diagkit.explorers.shared.panels import limits
from diagkit.explorers.shared.robust_lines import LOOKS, starting_pairs, three_lines
from diagkit.live import Explorer, MovableCases
from diagkit.models.fit import Fit
from diagkit.plots import style

REACH = 8  # scaled residuals beyond this are drawn at the edge


def drag_robust(fit: Fit, case: Hashable | None = None) -> Explorer:
    """Drag any case of a straight line. Shows three fits, and the weight that each gives a case.

    It uses only the data of `fit`, which must be an unweighted line, y ~ x. By default it opens on
    the case at the lower quartile of x.

    fit: an unweighted straight line, from `ols` or `robust`.
    case: the label of the case to open on.

    Yohai (1987), High breakdown-point and high efficiency robust estimates for regression.

    >>> fit = dk.ols("mpg ~ mass", dk.load("mtcars"))
    >>> view = dk.explorers.drag_robust(fit)
    >>> round(float(view.reset("A wrong predictor").numbers["slope, least squares"]), 2)
    -1.02
    """
    model, labels = model_for(fit), fit.labels.tolist()
    if not model.linear_mean or (model.weights != 1).any() or np.any(model.offset):
        raise DataError(
            "This explorer fits robust lines, which have no prior weights, offset or link. Give it "
            "an unweighted fit from dk.ols."
        )
    column = only_predictor(fit)
    x, y = model.X[:, column], model.y
    case = opening_case(fit, case, -np.abs(x - np.quantile(x, 0.25)))
    pairs, partners = starting_pairs(fit.n, 30), np.argsort(x)[:: max(1, fit.n // 12)]
    plain, *robust = three_lines(x, y, pairs)

    view = Explorer("Three ways to fit a line", panels=2, ahead=True)
    data, weights = view.axes
    # The more cases there are, the further one must go to outweigh them.
    data.set(xlim=limits(x, pad=(0.1, min(np.sqrt(fit.n) / 2.5, 3))), title="Drag any case")
    across = np.array(data.get_xlim())
    data.set(ylim=limits(y, pad=(0.5, 1)))
    data.set(xlabel=style.plain(fit.terms[column]), ylabel=style.plain(fit.response))
    data.plot(x, y, "o", markersize=5, **style.HOLLOW)
    data.plot(
        across, plain.coef[0] + plain.coef[1] * across, color=style.REFERENCE, label="original"
    )
    lines = [view.line(data, lw=1.8, label=name, gid=name, **look) for name, look in LOOKS.items()]
    cases = MovableCases(view, data, labels, x, y, case)
    view.legend(data)

    u = np.linspace(-REACH, REACH, 321)
    weights.plot(u, np.ones_like(u), lw=1, label="least squares", **LOOKS["least squares"])
    dots = []
    for name, marker, fitted in zip(("Huber", "MM"), "s^", robust, strict=True):
        look: dict[str, Any] = LOOKS[name] | {"marker": marker, "markersize": 4.5}
        weights.plot(u, fitted.weight(u), lw=1, markevery=[], label=name, **look)
        dots.append(view.line(weights, gid=f"{name} weights", **look | {"linestyle": "none"}))
    view.cases(dots[1], labels)
    ring = view.line(weights, "o", color=style.SELECTED, ms=11, markerfacecolor="none", mew=1.6)
    weights.set(xlim=(-REACH - 0.5, REACH + 0.5), ylim=(-0.08, 1.08), title="Each case's weight")
    weights.set(xlabel="scaled residual $u = e/s$", ylabel="weight $w$")
    view.legend(weights)

    (_, far), (low, high) = (view.controls[name].extremes() for name in "xy")
    # The wrong predictor is one that the line would give quite another response.
    height = y[cases.row] if abs(plain.coef[1] * (far - x.mean())) > np.ptp(y) else high
    view.preset("As recorded")
    view.preset("A wrong response", y=high if y[cases.row] < (low + high) / 2 else low)
    view.preset("A wrong predictor", x=far, y=height)

    def update(state: Any) -> dict[str, object]:
        through_case = np.column_stack([np.full_like(partners, cases.row), partners])
        plain, huber, mm = three_lines(cases.x, cases.y, np.vstack([pairs, through_case]))
        for line, fitted in zip(lines, (plain, huber, mm), strict=True):
            line.set_data(across, fitted.coef[0] + fitted.coef[1] * across)
        earned = [fitted.weight(fitted.u) for fitted in (huber, mm)]
        for dot, fitted, weight in zip(dots, (huber, mm), earned, strict=True):
            dot.set_data(np.clip(fitted.u, -REACH, REACH), weight)
        ring.set_data(*dots[0].get_xydata()[[cases.row]].T)
        return {
            "slope, least squares": plain.coef[1],
            "Huber": huber.coef[1],
            "MM": mm.coef[1],
            "its weight, Huber": earned[0][cases.row],
            "in MM": earned[1][cases.row],
        }

    return view.on_change(update)
