"""Thousands of refits of a GLM at once, each with a few cases down-weighted.

Most such refits end close to the full fit, where Newton's method needs no step halving and no test
for separation. The few that do not settle quickly go to `GLM.displacements`, which has both.
"""

from __future__ import annotations

import numpy as np

from diagkit.arrays import NEARLY_ZERO, Array, Positions
from diagkit.models.base import Model, Target, omega_at
from diagkit.models.glm import GLM

BATCH = 30_000  # cases times refits at a time, so that the work stays in the processor's cache
MOST_PRODUCTS = 4_000_000  # n·p², the size of the table from which each information is summed
MOST_STEPS = 10
TOLERANCE = 1e-4  # of the whole shift; the error after such a step is about its square


def set_displacements(model: Model, sets: Positions, t: Array, target: Target = "coef") -> Array:
    """LD at ω = 1 − t on each row of `sets`, where t has the shape (set, point, case)."""
    count, points, q = t.shape
    values = np.full((count, points), np.nan)
    if isinstance(model, GLM) and target == "coef" and model.n * model.p**2 <= MOST_PRODUCTS:
        cases, omega = np.repeat(sets, points, axis=0), omega_at(-t.reshape(-1, q))
        values = _quick_displacements(model, cases, omega).reshape(count, points)
    left = ~np.isfinite(values)
    for row in np.flatnonzero(left.any(axis=1)):
        at = t[row, left[row]]
        values[row, left[row]] = model.displacements(sets[row], -np.eye(q), at, target)
    return values


def _quick_displacements(model: GLM, cases: Positions, omega: Array) -> Array:
    products = np.einsum("ni,nj->ijn", model.basis, model.basis).reshape(-1, model.n)
    values, size = np.empty(len(cases)), max(BATCH // model.n, 8)
    for first in range(0, len(cases), size):
        rows, factors = cases[first : first + size], omega[first : first + size]
        weights = np.repeat(model.weights[:, None], len(rows), axis=1)
        weights[rows.T, np.arange(len(rows))] *= factors.T
        values[first : first + size] = model.displacement_at(
            _newton(model, products, weights).T, "coef"
        )
    return values


@np.errstate(all="ignore")
def _newton(model: GLM, products: Array, weights: Array) -> Array:
    """The best δ in η = η̂ + basis @ δ for each column of `weights`, or NaN if none is found."""
    basis, y, start = model.basis, model.y[:, None], model.eta[:, None]
    count = weights.shape[1]
    results, shifts = np.full((model.p, count), np.nan), np.zeros((model.p, count))
    active, eta, last = np.arange(count), start, np.inf  # the first step shares its derivatives
    for _ in range(MOST_STEPS):
        score, _, observed, _ = model.derivatives(y, eta)
        information = (products @ (weights * observed)).reshape(model.p, model.p, -1)
        step = _solve_each(information, basis.T @ (weights * score))
        shifts += step
        size = np.abs(step).max(axis=0)
        settled = size <= TOLERANCE * np.abs(shifts).max(axis=0) + 1e-10 * np.sqrt(model.divisor)
        results[:, active[settled]] = shifts[:, settled]
        going = ~settled & (size < 2 * last)  # steps that grow are heading somewhere else
        if not going.any():
            break
        if not going.all():
            active, shifts, weights = active[going], shifts[:, going], weights[:, going]
        eta, last = start + basis @ shifts, size[going]
    return results


def _solve_each(matrices: Array, right: Array) -> Array:
    """Solve matrices[:, :, i] @ x = right[:, i] for every i. NaN where a pivot is not positive.

    LAPACK would refuse the whole batch for one singular matrix, and would accept a saddle point.
    """
    system = np.concatenate([matrices, right[:, None]], axis=1)
    for k in range(len(system)):
        row = system[k, k + 1 :] / np.where(system[k, k] > NEARLY_ZERO, system[k, k], np.nan)
        system[:, k + 1 :] -= system[:, k, None] * row
        system[k, k + 1 :] = row
    return system[:, -1]
