"""Move an explorer's controls from Python, and read what it has plotted."""

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D


def states(view):
    """Visit the opening state, every preset and each end of each control, yielding its name."""
    view.reset()
    yield "opening"
    for preset in view.presets:
        view.reset(preset)
        yield preset
    for name, control in view.controls.items():
        for value in control.extremes():
            view.reset().set(**{name: value})
            yield f"{name} = {value}"
    view.reset()


def artist(view, gid):
    """The one artist that was drawn with this `gid`."""
    (found,) = [a for ax in view.axes for a in ax.get_children() if a.get_gid() == gid]
    return found


def plotted(view, gid):
    """The x and the y of the line, scatter or polygon with this `gid`."""
    found = artist(view, gid)
    if isinstance(found, Line2D):
        return np.asarray(found.get_xydata()).T
    if isinstance(found, PathCollection):
        return np.asarray(found.get_offsets()).T
    return np.asarray(found.get_xy()).T
