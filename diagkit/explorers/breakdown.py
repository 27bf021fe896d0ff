"""Spoil more and more of the cases, until each of three fits gives way."""

from __future__ import annotations

from typing import Any

import numpy as np

from diagkit.arrays import Array
from diagkit.explorers.shared.robust_lines import LOOKS, starting_pairs, three_lines
from diagkit.live import Explorer
from diagkit.plots import style

N, MOST = 50, 60  # cases, and the greatest percentage of them that is spoiled
STEP = 100 // N
FAULTS = {"wrong responses": "response", "wrong predictors": "predictor"}


def breakdown() -> Explorer:
    """Slide the share of bad cases, and follow the slopes of least squares, Huber and MM.

    The 50 cases are simulated about the line y = x. Bad ones have wrong responses, or else wrong
    predictors, which give them high leverage.

    Yohai (1987), High breakdown-point and high efficiency robust estimates for regression.

    >>> view = dk.explorers.breakdown()
    >>> round(float(view.reset("A tenth, wrong predictors").numbers["slope, least squares"]), 2)
    0.31
    """
    pairs, shares = starting_pairs(N, 60), range(0, MOST + 1, STEP)
    coefs = {
        fault: np.array(
            [[fit.coef for fit in three_lines(*spoiled(fault, share), pairs)] for share in shares]
        )
        for fault in FAULTS.values()
    }

    view = Explorer("How many bad cases can a fit bear?", panels=2, ahead=True)
    data, trace = view.axes
    across = np.array([-1.0, 23.0])
    data.set(xlim=across, ylim=(-3, 26), xlabel="x", ylabel="y", title="The 50 cases")
    data.plot(across, across, color=style.REFERENCE, linewidth=4, alpha=0.5, label="true line")
    good = view.line(data, "o", color=style.DATA, markersize=3.5, label="good", gid="good")
    bad = view.line(data, "x", color=style.SELECTED, markersize=5, label="bad", gid="bad")
    lines = [view.line(data, linewidth=1.8, gid=name, **look) for name, look in LOOKS.items()]
    view.legend(data, columns=3)

    trace.set(xlim=(-1, MOST + 1), ylim=(-1.9, 1.5), title="The slope so far")
    trace.set(xlabel="bad cases, in percent", ylabel="slope")
    trace.axhline(1, color=style.REFERENCE, linewidth=4, alpha=0.5)
    traces = [
        view.line(trace, linewidth=1.8, label=name, gid=f"{name} slopes", **look)
        for name, look in LOOKS.items()
    ]
    now = view.line(trace, "o", color=style.SELECTED, markersize=4)
    view.legend(trace)

    view.slider("share", "bad cases, %", 0, MOST, 0, step=STEP)
    view.choice("fault", "they have", FAULTS, "response")
    view.preset("A tenth, wrong responses", share=10)
    view.preset("A tenth, wrong predictors", share=10, fault="predictor")

    def update(state: Any) -> dict[str, object]:
        (x, y), count = spoiled(state.fault, state.share), state.share // STEP
        good.set_data(x[count:], y[count:])
        bad.set_data(x[:count], y[:count])
        so_far = coefs[state.fault][: count + 1]
        for method, (intercept, slope) in enumerate(so_far[-1]):
            lines[method].set_data(across, intercept + slope * across)
            traces[method].set_data(shares[: count + 1], so_far[:, method, 1])
        now.set_data([state.share] * 3, so_far[-1, :, 1])
        return dict(zip(["slope, least squares", "Huber", "MM"], so_far[-1, :, 1], strict=True))

    return view.on_change(update)


def spoiled(fault: str, share: int) -> tuple[Array, Array]:
    """x and y, of which the first `share` percent are bad."""
    random = np.random.RandomState(3)
    x = (1 + 6.18034 * np.arange(N)) % 10  # any first few of these are spread evenly
    y = x + random.normal(0, 0.4, N)
    bad, noise = np.arange(N) < share // STEP, random.normal(0, 0.4, N)
    if fault == "response":
        return x, np.where(bad, 23 - 1.2 * x + noise, y)
    return np.where(bad, 21 - 0.6 * x + noise, x), y
