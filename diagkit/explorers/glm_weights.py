"""Slide the weights of two cases in a GLM, and compare the exact displacement with one step."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.ticker import AutoLocator, FixedLocator

from diagkit.arrays import ranked
from diagkit.design.cases import position
from diagkit.errors import DataError
from diagkit.explorers.shared.glm_boundary import BoundaryPanel
from diagkit.explorers.shared.glm_refits import Refitter
from diagkit.explorers.shared.opening import only
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer, subscript
from diagkit.measures.cooks_distance import cooks_distances, scaled_dfbeta
from diagkit.measures.surface import one_step_displacement
from diagkit.models.families import LINKS
from diagkit.models.fit import Fit
from diagkit.models.glm import GLM
from diagkit.plots import style

WEIGHTS = np.linspace(0, 1, 25) ** 3  # dense near 0, where the curves are steep
# The first weight runs from 0 to 1 with the second case kept, and again with it deleted.
TRACKS = np.column_stack([np.tile(WEIGHTS, 2), np.repeat([1.0, 0.0], len(WEIGHTS))])


def glm_weights(fit: Fit, cases: Sequence[Hashable] | None = None) -> Explorer:
    """The refit and its displacement, exact and in one step, as two cases lose their weight.

    `cases` names the two; by default they have the largest Cook's D. A click replaces the second.
    Takes any GLM, and draws the decision boundary of a binomial one with two predictors.

    fit: any GLM.
    cases: the labels of the two cases.

    Pregibon (1981), Logistic regression diagnostics.

    >>> fit = dk.glm("constriction ~ volume", dk.load("vaso"), "binomial")
    >>> view = dk.explorers.glm_weights(fit)
    >>> round(float(view.reset("Without both").numbers["exact LD"]), 2)
    1.12
    """
    given = only(GLM, fit, instead="dk.explorers.switch_off")
    labels, models = fit.labels.tolist(), _with_every_link(given)
    refitters = {link: Refitter(model) for link, model in models.items()}
    first, second = _pair(fit, cases)
    rows = {label: row for row, label in enumerate(labels) if row != first}

    def choose(label: Hashable) -> dict[str, Any]:
        return {"case": label} if label in rows else {}

    slopes = list(fit.design.predictors)
    planar = given.family.name == "binomial" and len(slopes) == 2 and not given.offset.any()
    view = Explorer("The weights of two cases in a GLM", panels=2 + planar, ahead=True)
    boundary = BoundaryPanel(view, view.axes[0], fit, choose) if planar else None
    means, curves = view.axes[-2:]

    span = limits(*[model.fitted for model in models.values()], given.y, pad=0.05)
    means.set(xlim=span, ylim=span, title="The fitted means")
    means.set(xlabel="with all weights 1", ylabel="after the refit")
    means.plot(span, span, color=style.REFERENCE, linewidth=1.5, label="no change")
    dots = view.line(means, "o", color=style.DATA, markersize=4, label="case", gid="means")
    view.cases(dots, labels, choose)
    view.legend(means)

    looks = {"exact": ("-", "D", style.FIT), "one step": ("--", "s", style.SECOND)}
    tracks, marks = {}, {}
    for name, (dashes, marker, colour) in looks.items():
        curves.plot([], [], marker + dashes, color=colour, markersize=5, label=name)
        tracks[name] = view.line(curves, dashes, color=colour, linewidth=1.3, gid=f"{name} curves")
        marks[name] = view.line(curves, marker, color=colour, markersize=6, zorder=5, gid=name)
    ends = [curves.text(1.06, 0, "", size=9, va="center") for _ in range(2)]
    curves.set_yscale("asinh", linear_width=0.5)  # linear near 0, logarithmic above 1
    curves.minorticks_off()
    curves.yaxis.set_major_formatter("{x:g}")
    curves.set(xlim=(-0.06, 1.45), xticks=[0, 0.5, 1], title="How far the fit moves")
    curves.set(xlabel=style.plain(f"weight of case {labels[first]}"))
    view.legend(curves, handlelength=2.6)

    @lru_cache(maxsize=1)  # this redraws the background, so only a new link or case may run it
    def draw_tracks(link: str, case: Hashable) -> None:
        model, pair = models[link], [first, rows[case]]
        if boundary:
            boundary.show_original(model)
        heights = {
            "exact": model.displacements(np.array(pair), -np.eye(2), 1 - TRACKS).reshape(2, -1),
            "one step": one_step_displacement(model, pair, TRACKS).reshape(2, -1),
        }
        for name, (kept, deleted) in heights.items():
            tracks[name].set_data(np.r_[WEIGHTS, np.nan, WEIGHTS], np.r_[kept, np.nan, deleted])
        top = limits(0, *heights.values(), pad=0.0)[1] or 1.0
        low, high = (-0.12, 1.5 * top) if top > 2 else (-0.05 * top, 1.15 * top)
        ticks = [0, *([1, 3, 10, 30] if top < 100 else [1, 10]), *np.logspace(2, 8, 7)]
        curves.yaxis.set_major_locator(FixedLocator(ticks) if top > 2 else AutoLocator())
        curves.set(ylim=(low, high), ylabel="LD" + " (compressed scale)" * (top > 1))
        # Each pair of curves is named at its right end, and the names keep clear of each other.
        apart = np.fmax(heights["exact"][1, -1], 0.1 * min(high, 3))
        for text, omega, height in zip(ends, (1, 0), (0, min(apart, top)), strict=True):
            text.set(y=height, text=f"{_second_weight(case)} = {omega}")

    view.slider("omega_i", subscript("ω", labels[first]), 0, 1, 0.2, step=0.01)
    view.slider("omega_j", lambda state: _second_weight(state.case), 0, 1, 1, step=0.01)
    view.choice("case", "second case", rows.keys(), labels[second])
    view.choice("link", "link", models.keys(), given.family.link.name)
    view.preset("Full weights", omega_i=1)
    view.preset(f"Without {labels[first]}", omega_i=0)
    view.preset(f"Without {labels[second]}", omega_i=1, omega_j=0)
    view.preset("Without both", omega_i=0, omega_j=0)
    moved = ranked(np.abs(scaled_dfbeta(given)[first, slopes]))[:2]
    shown = sorted(slopes[j] for j in moved)

    def update(state: Any) -> dict[str, object]:
        model, pair = models[state.link], [first, rows[state.case]]
        view.select(state.case, labels[first])
        draw_tracks(state.link, state.case)
        omega = np.ones(fit.n)
        omega[pair] = state.omega_i, state.omega_j
        refit = refitters[state.link].fit(model.X, model.y, model.weights * omega)
        exact = model.displacement(refit)
        quick = one_step_displacement(model, pair, omega[None, pair])[0]
        if np.isinf(exact):
            view.say("The refit gives a case a mean outside the family's range, so LD is infinite.")
        if boundary:
            boundary.show(refit)
        dots.set_data(model.fitted, refit.fitted)
        marks["exact"].set_data([state.omega_i], [exact])
        marks["one step"].set_data([state.omega_i], [quick])
        coefficients = {f"β̂({fit.terms[j]})": refit.coef[j] for j in shown}
        return {"exact LD": exact, "one-step LD": quick, **coefficients}

    return view.on_change(update, omega_i=1)


def _second_weight(case: Hashable) -> str:
    """Cases with names all get the subscript i, which the first weight has taken."""
    return subscript("ω", case).replace("ᵢ", "ⱼ")


def _pair(fit: Fit, cases: Sequence[Hashable] | None) -> list[int]:
    if cases is None:
        return ranked(cooks_distances(fit.model))[:2]
    named = list(cases) if np.iterable(cases) and not isinstance(cases, str) else [cases]
    pair = [position(fit.design, case) for case in named]
    if len(pair) != 2 or pair[0] == pair[1]:
        raise DataError(f"cases must name two different cases, not {cases!r}.")
    return pair


def _with_every_link(model: GLM) -> dict[str, GLM]:
    """The fit under each link of its family that can fit these data."""
    own = model.family.link.name
    if model.offset.any():  # an offset is on the scale of one link, and means nothing on another
        return {own: model}
    models = {}
    for link in LINKS[model.family.name]:
        with suppress(DataError):
            models[link] = model if link == own else model.with_link(link)
    return models
