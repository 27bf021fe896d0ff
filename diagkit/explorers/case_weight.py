"""Slide one case's weight from 1 to 0."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from diagkit.arrays import Array, ranked
from diagkit.errors import DataError
from diagkit.explorers.shared.opening import model_for, opening_case
from diagkit.explorers.shared.panels import FitPanel, limits
from diagkit.live import Explorer, subscript
from diagkit.measures.cooks_distance import cooks_distances, scaled_dfbeta
from diagkit.measures.displacement import displacement_along, term_positions
from diagkit.models.fit import Fit
from diagkit.plots import style

LEVELS = {0.1: ":", 0.5: "--", 0.95: "-"}
WEIGHTS = np.linspace(0, 1, 41) ** 2  # dense near 0, where the curve is steep


def case_weight(
    fit: Fit, case: Hashable | None = None, terms: Sequence[str] | None = None
) -> Explorer:
    """The fit, two coefficients and the displacement, as one case's weight ω goes from 1 to 0.

    It opens on `case`, or on the one with the largest Cook's D. `terms` names the two coefficients
    to draw; by default they are the two that this case moves most, or for a least-squares line
    its height and its slope.

    fit: any fit.
    case: the label of the case to open on.
    terms: the two coefficients to draw.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("log_light ~ log_temp", dk.load("stars"))
    >>> view = dk.explorers.case_weight(fit)
    >>> round(float(view.reset("A typical case deleted").numbers["β̂(log_temp)"]), 2)
    -0.41
    """
    model, labels = model_for(fit), fit.labels.tolist()
    rows = {label: row for row, label in enumerate(labels)}
    distances = cooks_distances(model)
    case = opening_case(fit, case, distances)
    pair = _pair(fit, rows[case], terms)
    name = "pD(ω)" if model.normal_theory else "LD(ω)"

    view = Explorer("The weight of one case", panels=3, ahead=True)
    data, plane, curves = view.axes
    picture = FitPanel(view, data, fit)

    shown, names = np.eye(fit.p)[pair], [fit.terms[j] for j in pair]
    if terms is None and model.normal_theory and len(fit.design.predictors) == 1 < fit.p:
        # An intercept and its slope are so correlated that their ellipses would be slivers.
        shown[0] = np.average(model.X, axis=0, weights=model.weights)
        names = [f"height at the mean of {names[1]}", "slope"]
    deleted = (model.coef - model.dfbeta()) @ shown.T
    _draw_ellipses(plane, fit, shown, deleted)
    plane.set(xlabel=style.plain(names[0]), ylabel=style.plain(names[1]))
    (ends,) = plane.plot(*deleted.T, "o", color=style.DATA, markersize=3.5)
    ends.set(label="one deleted" + " (one step)" * (not model.exact_deletion))
    view.cases(ends, labels)
    view.legend(plane, columns=3 if model.exact_deletion else 2)
    track = view.line(plane, color=style.SELECTED, linewidth=1.5)
    estimate = view.line(plane, "D", color=style.FIT, markersize=6, gid="coef", zorder=5)

    @cache
    def path(row: int) -> Array:
        return displacement_along(model, -np.eye(1, fit.n, row)[0], 1 - WEIGHTS)

    tops = [path(row) for row in ranked(distances)[:3]]
    curves.set(xlim=(-0.05, 1.05), ylim=limits(0, fit.p * distances, *tops, pad=(0.04, 0.1)))
    curves.set(xlabel="weight ω", ylabel=name, title="How far the fit moves")
    curve = view.line(curves, color=style.SELECTED, linewidth=2, gid="curve")
    dot = view.line(curves, "D", color=style.FIT, markersize=6, gid="displacement", zorder=5)

    view.choice("case", "case", labels, case)
    view.slider("omega", lambda state: subscript("ω", state.case), 0, 1, 1, step=0.01)
    view.preset("Full weight", omega=1)
    view.preset("Half weight", omega=0.5)
    view.preset("Deleted", omega=0)
    typical = labels[ranked(distances)[fit.n // 2]]
    view.preset("A typical case deleted", case=typical, omega=0)

    def update(state: Any) -> dict[str, object]:
        row, omega = rows[state.case], np.ones(fit.n)
        omega[row] = state.omega
        picture.weigh(omega)
        refit = model.refit(omega)
        moved = model.displacement(refit)
        picture.show(refit)
        track.set_data(*shown @ np.transpose([model.coef, refit.coef]))
        estimate.set_data(*shown @ refit.coef[:, None])
        passed = state.omega < WEIGHTS  # the rest of the curve is for the student to predict
        curve.set_data(np.r_[state.omega, WEIGHTS[passed]], np.r_[moved, path(row)[passed]])
        dot.set_data([state.omega], [moved])
        return {
            f"β̂({fit.terms[pair[1]]})": refit.coef[pair[1]],
            name: moved,
            subscript("h", state.case): model.leverage[row],
            subscript("D", state.case): distances[row],
        }

    return view.on_change(update)


def _pair(fit: Fit, row: int, terms: Sequence[str] | None) -> list[int]:
    if terms is not None:
        pair = list(term_positions(fit, terms, "list of terms"))
        if len(pair) != 2:
            raise DataError(f"terms must name two different coefficients, not {len(pair)}.")
        return pair
    if fit.p < 2:
        raise DataError("This explorer draws two coefficients, and the fit has only one.")
    slopes = list(fit.design.predictors)
    columns = slopes if len(slopes) > 1 else [0, 1]
    second, first = ranked(np.abs(scaled_dfbeta(fit.model)[row, columns]))[:2]
    return sorted([columns[first], columns[second]])


def _draw_ellipses(ax: Axes, fit: Fit, shown: Array, deleted: Array) -> None:
    """The shadows, on the plane shown, of the confidence ellipsoids for all p coefficients."""
    model = fit.model
    left, spread, _ = np.linalg.svd(shown @ model.cov_root, full_matrices=False)
    angle = np.linspace(0, 2 * np.pi, 200)
    circle = np.sqrt(model.scale) * (left * spread) @ [np.cos(angle), np.sin(angle)]
    centre = shown @ model.coef
    farthest = np.fmax.reduce(np.linalg.norm((deleted - centre) @ left / spread, axis=1))
    for level, dashes in LEVELS.items():
        radius = np.sqrt(
            fit.p * special.fdtri(fit.p, model.df, level)
            if model.normal_theory
            else special.chdtri(fit.p, 1 - level)
        )
        x, y = centre[:, None] + radius * circle
        ax.plot(x, y, dashes, color=style.RULE, linewidth=0.9, label=f"{level:.0%}", gid=str(level))
        if level >= 0.5 and radius * np.sqrt(model.scale) > farthest:
            break  # a wider ellipse would only crowd the deletions together
    ax.plot(*centre, "D", color=style.REFERENCE, markersize=6, zorder=3)
    # Round a biased estimate they show sampling spread, and not confidence.
    kind = "sampling" if model.biased else "confidence"
    ax.set(xlim=limits(x, deleted[:, 0], pad=0.03), ylim=limits(y, deleted[:, 1], pad=0.03))
    ax.set(title=f"The fit in its {kind} ellipses")
