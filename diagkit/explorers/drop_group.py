"""Switch a whole group of cases off, and compare a coefficient without each group."""

from __future__ import annotations

from typing import Any

import numpy as np

from diagkit.errors import DataError
from diagkit.explorers.shared.one_term import TermPanel, estimate, readout, term_column
from diagkit.explorers.shared.opening import model_for
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer
from diagkit.measures.cooks_distance import cooks_distances
from diagkit.measures.groups import groups_of
from diagkit.models.fit import Fit
from diagkit.plots import style

MOST_GROUPS = 12


def drop_group(fit: Fit, by: Any, term: str | None = None) -> Explorer:
    """Choose a group and slide its weight to 0. Shows a coefficient with its 95% interval.

    `by` gives up to 12 groups, as for `group_influence`. `term` is by default the predictor with
    the weakest t statistic. Takes a least-squares fit, a GLM or a robust fit.

    fit: a least-squares fit, a GLM or a robust fit.
    by: a column's name, or a value for each case.
    term: the coefficient to follow.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> view = dk.explorers.drop_group(fit, "type")
    >>> round(float(view.reset("Without wc").numbers["estimate"]), 2)
    0.67
    """
    model, labels = model_for(fit), fit.labels.tolist()
    j, (index, groups) = term_column(fit, term), groups_of(fit, by)
    if len(groups) > MOST_GROUPS:
        raise DataError(
            f"This explorer draws up to {MOST_GROUPS} groups, and there are {len(groups):,}. "
            "dk.group_influence takes any number."
        )
    names = index.tolist()
    members = {
        name: np.isin(np.arange(fit.n), rows) for name, rows in zip(names, groups, strict=True)
    }
    owners = {labels[row]: name for name, rows in zip(names, groups, strict=True) for row in rows}
    full, reached = estimate(model, j), []
    for inside in members.values():
        try:
            reached.append(estimate(model.refit(1.0 - inside), j)[:3])
        except DataError:  # the figure says why when the slider gets there
            continue

    view = Explorer("A group switched off", panels=2, ahead=True)
    data, forest = view.axes
    picture = TermPanel(view, data, fit, j)
    data.set(title="Click a case to choose its group")
    (ghosts,) = data.plot(picture.x, picture.y, "o", markersize=5, **style.HOLLOW)
    view.cases(ghosts, labels, lambda label: {"group": owners[label]} if label in owners else {})
    others = view.line(data, "o", color=style.DATA, markersize=5.5, zorder=4, gid="others")
    chosen = data.scatter(
        [], [], 30, style.SELECTED, marker="D", linewidths=0, label="the group", zorder=5
    )
    view.moving(chosen, always=True)
    view.legend(data, columns=3, handlelength=1.2, columnspacing=0.8)

    ticks = [f"{style.plain(name)[:14]} ({members[name].sum()})" for name in names]
    forest.set_yticks(range(len(names) + 1), [f"all ({fit.n})", *ticks])
    forest.set(xlim=limits(0, full[:3], *reached), ylim=(len(names) + 0.5, -0.5))
    forest.set(xlabel=f"coefficient of {style.plain(fit.terms[j])}", ylabel="group switched off")
    forest.set(title="Estimate and 95% interval")
    forest.axvline(0, color=style.RULE, linestyle=":", linewidth=1)
    forest.axvline(full[0], color=style.REFERENCE, linewidth=1)
    forest.plot(full[[1, 0, 2]], [0] * 3, "-o", color=style.REFERENCE, linewidth=3, markevery=[1])
    bar = view.line(forest, color=style.SHADE, linewidth=3, gid="interval")
    dot = view.line(forest, "o", color=style.FIT, gid="estimate")

    view.choice("group", "group", names, names[0])
    view.slider("omega", "its ω", 0, 1, 1, step=0.01)
    for name in names[:4]:
        view.preset(f"Without {name}", group=name, omega=0)

    def update(state: Any) -> dict[str, object]:
        inside, height = members[state.group], names.index(state.group) + 1
        others.set_data(picture.x[~inside], picture.y[~inside])
        chosen.set_offsets(np.column_stack([picture.x, picture.y])[inside])
        chosen.set_sizes([30 * state.omega])
        refit = model.refit(np.where(inside, state.omega, 1.0))
        picture.show(refit)
        now = estimate(refit, j)
        bar.set_data(now[1:3], [height] * 2)
        dot.set_data(now[:1], [height])
        return readout(now) | {"D": cooks_distances(model, (model.coef - refit.coef)[None])[0]}

    return view.on_change(update)
