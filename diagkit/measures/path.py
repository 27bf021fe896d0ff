"""Poon and Poon's measures of a whole path of case weights, for any model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from diagkit.errors import DataError, warn
from diagkit.measures.displacement import displacement_along, resolve_target, target_words
from diagkit.measures.quadrature import lobatto, noise
from diagkit.measures.undefined import warn_no_displacement
from diagkit.models.arguments import as_number
from diagkit.models.base import Model, Target
from diagkit.models.cases import unit_direction
from diagkit.models.display import Displayed, Summary, number
from diagkit.models.fit import Fit, model_of
from diagkit.models.qr import Array

ORDER = 12
TOLERANCE = 1e-7
MOST_ROUNDS, MOST_PANELS = 48, 64


def path_measures(
    model: Model, direction: Array, distance: float = 1.0, target: Target = "coef"
) -> tuple[float, float]:
    """The arc length over the distance, and the area, of f(t) = LD(1 + t·direction)."""
    return integrate_path(model, direction, distance, target)[:2]


def integrate_path(
    model: Model, direction: Array, distance: float, target: Target
) -> tuple[float, float, bool]:
    """`path_measures`, and whether they settled. Panels are halved until that changes nothing."""
    nodes, weights, derivative = lobatto(ORDER)

    def integrals(starts: Array, width: float) -> Array:
        f = displacement_along(model, direction, starts[:, None] + width * nodes, target)
        if not np.isfinite(f).all():
            return np.full((len(starts), 2), f.max())  # NaN, or infinite like f itself
        return np.column_stack([np.hypot(width, f @ derivative.T) @ weights, width * f @ weights])

    starts, width = np.zeros(1), distance
    coarse, settled = integrals(starts, width), np.zeros(2)
    for _ in range(MOST_ROUNDS):
        if not 0 < len(starts) <= MOST_PANELS or not np.isfinite(coarse).all():
            break
        width /= 2
        starts = np.add.outer(starts, [0, width]).ravel()
        fine = integrals(starts, width)
        joined = fine[0::2] + fine[1::2]
        allowed = TOLERANCE * (settled + joined.sum(axis=0)) + noise(model, target) * distance
        close = np.repeat((np.abs(joined - coarse) <= allowed).all(axis=1), 2)
        settled += fine[close].sum(axis=0)
        starts, coarse = starts[~close], fine[~close]
    arc, total = settled + coarse.sum(axis=0)
    return float(np.maximum(arc / distance, 1)), float(total), not len(starts)


@dataclass(frozen=True, eq=False, repr=False)
class PathInfluence(Displayed):
    """The displacement along one path. `arc_length` is per unit of distance, so at least 1."""

    arc_length: float
    total: float
    distance: float
    _fit: Fit = field(kw_only=True)
    _direction: Array = field(kw_only=True)
    _target: Target = field(kw_only=True)

    @property
    def mean(self) -> float:
        """The mean displacement along the path."""
        return self.total / self.distance

    def f(self, t: Any) -> Any:
        """The displacement at a distance t along the path: a number, or an array for an array."""
        steps = np.asarray(t, dtype=float)
        _require_weights(self._fit, self._direction, steps.max(initial=0))
        _require_weights(self._fit, -self._direction, -steps.min(initial=0))
        values = displacement_along(self._fit.model, self._direction, steps, self._target)
        return values if steps.ndim else float(values)

    def __call__(self, t: Any) -> Any:
        return self.f(t)

    def _summary(self) -> Summary:
        target = target_words(self._fit, self._target)
        measures = {"arc_length": self.arc_length, "total": self.total, "mean": self.mean}
        facts = ", ".join(f"{name} = {number(round(v, 14))}" for name, v in measures.items())
        return Summary(f"Path influence: distance {self.distance:g}, target {target}", [facts], [])


def path_influence(
    fit: Fit, direction: Any, distance: float = 1, target: str | Sequence[str] = "coef"
) -> PathInfluence:
    """The total measures along the weights ω = 1 + tℓ, for t from 0 to `distance`.

    ℓ is `direction` scaled to unit length. Give it by label, as in {9: -1}, which takes case 9
    from full weight to deletion, or as a full vector such as `-local_influence(fit).l_max`.
    """
    model, aim = model_of(fit), resolve_target(fit, target)
    unit = unit_direction(direction, fit.design.labels, fit.design.dropped)
    distance = as_number(distance, "The distance", above=0)
    _require_weights(fit, unit, distance)
    arc_length, total, settled = integrate_path(model, unit, distance, aim)
    if not np.isfinite(total):
        warn_no_displacement(fit, "On this path", total, aim)
    elif not settled:
        warn("The displacement is too rough along this path to integrate to full accuracy.")
    return PathInfluence(arc_length, total, distance, _fit=fit, _direction=unit, _target=aim)


def _require_weights(fit: Fit, direction: Array, distance: float) -> None:
    case = int(direction.argmin())
    if distance * direction[case] < -1 - 1e-12:
        raise DataError(
            f"This path makes the weight of case {fit.design.labels[case]} negative. In that "
            f"direction the distance can be at most {np.floor(-1e4 / direction[case]) / 1e4:g}."
        )
