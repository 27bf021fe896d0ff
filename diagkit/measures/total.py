"""Poon and Poon's total measures of each case: the whole curve from full weight to deletion."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from diagkit.errors import DataError, warn
from diagkit.measures.path import integrate_path
from diagkit.measures.progress import progress, require_few_refits
from diagkit.measures.quadrature import gauss, stretch
from diagkit.measures.undefined import warn_no_displacement
from diagkit.models.cases import positions
from diagkit.models.columns import name_cases
from diagkit.models.fit import Fit, model_of
from diagkit.models.qr import Array

BATCH, STEEP_BATCH = 4_000, 200  # cases at a time, so that the work stays in the processor's cache


class TotalMeasures(NamedTuple):
    arc_length: Any
    total: Any


def case_curve(leverage: Any, curvature: Any, t: Any) -> Array:
    """f(t) = (C/2)·t²/(1 − t·h)², the displacement of least squares at ω_i = 1 − t."""
    return curvature / 2 * (t / (1 - t * leverage)) ** 2


def arc_and_total(leverage: Any, curvature: Any, distance: float = 1.0) -> tuple[Array, Array]:
    """The arc length over the distance, and the area, of `case_curve`. NaN at a leverage of 1."""
    # Up to a distance d, the curve has the slopes of the one with h·d and C·d up to 1.
    h, C = np.broadcast_arrays(distance * np.asarray(leverage), distance * np.asarray(curvature))
    shape, h, C = h.shape, np.where(h < 1, h, np.nan).ravel(), C.ravel()

    arc, area = np.empty(len(h)), np.empty(len(h))
    # Leverages sum to p, so in a large data set nearly every curve is a gentle parabola.
    for first in range(0, len(h), BATCH):
        block = slice(first, first + BATCH)
        arc[block], area[block] = _gentle(h[block], C[block])
    steep = np.flatnonzero((h > 0.01) | (C > 0.1))
    for first in range(0, len(steep), STEEP_BATCH):
        rows = steep[first : first + STEEP_BATCH]
        arc[rows], area[rows] = _steep(h[rows], C[rows])
    return arc.reshape(shape)[()], (distance**2 * area).reshape(shape)[()]


def _gentle(h: Array, C: Array) -> tuple[Array, Array]:
    """Four Gauss nodes, which are exact to 1e-10 for h ≤ 0.01 and C ≤ 0.1."""
    t, weights = gauss(4)
    return _integrals(C, t[:, None], 1 - t[:, None] * h, weights[:, None])


def _steep(h: Array, C: Array) -> tuple[Array, Array]:
    """Many nodes, crowded where the curve bends and where it climbs."""
    nodes, weights = (values[:, None] for values in _graded_rule())
    t, speed = stretch(nodes, h)
    return _integrals(C, t, (1 - h) ** nodes, weights * speed)


def _integrals(C: Array, t: Array, room: Array, weights: Array) -> tuple[Array, Array]:
    """Sum √(1 + f'²) and f over the nodes t, where `room` is 1 − t·h and f' = C·t/room³."""
    ratio = t / room
    slope = C * ratio / (room * room)
    excess = np.sqrt(1 + slope * slope) - 1
    return 1 + (weights * excess).sum(axis=0), C / 2 * (weights * ratio * ratio).sum(axis=0)


@cache
def _graded_rule() -> tuple[Array, Array]:
    """Gauss panels that shrink towards 0, where a large curvature bends the curve sharply."""
    edges = np.concatenate([[0], 3.0 ** np.arange(-8, 0) / 24, np.arange(1, 25) / 24])
    nodes, weights = gauss(8)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def total_measures(leverage: Any, curvature: Any) -> TotalMeasures:
    """(arc_length, total) for a least-squares case with leverage h and curvature C = 2e²h/s².

    They are the length of the curve f(t) = (C/2)·t²/(1 − t·h)² from t = 0 to 1, and the area under
    it. Arrays give arrays.
    """
    try:
        h, C = np.broadcast_arrays(np.asarray(leverage, float), np.asarray(curvature, float))
    except (TypeError, ValueError):
        raise DataError("leverage and curvature must be numbers, or arrays of one shape.") from None
    if not ((h >= 0) & (h <= 1)).all():
        raise DataError("A leverage must be between 0 and 1.")
    if not ((C >= 0) & (C <= 1e100)).all():
        raise DataError("A curvature must be finite and at least 0.")
    if (h == 1).any():
        warn("At a leverage of 1 the fit is not determined without the case, so the result is NaN.")
    measures = arc_and_total(h, C)
    if isinstance(leverage, pd.Series) and h.shape == leverage.shape:
        return TotalMeasures(*(pd.Series(values, leverage.index) for values in measures))
    return TotalMeasures(*(values if h.ndim else float(values) for values in measures))


def total_influence(fit: Fit, cases: Any = None) -> pd.DataFrame:
    """`arc_length` and `total` of the displacement as each case's weight goes from 1 to 0.

    Least squares and ridge with normal errors have a closed form, at any size. Other models follow
    each case's path in turn, so on large data name the `cases` that matter.
    """
    model = model_of(fit)
    rows = slice(None) if cases is None else positions(fit.design, cases)
    labels = fit.labels[rows]
    if model.quadratic:
        information, h = model.information(), model.leverage[rows]
        C = 2 * h * (information.score * model.residuals)[rows] / information.dispersion
        arc_length, total = arc_and_total(h, C)
    else:
        require_few_refits(len(labels), "total_influence", "Name some of them with cases=.")
        paths = [
            integrate_path(model, -1.0 * (np.arange(model.n) == row), 1.0, "coef")
            for row in progress(np.arange(model.n)[rows].tolist(), "Following each case")
        ]
        arc_length, total, settled = np.reshape(paths, (-1, 3)).T
        if (rough := np.isfinite(total) & (settled == 0)).any():
            warn(f"The path is too rough to integrate accurately for {name_cases(labels[rough])}.")
    for value, found in ((np.nan, np.isnan(total)), (np.inf, np.isinf(total))):
        if found.any():
            warn_no_displacement(fit, f"Without {name_cases(labels[found])}", value)
    return pd.DataFrame({"arc_length": arc_length, "total": total}, labels)
