"""The likelihood displacement as a case fades out."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from diagkit.design.cases import positions
from diagkit.errors import DataError, collect_warnings, name_cases, warn
from diagkit.measures.cooks_distance import influence
from diagkit.measures.displacement import displacement_along, resolve_target, target_words
from diagkit.measures.undefined import warn_if_perfect
from diagkit.models.fit import Fit, model_of
from diagkit.plots import canvas, style
from diagkit.plots.labels import Which, named, notable, short

MOST_CURVES = 10
BY_LABEL = "A bare number is a count: to name cases, give a list of their labels."
# Closer together towards deletion, where the curve of a case of high leverage shoots up.
FADING = np.sin(np.linspace(0, np.pi / 2, 61))


def displacement(
    fit: Fit, cases: Which = 3, *, target: str | Sequence[str] = "coef", ax: Axes | None = None
) -> Axes:
    """LD against t = 1 − ω, a curve for each case, from full weight to deletion.

    `cases` is a list of labels, or how many of the cases of largest Cook's distance to take.

    fit: any fit.
    cases: which cases to draw.
    target: as for `dk.displacement`.
    ax: the Axes to draw on; by default those of a new figure.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> dk.plots.displacement(fit).get_ylabel()
    'LD'
    """
    aim, rows = resolve_target(fit, target), chosen_cases(fit, cases)
    if not 0 < len(rows) <= MOST_CURVES:
        raise DataError(f"Choose from 1 to {MOST_CURVES} cases, not {len(rows):,}. {BY_LABEL}")
    labels = fit.labels[rows]
    directions = (-1.0 * (np.arange(fit.n) == row) for row in rows)
    curves = np.array([displacement_along(fit.model, d, FADING, aim) for d in directions])
    drawn = np.isfinite(curves)
    if not drawn.all() and not warn_if_perfect(fit):
        cut = name_cases(labels[~drawn.all(axis=1)])
        warn(f"The curve ends early for {cut}: beyond its end the model cannot be fitted.")

    ax = canvas.axes(ax)
    looks = zip(cycle(style.SERIES), cycle(["-", "--", "-.", ":"]))
    lines = [
        ax.plot(FADING, curve, color=colour, linestyle=dashes, linewidth=1.8, gid="curve")[0]
        for curve, (colour, dashes) in zip(curves, looks, strict=False)
    ]
    names = [style.plain(short(label)) for label in labels]
    key: dict[str, Any] = {"title": "case", "fontsize": 9, "title_fontsize": 9, "frameon": False}
    if len(rows) > 5:  # too long for the corner that the rising curves leave free
        key["bbox_to_anchor"] = (1, 1)
    ax.legend(lines, names, loc="upper left", **key)
    ax.set_xlim(0, 1)
    title = "Likelihood displacement"
    if aim != "coef":
        title += f": {short(target_words(fit, aim))}"
    ends = pd.Series(curves[:, -1], labels)
    return canvas.finish(ax, title, "t = 1 − ω", "LD", named(ends, np.arange(len(rows))))


def chosen_cases(fit: Fit, cases: Which) -> np.ndarray:
    """Positions of cases given by label, or of so many of the most influential."""
    if not isinstance(cases, int | np.integer):
        return positions(fit.design, cases)
    if model_of(fit).scale == 0:
        raise DataError("The fit is perfect, so no case moves it.")
    with collect_warnings():  # the plot's own measure says what is undefined
        cooks_d = influence(fit)["cooks_d"]
    # A case of leverage 1 has no D and comes first; one with D = 0 comes last, but still counts.
    largest = np.fmax(cooks_d.max(), 1e-300)
    return notable((cooks_d / largest).fillna(2) + 1, cases)
