"""The part of the site's builder that runs inside a notebook's kernel."""

from __future__ import annotations

from itertools import combinations, count
from pathlib import Path
from typing import Any

import numpy as np
from IPython.core.formatters import BaseFormatter
from IPython.core.getipython import get_ipython
from IPython.display import display
from IPython.utils.capture import capture_output

FIGURE = "application/vnd.diagkit.recording"
OWN_HTML = "application/vnd.diagkit.site+html"


def expect(site: str, name: str, moves: list[dict[str, Any]]) -> None:
    """Prepare for the next cell: record its explorers, with these moves, under `site`/`name`."""
    from diagkit.live import Explorer
    from diagkit.live.recording import record
    from diagkit.plots.canvas import PlotFigure

    shown = count(1)

    def recorded(explorer: Explorer) -> str:
        folder = f"{name}-{next(shown)}"
        record(explorer.engine, moves, extras=True).write(Path(site, folder))
        return folder

    shell: Any = get_ipython()
    figure = BaseFormatter(format_type=FIGURE, print_method="_no_method_")
    figure.for_type(Explorer, recorded)
    own = BaseFormatter(format_type=OWN_HTML, print_method="_repr_site_")
    shell.display_formatter.formatters |= {FIGURE: figure, OWN_HTML: own}
    shell.display_formatter.ipython_display_formatter.for_type(PlotFigure, _show_with_panels)


def _show_with_panels(figure: Any) -> None:
    with capture_output(stdout=False, stderr=False) as shown:
        figure._ipython_display_()
    for output in shown.outputs:
        display(output.data, raw=True, metadata=output.metadata | {"panels": panels(figure)})


def panels(figure: Any) -> list[list[float]]:
    """Each panel's left, top, right and bottom as shares of the picture, if it can stand alone."""
    axes = [ax for ax in figure.axes if ax.get_visible()]
    shared = figure.legends or figure.texts or any(ax.get_label() == "<colorbar>" for ax in axes)
    if (
        shared
        or len(axes) < 2
        or any(ax.get_shared_y_axes().joined(ax, axes[0]) for ax in axes[1:])
    ):
        return []
    boxes = [ax.get_tightbbox().padded(2).transformed(figure.transFigure.inverted()) for ax in axes]
    if any(one.overlaps(other) for one, other in combinations(boxes, 2)):
        return []
    return [np.clip([box.x0, 1 - box.y1, box.x1, 1 - box.y0], 0, 1).tolist() for box in boxes]
