"""A small explorer with one of everything, which needs none of the statistics."""

import numpy as np

from diagkit.errors import DataError, warn
from diagkit.live import Explorer, MovableCases

LABELS = ["a", "<b>$x$</b>", "c"]


def trial(ahead=True):
    view = Explorer("Trial", panels=2, ahead=ahead)
    left, right = view.axes
    left.set(xlim=(0, 10), ylim=(0, 10))
    right.set(xlim=(0, 1), ylim=(0, 20))
    cases = MovableCases(view, left, LABELS, [1, 5, 8], [2, 5, 3], "a")
    view.slider("t", "t", 0, 1, 0.5)
    view.slider("k", "k", 1e-4, 10, 1.0, log=True)
    view.preset("Corner", x=10, y=10, t=1)
    view.choice("top", "top", [20, 40], 20)
    view.preset("Four", k=4)
    view.preset("Tall", top=40)
    dot = view.line(right, "o", gid="dot")

    def update(state):
        view.adjust(right, ylim=(0, state.top))
        if state.y == 0:
            raise DataError("Nothing can be fitted on the floor.")
        if state.x == 0.25:  # between two stops, so that a recording never meets it
            raise ZeroDivisionError("a slip in update")
        if state.t == 0:
            warn("t is zero.")
        dot.set_data([state.t], [state.k * cases.x.sum()])
        return {"sum": float(np.sum(cases.x)), "t": state.t}

    return view.on_change(update)
