"""A surface over the unit square, drawn in oblique projection on ordinary Axes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from diagkit.arrays import Array
from diagkit.live import Explorer
from diagkit.plots import style

SLANT, DEPTH = 0.5, 0.42  # how far the floor runs left, and up as a share of the surface's height
MESH = np.linspace(0, 1, 11)


class Relief:
    """The first coordinate runs to the right and the second away, to a back wall at true scale.

    A point stands on the surface, on two sections. Dragging its foot sets the two `sliders`.
    """

    def __init__(self, view: Explorer, ax: Axes, sliders: tuple[str, str]) -> None:
        self._ax, self._top = ax, 1.0
        ax.set(xlim=(-SLANT, 1.08), xticks=[0, 0.5, 1], ylabel="LD", title="The surface")
        ax.spines["bottom"].set_bounds(0, 1)
        (self._floor,) = ax.plot([], [], color=style.FIT, linewidth=0.8)
        (self._walls,) = ax.plot([], [], ":", color=style.REFERENCE, linewidth=0.8)
        self._skin = Polygon(np.zeros((1, 2)), facecolor=style.SHADE, alpha=0.25)
        ax.add_patch(self._skin)
        (self._mesh,) = ax.plot([], [], color=style.DATA, linewidth=0.5, alpha=0.7, gid="mesh")
        self._depth_name = ax.text(0, 0, "", ha="center", va="center", rotation=-41, size=10)
        self._sections = [
            view.line(ax, dashes, color=colour, linewidth=2.2, label=f"{which} varies", gid=which)
            for which, colour, dashes in [
                ("first", style.SELECTED, "-"),
                ("second", style.SECOND, "--"),
            ]
        ]
        self._stem = view.line(ax, color=style.FIT, linewidth=0.8, gid="stem")
        self._point = view.line(ax, "D", color=style.FIT, markersize=6, zorder=5, clip_on=False)
        self._foot = view.line(ax, "o", color=style.FIT, markersize=6, gid="foot", zorder=5)
        self._foot.set(markerfacecolor="white", label="drag", clip_on=False)
        view.draggable(self._foot, lambda x, y: dict(zip(sliders, self._under(x, y), strict=True)))
        view.legend(ax, columns=3, columnspacing=0.6)

    def _project(self, first: ArrayLike, second: ArrayLike, height: ArrayLike = 0) -> Array:
        u, v, z = np.broadcast_arrays(first, second, height)
        return np.array([u - SLANT * v, z + DEPTH * self._top * (v - 1)])

    def _under(self, x: float, y: float) -> tuple[float, float]:
        """The point of the floor that is drawn at (x, y)."""
        second = float(np.clip(1 + y / (DEPTH * self._top), 0, 1))
        return x + SLANT * second, second

    def _section(self, axis: int, at: float) -> Array:
        """The drawn curve along one coordinate, with the other held at `at`."""
        steps, heights = self._steps, np.moveaxis(self._heights, axis, 1)
        after = int(np.clip(np.searchsorted(steps, at - 1e-9), 1, len(steps) - 1))
        share = (at - steps[after - 1]) / (steps[after] - steps[after - 1])
        line = (1 - share) * heights[after - 1] + share * heights[after]
        return self._project(at, steps, line) if axis else self._project(steps, at, line)

    def draw(self, steps: Array, heights: Array, names: Sequence[str], least: float) -> None:
        """Show heights[a, b] at (steps[a], steps[b]), in a box at least so high."""
        self._steps, self._heights = steps, np.where(np.isfinite(heights), heights, np.nan)
        self._top = top = max(np.nanmax(self._heights), least, 1e-9)
        ticks = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, top))
        ticks = ticks[ticks <= 1.04 * top]
        self._ax.set(yticks=ticks, ylim=(-DEPTH * top, 1.06 * top), xlabel=names[0])
        self._ax.xaxis.label.set_x(0.64)
        self._ax.spines["left"].set_bounds(0, 1.06 * top)
        depth = names[1] if len(names[1]) <= 6 else "second"  # there is little room on the slant
        self._depth_name.set(position=self._project(-0.17, 0.4), text=f"← {depth}")
        self._floor.set_data(*self._project([0, 0, 1, 1], [0, 1, 1, 0]))
        walls = [self._project([0, 1, 1], [1, 1, 0], tick) for tick in ticks[1:]]
        walls += [self._project(1, side, [0, top]) for side in (0, 1)]
        self._walls.set_data(*_joined(walls))
        self._mesh.set_data(*_joined([self._section(axis, at) for axis in (0, 1) for at in MESH]))
        there = [self._section(0, 0), self._section(1, 1)]
        back = [self._section(0, 1)[:, ::-1], self._section(1, 0)[:, ::-1]]
        rim = np.hstack(there + back).T
        self._skin.set_xy(rim[np.isfinite(rim).all(axis=1)])

    def stand_at(self, point: Array, height: float) -> None:
        for axis, section in enumerate(self._sections):
            section.set_data(*self._section(axis, point[1 - axis]))
        stem = self._project(point[0], point[1], [0, height])
        self._stem.set_data(*stem)
        self._foot.set_data(*stem[:, :1])
        self._point.set_data(*stem[:, 1:])


def _joined(curves: Sequence[Array]) -> Array:
    """Several curves as one line with gaps."""
    return np.hstack([part for curve in curves for part in (curve, np.full((2, 1), np.nan))])
