"""What the explorers of ridge and Liu fits share: the range of k, its rules, and the trace."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from diagkit.arrays import Array, ranked
from diagkit.errors import DataError
from diagkit.explorers.shared.opening import only
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer
from diagkit.live.controls import round_step
from diagkit.models.fit import Fit
from diagkit.models.ridge import LARGEST_K, Ridge
from diagkit.plots import style
from diagkit.plots.labels import short

RULE_NAMES = {"pseudo-ml": "pseudo-ML", "gcv": "GCV", "hkb": "HKB", "cl": "Mallows"}
# Each named trace has its own colour and marker. The colour of the selected case is left out.
TRACES = list(zip([c for c in style.SERIES if c != style.SELECTED], "osD^vP", strict=True))


def ridge_for(fit: Fit, instead: str) -> Ridge:
    return only(Ridge, fit, instead=instead)


def rule_values(model: Ridge) -> dict[str, float]:
    """The k of each rule that gives one, under the rule's printed name."""
    values = {}
    for rule, name in RULE_NAMES.items():
        with suppress(DataError):
            values[name] = model.choose(rule)
    return values


def k_range(model: Ridge, *wanted: float) -> tuple[float, float]:
    """Powers of ten, from next to no shrinkage to a great deal, round the fit's k and `wanted`."""
    smallest = model.spectrum.eigenvalues[model.spectrum.penalised == 1].min()
    ks = [k for k in (smallest / 100, 10 * smallest, 1, model.k, *wanted) if k > 0]
    powers = np.log10(np.clip(ks, smallest / 1e6, LARGEST_K)).round(6)
    return float(f"1e{np.floor(powers.min()):.0f}"), float(f"1e{np.ceil(powers.max()):.0f}")


def k_slider(view: Explorer, ends: tuple[float, float], value: float) -> None:
    step = round_step(np.log10(ends[1] / ends[0]))
    view.slider("k", "k", *ends, within(value, ends), step, log=True)


def within(value: float, ends: tuple[float, float]) -> float:
    return min(max(value, ends[0]), ends[1])


def leaders(labels: Sequence[Hashable], scores: Array, count: int) -> str:
    """The cases with the highest scores, in order, for the line of numbers."""
    return ", ".join(str(labels[row]) for row in ranked(scores)[:count])


def term_name(term: str) -> str:
    """A predictor's name for a legend or a tick. A legend would drop one that began with _."""
    return " " * term.startswith("_") + style.plain(short(term, 13))


class TracePanel:
    """The slopes of the unit-length predictors against k or d, with a marker on each."""

    def __init__(self, view: Explorer, ax: Axes, fit: Fit, values: Array, slopes: Array) -> None:
        ax.axhline(0, color=style.REFERENCE, linewidth=0.8)
        ax.set(ylim=limits(0, slopes), ylabel="slope, at unit length")
        ax.locator_params("y", nbins=6)
        ax.yaxis.set_major_formatter("{x:,.6g}")
        named = sorted(ranked(np.abs(slopes).max(axis=0))[: len(TRACES)])
        others = np.delete(slopes, named, axis=1)
        if others.size:
            ax.plot(values, others, color=style.REFERENCE, linewidth=0.7)[0].set_label("others")
        self._cursor = cursor(view, ax)
        self._markers = {}
        for column, (colour, marker) in zip(named, TRACES, strict=False):
            term = fit.terms[column + 1]
            ax.plot(values, slopes[:, column], color=colour, linewidth=1.5, gid=f"trace {term}")
            self._markers[column] = view.line(
                ax, marker, color=colour, markersize=5, label=term_name(term), gid=f"slope {term}"
            )
        view.legend(ax, columns=3, handlelength=0.8, columnspacing=0.7)

    def show(self, value: float, slopes: Array) -> None:
        self._cursor.set_data([value, value], [0, 1])
        for column, marker in self._markers.items():
            marker.set_data([value], [slopes[column]])


def cursor(view: Explorer, ax: Axes) -> Line2D:
    """An upright line across a panel. Move it with `set_data([x, x], [0, 1])`."""
    return view.line(ax, color=style.FIT, linewidth=0.8, transform=ax.get_xaxis_transform())
