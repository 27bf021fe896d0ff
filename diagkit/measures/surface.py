"""The displacement surface over the weights of several cases, and its integrals, on arrays."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from diagkit.arrays import NEARLY_ZERO, Array, Positions
from diagkit.display import progress
from diagkit.measures.quadrature import lobatto, noise, stretch
from diagkit.models.base import Model, Target

# Nodes along each side of the box, tried in turn, by the number of cases.
ORDERS = {
    1: (8, 12, 18, 32, 64, 128, 256),
    2: (6, 9, 14, 22, 36, 60, 100, 170),
    3: (6, 9, 13, 19, 28, 42, 60, 85),
    4: (5, 7, 10, 14, 18, 23, 29),
    5: (5, 7, 9, 11, 13, 16),
}
BATCH = 20_000  # points at a time


class Surfaces:
    """f(t) = LD with ω = 1 − t on the cases of a set, for each row of `sets`.

    Points come in arrays of the shape (set, point, case), for the sets that `which` picks.
    """

    def __init__(self, model: Model, sets: Positions, target: Target = "coef") -> None:
        self.model, self.sets, self.target = model, sets, target
        self.closed = model.quadratic and target == "coef"
        information = model.information(expected=True)
        root_weights = np.sqrt(information.by_predictor[sets])
        rows = information.basis[sets] * root_weights[..., None]
        self.hat = rows @ rows.swapaxes(1, 2)  # H_SS
        self.residuals = model.working_residuals[sets] / np.sqrt(information.dispersion)

    def values(self, which: Positions, t: Array) -> Array:
        if self.closed:
            return self.closed_form(which, t)[0]
        downwards = -np.eye(self.sets.shape[1])
        along = partial(self.model.displacements, directions=downwards, target=self.target)
        return np.array([along(cases, t=at) for cases, at in zip(self.sets[which], t, strict=True)])

    def closed_form(self, which: Positions, t: Array) -> tuple[Array, Array]:
        """f = b'Hb and ∇f = 2r∘(I − HT)⁻¹Hb, where r = (I − HT)⁻¹e, b = Tr and T = diag(t)."""
        H = self.hat[which]
        r = _solve(H, t, self.residuals[which, None])
        b = t * r
        pull = b @ H
        return np.maximum(np.einsum("spi,spi->sp", pull, b), 0), 2 * r * _solve(H, t, pull)

    def integrate(self, sides: Array) -> tuple[Array, Array, np.ndarray]:
        """The mean of √(1 + ‖∇f‖²) and the integral of f over a box, and whether they settled."""
        count, q = self.sets.shape
        reach, which = self._reach(sides), np.arange(count)
        results, before = np.full((count, 2), np.nan), np.full(count, np.inf)
        floor = 1e4 * noise(self.model, self.target) * sides.prod()
        for order in ORDERS[q]:
            batches = np.array_split(which, min(len(which), len(which) * order**q // BATCH + 1))
            latest = np.vstack([self._rule(part, reach[part], sides, order) for part in batches])
            finite = np.isfinite(latest.sum(axis=1))
            safe = np.where(finite[:, None], latest, 1)
            change = (np.abs(safe - results[which]) / (safe + floor)).max(axis=1)
            # Two orders can agree by chance, so it takes three, or a very close two, to reach 1e-3.
            settled = (change < 1e-5) | ((change < 3e-4) & (before[which] < 1e-3))
            results[which], before[which] = latest, change
            which = which[finite & ~settled]
            if not len(which):
                break
        return results[:, 0], results[:, 1], ~np.isin(np.arange(count), which)

    def _reach(self, sides: Array) -> Array:
        """Each case's leverage once the others are down-weighted, which places the nearest pole."""
        values, vectors = np.linalg.eigh(self.hat * np.sqrt(np.outer(sides, sides)))
        room = np.maximum(1 - values, NEARLY_ZERO)
        return 1 - 1 / (vectors**2 / room[:, None, :]).sum(axis=2)

    def _rule(self, which: Positions, reach: Array, sides: Array, order: int) -> Array:
        """Both integrals by a product rule of this order."""
        nodes, weights, derivative = lobatto(order)
        q = len(sides)
        steps, speeds = stretch(nodes, reach[..., None])
        steps[..., -1] = 1

        def along(axis: int, values: Array) -> Array:
            return values[:, axis].reshape(-1, *np.where(np.arange(q) == axis, order, 1))

        mass = reduce(np.multiply, (along(j, speeds * weights) for j in range(q)))
        t = np.stack(np.broadcast_arrays(*(sides[j] * along(j, steps) for j in range(q))), axis=-1)
        chunks = np.array_split(t.reshape(len(which), -1, q), order**q // BATCH + 1, axis=1)
        if self.closed:
            parts = [self.closed_form(which, chunk) for chunk in chunks]
            f = np.hstack([values for values, _ in parts])
            steepness = np.hstack([np.einsum("spi,spi->sp", slope, slope) for _, slope in parts])
        else:  # the gradient of the polynomial through the values of f
            f = np.hstack([self.values(which, chunk) for chunk in progress(chunks, "Refitting")])
            grid, steepness = np.where(np.isfinite(f), f, 0).reshape(mass.shape), np.zeros_like(f)
            for j in range(q):
                slope = (grid.swapaxes(j + 1, -1) @ derivative.T).swapaxes(j + 1, -1)
                steepness += (slope / (sides[j] * along(j, speeds))).reshape(f.shape) ** 2
        mass, peak = mass.reshape(f.shape), f.max(axis=1)
        volume = 1 + (mass * (np.sqrt(1 + steepness) - 1)).sum(axis=1)
        integrals = np.column_stack([volume, sides.prod() * (mass * f).sum(axis=1)])
        return np.where(np.isfinite(peak)[:, None], integrals, peak[:, None])


def _solve(H: Array, t: Array, right: Array) -> Array:
    """(I − H·diag(t))⁻¹ times `right`, at every point. NaN where the matrix is singular.

    The elimination is written out, as that is quicker than LAPACK on very many tiny systems.
    """
    q = range(t.shape[-1])
    system = [[(i == j) - H[:, i, j, None] * t[..., j] for j in q] + [right[..., i]] for i in q]
    for k in q:
        pivot = np.where(system[k][k] > NEARLY_ZERO, system[k][k], np.nan)
        for j in range(k + 1, len(q) + 1):
            system[k][j] = system[k][j] / pivot
            for i in q:
                if i != k:
                    system[i][j] = system[i][j] - system[i][k] * system[k][j]
    return np.stack([row[-1] for row in system], axis=-1)


def joint_surface(model: Model, cases: Any, t: Array, gradient: bool = False) -> Any:
    """f at points t of the shape (..., q), or f and its gradient."""
    surfaces, only, q = Surfaces(model, np.array([cases])), np.array([0]), len(cases)
    t = np.asarray(t, dtype=float)

    def at(points: Array) -> Array:
        return surfaces.values(only, points.reshape(1, -1, q)).reshape(points.shape[:-1])

    if not gradient:
        return at(t)
    if model.quadratic:
        f, slope = surfaces.closed_form(only, t.reshape(1, -1, q))
        return f.reshape(t.shape[:-1]), slope.reshape(t.shape)
    # A second-order difference that looks back only, since t may stand at deletion already.
    step, f = 1e-6, at(t)
    back, further = (t[..., None, :] - count * step * np.eye(q) for count in (1, 2))
    return f, (3 * f[..., None] - 4 * at(back) + at(further)) / (2 * step)


def joint_measures(
    model: Model, sets: Any, distance: Any = 1.0, target: Target = "coef"
) -> tuple[Array, Array, np.ndarray]:
    """Volume, total and whether they settled, for each row of `sets`."""
    sets = np.atleast_2d(sets)
    sides = np.maximum(distance, 1e-9) * np.ones(sets.shape[1])
    return Surfaces(model, sets, target).integrate(sides)


def one_step_displacement(model: Model, cases: Sequence[int], omega: Array) -> Array:
    """Pregibon's LD after one step of Fisher scoring, for each row of weights `omega` on `cases`.

    This is the closed form of least squares, in the last weighted regression of IRLS.
    """
    return Surfaces(model, np.array([cases])).closed_form(np.array([0]), 1 - omega[None])[0][0]
