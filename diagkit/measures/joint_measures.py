"""Lesson 5. Poon and Poon's joint measures: several cases down-weighted together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from diagkit.design.cases import positions, spread
from diagkit.display import Displayed, Summary, number, progress
from diagkit.errors import DataError, as_number, listing, name_cases, warn
from diagkit.measures.displacement import displacement_along, resolve_target, target_words
from diagkit.measures.surface import ORDERS, Surfaces, joint_measures
from diagkit.measures.undefined import warn_no_displacement
from diagkit.models.fit import Fit, model_of

MOST_REFITTED_ROWS = 2e8  # a GLM refits all its rows at every node of the integration
# The most cases whose pairs are all computed: with a closed form, and with refits.
MOST_PAIRED, MOST_PAIRED_BY_REFITS = 500, 100


@dataclass(frozen=True, eq=False, repr=False)
class JointInfluence(Displayed):
    """The influence of a set of cases. `cooks_d` is the displacement without them all, over p."""

    cases: tuple
    distance: float | tuple[float, ...]
    cooks_d: float
    _integrals: tuple[float, float] | None = field(kw_only=True)
    _most: int = field(kw_only=True)
    _target: str = field(kw_only=True)

    @property
    def volume(self) -> float:
        """The area of the displacement surface over that of its base, so at least 1."""
        return self._integral(0)

    @property
    def total(self) -> float:
        """The integral of the displacement over the box of weights."""
        return self._integral(1)

    @property
    def mean(self) -> float:
        """The mean displacement over the box."""
        return self.total / float(np.broadcast_to(self.distance, len(self.cases)).prod())

    def _integral(self, which: int) -> float:
        if self._integrals is None:
            raise DataError(
                f"volume, total and mean are computed for up to {self._most} cases, and this set "
                f"has {len(self.cases):,}. Use cooks_d, or path_influence for the set as a whole."
            )
        return self._integrals[which]

    def _summary(self) -> Summary:
        names = ["volume", "total", "mean"] * (self._integrals is not None) + ["cooks_d"]
        facts = [", ".join(f"{name} = {number(round(getattr(self, name), 14))}" for name in names)]
        if self._integrals is None:
            facts.append(f"volume, total and mean are computed for up to {self._most} cases")
        sides = " by ".join(f"{side:g}" for side in np.atleast_1d(self.distance))
        box = f", to the distance {sides}" * (self.distance != 1)
        box += f", target {self._target}" * (self._target != "coef")
        return Summary(f"Joint influence of {name_cases(list(self.cases))}{box}", facts, [])


def joint_influence(
    fit: Fit, cases: Any, distance: Any = 1, target: str | Sequence[str] = "coef"
) -> JointInfluence:
    """The total measures of f(t) = LD as the weights 1 − t of several cases fall separately.

        volume = the mean of √(1 + ‖∇f‖²),   total = ∫f,   mean = the mean of f

    They are integrated over a box of weights, for up to five cases, to within 0.1%. The joint
    Cook's distance `cooks_d` = LD/p takes a set of any size, and is always that of deleting it.

    fit: any fit.
    cases: their labels.
    distance: the side of the box, so that each weight runs from 1 down to 1 − distance. For
        unequal sides give one for each case, in the order of `cases` or by label.
    target: as for `displacement`. It applies to the integrals, and not to `cooks_d`.

    Poon and Poon (2002), Total behavior of likelihood displacement.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> round(dk.joint_influence(fit, ["minister", "conductor"]).cooks_d, 3)
    1.899
    """
    model, rows = model_of(fit), positions(fit.design, cases)
    if not len(rows):
        raise DataError("Name at least one case.")
    labels, aim = fit.labels[rows], resolve_target(fit, target)
    if isinstance(distance, str) or not np.iterable(distance):
        distance = _side(distance)
    else:
        distance = tuple(map(_side, spread(distance, labels, 1, "distances")))
    deleting = -1.0 * np.isin(np.arange(model.n), rows)
    cooks_d = float(displacement_along(model, deleting, np.ones(1))[0]) / model.p
    if not np.isfinite(cooks_d):
        warn_no_displacement(fit, f"Without {name_cases(labels)}", cooks_d)
    integrals, most = None, _most_integrated(fit)
    if len(rows) <= most:
        (volume,), (total,), (settled,) = joint_measures(model, rows, distance, aim)
        integrals = float(volume), float(total)
        if np.isfinite(cooks_d) and not np.isfinite(total):
            warn_no_displacement(fit, "For some of these weights", total, aim)
        if not settled:
            warn("The surface is too steep to integrate to 0.1%: volume and total are approximate.")
    words = target_words(fit, aim)
    return JointInfluence(
        tuple(labels.tolist()), distance, cooks_d, _integrals=integrals, _most=most, _target=words
    )


def _side(distance: Any) -> float:
    return as_number(distance, "The distance", least=1e-6, most=1)


def _most_integrated(fit: Fit) -> int:
    """The size of the largest set whose surface is integrated: 5, or fewer if refits are slow."""
    rows = 1 if fit.model.quick_refits else fit.n
    return max((q for q in ORDERS if ORDERS[q][2] ** q * rows <= MOST_REFITTED_ROWS), default=1)


def pair_influence(fit: Fit, cases: Any = None) -> pd.DataFrame:
    """`joint_influence` of every pair (i, j), with i before j: `volume`, `total` and `cooks_d`.

    fit: any fit.
    cases: labels, to take only the pairs among them.

    Poon and Poon (2002), Total behavior of likelihood displacement.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.pair_influence(fit)["volume"].idxmax()
    ('minister', 'conductor')
    """
    model = model_of(fit)
    rows = np.arange(model.n) if cases is None else np.sort(positions(fit.design, cases))
    most = MOST_PAIRED if model.quadratic else MOST_PAIRED_BY_REFITS
    if len(rows) > most:
        raise DataError(
            f"{len(rows):,} cases make {len(rows) * (len(rows) - 1) // 2:,} pairs, and the limit "
            f"for this model is {most} cases. Name the ones that matter with cases=."
        )
    if len(rows) < 2:
        raise DataError("A pair needs at least two cases.")
    codes = np.triu_indices(len(rows), 1)
    pairs, parts = rows[np.transpose(codes)], []
    batch = 5_000 if model.quadratic else max(100_000 // model.n, 10)
    for first in progress(range(0, len(pairs), batch), "Batches of pairs"):
        surfaces = Surfaces(model, pairs[first : first + batch])
        count = len(surfaces.sets)
        deleted = surfaces.values(np.arange(count), np.ones((count, 1, 2)))[:, 0]
        parts.append((*surfaces.integrate(np.ones(2)), deleted / model.p))
    volume, total, settled, cooks_d = map(np.concatenate, zip(*parts, strict=True))

    index = pd.MultiIndex([fit.labels[rows]] * 2, codes, names=["i", "j"])
    for value, found in ((np.nan, np.isnan(total)), (np.inf, np.isinf(total))):
        if found.any():
            warn_no_displacement(fit, f"Without {_name_pairs(index[found])}", value)
    if not settled.all():
        warn(f"The surface is too steep to integrate to 0.1% for {_name_pairs(index[~settled])}.")
    return pd.DataFrame({"volume": volume, "total": total, "cooks_d": cooks_d}, index)


def _name_pairs(pairs: pd.Index) -> str:
    return f"the pair{'s' * (len(pairs) > 1)} {listing((f'({i}, {j})' for i, j in pairs), 4)}"
