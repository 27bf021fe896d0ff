"""The cases of a plot, with names for the notable ones, clear of each other and of the points."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from numbers import Integral

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from diagkit.errors import DataError, listing, unknown
from diagkit.plots import style

# How many of the most notable cases to name, or the labels of the cases to name.
Which = int | Iterable[Hashable]

MANY = 1000  # more cases than this get small dots, stored as pixels in an SVG or PDF
LONGEST = 24  # characters
GAPS = (4, 14, 26, 40, 56)  # points between a case and its label; all but the first get a pointer
DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


def notable(scores: pd.Series, which: Which) -> np.ndarray:
    """Positions of the cases asked for: by label, or the `which` largest scores in size."""
    if isinstance(which, Integral):
        if which < 0:
            raise DataError(f"The number of cases cannot be negative, and it is {which}.")
        sizes = np.abs(_rounded(scores))
        order = np.argsort(-sizes, kind="stable")[: int(which)]
        return order[sizes[order] > 0]
    cases = list(which) if isinstance(which, Iterable) and not isinstance(which, str) else [which]
    rows = []
    for case in cases:
        found = _rows_of(scores.index, case)
        if not len(found):
            raise unknown("case", case, scores.index.get_level_values(-1)[:10_000].tolist())
        rows += found.tolist()
    return pd.unique(np.array(rows, dtype=int))


def _rows_of(labels: pd.Index, case: Hashable) -> np.ndarray:
    """Among (variable, case) labels, a bare case means that case under every variable."""
    if not isinstance(case, Hashable):
        raise DataError(f"A case is named by its label, not by a {type(case).__name__}.")
    if isinstance(labels, pd.MultiIndex) and not isinstance(case, tuple):
        labels = labels.get_level_values(-1)
    found = labels.to_flat_index().get_indexer_for(pd.Index([case], tupleize_cols=False))
    return found[found >= 0]


def _rounded(values: pd.Series) -> np.ndarray:
    """Without the last digits, so that rounding error neither breaks a tie nor gets printed."""
    numbers = values.to_numpy(dtype=float)
    largest = np.abs(numbers[np.isfinite(numbers)]).max(initial=0) or 1.0
    return np.round(numbers / largest, 9) * largest + 0.0


def named(values: pd.Series, rows: np.ndarray) -> str:
    """The named cases and their values, for the text that stands for a plot."""
    cases = zip(values.index[rows], _rounded(values)[rows], strict=True)
    text = listing(f"{_words(label)} ({value:.3g})" for label, value in cases)
    return f"Named: {text}" if text else ""


def _words(label: object) -> str:
    return f"({', '.join(map(str, label))})" if isinstance(label, tuple) else str(label)


def short(label: object, longest: int = LONGEST) -> str:
    """A name on one line, cut to leave room for the plot."""
    text = " ".join(_words(label).split())
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _label_cases(ax: Axes, x: ArrayLike, y: ArrayLike, labels: pd.Index, rows: np.ndarray) -> None:
    """Name the points at these positions among all the plotted (x, y)."""
    points = np.column_stack([x, y]).astype(float)
    drawn = np.isfinite(points).all(axis=1)
    names = [
        ax.annotate(
            style.plain(short(labels[row])),
            tuple(points[row]),
            xytext=(0, 9),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=9,
            color=style.FIT,
            arrowprops={"arrowstyle": "-", "color": style.RULE, "linewidth": 0.6, "shrinkA": 0},
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            in_layout=False,
            zorder=6,
        )
        for row in rows
        if drawn[row]
    ]
    ax.add_artist(_Arranger(ax, names, points[drawn]))


def draw_cases(
    ax: Axes,
    x: ArrayLike,
    y: ArrayLike,
    labels: pd.Index,
    rows: np.ndarray,
    undefined_at: float = np.nan,
) -> None:
    """Plot every case, and pick out and name those at the positions `rows`.

    A case with no y gets a cross at the height `undefined_at`, and its name if there are few.
    """
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    many = len(x) > MANY
    size, layer = (1.5, 1.5) if many else (4, 3)  # a dense cloud goes under the lines
    ax.plot(x, y, "o", color=style.DATA, ms=size, mew=0, rasterized=many, gid="cases", zorder=layer)
    ax.plot(x[rows], y[rows], "D", color=style.SELECTED, ms=4.5, mew=0.5, gid="named", zorder=4)
    undefined = ~np.isfinite(y)
    y = np.where(undefined, undefined_at, y)
    ax.plot(x[undefined], y[undefined], "x", color=style.FIT, gid="undefined", zorder=4)
    if undefined.sum() <= 3:
        rows = pd.unique(np.r_[rows, np.flatnonzero(undefined)])
    _label_cases(ax, x, y, labels, rows)


class _Arranger(Artist):
    """Moves the labels just before they are drawn, when the size of the Axes is at last known."""

    def __init__(self, ax: Axes, names: list[Annotation], points: np.ndarray) -> None:
        super().__init__()
        self.set(zorder=0, in_layout=False)
        self._ax, self._names, self._points = ax, names, points

    def draw(self, renderer: RendererBase) -> None:
        ax = self._ax
        points = ax.transData.transform(self._points)
        taken = [text.get_window_extent(renderer) for text in ax.texts if text not in self._names]
        if legend := ax.get_legend():
            taken.append(legend.get_window_extent(renderer))
        unit = ax.figure.dpi / 72
        for name in self._names:
            anchor = ax.transData.transform(name.xy)
            size = np.array(Text.get_window_extent(name, renderer).size)  # without the pointer
            near = points[(np.abs(points - anchor) < size + (GAPS[-1] + 4) * unit).all(axis=1)]
            places = [
                (gap, _box_beside(anchor, size, direction, gap * unit))
                for gap in GAPS
                for direction in DIRECTIONS
            ]
            costs = [gap / 20 + _crowding(box, ax.bbox, taken, near, unit) for gap, box in places]
            gap, box = places[int(np.argmin(costs))]
            name.xyann = tuple(((box.p0 + box.p1) / 2 - anchor) / unit)
            if name.arrow_patch:
                name.arrow_patch.set_visible(gap > GAPS[0])
            taken.append(box)


def _box_beside(anchor: np.ndarray, size: np.ndarray, direction: ArrayLike, gap: float) -> Bbox:
    step = np.asarray(direction)
    centre = anchor + step * (size / 2 + gap / np.linalg.norm(step))
    return Bbox([centre - size / 2, centre + size / 2])


def _crowding(box: Bbox, frame: Bbox, taken: list[Bbox], points: np.ndarray, unit: float) -> float:
    """Worst is to cover other text, then to leave the Axes, then to cover points."""
    outside = not (frame.contains(*box.p0) and frame.contains(*box.p1))
    box = box.padded(2.5 * unit)
    covered = np.count_nonzero(((points > box.p0) & (points < box.p1)).all(axis=1))
    return 1000 * box.count_overlaps(taken) + 100 * outside + min(int(covered), 5)
