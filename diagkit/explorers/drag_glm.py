"""Drag a case of a GLM, and compare its leverage with what least squares would give it."""

from __future__ import annotations

import math
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np

from diagkit.arrays import Array, ranked
from diagkit.errors import DataError
from diagkit.explorers.shared.glm_refits import Refitter
from diagkit.explorers.shared.opening import only, only_predictor, opening_case
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer, MovableCases, subscript
from diagkit.models.fit import Fit
from diagkit.models.glm import GLM
from diagkit.models.irls import Separation
from diagkit.models.least_squares import LeastSquares
from diagkit.plots import style


def drag_glm(fit: Fit, case: Hashable | None = None) -> Explorer:
    """Drag any case of a GLM with one predictor, and watch the working weights and leverages.

    It opens on `case`, or on the one furthest from the mean of the predictor. A response of 0 or
    1 flips when it is dragged across the middle of the panel.

    fit: a GLM with one predictor and no offset.
    case: the label of the case to open on.

    Pregibon (1981), Logistic regression diagnostics.

    >>> fit = dk.glm("constriction ~ volume", dk.load("vaso"), "binomial")
    >>> view = dk.explorers.drag_glm(fit)
    >>> round(float(view.reset("Far out, a surprise").numbers["μ̂₁"]), 2)
    0.8
    """
    model = only(GLM, fit, instead="dk.explorers.drag_leverage or case_weight")
    column, labels = only_predictor(fit), fit.labels.tolist()
    if model.offset.any():
        raise DataError("With an offset the fit is not one curve. Use dk.explorers.glm_weights.")
    x, y = model.X[:, column], model.y
    case = opening_case(fit, case, np.abs(x - x.mean()))
    row = labels.index(case)
    rightwards = x[row] >= x.mean()
    span = limits(x, pad=(0.1, 0.6) if rightwards else (0.6, 0.1))
    far = x.max() + 0.5 * np.ptp(x) if rightwards else x.min() - 0.5 * np.ptp(x)

    view = Explorer("Leverage in a generalized linear model", panels=3, ahead=True)
    data, weights, leverages = view.axes
    for ax in view.axes:
        ax.set(xlim=span, xlabel=style.plain(fit.terms[column]))
    low, high, step = _response_range(model)
    data.set(ylim=limits(low, high), ylabel=style.plain(fit.response), title="Drag any case")
    weights.set(ylabel="working weight $W$", title="The weight that the fit gives")
    leverages.set(ylim=(-0.04, 1.04), ylabel="leverage $h$", title="Leverage")

    # The curve is drawn finely among the cases, where it may become almost a step.
    across = np.union1d(np.linspace(*span, 30), np.linspace(x.min(), x.max(), 60))
    grid = np.ones((len(across), 2))
    grid[:, column] = across
    hollow: dict[str, Any] = style.HOLLOW | {"markersize": 6}
    data.plot(across, _means(model, grid), color=style.REFERENCE, label="original")
    data.plot(x, y, "o", **hollow)
    weights.plot(x, model.working_weights, "o", label="original", **hollow)
    leverages.plot(x, model.leverage, "o", label="original", **hollow)

    curve = view.line(data, color=style.FIT, linewidth=2, label="fit", gid="fit")
    dots = {"color": style.DATA, "markersize": 4.5, "zorder": 4}
    working = view.line(weights, "o", label="now", gid="weights", **dots)
    hats = view.line(leverages, "o", label="GLM", gid="leverage", **dots)
    straight = view.line(leverages, "s--", color=style.SECOND, label="linear", gid="linear")
    straight.set(markersize=3, linewidth=0.9)
    view.cases(working, labels)
    view.cases(hats, labels)
    for ax in view.axes:
        view.legend(ax, columns=3)
    notice = data.text(0.97, 0.5, "Separation: no fit", transform=data.transAxes, ha="right")
    notice.set(color=style.SELECTED, fontweight="bold", gid="notice")
    view.moving(notice, always=True)

    cases = MovableCases(view, data, labels, x, y, case)
    view.slider("y", lambda state: subscript("y", state.case), low, high, y[row], step)

    refitter = Refitter(model)

    def refitted(xs: Array, ys: Array) -> GLM:
        X = model.X.copy()
        X[:, column] = xs
        return refitter.fit(X, ys, model.weights)

    at = np.ones((1, 2))
    at[0, column] = far
    expected = float(np.clip(np.nan_to_num(_means(model, at)[0], nan=y[row]), low, high))
    if _is_binary(model):
        expected = round(expected)
    view.preset("As observed")
    view.preset("Far out, as expected", x=far, y=expected)
    view.preset("Far out, a surprise", x=far, y=low if expected > (low + high) / 2 else high)
    if _is_binary(model):
        _separation_presets(view, labels, x, y)

    # The weights have no natural ceiling, so make room for those that the buttons bring.
    heights = [model.working_weights]
    for name in "Far out, as expected", "Far out, a surprise":
        xs, ys = x.copy(), y.copy()
        xs[row], ys[row] = far, view.presets[name]["y"]
        with suppress(DataError):
            heights.append(refitted(xs, ys).working_weights)
    weights.set(ylim=limits(0, *heights, pad=(0.04, 0.12)))

    def update(state: Any) -> dict[str, object]:
        notice.set_visible(False)
        try:
            moved = refitted(cases.x, cases.y)
        except Separation:
            notice.set_visible(True)
            raise
        linear = LeastSquares(moved.X, moved.y, moved.weights).leverage
        order = np.argsort(cases.x, kind="stable")
        curve.set_data(across, _means(moved, grid))
        working.set_data(cases.x, moved.working_weights)
        hats.set_data(cases.x, moved.leverage)
        straight.set_data(cases.x[order], linear[order])
        return {
            subscript("μ̂", state.case): moved.fitted[cases.row],
            subscript("W", state.case): moved.working_weights[cases.row],
            subscript("h", state.case): moved.leverage[cases.row],
            "linear " + subscript("h", state.case): linear[cases.row],
            "slope": moved.coef[column],
        }

    return view.on_change(update, y=y[row])


def _is_binary(model: GLM) -> bool:
    return model.family.name == "binomial" and bool(np.isin(model.y, (0, 1)).all())


def _response_range(model: GLM) -> tuple[float, float, float | None]:
    """The ends and the step of the slider for y, which stays within the family's range."""
    y = model.y
    if model.family.name == "binomial":
        return 0, 1, 1 if _is_binary(model) else 0.01
    low, high = limits(y, pad=0.5)
    if model.family.name == "gaussian":
        return low, high, None
    if model.family.counts:
        return 0, math.ceil(high), 1 if (y == y.round()).all() else None
    return y.min() / 2, high, None


def _means(model: GLM, rows: Array) -> Array:
    """The fitted curve, with a gap wherever the link takes it out of the family's range."""
    means = model.predict(rows)
    return np.where(model.family.outside(means), np.nan, means)


def _separation_presets(view: Explorer, labels: list[Hashable], x: Array, y: Array) -> None:
    """If one case alone makes the 0s and 1s overlap, add buttons that carry it to its own side."""
    # With this sign the 1s lie mostly above the 0s.
    sign = 1 if x[y == 1].mean() >= x[y == 0].mean() else -1
    for side, own in (sign, y == 1), (-sign, y == 0):
        along = side * x
        if own.sum() < 2:
            continue
        stray, nearest = ranked(np.where(own, -along, np.nan))[:2]
        edge = along[~own].max()
        if along[nearest] > edge:
            almost = edge - 0.1 * (edge - along[stray])
            view.preset("Nearly separated", case=labels[stray], x=side * almost, y=y[stray])
            beyond = (along[nearest] + along[own].max()) / 2
            view.preset("Separated", case=labels[stray], x=side * beyond, y=y[stray])
            return
