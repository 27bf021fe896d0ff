"""Q–Q plots of samples whose error law is known, to train the eye."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from scipy import special

from diagkit.arrays import Array
from diagkit.explorers.shared.dragged_line import line_rows
from diagkit.explorers.shared.error_samples import LAWS, error_samples, ordered_residuals
from diagkit.explorers.shared.opening import only, opening_case
from diagkit.live import Explorer, subscript
from diagkit.measures.envelope import envelope, normal_scores, qq_table
from diagkit.measures.residuals import studentized
from diagkit.models.base import Model
from diagkit.models.fit import Fit
from diagkit.models.least_squares import LeastSquares
from diagkit.plots import style

SAMPLES = 200
SIZES = (10, 25, 50, 100)
BINS = np.linspace(-6, 6, 25)
BAND: dict[str, Any] = {"color": style.SHADE, "alpha": 0.3, "linewidth": 0}
INSIDE: dict[str, Any] = {"color": style.DATA, "markersize": 3}
OUTSIDE: dict[str, Any] = {
    "color": style.FIT,
    "markersize": 5.5,
    "label": "outside it",
    "zorder": 4,
}


def qq_envelope(fit: Fit | None = None) -> Explorer:
    """Step through simulated samples, and see their studentized residuals in a 95% envelope.

    With no fit, the samples come from a straight line with n evenly spaced cases. With a
    least-squares fit they use its design, and its own residuals stand beside them.

    fit: a least-squares fit, or None.

    Atkinson (1985), Plots, Transformations and Regression.

    >>> fit = dk.ols("mpg ~ mass", dk.load("mtcars"))
    >>> view = dk.explorers.qq_envelope(fit)
    >>> round(float(view.reset("One outlier").numbers["largest |t|"]), 2)
    8.44
    """
    given = None if fit is None else only(LeastSquares, fit, instead="dk.plots.qq")

    @cache
    def design(n: int) -> tuple[Model, Array, Array]:
        model = given or LeastSquares(line_rows(np.linspace(-1, 1, n), 1), np.zeros(n))
        return model, *envelope(model)

    @cache
    def samples(law: str, n: int) -> tuple[Array, Array, Array]:
        model, lower, upper = design(n)
        errors = error_samples(law, n, SAMPLES)
        t = ordered_residuals(model, errors)
        return errors, t, (t < lower) | (t > upper)

    view = Explorer("Q–Q plots when the truth is known", panels=2 if fit is None else 3, ahead=True)
    shape, plot = view.axes[:2]
    z = np.linspace(BINS[0], BINS[-1], 121)
    bars = Polygon(np.zeros((3, 2)), gid="errors")
    view.moving(shape.add_patch(bars))
    bars.set(color=style.DATA, alpha=0.55, linewidth=0, label="this sample")
    shape.plot(z, np.exp(-z * z / 2) / np.sqrt(2 * np.pi), color=style.RULE, label="normal law")
    shape.set(xlim=BINS[[0, -1]], ylim=(0, 1.05), title="The simulated errors")
    shape.set(xlabel="error, in standard deviations", ylabel="density")
    view.legend(shape)

    _dress(plot, "Their residuals", SIZES[-1] if fit is None else fit.n)
    band = Polygon(np.zeros((3, 2)), gid="envelope", label="95% envelope", **BAND)
    view.moving(plot.add_patch(band))
    dots = view.line(plot, "o", gid="residuals", **INSIDE)
    strays = view.line(plot, "x", gid="outside", **OUTSIDE)
    view.legend(plot)

    view.slider("sample", "sample", 1, SAMPLES, 1, step=1)
    view.choice("law", "errors", list(LAWS), "normal")
    for law in LAWS:
        view.preset(law.capitalize(), law=law)
    if fit is None:
        view.choice("n", "n", SIZES, 50)
        view.preset("Skewed, n = 10", law="skewed", n=10)
    else:
        observed = _draw_observed(view, view.axes[2], fit)

    def update(state: Any) -> dict[str, object]:
        n = state.n if fit is None else fit.n
        errors, ordered, outside = samples(state.law, n)
        t, out = ordered[state.sample - 1], outside[state.sample - 1]
        scores = normal_scores(len(t))
        if state.changed & {"n", "law"}:
            _, lower, upper = design(n)
            band.set_xy(np.column_stack([np.r_[scores, scores[::-1]], np.r_[lower, upper[::-1]]]))
        # An error beyond the panel is counted in the last bin.
        inside = np.clip(errors[state.sample - 1], BINS[0], BINS[-1])
        density = np.histogram(inside, BINS, density=True)[0]
        bars.set_xy(np.column_stack([np.repeat(BINS, 2), np.r_[0, np.repeat(density, 2), 0]]))
        dots.set_data(scores, t)
        strays.set_data(scores[out], t[out])
        numbers: dict[str, object] = {
            "cases outside": out.sum(),
            "largest |t|": np.abs(t).max(),
            "samples with any outside": f"{outside.any(axis=1).sum()} of {SAMPLES}",
        }
        if fit is not None:
            numbers["real " + subscript("t", state.case)] = observed[state.case]
        return numbers

    return view.on_change(update)


def _dress(ax: Axes, title: str, n: int) -> None:
    reach = 0.15 - special.ndtri(0.5 / n)
    ax.plot([-reach, reach], [-reach, reach], "--", color=style.RULE, linewidth=0.9)
    ax.set(xlim=(-reach, reach), ylim=(-5.4, 5.4), title=title)
    ax.set(xlabel="normal quantile", ylabel="studentized residual $t$")


def _draw_observed(view: Explorer, ax: Axes, fit: Fit) -> dict[Any, float]:
    """The fit's own Q–Q plot, on the scale of the simulated one. Returns each case's t."""
    table, t = qq_table(fit), studentized(fit.model)
    x, y = table["quantile"].to_numpy(), table["residual"].to_numpy()
    _dress(ax, "The real residuals", fit.n)
    ax.fill_between(x, table["lower"], table["upper"], **BAND)
    dots = view.line(ax, "o", gid="observed", **INSIDE)  # moving, so that off-scale cases show
    dots.set_data(x, y)
    view.cases(dots, table.index.tolist())
    out = (y < table["lower"].to_numpy()) | (y > table["upper"].to_numpy())
    ax.plot(x[out], y[out], "x", **OUTSIDE)
    labels = fit.labels.tolist()
    view.choice("case", "real case", labels, opening_case(fit, None, np.abs(t)))
    return dict(zip(labels, t, strict=True))
