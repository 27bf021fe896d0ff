"""Click and drag an explorer's artists, through the same entry that the browser uses."""

import pandas as pd

import diagkit as dk
from tests.explorers.driving import artist


def _target(view, gid):
    view._scene.stage()  # lays the panels out
    return list(view._scene.targets).index(artist(view, gid))


def drag(view, gid, x, y):
    """Drop the artist with this `gid` at the data coordinates (x, y)."""
    target, held = _target(view, gid), artist(view, gid)
    pixel = view._scene.panel_of(held).to_panel(held.axes.transData, [x, y])[0]
    view._point(target, 0, *pixel, "drop")


def click(view, gid, label):
    target = _target(view, gid)
    view._point(target, view._scene.targets[artist(view, gid)].rows[label], 0, 0, "click")


def nearly_separated():
    """A logistic fit that has no estimate without case 4, or without case 5."""
    data = pd.DataFrame({"x": range(10), "y": [0, 0, 0, 0, 1, 0, 1, 1, 1, 1]})
    return dk.glm("y ~ x", data, "binomial")
