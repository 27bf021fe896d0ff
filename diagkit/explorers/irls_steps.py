"""Step through the weighted regressions that fit a GLM."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from diagkit.errors import DataError
from diagkit.explorers.shared.opening import only, opening_case
from diagkit.explorers.shared.panels import IndexPanel, limits
from diagkit.live import Explorer, subscript
from diagkit.models.base import EVERY
from diagkit.models.fit import Fit
from diagkit.models.glm import GLM
from diagkit.models.irls import Iterate
from diagkit.models.least_squares import LeastSquares
from diagkit.plots import style


def irls_steps(fit: Fit, case: Hashable | None = None) -> Explorer:
    """Each step of iteratively reweighted least squares: its regression, leverages and deviance.

    The steps start from the fit with an intercept alone. It opens on `case`, or on the one whose
    leverage changes most on the way.

    fit: any GLM.
    case: the label of the case to open on.

    Pregibon (1981), Logistic regression diagnostics.

    >>> fit = dk.glm("constriction ~ volume", dk.load("vaso"), "binomial")
    >>> view = dk.explorers.irls_steps(fit)
    >>> round(float(view.reset("Converged").numbers["deviance"]), 2)
    46.99
    """
    model = only(GLM, fit, instead="dk.explorers.case_weight")
    labels, steps = fit.labels.tolist(), _steps(fit, model)
    regressions = [LeastSquares(model.X, step.response, step.weights) for step in steps]
    first, last = regressions[0].leverage, regressions[-1].leverage
    case = opening_case(fit, case, np.abs(last - first))
    rows = {label: row for row, label in enumerate(labels)}

    view = Explorer("Iteratively reweighted least squares", panels=3, ahead=True)
    working, leverages, deviances = view.axes
    span = limits(*[line.fitted for line in regressions])
    working.set(xlim=span, ylim=limits(span, *[step.response for step in steps], pad=0.04))
    working.set(xlabel="fitted value $\\eta$" + " − offset" * bool(model.offset.any()))
    working.set(ylabel="working response $z$", title="This step's regression")
    working.plot(span, span, color=style.FIT, linewidth=1, label="fit")
    points = working.scatter(model.eta, model.eta, 25, style.DATA, alpha=0.6, linewidths=0)
    points.set(zorder=4, label="case, sized by its weight $W$", gid="working")
    view.cases(view.moving(points), labels)
    view.legend(working)

    hats = IndexPanel(view, leverages, labels, "leverage", before=first)
    leverages.set(ylim=limits(0, *[line.leverage for line in regressions], pad=(0.04, 0.1)))
    leverages.set(ylabel="leverage $h$", title="Its leverages")
    if hats.before:
        hats.before.set_label("step 1")
    hats.dots.set_label("this step")
    view.legend(leverages)

    counts = range(1, len(steps) + 1)
    heights = [step.deviance for step in steps]
    deviances.plot(counts, heights, "o-", color=style.REFERENCE, markersize=4, label="every step")
    deviances.set(xlabel="step", ylabel="deviance", title="The deviance after it")
    deviances.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    now = view.line(deviances, "D", color=style.FIT, label="this step", gid="deviance")
    view.legend(deviances)

    view.slider("step", "step", 1, len(steps), 1, step=1)
    view.choice("case", "case", labels, case)
    view.preset("First step", step=1)
    view.preset("Converged", step=len(steps))

    def update(state: Any) -> dict[str, object]:
        step, line, row = steps[state.step - 1], regressions[state.step - 1], rows[state.case]
        points.set_offsets(np.column_stack([line.fitted, step.response]))
        points.set_sizes(4 + 50 * step.weights / step.weights.max())  # never too small to click
        hats.show(line.leverage)
        now.set_data([state.step], [step.deviance])
        if np.abs(line.fitted + model.offset - step.eta).max() > 1e-6 * np.abs(step.eta).max():
            view.say("This regression overshoots, so the fit moves only part of the way to it.")
        return {
            "deviance": step.deviance,
            f"β̂({fit.terms[-1]})": step.coef[-1],
            subscript("z", state.case): step.response[row],
            subscript("W", state.case): step.weights[row],
            subscript("h", state.case): line.leverage[row],
        }

    return view.on_change(update)


def _steps(fit: Fit, model: GLM) -> list[Iterate]:
    """The iterates from a constant, which gives the first step the leverages of least squares."""
    intercept = [j for j in range(fit.p) if j not in fit.design.predictors]
    if intercept:
        with suppress(DataError):
            start = np.zeros(fit.p)
            start[intercept] = model.select(EVERY, intercept, model.weights).coef
            if len(steps := model.irls(start)) > 1:
                return steps
    return model.irls()  # from the responses themselves, as R starts
