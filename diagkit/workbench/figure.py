"""The workbench's live figure: four views of the cases, and two that follow one case's weight."""

from __future__ import annotations

import io
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import ipywidgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from PIL import Image

from diagkit.arrays import Array, ranked
from diagkit.design.cases import position
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer, subscript
from diagkit.live.controls import Control
from diagkit.plots import style
from diagkit.plots.labels import short
from diagkit.reporting.findings import Findings, slow_to_refit
from diagkit.workbench.panels import CasePanels
from diagkit.workbench.weight_path import fading

MOST_LISTED = 300  # cases in a drop-down list; beyond that a label is typed
MOST_TERMS = 8
WEIGHTS = np.linspace(0, 1, 33) ** 2  # dense near 0, where the curve is steep


@dataclass
class TypedCase(Control):
    """One case among more than a list can hold."""

    findings: Findings

    def checked(self, value: Any) -> Hashable:
        return self.findings.labels[position(self.findings.fit.design, value)]

    def extremes(self) -> list[Hashable]:
        return [self.findings.labels[0], self.findings.labels[-1]]

    def widget(self) -> ipywidgets.ValueWidget:
        return ipywidgets.Text(continuous_update=False, placeholder="type a label")

    def to_widget(self, value: Hashable) -> str:
        return str(value)

    def from_widget(self, shown: str, held: Any) -> Any:
        typed = shown.strip()
        number = int(typed) if typed.isdecimal() and not isinstance(held, str) else typed
        return next((label for label in self.findings.labels if str(label) == typed), number)


class BenchFigure(Explorer):
    """`coef` holds the coefficients at the slider's weight, and `after` is told of each change."""

    def __init__(self, findings: Findings, case: Hashable | None = None) -> None:
        super().__init__("Workbench", panels=6, ahead=True)
        self.findings, model = findings, findings.model
        self.after: Callable[[], None] = lambda: None
        self.engine.listeners.append(lambda: self.after())
        self.row, self.coef = findings.by_influence[0], model.coef
        self._path = lru_cache(maxsize=64)(lambda row: fading(model, row))
        self._se = model.se
        self._cases = CasePanels(self, findings)
        self.drawn = self._cases.remark
        leaders = findings.by_influence[: 1 if slow_to_refit(model) else 5]
        self._draw_curves(self.axes[4], leaders)
        self._draw_coefficients(self.axes[5], leaders)

        first = findings.labels[self.row]
        if model.n <= MOST_LISTED:
            self.choice("case", "case", findings.labels, first)
        else:
            self.engine.add(TypedCase("case", "case", first, findings))
        self.slider("omega", lambda state: "weight " + subscript("ω", state.case), 0, 1, 1, 0.01)
        self.on_change(self._follow)
        if case is not None:
            self.set(case=case)

    def _draw_curves(self, ax: Axes, leaders: list[int]) -> None:
        curves = np.array([self._path(row).curve(WEIGHTS) for row in leaders])
        for curve in curves:
            ax.plot(WEIGHTS, curve, color=style.REFERENCE, linewidth=1)
        name = "largest D" if len(leaders) == 1 else f"{len(leaders)} largest D"
        (ends,) = ax.plot(np.zeros(len(leaders)), curves[:, 0], "o", color=style.DATA, ms=4)
        ends.set(label=name, gid="leaders")
        self.cases(ends, [self.findings.labels[row] for row in leaders])
        ax.set(xlim=(-0.05, 1.05), ylim=limits(0, curves, pad=(0.03, 0.1)), title="Total influence")
        ax.set(xlabel="weight ω", ylabel="displacement LD")
        ax.locator_params(nbins=5)
        area = Polygon(np.zeros((3, 2)), color=style.SHADE, alpha=0.3, lw=0, label="area T")
        ax.add_patch(area)
        self._area = self.moving(area, always=True)
        self._curve = self.line(ax, color=style.SELECTED, lw=2, label="length P", gid="curve")
        self._dot = self.line(ax, "D", color=style.FIT, markersize=6, gid="displacement", zorder=5)
        self.legend(ax, columns=3)

    def _draw_coefficients(self, ax: Axes, leaders: list[int]) -> None:
        model, terms = self.findings.model, self.findings.fit.terms
        exact = [self._path(row).deleted - model.coef for row in leaders]
        reach = np.nan_to_num(np.abs(np.vstack([model.dfbeta(), *exact]))).max(axis=0) / model.se
        self._terms = np.sort(ranked(reach)[:MOST_TERMS])
        self._places = np.arange(len(self._terms), dtype=float)
        ax.axvline(0, color=style.REFERENCE, linewidth=1)
        ax.set_yticks(self._places, [style.plain(short(terms[j], 14)) for j in self._terms])
        ax.set(xlim=limits(-reach.max(), reach.max()), ylim=(len(self._terms) - 0.5, -0.5))
        ax.locator_params(axis="x", nbins=4)
        some = f": {MOST_TERMS} of {model.p}" * (model.p > MOST_TERMS)
        ax.set(title=f"Coefficients{some}", xlabel="change, in standard errors")
        hollow = {"color": style.SELECTED, "markerfacecolor": "none", "markersize": 8}
        self._ends = self.line(ax, "s", label="at ω = 0", gid="deleted", **hollow)
        self._now = self.line(ax, "D", color=style.FIT, markersize=5, label="at ω", gid="coef")
        self.legend(ax)

    def _follow(self, state: Any) -> dict[str, object]:
        model, table = self.findings.model, self.findings.influence
        if "case" in state.changed:
            self.row = position(self.findings.fit.design, state.case)
            path = self._path(self.row)
            self._cases.select(self.row)
            curve = path.curve(WEIGHTS)
            self._curve.set_data(WEIGHTS, curve)
            outline = np.column_stack([WEIGHTS, curve])[np.isfinite(curve)]
            self._area.set_xy(np.vstack([outline, [outline[:, 0].min(initial=1), 0]]))
            self._ends.set_data(self._change(path.deleted), self._places)
        path, self.coef = self._path(self.row), np.full(model.p, np.nan)
        self.coef, moved = path.at(state.omega)
        self._dot.set_data([state.omega], [moved])
        self._now.set_data(self._change(self.coef), self._places)
        if not path.exact:
            self.say("Between ω = 1 and 0, this large model is interpolated among a few refits.")
        return {
            "h": table["leverage"].iat[self.row],
            "r": table["std_resid"].iat[self.row],
            "D": table["cooks_d"].iat[self.row],
            "P": path.measures[0],
            "T": path.measures[1],
            "LD(ω)": moved,
        }

    def _change(self, coef: Array) -> Array:
        model = self.findings.model
        return ((coef - model.coef) / self._se)[self._terms]

    def two_rows(self) -> bytes:
        """The panels as a PNG of three by two, which a page can show at a legible size."""
        with self.engine.lock:
            strip = Image.open(io.BytesIO(self._scene.picture("png", 130, [], self.failed)))
        half, stream = strip.width // 2, io.BytesIO()
        sheet = Image.new("RGB", (half, 2 * strip.height), "white")
        sheet.paste(strip, (0, 0))
        sheet.paste(strip, (-half, strip.height))
        sheet.save(stream, format="png")
        return stream.getvalue()
