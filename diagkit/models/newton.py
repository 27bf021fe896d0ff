"""Maximise a GLM's likelihood by reweighted least squares, for many sets of weights at once.

The steps use the observed weights where they give a maximum, which is Newton's method and reaches
full precision in a few steps, and else the expected ones, which is Fisher scoring.
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from diagkit.errors import DataError
from diagkit.models.families import Family
from diagkit.models.links import Power
from diagkit.models.qr import NEARLY_ZERO, Array

MOST_STEPS = 100
MOST_HALVINGS = 50
# Newton's error is about the square of its last step, so this leaves only rounding error.
TOLERANCE = 1e-7


class Separation(DataError):
    """The likelihood keeps rising as some coefficients run off to infinity."""


class Outcome(IntEnum):
    CONVERGED = 0
    SEPARATED = 1
    STUCK = 2


@np.errstate(all="ignore")
def maximise(
    family: Family, basis: Array, y: Array, weights: Array, start: Array
) -> tuple[Array, np.ndarray]:
    """For each row of `weights`, the δ that makes η = start + basis @ δ best, and the outcome.

    `basis` spans the design with well-conditioned columns, and `start` gives valid means.
    """
    shifts = np.zeros((len(weights), basis.shape[1]))
    outcomes = np.full(len(weights), Outcome.STUCK)
    escape = family.escape(y)
    may_separate = escape.any()
    # Under a power link η has the units of the data; under the others 1 is its natural unit.
    unit = 1.0
    if isinstance(family.link, Power):
        unit = 1e-3 * np.abs(y if family.link.power == 1 else start).mean() or 1.0

    active = np.arange(len(weights))
    eta = np.tile(start, (len(weights), 1))
    deviance = _total(weights, family.deviance(y, eta))
    for _ in range(MOST_STEPS):
        step = _newton_step(family, basis, y, weights, eta)
        move = step @ basis.T
        counted = move * (weights > 0)
        size = (np.abs(counted) / (np.abs(eta) + unit)).max(axis=1)

        # Halve each step until it lowers the deviance. A tiny one need only stay in range.
        fraction = np.ones((len(active), 1))
        for _ in range(MOST_HALVINGS):
            trial = _total(weights, family.deviance(y, eta + fraction * move))
            refused = ~(np.isfinite(trial) & ((trial <= deviance) | (size < 1e-4)))
            if not (refused & np.isfinite(size)).any():
                break
            fraction[refused] /= 2
        eta, deviance = eta + fraction * move, trial
        shifts[active] += fraction * np.where(refused[:, None], 0, step)

        converged = (size < TOLERANCE) & (fraction[:, 0] == 1)
        outcomes[active[converged]] = Outcome.CONVERGED
        done = converged | refused
        if may_separate:
            # A step that helps some cases and harms none can be repeated for ever.
            harm = np.where(escape == 0, np.abs(counted), -escape * counted).max(axis=1)
            separated = (harm < 1e-10 * np.abs(counted).max(axis=1)) & ~converged
            outcomes[active[separated]] = Outcome.SEPARATED
            done |= separated
        if done.all():
            break
        if done.any():
            active, eta, deviance, weights = (a[~done] for a in (active, eta, deviance, weights))
    return shifts, outcomes


def _total(weights: Array, values: Array) -> Array:
    # A case of weight 0 counts for nothing, even if its mean has left the family's range.
    return np.where(weights > 0, weights * values, 0).sum(axis=1)


def _newton_step(family: Family, basis: Array, y: Array, weights: Array, eta: Array) -> Array:
    """Solve (B'WB)δ = B'score. The step is NaN where B'WB is singular."""
    score, expected, observed, _ = family.derivatives(y, eta)
    absent = weights == 0
    values, vectors = _decompose(basis, np.where(absent, 0, weights * observed))
    if (flat := np.isnan(values[:, 0])).any():
        fisher = np.where(absent, 0, weights * expected)[flat]
        values[flat], vectors[flat] = _decompose(basis, fisher)
    gradient = np.where(absent, 0, weights * score) @ basis
    rotated = (gradient[:, None, :] @ vectors)[:, 0] / values
    return (vectors @ rotated[:, :, None])[:, :, 0]


def _decompose(basis: Array, weights: Array) -> tuple[Array, Array]:
    matrices = (basis.T * weights[:, None, :]) @ basis
    values, vectors = np.linalg.eigh(np.where(np.isfinite(matrices), matrices, 0))
    values[values[:, 0] <= 0.1 * NEARLY_ZERO * np.abs(values[:, -1])] = np.nan
    return values, vectors
