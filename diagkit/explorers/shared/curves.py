"""What the explorers of local and total influence share."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke

from diagkit.arrays import Array
from diagkit.design.cases import positions
from diagkit.errors import DataError
from diagkit.explorers.shared.cumulative import RunningMeasures
from diagkit.live import Explorer, subscript
from diagkit.models.fit import Fit
from diagkit.plots import style
from diagkit.plots.labels import short

DRAWN = 50  # chords in a drawn curve


def name(label: Hashable) -> str:
    """A user's label, short and safe to draw."""
    return style.plain(short(label, 14))


def of_case(symbol: str, label: Hashable) -> str:
    """ω₉ for case 9, and ω(minister) for a named case, so that two cases can be told apart."""
    return subscript(symbol, label) if str(label).isdecimal() else f"{symbol}({short(label, 14)})"


def several_cases(fit: Fit, cases: Iterable[Hashable], most: int) -> list[int]:
    """The positions of at least two different cases."""
    rows = list(dict.fromkeys(positions(fit.design, cases).tolist()))
    if not 2 <= len(rows) <= most:
        count = "two" if most == 2 else f"from 2 to {most}"
        raise DataError(f"cases must name {count} different cases, not {len(rows):,}.")
    return rows


def chosen_pair(rows: dict[Hashable, int], state: Any) -> tuple[int, int]:
    if state.first == state.second:
        raise DataError("A pair needs two different cases. Change one of them.")
    return rows[state.first], rows[state.second]


def remark_on_curvature(view: Explorer, fit: Fit) -> None:
    if not fit.model.maximises_likelihood:
        view.say(
            f"{fit.model.name}'s curvature is not the second derivative of its displacement, "
            "so the parabola need not hug the curve."
        )


def steady_ticks(*axes: Axes) -> None:
    """Round ticks that do not depend on a panel's size, which is settled after them."""
    for ax in axes:
        ax.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])


def thinned(values: Array) -> Array:
    """Enough of the points of a `RunningMeasures` to draw."""
    return values[:: (len(values) - 1) // DRAWN]


class GrowingCurve:
    """A displacement curve, whose arc is drawn bold and whose area is filled as far as t."""

    def __init__(
        self, view: Explorer, ax: Axes, gid: str, colour: str, marker: str, dashes: str = "-"
    ) -> None:
        self.area = Polygon(np.zeros((1, 2)), facecolor=colour, alpha=0.25, gid=f"{gid} area")
        view.moving(ax.add_patch(self.area))
        self.whole = view.line(ax, dashes, color=colour, linewidth=0.9, gid=f"{gid} curve")
        self.arc = view.line(ax, dashes, color=colour, linewidth=2.8, gid=f"{gid} arc", zorder=3)
        self.tip = view.line(ax, marker, color=colour, markersize=7, gid=f"{gid} tip", zorder=5)

    def follow(self, path: RunningMeasures) -> None:
        self.whole.set_data(thinned(path.t), thinned(path.f))

    def grow(self, t: float, height: float) -> None:
        points = self.whole.get_xydata()
        points = np.vstack([points[points[:, 0] < t], [t, height]])
        self.arc.set_data(*points.T)
        self.area.set_xy(np.vstack([points, [t, 0]]))
        self.tip.set_data([t], [height])


class NameTags:
    """Names beside the leading points. One that finds no room on either side is left out."""

    _LETTER = (0.03, 0.075)  # about the width and height of a letter, as shares of the Axes

    def __init__(self, view: Explorer, ax: Axes, count: int) -> None:
        self._ax = ax
        look: dict[str, Any] = {"textcoords": "offset points", "size": 8.5, "va": "center"}
        look |= {"path_effects": [withStroke(linewidth=2, foreground="white")], "zorder": 6}
        self._tags = [view.moving(ax.annotate("", (0, 0), (0, 0), **look)) for _ in range(count)]

    def show(self, labels: Sequence[Hashable], points: Array, ringed: Hashable) -> None:
        """Name these points, the most important first. The ringed case has its name already."""
        width, height = self._LETTER
        corner, size = self._ax.viewLim.min, self._ax.viewLim.size
        cases = sorted(zip(labels, points, strict=True), key=lambda case: case[0] != ringed)
        taken: list[tuple[float, float, float]] = []
        for tag in self._tags:
            tag.set_text("")
        for tag, (label, point) in zip(self._tags, cases, strict=False):
            x, y = (point - corner) / size
            length = width * (len(name(label)) + 1 + 2 * (label == ringed))
            for side in (-1, 1) if x > 0.55 else (1, -1):
                low, high = sorted([x, x + side * length])
                clash = any(a < high and low < b and abs(y - c) < height for a, b, c in taken)
                if label == ringed or (not clash and low > 0 and high < 1.04):
                    taken.append((low, high, y))
                    tag.xy = tuple(point)
                    tag.set(position=(4 * side, 0), ha="left" if side > 0 else "right")
                    tag.set_text("" if label == ringed else name(label))
                    break
