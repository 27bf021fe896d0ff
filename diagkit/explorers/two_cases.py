"""Two cases with one Cook's distance, and very different curves on the way to it."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from diagkit.explorers.shared.cumulative import RunningMeasures
from diagkit.explorers.shared.curves import GrowingCurve, thinned
from diagkit.live import Explorer
from diagkit.measures.total_measures import case_curve
from diagkit.plots import style

LOOKS = {"A": (style.SELECTED, "D", "-"), "B": (style.SECOND, "o", "--")}
END = 3.5
LEVERAGES = {"A": 0.95, "B": 0.01}
FACTORS = np.outer(10.0 ** np.arange(6), [1, 2, 5]).ravel()  # by which a panel may shrink


def two_cases() -> Explorer:
    """The curves LD(t) = (C/2)·t²/(1 − th)² of two cases, with their areas and lengths up to t.

    It opens on the cases A and B of Cook (1986), with curvatures that make both end at 3.5.

    Poon and Poon (2002), Total behavior of likelihood displacement.

    >>> view = dk.explorers.two_cases()
    >>> round(float(view.reset("A with h = 0.5").numbers["LD A"]), 2)
    3.5
    """
    view = Explorer("Two cases, one Cook's distance", panels=3, ahead=True)
    curves, areas, lengths = view.axes
    curves.set(ylabel="LD", title="The displacement")
    areas.set(ylabel="area", title="Area so far")
    lengths.set(ylabel="length", title="Length so far")
    scales = [_Scale(view, ax, top) for ax, top in zip(view.axes, (4, 1.2, 5), strict=True)]
    view.line(lengths, color=style.REFERENCE, label="flat curve").set_data([0, 1], [0, 1])

    view.slider("t", "t = 1 − ω", 0, 1, 0, step=0.005)
    growing, trails, tips = {}, {}, {}
    for case, (colour, marker, dashes) in LOOKS.items():
        h = LEVERAGES[case]
        view.slider(f"h_{case}", f"h of {case}", 0, 0.99, h, step=0.01)
        view.slider(f"C_{case}", f"C of {case}", 0.0001, 20, _curvature(h), 0.025, log=True)
        growing[case] = GrowingCurve(view, curves, case, colour, marker, dashes)
        growing[case].arc.set_label(f"case {case}")
        view.draggable(growing[case].tip, lambda x, y: {"t": x})
        for ax, measure in (areas, "area"), (lengths, "length"):
            trails[case, measure] = view.line(ax, dashes, color=colour, linewidth=2)
            trails[case, measure].set_label(f"case {case}")
            gid = f"{case} {measure} so far"
            tips[case, measure] = view.line(ax, marker, color=colour, markersize=7, gid=gid)
    for ax in view.axes:
        ax.set(xlim=(-0.03, 1.05), xlabel="weight removed, t")
        view.legend(ax, columns=3, columnspacing=0.7)

    view.preset("Halfway", t=0.5)
    view.preset("Deleted", t=1)
    view.preset("Published constants", t=1, C_A=0.02, C_B=6.9)
    view.preset("A with h = 0.5", t=1, h_A=0.5, C_A=_curvature(0.5))
    growing["A"].area.set(alpha=0.55)  # it lies within the area of B
    paths: dict[str, RunningMeasures] = {}
    numbers: dict[str, dict[str, float]] = {}

    def update(state: Any) -> dict[str, object]:
        t = state.t
        for case in LOOKS:
            h, C = getattr(state, f"h_{case}"), getattr(state, f"C_{case}")
            if state.changed & {f"h_{case}", f"C_{case}"}:
                paths[case] = RunningMeasures(partial(case_curve, h, C), h)
                growing[case].follow(paths[case])
            elif "t" not in state.changed:
                continue
            path = paths[case]
            height, (_, area, length) = float(case_curve(h, C, t)), path.at(t)
            growing[case].grow(t, height)
            passed = thinned(path.t) < t
            for measure, value in ("area", area), ("length", length):
                so_far = thinned(getattr(path, measure))[passed]
                trails[case, measure].set_data(
                    np.append(thinned(path.t)[passed], t), np.append(so_far, value)
                )
                tips[case, measure].set_data([t], [value])
            numbers[case] = {"LD": height, "area": area, "length": length}
        ends = np.max([(p.f[-1], p.area[-1], p.length[-1]) for p in paths.values()], axis=0)
        for scale, end in zip(scales, ends, strict=True):
            scale.reach(end)
        return {f"{key} {case}": numbers[case][key] for key in numbers["A"] for case in LOOKS}

    return view.on_change(update)


class _Scale:
    """A y-axis that makes room by shrinking the curves, so that the background stays as it is."""

    def __init__(self, view: Explorer, ax: Axes, top: float) -> None:
        self._ax, self._factor = ax, 0.0
        self._ticks = [0, top / 2, top]
        ax.set(ylim=(-0.04 * top, 1.08 * top), yticks=self._ticks, yticklabels=[])
        ax.yaxis.labelpad = 34
        place: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "ha": "right", "size": 9}
        self._labels = [
            view.moving(ax.text(-0.03, tick, "", va="center", **place)) for tick in self._ticks
        ]

    def reach(self, height: float) -> None:
        factor = FACTORS[np.searchsorted(FACTORS, height / self._ax.get_ylim()[1])]
        if factor == self._factor:
            return
        self._factor = factor
        for artist in *self._ax.lines, *self._ax.patches:
            if artist.get_transform().contains_branch(self._ax.transData):
                artist.set_transform(Affine2D().scale(1, 1 / factor) + self._ax.transData)
        for label, tick in zip(self._labels, self._ticks, strict=True):
            label.set_text(f"{tick * factor:,g}")


def _curvature(leverage: float) -> float:
    """The C with which a case of this leverage ends at the common height."""
    return 2 * END * (1 - leverage) ** 2
