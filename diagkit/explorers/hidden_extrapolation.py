"""Drag a new point among the leverage ellipses of two predictors."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.patches import Rectangle

from diagkit.arrays import Array
from diagkit.errors import DataError
from diagkit.explorers.shared.mahalanobis import Cloud
from diagkit.explorers.shared.opening import only, opening_case
from diagkit.explorers.shared.panels import limits, rule
from diagkit.live import Explorer, subscript
from diagkit.live.controls import round_step
from diagkit.models.fit import Fit
from diagkit.models.least_squares import LeastSquares
from diagkit.plots import style

_ANGLES = np.linspace(0, 2 * np.pi, 91)
CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
STRIDE = 1.5  # standard deviations that the presets go in each predictor


def hidden_extrapolation(fit: Fit) -> Explorer:
    """Move a new point x* in the plane of two predictors, and compare its leverage with the data's.

    Takes a least-squares fit with an intercept and two predictors. Every leverage shown is that of
    a point of weight 1, so that only position counts.

    fit: least squares with an intercept and two predictors.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> view = dk.explorers.hidden_extrapolation(fit)
    >>> round(float(view.reset("The emptiest corner").numbers["h*"]), 2)
    0.99
    """
    model = only(LeastSquares, fit, instead="dk.leverage_at")
    columns, labels = fit.design.predictors, fit.labels.tolist()
    if fit.p != 3 or len(columns) != 2:
        raise DataError(
            "This explorer draws the plane of two predictors, so it needs a formula such as "
            f"'y ~ x + z', with an intercept, and not {fit.formula!r}. For any other model, "
            "use dk.leverage_at."
        )
    points, names = model.X[:, columns], [fit.terms[j] for j in columns]
    cloud = Cloud(points, model.weights)
    distances, leverages = cloud.distance(points), model.leverage_at(model.X)
    low, high = points.min(axis=0), points.max(axis=0)

    def ellipse(distance: float) -> Array:
        return np.asarray(cloud.centre + distance * CIRCLE @ cloud.root).T

    view = Explorer("A new point among the predictors", panels=2, ahead=True)
    plane, curve = view.axes
    edge = ellipse(distances.max())
    spans = np.array([limits(side, pad=0.03) for side in edge])
    spans[(low >= 0) & (spans[:, 0] < 0), 0] = 0  # an amount that is never negative stays so
    plane.set(xlim=spans[0], ylim=spans[1])
    plane.set(xlabel=style.plain(names[0]), ylabel=style.plain(names[1]), title="Drag the star")
    box = Rectangle(tuple(low), *(high - low), color=style.SHADE, alpha=0.2, linewidth=0)
    plane.add_patch(box).set(label="both ranges")
    plane.plot(*edge, "--", color=style.RULE, lw=1, label="largest h", gid="edge")
    if (model.weights == 1).all():
        usual = ellipse(cloud.distance_for(2 * fit.p / fit.n))
        plane.plot(*usual, ":", color=style.RULE, lw=1, label="h = 2p/n", gid="2p/n")
    view.cases(plane.plot(*points.T, "o", color=style.DATA, markersize=4)[0], labels)
    through = view.line(plane, color=style.SELECTED, lw=1.2, label="h = h*", gid="ellipse")
    look = {"color": style.SELECTED, "markersize": 15, "markeredgecolor": "white", "zorder": 6}
    star = view.line(plane, "*", label="new point x*", gid="new", clip_on=False, **look)
    view.draggable(star, lambda x, y: {"x1": x, "x2": y})
    view.legend(plane, columns=3, markerscale=0.8)

    corners = np.array([low, high, [low[0], high[1]], [high[0], low[1]]])
    grid = np.linspace(0, 1.08 * max(cloud.distance(corners).max(), distances.max()), 60)
    curve.plot(grid, cloud.leverage(grid), color=style.FIT, linewidth=1)
    curve.set(xlim=limits(grid, pad=(0.05, 0)), ylim=limits(0, cloud.leverage(grid), pad=(0.05, 0)))
    curve.set(ylabel="leverage $h$")
    curve.locator_params(axis="y", nbins=5)
    curve.set(xlabel="Mahalanobis distance", title="Leverage is a distance")
    rule(curve, leverages.max(), "largest h")
    (cases,) = curve.plot(distances, leverages, "o", color=style.DATA, markersize=4, gid="cases")
    view.cases(cases, labels)
    height = view.line(curve, "*", gid="leverage", **look)

    steps = []
    for j, (control, span) in enumerate(zip(("x1", "x2"), spans, strict=True)):
        step = round_step(span[1] - span[0])
        ends = np.ceil(span[0] / step) * step, np.floor(span[1] / step) * step
        view.slider(control, f"{names[j]}*", *ends, cloud.centre[j], step)
        steps.append(step)
    view.choice("case", "compare with case", labels, opening_case(fit, None, leverages))

    def place(point: Array) -> dict[str, float]:
        x1, x2 = np.clip(np.round(point / steps) * steps, low, high)
        return {"x1": x1, "x2": x2}

    covariance = cloud.root.T @ cloud.root
    along = STRIDE * np.sqrt(covariance.diagonal()) * [1, -1 if covariance[0, 1] < 0 else 1]
    view.preset("At the centre")
    view.preset("Along the cloud", **place(cloud.centre + along))
    view.preset("Across the cloud", **place(cloud.centre + along * [1, -1]))
    view.preset("The emptiest corner", **place(corners[cloud.distance(corners).argmax()]))

    def update(state: Any) -> dict[str, object]:
        point, row = np.array([state.x1, state.x2]), model.X[:1].copy()
        row[0, columns] = point
        h, distance = model.leverage_at(row)[0], cloud.distance(point[None])[0]
        star.set_data(*point[:, None])
        through.set_data(*ellipse(distance))
        height.set_data([distance], [h])
        in_ranges = ((low <= point) & (point <= high)).all()
        view.say(_verdict(bool(in_ranges), bool(h <= leverages.max() * (1 + 1e-9))))
        return {
            "h*": h,
            subscript("h", state.case): leverages[labels.index(state.case)],
            "prediction ŷ*": model.predict(row)[0],
            "its standard error": np.sqrt(model.scale * h),
        }

    return view.on_change(update)


def _verdict(in_ranges: bool, in_ellipse: bool) -> str:
    if not in_ranges:
        return "Outside the range of a predictor: an extrapolation that anyone can see."
    if in_ellipse:
        return "Inside both ranges, and no further out than the data."
    return "Inside both ranges, yet further out than any case: a hidden extrapolation."
