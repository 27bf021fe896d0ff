"""Disturb every predictor of a ridge fit at once, in the way that moves the fit most."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from diagkit.arrays import Array, ranked
from diagkit.explorers.shared.curvature import Curvature
from diagkit.explorers.shared.opening import opening_case
from diagkit.explorers.shared.panels import limits
from diagkit.explorers.shared.predictor_steps import name_rows, scales_of, step_slider
from diagkit.explorers.shared.tuning import k_range, k_slider, leaders, ridge_for, within
from diagkit.live import Explorer
from diagkit.models.fit import Fit
from diagkit.plots import style


def perturb_design(fit: Fit) -> Explorer:
    """ℓₘₐₓ over every entry of the predictors of a ridge fit, and a step t along it.

    The target is β and φ together, under the fit's own error law. It opens at the fit's k.

    fit: a ridge fit.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ridge("employed ~ .", dk.load("longley"))
    >>> view = dk.explorers.perturb_design(fit)
    >>> round(float(view.reset("Canonical scale").numbers["Cₘₐₓ"]), 2)
    618.89
    """
    model = ridge_for(fit, "perturb_predictor, which takes any fit")
    labels, terms, scales = fit.labels.tolist(), fit.terms[1:], scales_of(fit)
    rows = {label: row for row, label in enumerate(labels)}
    ends, places = k_range(model), np.arange(len(terms))
    opening_k = within(model.k, ends)

    def curvature_at(k: float, scale: str) -> Curvature:
        return Curvature(model.at(k), "explanatory", "all", scale=scale)

    first = {scale: curvature_at(opening_k, scale) for scale in scales.values()}

    @lru_cache(maxsize=1)
    def worst(k: float, scale: str) -> tuple[Curvature, Array]:
        """ℓₘₐₓ with a row for each predictor, signed so that it does not flip as k slides."""
        curvature = curvature_at(k, scale)
        sign = -1 if curvature.l_max @ first[scale].l_max < 0 else 1
        return curvature, sign * curvature.l_max.reshape(len(terms), fit.n)

    view = Explorer("Errors in all the predictors", panels=3, ahead=True)
    left, middle, right = view.axes
    for ax in view.axes:
        name_rows(ax, terms)
    reach = step_slider(view, first["sd"].c_max)
    k_slider(view, ends, opening_k)
    view.choice("scale", "scale", scales, "sd")
    leading = np.abs(worst(opening_k, "sd")[1]).max(axis=0)
    view.choice("case", "case", labels, opening_case(fit, None, leading))
    view.preset("No error", t=0)
    view.preset("The other way", t=-0.6 * reach)
    view.preset("Almost least squares", k=ends[0])
    view.preset("More shrinkage", k=within(10.0 ** np.ceil(np.log10(opening_k) + 1), ends))
    if "canonical" in first:
        view.preset("Canonical scale", scale="canonical")

    numbered = all(isinstance(label, int | np.integer) for label in labels)
    across = np.array(labels if numbered else range(1, fit.n + 1), dtype=float)
    left.set(xlim=limits(across, pad=0.05), title="ℓₘₐₓ, entry by entry")
    left.set(xlabel="case" if numbered else "case, in the data's order")
    left.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    x, base = np.tile(across, len(terms)), np.repeat(places, fit.n)
    entries = {f"{label} ({term})": label for term in terms for label in labels}
    order, rise = np.argsort(across), 0.45 / leading.max()  # the tallest needle is 0.45 of a row
    route = _broken(np.tile(np.repeat(across[order], 3), (len(terms), 1)))
    needles = view.line(left, color=style.DATA, linewidth=1.5 if fit.n <= 25 else 0.9, gid="l_max")
    (feet,) = left.plot(x, base, linestyle="none")
    view.cases(feet, entries, on_click=lambda entry: {"case": entries[entry]})
    peaks = view.line(left, linestyle="none")  # a case is ringed at its largest entry
    view.cases(peaks, labels)

    middle.set(xlim=(-0.04, 1.05), xlabel="sum of squared entries", title="Shares of ℓₘₐₓ")
    bars = view.line(middle, color=style.DATA, linewidth=1.5)
    heads = view.line(middle, "s", color=style.DATA, markersize=6, gid="shares")

    loosest = curvature_at(ends[0], "sd")
    refits: list[Any] = [
        loosest.perturbed(t * loosest.l_max) for t in np.linspace(-reach, reach, 9)
    ]
    seen = [refit.scaled_coef for refit in refits]
    right.set(xlim=limits(0, *seen), xlabel="slope, at unit length")
    right.set(title="The slopes after the step")
    right.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 3, 5, 10]))
    right.xaxis.set_major_formatter("{x:,.6g}")
    right.axvline(0, color=style.REFERENCE, linewidth=0.8)
    hollow = style.HOLLOW | {"markersize": 8}
    before = view.line(right, "o", label="as recorded", gid="before", **hollow)
    tracks = view.line(right, color=style.FIT, linewidth=1)
    after = view.line(right, "D", color=style.FIT, markersize=5, label="disturbed", gid="after")
    view.legend(right)

    def update(state: Any) -> dict[str, object]:
        curvature, direction = worst(state.k, state.scale)
        unmoved: Any = curvature.model
        shares, largest = (direction**2).sum(axis=1), np.abs(direction).argmax(axis=0)
        if state.changed & {"k", "scale"}:
            heights = base - rise * direction.ravel()  # the rows run downwards
            peaks.set_data(across, heights.reshape(direction.shape)[largest, range(fit.n)])
            # One line that runs along each row between the needles is far quicker than many.
            outline = np.stack([base, heights, base], axis=1).reshape(len(terms), fit.n, 3)
            needles.set_data(route, _broken(outline[:, order].reshape(len(terms), -1)))
            heads.set_data(shares, places)
            bars.set_data(np.outer(shares, [0, 1, 0]).ravel(), np.repeat(places, 3))
            before.set_data(unmoved.scaled_coef, places)
        refit: Any = curvature.perturbed(state.t * direction.ravel())
        after.set_data(refit.scaled_coef, places)
        moves = np.column_stack([unmoved.scaled_coef, refit.scaled_coef])
        tracks.set_data(_broken(moves), np.repeat(places, 3))
        row = rows[state.case]
        most = ranked(np.abs(direction[:, row]))[0]
        change = state.t * direction[most, row] * curvature.scales[most]
        return {
            "Cₘₐₓ": curvature.c_max,
            "LD": unmoved.displacement(refit, "all"),
            f"change in {terms[most]}, case {state.case}": change,
            "largest shares": leaders(terms, shares, 2),
        }

    return view.on_change(update)


def _broken(rows: Array) -> Array:
    """Coordinates for one line that lifts the pen after each row."""
    return np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()
