"""The decision boundary of a binomial GLM with two predictors."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from diagkit.arrays import Array
from diagkit.explorers.shared.panels import OnClick, limits
from diagkit.live import Explorer
from diagkit.models.fit import Fit
from diagkit.models.glm import GLM
from diagkit.plots import style


class BoundaryPanel:
    """The plane of two predictors, with the lines on which the probability is 0.1, 0.5 and 0.9."""

    def __init__(self, view: Explorer, ax: Axes, fit: Fit, on_click: OnClick) -> None:
        self._columns = list(fit.design.predictors)
        places, success = fit.model.X[:, self._columns], fit.model.y > 0.5
        names = [style.plain(fit.terms[j]) for j in self._columns]
        box = np.array([_bulk(places[:, 0]), _bulk(places[:, 1])])
        ax.set(xlim=box[0], ylim=box[1], title="The decision boundary")
        ax.set(xlabel=names[0], ylabel=names[1])
        self._centre, self._size = places.mean(axis=0), np.ptp(places, axis=0)

        faces = [style.DATA if filled else "white" for filled in success]
        points = ax.scatter(places[:, 0], places[:, 1], 16, faces, edgecolors=style.DATA)
        view.cases(points, fit.labels, on_click)
        binary = np.isin(fit.model.y, (0, 1)).all()
        words = ("y = 1", "y = 0") if binary else ("y > 0.5", "y ≤ 0.5")
        for label, face in zip(words, (style.DATA, "white"), strict=True):
            ax.plot([], [], "o", color=style.DATA, markerfacecolor=face, markersize=4, label=label)
        self._even = view.line(ax, color=style.FIT, lw=1.5, label="μ = 0.5", gid="boundary")
        self._band = view.line(ax, "--", color=style.FIT, lw=0.9, label="0.1, 0.9", gid="band")
        self._original = view.line(ax, color=style.REFERENCE, lw=1, zorder=1, gid="original")
        self._original.set_label("original")
        inside = np.clip(places, *box.T)
        beyond = np.hstack([places < inside, places > inside])
        for number, (row, side) in enumerate(np.argwhere(beyond)):
            (arrow,) = ax.plot(*inside[row], "<v>^"[side], color=style.DATA, markersize=5)
            arrow.set(markerfacecolor=faces[row], clip_on=False, zorder=3)
            arrow.set_label("" if number else "off the scale")
        view.legend(ax, columns=3)

    def show(self, model: GLM) -> None:
        self._even.set_data(*self._contours(model, 0.5))
        self._band.set_data(*self._contours(model, 0.1, 0.9))

    def show_original(self, model: GLM) -> None:
        self._original.set_data(*self._contours(model, 0.1, 0.5, 0.9))

    def _contours(self, model: GLM, *means: float) -> Array:
        """The x and y of a segment across the panel for each mean, with NaN between segments."""
        slopes = model.coef[self._columns]
        at_centre = np.delete(model.coef, self._columns).sum() + slopes @ self._centre
        # In units of the predictors' ranges, a line of any direction is drawn equally well.
        normal = slopes * self._size
        length = np.hypot(*normal) or np.nan
        distances = (model.family.link.eta(np.array(means)) - at_centre) / length
        sideways = np.outer([-2, 2, np.nan], [-normal[1], normal[0]])
        ends = (distances[:, None, None] * normal + sideways) / length
        return (self._centre + ends.reshape(-1, 2) * self._size).T


def _bulk(values: Array) -> tuple[float, float]:
    """Limits that leave out any value so remote that it would squeeze the rest together."""
    lower, upper = np.quantile(values, [0.1, 0.9])
    reach = (upper - lower) or np.inf
    return limits(values[(values >= lower - reach) & (values <= upper + reach)], pad=0.1)
