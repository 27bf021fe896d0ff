"""The added-variable plot, also called the partial regression plot."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from diagkit.measures.added_variable import added_variable_table
from diagkit.models.fit import Fit
from diagkit.plots import canvas, style
from diagkit.plots.labels import Which, draw_cases, named, notable, short


def added_variable(fit: Fit, variable: str, *, label: Which = 3, ax: Axes | None = None) -> Axes:
    """The response against one term, both adjusted for the other terms.

    The line's slope is the term's coefficient. The cases named are those that change it most.

    fit: any fit but ridge or Liu.
    variable: the term.
    label: how many cases to name, or a list of their labels.
    ax: the Axes to draw on; by default those of a new figure.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> dk.plots.added_variable(fit, "power").get_ylabel()
    'mpg | others'
    """
    table = added_variable_table(fit, variable)
    x, y, slope = table["x"], table["y"], fit.coef[str(variable)]
    change = table["dfbeta"].abs()
    # A case of leverage 1 has no DFBETA, and may set the slope by itself.
    rows = notable(change.fillna(np.fmax(2 * change.max(), abs(slope))), label)
    ax = canvas.axes(ax)
    ax.axhline(0, color=style.REFERENCE, linewidth=0.8)
    ax.axvline(0, color=style.REFERENCE, linewidth=0.8)
    ends = np.array([x.min(), x.max()])
    ax.plot(ends, slope * ends, color=style.FIT, linewidth=1.5, gid="slope")
    draw_cases(ax, x, y, table.index, rows)
    ax.margins(0.08)
    term = short(variable)
    response = short(fit.response) if fit.model.normal_theory else "working response"
    captions = (f"Adding {term}: slope {slope:.4g}", f"{term} | others", f"{response} | others")
    return canvas.finish(ax, *captions, named(y, rows))
