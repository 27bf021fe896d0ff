"""The panels that several explorers share."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from diagkit.arrays import Array
from diagkit.live import Explorer
from diagkit.models.base import Model
from diagkit.models.fit import Fit
from diagkit.plots import style

OnClick = Callable[[Any], dict[str, Any]] | None


def limits(*values: ArrayLike, pad: float | tuple[float, float] = 0.07) -> tuple[float, float]:
    """Axis limits round all the finite values, with this share of their range below and above."""
    numbers = np.concatenate([np.ravel(np.asarray(v, dtype=float)) for v in values])
    numbers = numbers[np.isfinite(numbers)]
    low, high = (numbers.min(), numbers.max()) if len(numbers) else (0.0, 1.0)
    span = high - low or abs(high) or 1.0
    below, above = pad if isinstance(pad, tuple) else (pad, pad)
    return float(low - below * span), float(high + above * span)


def rule(ax: Axes, height: float, words: str, left: bool = False) -> None:
    """A dashed threshold across a panel, with its name."""
    ax.axhline(height, color=style.RULE, linestyle="--", linewidth=0.9)
    place, side = (0.02, "left") if left else (1.0, "right")
    frame = ax.get_yaxis_transform()
    ax.text(place, height, words, transform=frame, ha=side, va="bottom", size=9, color=style.RULE)


class IndexPanel:
    """A value for each case, as a dot on a stem. `before` stays behind in grey."""

    def __init__(
        self,
        view: Explorer,
        ax: Axes,
        labels: Iterable[Hashable],
        gid: str,
        before: Array | None = None,
        on_click: OnClick = None,
    ) -> None:
        labels = list(labels)
        numbered = all(isinstance(label, int | np.integer) for label in labels)
        self.places = np.array(labels if numbered else range(1, len(labels) + 1), dtype=float)
        ax.set(xlabel="case" if numbered else "case, in the data's order")
        ax.set(xlim=limits(self.places, pad=0.05))
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        size = 5 if len(labels) <= 25 else 3.5
        self.before = None
        if before is not None:
            (self.before,) = ax.plot(self.places, before, "o", markersize=size + 1, **style.HOLLOW)
        self._stems = view.line(ax, color=style.DATA, linewidth=0.9)
        self.dots = view.line(ax, "o", color=style.DATA, markersize=size, gid=gid, zorder=4)
        view.cases(self.dots, labels, on_click)

    def show(self, values: Array, base: float = 0.0) -> None:
        self.dots.set_data(self.places, values)
        # One line that runs along the base between the stems is far quicker than many lines.
        heights = np.full((len(values), 3), base)
        heights[:, 1] = np.where(np.isnan(values), base, values)
        order = np.argsort(self.places)
        self._stems.set_data(np.repeat(self.places[order], 3), heights[order].ravel())


class FitPanel:
    """The data and a refit, with the original fit in grey. A case shrinks with its weight.

    With one predictor this is the familiar scatter plot. With more, the response is drawn against
    the fitted values, so that a changing fit slides the cases sideways.
    """

    def __init__(self, view: Explorer, ax: Axes, fit: Fit, on_click: OnClick = None) -> None:
        model, columns = fit.model, fit.design.predictors
        self._y = model.y
        self._grid: Array | None = None
        if len(columns) == 1 and not np.any(model.offset):
            self._x = model.X[:, columns[0]]
            ax.set(xlim=limits(self._x), xlabel=style.plain(fit.terms[columns[0]]))
            self._grid = np.ones((2 if model.linear_mean else 60, fit.p))
            self._grid[:, columns[0]] = self._across = np.linspace(*ax.get_xlim(), len(self._grid))
            original = model.predict(self._grid)
            ax.plot(self._across, original, color=style.REFERENCE, lw=2, label="all weights 1")
            self._curve = view.line(ax, color=style.FIT, lw=2, label="refit", gid="fit")
        else:
            self._x = model.fitted
            ax.set(xlim=limits(self._x, pad=0.15), xlabel="fitted value")
            ax.plot(ax.get_xlim(), ax.get_xlim(), color=style.RULE, linestyle=":", linewidth=1)
        many = self._grid is None
        ax.plot(self._x, self._y, "o", markersize=5, label="all weights 1" * many, **style.HOLLOW)
        ax.set(ylim=limits(self._y, pad=0.1), ylabel=style.plain(fit.response), title="The fit")
        self._points = ax.scatter(self._x, self._y, 25, style.DATA, linewidths=0, gid="cases")
        self._points.set(zorder=4, label="refit" * many)
        view.cases(view.moving(self._points, always=not many), fit.labels, on_click)
        view.legend(ax)

    def weigh(self, omega: Array) -> None:
        self._points.set_sizes(25 * omega)

    def show(self, refit: Model) -> None:
        if self._grid is None:
            self._points.set_offsets(np.column_stack([refit.fitted, self._y]))
        else:
            self._curve.set_data(self._across, refit.predict(self._grid))
