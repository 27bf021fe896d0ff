"""The report's figures: the course's static plots, each as a picture inside the page."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import diagkit.plots as plots
from diagkit.arrays import ranked
from diagkit.errors import DataError, warn
from diagkit.measures.cooks_distance import scaled_dfbeta
from diagkit.measures.residuals import standardized
from diagkit.models.fit import Fit, by_case
from diagkit.plots import canvas, style
from diagkit.plots.labels import draw_cases, notable
from diagkit.reporting.findings import Findings, slow_to_refit
from diagkit.reporting.markup import Html, tag

MOST_TERMS = 6  # added-variable plots
Plot = Callable[..., object]


def figures(findings: Findings) -> Iterator[Html]:
    for name, caption, plot in _chosen(findings):
        figure = Figure(figsize=(4.8, 3.2), layout="constrained")
        png = io.BytesIO()
        try:
            with warnings.catch_warnings():
                # The tables carry the names that matplotlib's font cannot write.
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
                plot(findings.fit, ax=figure.add_subplot())
                figure.savefig(png, format="png", dpi=150, facecolor="white")
        except DataError as error:
            warn(f"A figure is left out ({name}). {error}")
            continue
        source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        words = tag("figcaption", tag("b", f"{name}. "), caption)
        yield tag("figure", tag("img", src=source, alt=name), words)


def _against_fitted(fit: Fit, ax: Axes) -> None:
    r = by_case(fit, standardized(fit.model), "r")
    ax = canvas.axes(ax)
    ax.axhline(0, color=style.REFERENCE, linewidth=0.8)
    draw_cases(ax, fit.model.fitted, r, r.index, notable(r, 3), undefined_at=0)
    ax.margins(0.05, 0.1)
    canvas.finish(ax, "Residuals against the fit", "fitted value", "standardized residual r")


def _chosen(findings: Findings) -> Iterator[tuple[str, str, Plot]]:
    fit, model = findings.fit, findings.model
    yield "Leverage", "Who could pull the fit.", partial(plots.index, measure="leverage")
    if model.scale == 0:
        return
    residual = findings.rules[2].measure
    yield "Residuals", "Who disagrees with it.", partial(plots.index, measure=residual)
    yield "Fitted values", "A curve or a fan is a fault of the model.", _against_fitted
    yield "Cook's distance", "Who moves it when deleted.", plots.index
    yield "Leverage and residual", "Influence needs both.", plots.leverage_residual
    yield "Local influence", "Large entries of one sign act together.", plots.l_max
    if len(findings.totals):
        caption = "The area under each case's displacement curve."
        if len(findings.totals) < fit.n:
            caption += f" Computed for the {len(findings.totals)} of largest Cook's distance."
        yield "Total influence", caption, partial(plots.index, measure=findings.totals["total"])
    else:
        warn("Total measures are left out: at this size they take too long for this model.")
    if not slow_to_refit(model):
        yield "Displacement", "The three leading cases, as each fades out.", plots.displacement
    if model.biased:  # the remaining plots would refuse it
        return
    if not model.normal_theory and fit.n > 20_000:
        warn("The Q–Q plot is left out: its envelope would refit this large model many times.")
    else:
        count = 39 if fit.n > 5_000 else 999 if model.normal_theory else 199
        caption = f"The envelope is from {count} simulations; a few cases may stray by chance."
        yield "Q–Q plot", caption, partial(plots.qq, simulations=count)
    columns = fit.design.predictors
    if len(columns) > MOST_TERMS:
        moved = np.nan_to_num(np.abs(scaled_dfbeta(model)[:, columns])).max(axis=0)
        columns = sorted(columns[j] for j in ranked(moved)[:MOST_TERMS])
    for term in (fit.terms[j] for j in columns):
        caption = f"The slope is the coefficient of {term}."
        yield "Added variable", caption, partial(plots.added_variable, variable=term)
