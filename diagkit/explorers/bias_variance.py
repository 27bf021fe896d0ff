"""Slide the ridge constant k over repeated samples, and trade variance for bias."""

from __future__ import annotations

from typing import Any

import numpy as np

from diagkit.arrays import Array, ranked
from diagkit.explorers.shared.panels import limits
from diagkit.explorers.shared.tuning import k_range, k_slider, ridge_for, term_name
from diagkit.live import Explorer
from diagkit.models.fit import Fit
from diagkit.plots import style

SAMPLES = 100
WORST = 2.0  # k stops where the total error is this many times that of least squares
CURVES = {"variance": (style.DATA, "--"), "bias²": (style.SECOND, ":"), "sum": (style.FIT, "-")}


def bias_variance(fit: Fit) -> Explorer:
    """Two ridge slopes in 100 simulated samples, and the error of all the slopes, as k slides.

    The samples keep the fit's predictors, and take its least-squares slopes and s as the truth.
    The errors are exact, for predictors of unit length, and relative to that of least squares.
    It opens at the smallest k, and draws the curves only as far as k has gone.

    fit: a ridge fit.

    Hoerl and Kennard (1970), Ridge regression: biased estimation for nonorthogonal problems.

    >>> fit = dk.ridge("employed ~ .", dk.load("longley"))
    >>> view = dk.explorers.bias_variance(fit)
    >>> round(float(view.reset("Heavy shrinkage").numbers["variance"]), 2)
    0.1
    """
    model = ridge_for(fit, "dk.ridge on the same data")
    spectrum, penalised = model.spectrum, model.spectrum.penalised == 1
    eigenvalues = spectrum.eigenvalues[penalised]
    to_slopes = spectrum.to_coef[1:, penalised] * spectrum.scaling.lengths[:, None]
    # Along the principal components, the least-squares estimates are independent normals.
    truth, variances = spectrum.moments[penalised] / eigenvalues, model.scale / eigenvalues
    noise = np.random.default_rng(0).normal(size=(SAMPLES, len(truth)))
    samples = truth + noise * np.sqrt(variances)

    def kept(k: Array | float) -> Array:
        return eigenvalues / np.add.outer(k, eigenvalues)

    def errors(k: Array | float) -> Array:
        variance, bias = kept(k) ** 2 @ variances, (1 - kept(k)) ** 2 @ truth**2
        return np.array([variance, bias, variance + bias]) / variances.sum()

    wide = np.geomspace(*k_range(model), 2001)
    low, high = wide[0], wide[max(np.flatnonzero(errors(wide)[2] <= WORST).max(initial=0), 1)]
    ks = np.geomspace(low, high, 61)

    # The slopes that vary most. With one predictor, the samples are spread out by their number.
    shown = ranked(to_slopes**2 @ variances)[:2]
    names = [f"scaled slope of {term_name(fit.terms[j + 1])}" for j in shown] + ["sample"]

    def points(k: float) -> Array:
        slopes = to_slopes[shown] @ (kept(k) * samples).T
        return np.vstack([slopes, np.arange(1, SAMPLES + 1)])[:2]

    view = Explorer("Why shrink?", ahead=True)
    left, right = view.axes
    first, last = points(0.0), points(high)
    left.plot(*first, "o", markersize=4, label="least squares", **style.HOLLOW)
    dots = view.line(left, "o", color=style.DATA, markersize=3, label="ridge", gid="samples")
    true_slopes = np.append(to_slopes[shown] @ truth, SAMPLES / 2)[:2, None]
    star = view.line(left, "*", color=style.SELECTED, markersize=13, label="truth", zorder=5)
    star.set_data(*true_slopes)  # it moves only so that it is drawn above the dots
    left.set(xlim=limits(first[0], last[0]), ylim=limits(first[1], last[1]))
    left.set(xlabel=names[0], ylabel=names[1], title=f"{SAMPLES} repeated samples")
    for axis in left.xaxis, left.yaxis:
        axis.set_major_formatter("{x:,.6g}")
    left.locator_params(nbins=4)
    view.legend(left, columns=3, handlelength=1, columnspacing=0.8)

    right.axhline(1, color=style.REFERENCE, linewidth=2)
    right.set(xscale="log", xlim=(low / 1.3, high * 1.3), ylim=(-0.06, 1.06 * WORST))
    right.set(xlabel="ridge constant k", ylabel="least squares = 1", title="Squared error")
    right.minorticks_off()
    curves = [
        view.line(right, color=colour, linestyle=dashes, linewidth=2, label=name, gid=name)
        for name, (colour, dashes) in CURVES.items()
    ]
    heads = view.line(right, "o", color=style.FIT, markersize=4)
    view.legend(right, columns=3, handlelength=1.8, columnspacing=0.8)

    k_slider(view, (low, high), low)
    view.preset("Least error", k=min(wide[errors(wide)[2].argmin()], high))
    view.preset("Heavy shrinkage", k=high)

    def update(state: Any) -> dict[str, object]:
        dots.set_data(*points(state.k))
        so_far = np.append(ks[ks < state.k], state.k)
        heights = errors(so_far)
        for curve, height in zip(curves, heights, strict=True):
            curve.set_data(so_far, height)
        heads.set_data([state.k] * 3, heights[:, -1])
        return dict(zip(CURVES, heights[:, -1], strict=True))

    return view.on_change(update)
