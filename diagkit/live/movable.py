"""A scatter of cases that can each be dragged, or chosen and moved with two sliders."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from diagkit.live.controls import round_step
from diagkit.live.explorer import Explorer
from diagkit.live.readout import subscript
from diagkit.plots import style


class MovableCases:
    """Adds the controls "case", "x" and "y", and keeps every case's position in `x` and `y`.

    Set the limits of `ax` first: they are as far as a case can go. With `axes="x"` or `"y"`,
    cases move along that axis alone.
    """

    def __init__(
        self,
        view: Explorer,
        ax: Axes,
        labels: Iterable[Hashable],
        x: ArrayLike,
        y: ArrayLike,
        case: Hashable,
        axes: str = "xy",
    ) -> None:
        self._view, self._axes = view, axes
        self._rows = {label: row for row, label in enumerate(labels)}
        self._home = {"x": np.array(x, dtype=float), "y": np.array(y, dtype=float)}
        self.x, self.y = self._home["x"].copy(), self._home["y"].copy()
        view.choice("case", "case", self._rows.keys(), case)
        self.row = self._rows[case]  # of the selected case
        for name in axes:
            self._add_slider(name, *getattr(ax, f"get_{name}lim")())
        self.points = view.line(ax, "o", color=style.DATA, markersize=5, zorder=5, clip_on=False)
        view.cases(self.points, self._rows)
        view.draggable(self.points, lambda x, y: {n: {"x": x, "y": y}[n] for n in axes})
        view._complete = self._follow

    def _add_slider(self, name: str, low: float, high: float) -> None:
        step, home = round_step(high - low), self._home[name]
        # Round ends give round steps, unless rounding inwards would leave a case outside.
        low = min(math.ceil(low / step - 1e-9) * step, home.min())
        high = max(math.floor(high / step + 1e-9) * step, home.max())
        self._view.slider(
            name, lambda state: subscript(name, state.case), low, high, home[self.row], step
        )

    def _follow(self, new: dict[str, Any], afresh: bool) -> dict[str, Any]:
        """Move the selected case to the sliders, or the sliders to a newly selected case."""
        view = self._view
        case = new.get("case", view.controls["case"].default if afresh else view.values["case"])
        self.row = self._rows[case]
        for name in self._axes:
            place = (self._home[name] if afresh else getattr(self, name)).copy()
            place[self.row] = new.setdefault(name, float(place[self.row]))
            setattr(self, name, place)
        self.points.set_data(self.x, self.y)
        return new
