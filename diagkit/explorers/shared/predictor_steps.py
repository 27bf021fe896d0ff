"""What the explorers that perturb the predictors share: the scales, and the size of a step."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from diagkit.errors import DataError
from diagkit.explorers.shared.tuning import term_name
from diagkit.live import Explorer
from diagkit.live.controls import round_step
from diagkit.models.fit import Fit

SCALES = {"standard deviation": "sd", "canonical": "canonical"}


def predictors_of(fit: Fit) -> list[int]:
    if not len(fit.design.predictors):
        raise DataError("There is no predictor to perturb.")
    return list(fit.design.predictors)


def scales_of(fit: Fit) -> dict[str, str]:
    """The scales on offer. The canonical one divides by the slopes, so none of them may be 0."""
    model, columns = fit.model, predictors_of(fit)
    defined = (np.abs(model.unshrunk_coef[columns]) > 1e-10 * model.se[columns]).all()
    return {words: scale for words, scale in SCALES.items() if defined or scale == "sd"}


def step_slider(view: Explorer, c_max: float) -> float:
    """Add the slider t, with a round reach at which this curvature gives an LD of up to 10."""
    reach = round_step(100 * np.sqrt(20 / c_max))
    view.slider("t", "step t", -reach, reach, 0.4 * reach, step=reach / 50)
    return reach


def name_rows(ax: Axes, terms: list[str]) -> None:
    """Give each predictor a row, from the top down."""
    size = min(9, max(4, 110 / len(terms)))
    ax.set_yticks(range(len(terms)), [term_name(term) for term in terms], fontsize=size)
    ax.set(ylim=(len(terms) - 0.4, -0.6))
    ax.tick_params("y", length=0)
