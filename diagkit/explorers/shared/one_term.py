"""Panels for the explorers that follow one coefficient as cases leave the fit."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from diagkit.arrays import Array, ranked
from diagkit.errors import DataError, unknown
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer
from diagkit.live.readout import written
from diagkit.measures.inference import critical_value, p_values
from diagkit.models.base import Model
from diagkit.models.fit import Fit
from diagkit.plots import style


def term_column(fit: Fit, term: str | None) -> int:
    """The column of the term asked for, or else of the predictor with the weakest t statistic."""
    model, columns = fit.model, fit.design.predictors or [0]
    if model.biased:
        raise DataError(
            "This explorer draws confidence intervals, and a biased fit has none. Use the same "
            "formula fitted by ols, or dk.explorers.switch_off."
        )
    if term is None:
        return columns[ranked(-np.abs(model.coef / model.se)[columns])[0]]
    if str(term) not in fit.terms:
        raise unknown("term", term, fit.terms)
    return fit.terms.index(str(term))


def estimate(model: Model, j: int) -> Array:
    """The coefficient, the ends of its 95% interval, and its p-value."""
    coef, reach = model.coef[j], critical_value(model, 0.05) * model.se[j]
    return np.array([coef, coef - reach, coef + reach, p_values(model)[j]])


def readout(values: Array) -> dict[str, object]:
    coef, lower, upper, p_value = values
    interval = f"{written(lower)} to {written(upper)}"
    return {"estimate": coef, "interval": interval, "p-value": p_value}


class TermPanel:
    """The cases, and a line whose slope is the coefficient, with the full fit's line in grey.

    With several predictors this is the added-variable plot. The other terms are taken out by the
    fit to all the cases, so that the points stay where they are.
    """

    def __init__(self, view: Explorer, ax: Axes, fit: Fit, j: int) -> None:
        model, term = fit.model, style.plain(fit.terms[j])
        self._j, response = j, style.plain(fit.response)
        if model.linear_mean and fit.design.predictors == [j] and not np.any(model.offset):
            self.x, self.y = model.X[:, j], model.y
            ax.set(xlabel=term, ylabel=response)
        else:
            self.x = model.basis @ model.root[j] / (model.root[j] @ model.root[j])
            root_weights = np.sqrt(np.maximum(model.working_weights, 1e-300))
            residuals = (
                model.residuals if model.linear_mean else model.working_residuals / root_weights
            )
            self.y = model.coef[j] * self.x + residuals
            response = response if model.linear_mean else "working response"
            ax.set(xlabel=f"{term} | others", ylabel=f"{response} | others")
        ax.set(xlim=limits(self.x), ylim=limits(self.y, pad=0.12))
        self._across = np.array(ax.get_xlim())
        ax.plot(*self._line_of(model), color=style.REFERENCE, linewidth=2, label="all cases")
        self._line = view.line(ax, color=style.FIT, linewidth=2, label="refit", gid="fit")

    def _line_of(self, model: Model) -> tuple[Array, Array]:
        """Through the centre of the cases that count, where there is an intercept to move."""
        centre = np.zeros(2)
        if model.p > 1:
            centre = np.average([self.x, self.y], axis=1, weights=model.working_weights)
        return self._across, centre[1] + model.coef[self._j] * (self._across - centre[0])

    def show(self, refit: Model) -> None:
        self._line.set_data(*self._line_of(refit))
