"""Switch cases off by clicking, to find the groups that hide each other."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from diagkit.arrays import ranked
from diagkit.design.cases import positions
from diagkit.errors import DataError
from diagkit.explorers.shared.opening import model_for
from diagkit.explorers.shared.panels import FitPanel, IndexPanel, limits
from diagkit.live import Explorer
from diagkit.measures.cooks_distance import cooks_distances, scaled_dfbeta
from diagkit.models.fit import Fit
from diagkit.plots import style


def switch_off(fit: Fit, group: Iterable[Hashable] | None = None) -> Explorer:
    """Click cases out of the fit. Shows their joint Cook's D, and the D of those that remain.

    `group` is a set of suspects for the presets, by default the four cases with the largest D.
    It opens with the worst of them off.

    fit: any fit.
    group: the labels of the suspects.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("log_light ~ log_temp", dk.load("stars"))
    >>> view = dk.explorers.switch_off(fit)
    >>> round(float(view.reset("The whole group off").numbers["joint D"]), 2)
    6.24
    """
    model, labels = model_for(fit), fit.labels.tolist()
    rows = {label: row for row, label in enumerate(labels)}
    distances = cooks_distances(model)
    named = (
        ranked(distances)[: min(4, model.df - 1)] if group is None else positions(fit.design, group)
    )
    suspects = [labels[named[i]] for i in ranked(distances[named])]
    if not suspects:
        raise DataError("There must be at least one case to switch off, and two to spare.")
    # The coefficient on show is the one that the suspects move most.
    columns = list(fit.design.predictors) or [0]
    term = columns[ranked(np.abs(scaled_dfbeta(model)[named][:, columns].sum(axis=0)))[0]]

    view = Explorer("Cases switched off together", panels=2, ahead=True)
    data, index = view.axes

    def toggle(label: Hashable) -> dict[str, Any]:
        return {"off": set(view.values["off"]) ^ {label}}

    picture = FitPanel(view, data, fit, on_click=toggle)
    data.set(title="Click a case to switch it off or on")
    remaining = IndexPanel(view, index, labels, "cooks_d", before=distances, on_click=toggle)
    index.set(ylabel="Cook's distance", title="Cook's D among the rest")
    # Unmasking multiplies a distance many times over, so the axis is logarithmic above 0.1.
    index.set_yscale("symlog", linthresh=0.1, linscale=0.5)
    index.set(ylim=(-0.01, max(12, limits(0, distances, pad=9)[1])))
    index.yaxis.set_major_formatter("{x:g}")
    index.plot([], [], "o", label="all cases on", **style.HOLLOW)
    index.plot([], [], "o", color=style.DATA, markersize=4, label="now")
    view.legend(index)

    view.case_set("off", "switched off:", labels)
    view.slider("omega", "their ω", 0, 1, 0, step=0.01)
    view.preset("All on")
    view.preset("The worst one off", off=suspects[:1])
    if len(suspects) > 2:
        view.preset("All but one off", off=suspects[:-1])
    view.preset("The whole group off", off=suspects)

    def update(state: Any) -> dict[str, object]:
        off = np.zeros(fit.n, dtype=bool)
        off[[rows[label] for label in state.off]] = True
        omega = np.where(off, state.omega, 1.0)
        picture.weigh(omega)
        view.select(*state.off)
        if fit.n - off.sum() <= fit.p:
            raise DataError(f"A fit of {fit.p} coefficients needs more cases. Switch some back on.")
        refit = model.refit(omega)
        picture.show(refit)
        now = np.where(off, np.nan, cooks_distances(refit))
        remaining.show(now)
        worst = ranked(now)[0]
        return {
            "joint D": model.displacement(refit) / fit.p,
            "ΣDᵢ": distances[off].sum(),
            f"β̂({fit.terms[term]})": refit.coef[term],
            f"top D left (case {labels[worst]})": now[worst],
        }

    return view.on_change(update, off=suspects[:1])
