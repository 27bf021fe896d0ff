"""Lesson 5. Poon and Poon's total measures: the whole curve of the displacement along a path."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from diagkit.arrays import Array, Positions
from diagkit.design.cases import positions, unit_direction
from diagkit.display import Displayed, Summary, number, progress
from diagkit.errors import DataError, as_number, name_cases, warn
from diagkit.measures.curvature import Perturbation
from diagkit.measures.displacement import (
    displacement_along,
    displacement_path,
    perturbation_of,
    perturbed_labels,
    resolve_target,
    target_words,
)
from diagkit.measures.quadrature import ROUNDING, TOLERANCE, arc_and_area, gauss, noise, stretch
from diagkit.measures.surface import Surfaces
from diagkit.measures.undefined import require_few_refits, warn_no_displacement
from diagkit.models.base import Model, Target
from diagkit.models.fit import Fit, model_of

BATCH, STEEP_BATCH = 4_000, 200  # cases at a time, so that the work stays in the processor's cache
FOLLOWED = 200_000  # by refitting, this many cases at a time, divided by n


class TotalMeasures(NamedTuple):
    arc_length: Any
    total: Any


def total_influence(
    fit: Fit, cases: Any = None, target: str | Sequence[str] = "coef"
) -> pd.DataFrame:
    """The length of each case's displacement curve, and the area under it, up to its deletion.

        f(t) = LD at ω_i = 1 − t,   arc_length = ∫₀¹√(1 + f'(t)²) dt,   total = ∫₀¹f(t) dt

    fit: any fit. Least squares and ridge with normal errors have a closed form for "coef".
    cases: the labels of the cases to follow; by default all. Without a closed form each case is
        followed in turn, so on large data name the ones that matter.
    target: as for `displacement`. "profile" estimates σ² again at every weight.

    Poon and Poon (2002), Total behavior of likelihood displacement.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.total_influence(fit).loc["minister"].round(3).to_dict()
    {'arc_length': 2.082, 'total': 0.514}
    """
    model, aim = model_of(fit), resolve_target(fit, target)
    rows = slice(None) if cases is None else positions(fit.design, cases)
    labels = fit.labels[rows]
    if model.quadratic and aim == "coef":  # f(t) = (C/2)·t²/(1 − t·h)², for every case at once
        at, h = model.information(), model.leverage[rows]
        C = 2 * h * (at.score * model.residuals)[rows] / at.dispersion  # 2he²/s²
        arc_length, total = arc_and_total(h, C)
    else:
        require_few_refits(len(labels), "total_influence", "Name some of them with cases=.")
        arc_length, total, settled = _followed(model, np.arange(model.n)[rows], aim).T
        if (rough := np.isfinite(total) & (settled == 0)).any():
            warn(f"The path is too rough to integrate accurately for {name_cases(labels[rough])}.")
    for value, found in ((np.nan, np.isnan(total)), (np.inf, np.isinf(total))):
        if found.any():
            warn_no_displacement(fit, f"Without {name_cases(labels[found])}", value, aim)
    return pd.DataFrame({"arc_length": arc_length, "total": total}, labels)


def _followed(model: Model, rows: Positions, target: Target) -> Array:
    """Each case's arc length, total, and whether they settled, where there is no closed form."""
    results, size = np.zeros((len(rows), 3)), max(FOLLOWED // model.n, 1)
    for first in progress(range(0, len(rows), size), "Following the cases"):
        surfaces = Surfaces(model, rows[first : first + size, None], target)
        results[first : first + size].T[:] = surfaces.integrate(np.ones(1), TOLERANCE)
    for place in np.flatnonzero(results[:, 2] == 0):  # no one polynomial follows these curves
        fading = -1.0 * (np.arange(model.n) == rows[place])  # the direction in which ω_i = 1 − t
        f = partial(displacement_along, model, fading, target=target)
        results[place] = arc_and_area(f, 1, noise(model, target))
    return results


def total_measures(leverage: Any, curvature: Any) -> TotalMeasures:
    """(arc_length, total) of a least-squares case: the length of this curve, and its area.

        f(t) = (C/2)·t²/(1 − t·h)²,   0 ≤ t ≤ 1

    leverage: h, as a number or an array.
    curvature: C = 2e²h/s², likewise.

    Poon and Poon (2002), Total behavior of likelihood displacement.

    >>> round(dk.total_measures(0, 6).total, 9)
    1.0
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


def path_influence(
    fit: Fit,
    direction: Any,
    distance: float = 1,
    target: str | Sequence[str] = "coef",
    scheme: str = "case-weight",
    variables: str | Sequence[str] | None = None,
    scale: str | Mapping[str, float] = "sd",
) -> PathInfluence:
    """The total measures of f(t) = LD along the weights ω = 1 + tℓ, for t from 0 to d.

        arc_length = (1/d)∫√(1 + f'²) dt,   total = ∫f dt,   mean = total/d

    fit: any fit.
    direction: ℓ, which is scaled to unit length. Give it by label, as in {9: -1}, which takes case
        9 from full weight to deletion, or in full, such as `-local_influence(fit).l_max`.
    distance: d.
    target: as for `displacement`.
    scheme: likewise. "response" and "explanatory" start from 0, so that ω = tℓ.
    variables: likewise.
    scale: likewise.

    Poon and Poon (2002), Total behavior of likelihood displacement.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> round(dk.path_influence(fit, {"minister": -1}).total, 3)
    0.514
    """
    perturbation = perturbation_of(fit, scheme, target, variables, scale)
    unit = unit_direction(direction, perturbed_labels(fit, perturbation), fit.design.dropped)
    distance, aim = as_number(distance, "The distance", above=0), perturbation.target
    if scheme == "case-weight":
        _require_weights(fit, unit, distance)
    f = partial(displacement_path, perturbation, unit)
    # The other schemes subtract one fit from another, which loses digits.
    error = noise(fit.model, aim) if scheme == "case-weight" else ROUNDING
    arc_length, total, settled = arc_and_area(f, distance, error)
    if not np.isfinite(total):
        warn_no_displacement(fit, "On this path", total, aim)
    elif not settled:
        warn("The displacement is too rough along this path to integrate to full accuracy.")
    return PathInfluence(arc_length, total, distance, _fit=fit, _direction=unit, _of=perturbation)


@dataclass(frozen=True, eq=False, repr=False)
class PathInfluence(Displayed):
    """The displacement along one path. `arc_length` is per unit of distance, so at least 1."""

    arc_length: float
    total: float
    distance: float
    _fit: Fit = field(kw_only=True)
    _direction: Array = field(kw_only=True)
    _of: Perturbation = field(kw_only=True)

    @property
    def mean(self) -> float:
        """The mean displacement along the path."""
        return self.total / self.distance

    def f(self, t: Any) -> Any:
        """The displacement at a distance t along the path: a number, or an array for an array."""
        steps = np.asarray(t, dtype=float)
        if self._of.scheme == "case-weight":
            _require_weights(self._fit, self._direction, steps.max(initial=0))
            _require_weights(self._fit, -self._direction, -steps.min(initial=0))
        values = displacement_path(self._of, self._direction, steps)
        return values if steps.ndim else float(values)

    def __call__(self, t: Any) -> Any:
        return self.f(t)

    def _summary(self) -> Summary:
        target = target_words(self._fit, self._of.target)
        if self._of.scheme != "case-weight":
            target += f", {self._of.scheme} perturbation"
        measures = {"arc_length": self.arc_length, "total": self.total, "mean": self.mean}
        facts = ", ".join(f"{name} = {number(round(v, 14))}" for name, v in measures.items())
        return Summary(f"Path influence: distance {self.distance:g}, target {target}", [facts], [])


def _require_weights(fit: Fit, direction: Array, distance: float) -> None:
    case = int(direction.argmin())
    if distance * direction[case] < -1 - 1e-12:
        raise DataError(
            f"This path makes the weight of case {fit.design.labels[case]} negative. In that "
            f"direction the distance can be at most {np.floor(-1e4 / direction[case]) / 1e4:g}."
        )


# The fast path: the closed form of least squares, integrated for many cases at once.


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
