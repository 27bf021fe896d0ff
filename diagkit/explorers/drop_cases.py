"""Drop the cases that most threaten a conclusion, one after another."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from diagkit.errors import DataError
from diagkit.explorers.shared.one_term import TermPanel, estimate, readout, term_column
from diagkit.explorers.shared.opening import model_for
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer
from diagkit.measures.overturn import goal_of
from diagkit.measures.removals import fitted_without
from diagkit.measures.set_search import Goal, best_together, weight_slopes
from diagkit.models.base import Model
from diagkit.models.fit import Fit
from diagkit.plots import style

FEWEST, MOST = 8, 60  # steps of the slider


def drop_cases(fit: Fit, term: str | None = None, goal: str = "sign") -> Explorer:
    """Slide the number of cases dropped. Shows a coefficient, its interval and its prediction.

    The cases go in the order of `overturn`'s greedy search for that `goal`. The prediction is the
    first-order one for the same cases. `term` is by default the predictor with the weakest t
    statistic. Takes a least-squares fit or a GLM.

    fit: a least-squares fit or a GLM.
    term: the coefficient to follow.
    goal: as for `overturn`.

    Broderick, Giordano and Meager (2020), An automatic finite-sample robustness metric.

    >>> fit = dk.ols("log_light ~ log_temp", dk.load("stars"))
    >>> view = dk.explorers.drop_cases(fit)
    >>> round(float(view.reset("Just enough").numbers["estimate"]), 2)
    0.16
    """
    model, labels = model_for(fit), fit.labels.tolist()
    j = term_column(fit, term)
    aim = goal_of(fit, fit.terms[j], goal, 0.05)
    order, refits = _greedy_path(aim)
    counts, path = np.arange(len(refits)), np.array([estimate(refit, j) for refit in refits])
    predicted = model.coef[j] - np.cumsum([0, *weight_slopes(model, j)[0][order]])

    view = Explorer("A conclusion as cases are dropped", panels=2, ahead=True)
    data, trace = view.axes
    picture = TermPanel(view, data, fit, j)
    data.set(title="The cases")
    size = 5 if fit.n <= 100 else 3
    (ghosts,) = data.plot(picture.x, picture.y, "o", ms=size, label="dropped", **style.HOLLOW)
    view.cases(ghosts, labels, lambda label: {})
    kept = view.line(data, "o", color=style.DATA, ms=size + 0.5, zorder=4, gid="kept")
    view.legend(data, columns=3, handlelength=1.2, columnspacing=0.8)

    trace.set(xlim=limits(counts, pad=0.05), ylim=limits(0, path[:, :3], predicted))
    trace.set(xlabel="cases dropped", ylabel=f"coefficient of {style.plain(fit.terms[j])}")
    trace.set(title="Estimate and 95% interval")
    trace.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    trace.axhline(0, color=style.RULE, linestyle=":", linewidth=1)
    trace.axhline(model.coef[j], color=style.REFERENCE, linewidth=1)
    bars = view.line(trace, color=style.SHADE, linewidth=3, solid_capstyle="butt", gid="intervals")
    truth = view.line(trace, "o-", color=style.FIT, markersize=4, label="refit", gid="estimates")
    guess = view.line(trace, "x--", color=style.SECOND, ms=5, label="first order", gid="predicted")
    view.legend(trace)

    view.slider("dropped", "cases dropped", 0, len(order), 0, step=1)
    view.preset("One dropped", dropped=1)
    if enough := next((count for count in counts if aim.met_by(refits[count])), None):
        view.preset("Just enough", dropped=int(enough))

    def update(state: Any) -> dict[str, object]:
        count, so_far = state.dropped, slice(state.dropped + 1)
        kept.set_data(np.delete(picture.x, order[:count]), np.delete(picture.y, order[:count]))
        picture.show(refits[count])
        truth.set_data(counts[so_far], path[so_far, 0])
        guess.set_data(counts[so_far], predicted[so_far])
        ends = np.column_stack([path[so_far, 1:3], np.full(count + 1, np.nan)])
        bars.set_data(np.repeat(counts[so_far], 3), ends.ravel())
        view.select(*(labels[row] for row in order[:count][-1:]))
        return readout(path[count]) | {"first order": predicted[count]}

    return view.on_change(update)


def _greedy_path(goal: Goal) -> tuple[list[int], list[Model]]:
    """The cases in order of removal, and the fits from the full one to just past the goal."""
    model, refits = goal.model, [goal.model]
    order: list[int] = []
    last = min(model.n // 2, model.df - 1, MOST)
    while len(order) < last and (cases := best_together(goal, refits[-1], 1)):
        refit = fitted_without(model, order + cases)
        if refit is None or not refit.scale > 0:
            break
        order, refits = order + cases, [*refits, refit]
        if goal.met_by(refit):
            last = min(last, max(FEWEST, len(order) * 3 // 2))
    if not order:
        raise DataError(
            "No case can be dropped: the others would leave no estimate or no residual."
        )
    return order, refits
