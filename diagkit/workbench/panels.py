"""The four views of the cases. They are background, so their size never slows the slider."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from diagkit.arrays import Array, Positions
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer
from diagkit.plots import style
from diagkit.reporting.binary import binned_residuals, draw_bins, is_binary
from diagkit.reporting.findings import Findings

SAMPLE = 2_000  # unflagged cases
MOST_FLAGGED = 20_000
LOOKS = {
    "not flagged": ("o", style.DATA, 1.0),
    "mild flag": ("^", "#E69F00", 1.2),
    "strong flag": ("s", style.THIRD, 1.2),
}


def drawn_rows(findings: Findings) -> tuple[dict[str, Positions], str]:
    """The rows to draw in each look, and what to tell the reader if they are not all the rows."""
    n, flagged = findings.fit.n, np.array(findings.flagged, dtype=int)
    rest = np.setdiff1d(np.arange(n), flagged)
    shown, strong, remark = flagged[:MOST_FLAGGED], len(findings.strong), ""
    if len(rest) > SAMPLE:
        which = f"all {len(shown):,}" if len(shown) == len(flagged) else f"the first {len(shown):,}"
        remark = (
            f"Drawn: {which} flagged cases and a random {SAMPLE:,} of the other {len(rest):,}, so "
            "the flagged look commoner than they are. Every number uses all the cases."
        )
        rest = np.sort(np.random.default_rng(0).choice(rest, SAMPLE, replace=False))
    elif len(shown) < len(flagged):
        remark = f"Drawn: the first {len(shown):,} flagged cases, and all the unflagged."
    return dict(zip(LOOKS, (rest, shown[strong:], shown[:strong]), strict=True)), remark


class CasePanels:
    def __init__(self, view: Explorer, findings: Findings) -> None:
        self._view, self._labels = view, findings.labels
        self._groups, self.remark = drawn_rows(findings)
        self._drawn = np.zeros(findings.fit.n, dtype=bool)
        self._drawn[np.concatenate(list(self._groups.values()))] = True
        self._stand_ins: list[tuple] = []
        model, labels = findings.model, findings.fit.labels
        h, r, cooks_d = findings.influence[["leverage", "std_resid", "cooks_d"]].to_numpy().T
        numbered = labels.dtype.kind in "iu"
        places = labels.to_numpy(float) if numbered else np.arange(1.0, model.n + 1)
        across = "case" if numbered else "case, in the data's order"
        residual, leverage, cook, local = view.axes[:4]

        if is_binary(model):
            draw_bins(residual, binned_residuals(model, model.fitted))
            residual.set(title="Binned residuals", xlabel="fitted probability")
            residual.set(ylabel="observed less fitted")
        else:
            self._scatter(residual, "residual", model.fitted, r, [-2, 2])
            residual.set(title="Residuals", xlabel="fitted value", ylabel="standardized residual r")
        self._scatter(leverage, "leverage", h, r, [-2, 2])
        leverage.set(title="Leverage", xlabel="leverage h", ylabel="standardized residual r")
        self._scatter(cook, "cooks_d", places, cooks_d, [0])
        cook.set(title="Cook's distance", xlabel=across, ylabel="D")
        self._scatter(local, "l_max", places, findings.local["l_max"].to_numpy(), [0])
        local.set(title="Local influence", xlabel=across, ylabel=r"$\ell_\mathrm{max}$")
        for ax in (cook, local):
            ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))

        names = ["0.5", "2p/n", "", "", "median F", "4/n"]
        for rule, name in zip(findings.rules, names, strict=True):
            dashes = "--" if rule.strong else ":"
            if rule.measure == "leverage" and _within(rule.threshold, leverage.get_xlim()):
                leverage.axvline(rule.threshold, label=name, color=style.RULE, lw=0.9, ls=dashes)
            if rule.measure == "cooks_d" and _within(rule.threshold, cook.get_ylim()):
                cook.axhline(rule.threshold, label=name, color=style.RULE, lw=0.9, ls=dashes)
        keys = [
            Line2D([], [], ls="none", marker=marker, color=colour, mew=0, ms=5 * scale, label=name)
            for name, (marker, colour, scale) in LOOKS.items()
        ]
        view.legend(local, columns=3, handles=keys, handlelength=0.8)
        for ax in (leverage, cook):
            if ax.get_legend_handles_labels()[0]:
                view.legend(ax, columns=3)

    def _scatter(self, ax: Axes, gid: str, x: Array, y: Array, always: list[float]) -> None:
        """An undefined value is a cross at zero, so that its case can still be clicked."""
        undefined, y = ~np.isfinite(y), np.where(np.isfinite(y), y, 0)
        size = 4.5 if len(x) <= 100 else 3 if len(x) <= 1000 else 1.8
        ax.axhline(0, color=style.REFERENCE, linewidth=0.8)
        for name, rows in self._groups.items():
            marker, colour, scale = LOOKS[name]
            if not len(rows):
                continue
            (dots,) = ax.plot(x[rows], y[rows], marker, color=colour, mew=0, gid=f"{gid} {name}")
            dots.set_markersize(scale * (4.5 if name == "strong flag" else size))
            if self.remark and name == "mild flag":  # or they would bury the sample
                dots.set_zorder(1.9)
            self._view.cases(dots, [self._labels[row] for row in rows])
        if undefined.any():
            ax.plot(x[undefined], y[undefined], "x", color=style.FIT, ms=8)
            ax.lines[-1].set_label("undefined" if gid == "cooks_d" else "")
        ax.set(xlim=limits(x), ylim=limits(y, always))
        ax.locator_params(axis="x", nbins=4)
        ax.locator_params(axis="y", nbins=6)
        if self.remark:
            ring = {"color": style.SELECTED, "mfc": "none", "ms": 11, "mew": 1.6}
            self._stand_ins.append((self._view.line(ax, "o", gid=f"{gid} undrawn", **ring), x, y))

    def select(self, row: int) -> None:
        """The engine rings a case that is drawn. One outside the sample is ringed here."""
        rows = [] if self._drawn[row] else [row]
        for ring, x, y in self._stand_ins:
            ring.set_data(x[rows], y[rows])


def _within(value: float, ends: tuple[float, float]) -> bool:
    return ends[0] < value < ends[1]
