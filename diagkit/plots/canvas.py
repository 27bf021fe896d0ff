"""The figures that static plots draw on, and how a notebook shows them.

They are pyplot's figures, so a script can call `plt.show()` and a notebook shows each when its
cell ends. Beside the picture goes a line of text for each plot, which nbval can compare.
"""

from __future__ import annotations

import base64
import io
import math
from numbers import Integral
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from diagkit.errors import DataError
from diagkit.plots import style

ACROSS = 3  # panels in a row
SHOWN_DPI, DRAWN_DPI = 100, 160  # drawn larger than shown, to stay sharp on a projector

_descriptions: WeakKeyDictionary[Axes, str] = WeakKeyDictionary()


class PlotFigure(Figure):
    def __repr__(self) -> str:
        lines = [_descriptions.get(ax, ax.get_title()) for ax in self.axes]
        return "\n".join(filter(None, lines)) or "A figure"

    def _ipython_display_(self) -> None:
        import matplotlib.pyplot as plt
        from IPython.display import display

        png = io.BytesIO()
        self.savefig(png, format="png", dpi=DRAWN_DPI, facecolor="white")
        bundle = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": repr(self)}
        width = round(self.get_figwidth() * SHOWN_DPI)
        display(bundle, raw=True, metadata={"image/png": {"width": width}})
        if "inline" in plt.get_backend():
            plt.close(self)  # or the end of the cell would show it again


class PlotAxes(Axes):
    def _ipython_display_(self) -> None:
        """As a cell's last value, print nothing, and show the figure unless the cell's end will."""
        import matplotlib.pyplot as plt

        figure: Any = self.figure
        waiting = any(plt.figure(number) is figure for number in plt.get_fignums())
        if not (waiting and "inline" in plt.get_backend()):
            figure._ipython_display_()


def panels(count: int) -> list[Axes]:
    """A new figure with this many Axes, three to a row, to pass to plots as `ax`.

    count: how many.

    >>> len(dk.plots.panels(2))
    2
    """
    import matplotlib.pyplot as plt

    if not isinstance(count, Integral) or count < 1:
        raise DataError(f"The number of panels must be a whole number from 1, not {count!r}.")
    columns = 2 if count == 4 else min(count, ACROSS)
    rows = math.ceil(count / columns)
    width, height = {1: (6.0, 3.6), 2: (9.0, 3.4), 3: (10.0, 3.0)}[columns]
    figure = plt.figure(
        figsize=(width, rows * height), layout="constrained", FigureClass=PlotFigure
    )
    return [
        style.dress(figure.add_subplot(rows, columns, slot, axes_class=PlotAxes))
        for slot in range(1, count + 1)
    ]


def axes(ax: Axes | None) -> Axes:
    """The Axes to draw on. Ask once the numbers are in hand, so an error leaves no empty figure."""
    if ax is None:
        return panels(1)[0]
    if not isinstance(ax, Axes):
        raise DataError(f"ax must be one matplotlib Axes, and it is a {type(ax).__name__}.")
    return style.dress(ax)


def finish(ax: Axes, title: str, xlabel: str, ylabel: str, remark: str = "") -> Axes:
    """Give a plot its captions, and the line of text that stands for it in a notebook."""
    ax.set_title(style.plain(title), fontsize=11)
    ax.set_xlabel(style.plain(xlabel), fontsize=10)
    ax.set_ylabel(style.plain(ylabel), fontsize=10)
    _descriptions[ax] = f"{title}. {remark}".strip()
    return ax
