"""A least-squares line whose cases can be dragged, as the first lessons draw it."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
from matplotlib.axes import Axes

from diagkit.arrays import Array
from diagkit.errors import DataError
from diagkit.explorers.shared.opening import only_predictor
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer, MovableCases
from diagkit.models.base import Model
from diagkit.models.fit import Fit
from diagkit.plots import style


def line_rows(x: Array, column: int) -> Array:
    """The design rows of a straight line at these values of its predictor."""
    rows = np.ones((len(x), 2))
    rows[:, column] = x
    return rows


class DraggedLine:
    """The scatter plot with the original data and line in grey, and room to drag to the right.

    `heights` are responses that the panel must reach, besides those of the data and the line.
    """

    def __init__(
        self, view: Explorer, ax: Axes, fit: Fit, case: Hashable, heights: Array | None = None
    ) -> None:
        self._model = model = fit.model
        self.column = column = only_predictor(fit)
        x, y = model.X[:, column], model.y
        ax.set(xlim=limits(x, pad=(0.25, 1.2)), title="Drag any case")
        self.across = np.array(ax.get_xlim())
        self.ends = line_rows(self.across, column)
        original = model.predict(self.ends)
        ax.set(ylim=limits(y, original, y if heights is None else heights))
        ax.set(xlabel=style.plain(fit.terms[column]), ylabel=style.plain(fit.response))
        ax.plot(x, y, "o", markersize=5, **style.HOLLOW)
        ax.plot(self.across, original, color=style.REFERENCE, label="original")
        self._line = view.line(ax, color=style.FIT, linewidth=2, label="fit", gid="fit")
        self.cases = MovableCases(view, ax, fit.labels.tolist(), x, y, case)

        # Presets are measured from the other cases, which dragging this one cannot move.
        others = np.arange(fit.n) != self.cases.row
        self.centre = float(np.average(x[others], weights=model.weights[others]))
        self.far = float(x.max() + np.ptp(x))
        try:
            self._others = model.refit(1.0 * others)
        except DataError:  # this case alone fixes the slope
            self._others = model
        self._low, self._high = view.controls["y"].extremes()

    def place(self, x: float, miss: float = 0.0) -> dict[str, float]:
        """A place off the others' line by the share `miss` of the room on its roomier side."""
        height = self._others.predict(line_rows(np.array([x]), self.column))[0]
        edge = self._high if height < (self._low + self._high) / 2 else self._low
        return {"x": x, "y": float(np.clip(height + miss * (edge - height), self._low, self._high))}

    def refit(self) -> Model:
        """Fit the cases where they now are, and draw the line."""
        moved = self._model.with_data(line_rows(self.cases.x, self.column), self.cases.y)
        self._line.set_data(self.across, moved.predict(self.ends))
        return moved
