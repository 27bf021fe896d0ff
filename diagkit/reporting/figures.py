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
from diagkit.models.fit import Fit
from diagkit.plots import canvas, style
from diagkit.plots.labels import short
from diagkit.reporting.binary import binned_residuals, draw_bins, is_binary, quantile_residuals
from diagkit.reporting.findings import refits_within, slow_to_refit
from diagkit.reporting.markup import Html, tag
from diagkit.reporting.verdict import Verdict

MOST_TERMS = 6  # added-variable plots
Plot = Callable[..., object]


def figures(verdict: Verdict) -> Iterator[Html]:
    for name, caption, plot in _chosen(verdict):
        figure = Figure(figsize=(4.8, 3.2), layout="constrained")
        png = io.BytesIO()
        try:
            with warnings.catch_warnings():
                # The tables carry the names that matplotlib's font cannot write.
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
                plot(verdict.given.fit, ax=figure.add_subplot())
                figure.savefig(png, format="png", dpi=150, facecolor="white")
        except DataError as error:
            warn(f"A figure is left out ({name}). {error}")
            continue
        source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        words = tag("figcaption", tag("b", f"{name}. "), caption)
        yield tag("figure", tag("img", src=source, alt=name), words)


def _binned(fit: Fit, ax: Axes, column: int | None = None) -> None:
    model = fit.model
    x = model.fitted if column is None else model.X[:, column]
    draw_bins(canvas.axes(ax), binned_residuals(model, x))
    name = "fitted probability" if column is None else short(fit.terms[column])
    canvas.finish(ax, "Binned residuals", name, "observed less fitted share")


def _scatter(fit: Fit, ax: Axes, column: int | None = None) -> None:
    """Residuals against a predictor, or a binary fit's quantile residuals against η."""
    model, ax = fit.model, canvas.axes(ax)
    x = model.eta if column is None else model.X[:, column]
    y, name = (quantile_residuals(model), "quantile") if is_binary(model) else (model.pearson, "")
    ax.axhline(0, color=style.REFERENCE, linewidth=0.8)
    ax.plot(x, y, "o", color=style.DATA, ms=4 if fit.n <= 300 else 1.8, mew=0)
    across = "linear predictor" if column is None else short(fit.terms[column])
    name = f"{name} residual".strip()
    canvas.finish(ax, f"{name.capitalize()}s", across, name)


def _of_the_model(verdict: Verdict) -> Iterator[tuple[str, str, Plot]]:
    fit, binary = verdict.given.fit, is_binary(verdict.given.model)
    if binary:
        caption = "If the model is right, about 19 in 20 bins lie in the band, in no pattern."
        yield "Binned residuals", caption, _binned
        caption = "Randomized, so that a right model gives a level, standard normal cloud."
        yield "Quantile residuals", caption, _scatter
    else:
        yield "Fitted values", "A curve or a fan is a fault of the model.", plots.residuals
    for column in (fault.column for fault in verdict.faults if fault.column is not None):
        plot = partial(_binned if binary else _scatter, column=column)
        yield "The curve", f"The residuals against {fit.terms[column]}.", plot


def _chosen(verdict: Verdict) -> Iterator[tuple[str, str, Plot]]:
    findings = verdict.given
    fit, model = findings.fit, findings.model
    if model.scale > 0:
        yield from _of_the_model(verdict)
    yield "Leverage", "The cases that could pull the fit.", partial(plots.index, measure="leverage")
    if model.scale == 0:
        return
    residual = findings.rules[2].measure
    yield "Residuals", "The cases that disagree with it.", partial(plots.index, measure=residual)
    yield "Cook's distance", "How far the fit moves without each case.", plots.index
    yield "Leverage and residual", "Influence needs both.", plots.leverage_residual
    yield "Local influence", "Large entries of one sign act together.", plots.l_max
    if len(findings.totals):
        caption = "The area under each case's displacement curve."
        if len(findings.totals) < fit.n:
            caption += f" Computed for the {len(findings.totals)} of largest Cook's distance."
        yield "Total influence", caption, partial(plots.index, measure=findings.totals["total"])
    else:
        warn("Total measures are left out: at this size they take too long for this model.")
    if not slow_to_refit(model) and (model.quick_refits or refits_within(model, 2) > 100):
        yield "Displacement", "The three leading cases, as each fades out.", plots.displacement
    if model.biased:  # the remaining plots would refuse it
        return
    most = 999 if model.normal_theory else min(199, refits_within(model, 3))
    if most < 39:
        warn("The Q–Q plot is left out: its envelope would refit this large model many times.")
    elif not is_binary(model):  # a fit with no law to simulate from refuses, and the page says so
        count = 39 if fit.n > 5_000 or most < 199 else most
        caption = f"The envelope is from {count} simulations; a few cases may stray by chance."
        yield "Q–Q plot", caption, partial(plots.qq, simulations=count)
    columns = [j for j in verdict.terms if j in fit.design.predictors]
    if len(columns) > MOST_TERMS:
        moved = np.nan_to_num(np.abs(scaled_dfbeta(model)[:, columns])).max(axis=0)
        columns = sorted(columns[j] for j in ranked(moved)[:MOST_TERMS])
    for term in (fit.terms[j] for j in columns):
        caption = f"The slope is the coefficient of {term}."
        yield "Added variable", caption, partial(plots.added_variable, variable=term)
