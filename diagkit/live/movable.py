"""A scatter of cases that can each be dragged, or chosen and moved with two sliders."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from diagkit.live.controls import round_step
from diagkit.live.engine import State
from diagkit.live.explorer import Explorer
from diagkit.live.readout import subscript
from diagkit.live.scene import Changes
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
        self._view, self.sliders = view, axes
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
        view.engine.follower = self

    def _add_slider(self, name: str, low: float, high: float) -> None:
        step, home = round_step(high - low), self._home[name]
        # Round ends give round steps, unless rounding inwards would leave a case outside.
        low = min(math.ceil(low / step - 1e-9) * step, home.min())
        high = max(math.floor(high / step + 1e-9) * step, home.max())
        self._view.slider(
            name, lambda state: subscript(name, state.case), low, high, home[self.row], step
        )

    def _places(self, state: State) -> dict[str, np.ndarray]:
        """Every case's position. The state's `rest` lists the unselected cases that have moved."""
        places = {name: home.copy() for name, home in self._home.items()}
        for name, row, value in state.rest:
            places[name][row] = value
        for name in self.sliders:
            places[name][self._rows[state.values["case"]]] = state.values[name]
        return places

    def complete(self, before: State, new: Changes) -> State:
        """Move the selected case to the sliders, or the sliders to a newly selected case."""
        places, row = self._places(before), self._rows[new.get("case", before.values["case"])]
        controls = self._view.controls
        sliders = {name: controls[name].checked(places[name][row]) for name in self.sliders}
        rest = tuple(
            (name, other, float(places[name][other]))
            for name in self.sliders
            for other in np.flatnonzero(places[name] != self._home[name]).tolist()
            if other != row
        )
        return State(before.values | sliders | dict(new), rest)

    def show(self, state: State) -> None:
        places = self._places(state)
        self.x, self.y, self.row = places["x"], places["y"], self._rows[state.values["case"]]
        self.points.set_data(self.x, self.y)
