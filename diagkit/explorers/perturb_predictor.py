"""Disturb one predictor in the way that moves the fit most."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from diagkit.arrays import Array, ranked
from diagkit.errors import DataError, unknown
from diagkit.explorers.shared.curvature import Curvature
from diagkit.explorers.shared.opening import model_for, opening_case
from diagkit.explorers.shared.panels import IndexPanel, limits
from diagkit.explorers.shared.predictor_steps import (
    name_rows,
    predictors_of,
    scales_of,
    step_slider,
)
from diagkit.explorers.shared.tuning import leaders, term_name
from diagkit.live import Explorer
from diagkit.models.fit import Fit
from diagkit.plots import style


def perturb_predictor(fit: Fit, variable: str | None = None) -> Explorer:
    """Each predictor's greatest curvature, and a step t along ℓₘₐₓ for one of them.

    It opens on `variable`, or on the one with the greatest curvature per standard deviation.

    fit: any fit.
    variable: the predictor to open on.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> view = dk.explorers.perturb_predictor(fit)
    >>> round(float(view.reset("Canonical scale").numbers["Cₘₐₓ"]), 2)
    6.68
    """
    model, labels = model_for(fit), fit.labels.tolist()
    rows = {label: row for row, label in enumerate(labels)}
    columns, scales = {fit.terms[j]: j for j in predictors_of(fit)}, scales_of(fit)
    terms = list(columns)
    curvatures = {
        (scale, term): Curvature(model, "explanatory", columns=[column], scale=scale)
        for scale in scales.values()
        for term, column in columns.items()
    }
    tops = {s: np.array([curvatures[s, term].c_max for term in terms]) for s in scales.values()}
    worst = {scale: terms[ranked(values)[0]] for scale, values in tops.items()}
    if variable is not None and variable not in terms:
        raise unknown("predictor", variable, terms)
    variable = worst["sd"] if variable is None else variable

    view = Explorer("Errors in one predictor", panels=3, ahead=True)
    left, middle, right = view.axes
    view.choice("variable", "predictor", terms, variable)
    reach = step_slider(view, tops["sd"].max())
    view.choice("scale", "scale", scales, "sd")
    leading = np.abs(curvatures["sd", variable].l_max)
    view.choice("case", "case", labels, opening_case(fit, None, leading))
    view.preset("No error", t=0)
    view.preset("The safest predictor", variable=terms[ranked(-tops["sd"])[0]])
    if "canonical" in worst:
        view.preset("Canonical scale", scale="canonical", variable=worst["canonical"])

    name_rows(left, terms)
    places = np.arange(len(terms))
    left.set(xlabel="greatest curvature Cₘₐₓ", title="Click a predictor")
    left.locator_params("x", nbins=4)
    bars = view.line(left, color=style.DATA, linewidth=1.5)
    heads = view.line(left, "s", color=style.DATA, markersize=6, gid="c_max")
    chosen = view.line(left, color=style.SELECTED, linewidth=6, zorder=1.5)
    view.cases(heads, terms, on_click=lambda term: {"variable": term})

    changes = IndexPanel(view, middle, labels, "changes")
    middle.set(title="The worst errors of this size")

    steps = np.linspace(-reach, reach, 31)
    right.set(xlim=limits(steps, pad=0.04), xlabel="step t", ylabel="displacement LD")
    right.set(title="How far the fit moves")
    right.locator_params("x", nbins=4)
    exact = view.line(right, color=style.FIT, linewidth=2, label="refitted", gid="exact")
    parabola = view.line(right, "--", color=style.SECOND, label="Cₘₐₓ t²/2", gid="parabola")
    dot = view.line(right, "D", color=style.FIT, markersize=6, gid="displacement", zorder=5)
    view.legend(right)

    @cache
    def path(scale: str, term: str) -> Array:
        return np.array([_displacement(curvatures[scale, term], t) for t in steps])

    def prepare(scale: str, term: str) -> None:
        curvature, place, top = curvatures[scale, term], terms.index(term), tops[scale].max()
        heads.set_data(tops[scale], places)
        bars.set_data(np.outer(tops[scale], [0, 1, np.nan]).ravel(), np.repeat(places, 3))
        chosen.set_data([0, curvature.c_max], [place, place])
        exact.set_data(steps, path(scale, term))
        parabola.set_data(steps, curvature.c_max * steps**2 / 2)
        most = reach * curvature.scales[0] * np.abs(curvature.l_max).max()
        view.adjust(left, xlim=limits(0, top, pad=(0.03, 0.08)))
        view.adjust(middle, ylim=limits(-most, most), ylabel=f"change in {term_name(term)}")
        # One height for all the predictors, so that a safe one looks flat.
        view.adjust(right, ylim=limits(0, top * reach**2 / 2, pad=(0.04, 0.1)))

    def update(state: Any) -> dict[str, object]:
        if state.changed & {"scale", "variable"}:
            prepare(state.scale, state.variable)
        curvature = curvatures[state.scale, state.variable]
        step = state.t * curvature.l_max
        refit, change = curvature.perturbed(step), step * curvature.scales[0]
        moved = model.displacement(refit)
        changes.show(change)
        dot.set_data([state.t], [moved])
        return {
            "Cₘₐₓ": curvature.c_max,
            "LD": moved,
            f"β̂({state.variable})": refit.coef[columns[state.variable]],
            f"change in case {state.case}": change[rows[state.case]],
            "largest |ℓₘₐₓ|": leaders(labels, np.abs(curvature.l_max), 5),
        }

    return view.on_change(update)


def _displacement(curvature: Curvature, t: float) -> float:
    try:
        return curvature.displacement(t * curvature.l_max)
    except DataError:
        return np.nan
