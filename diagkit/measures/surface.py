"""The displacement surface over the weights of several cases, and its integrals, on arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from diagkit.arrays import NEARLY_ZERO, Array, Positions
from diagkit.display import progress
from diagkit.measures.quadrature import (
    interpolation,
    legendre_coefficients,
    lobatto,
    noise,
    stretch,
)
from diagkit.models.base import Model, Target
from diagkit.models.refits import set_displacements

# Nodes along each side of the box, tried in turn, by the number of cases.
ORDERS = {
    1: (8, 12, 18, 32, 64, 128, 256),
    2: (6, 9, 14, 22, 36, 60, 100, 170),
    3: (6, 9, 13, 19, 28, 42, 60, 85),
    4: (5, 7, 10, 14, 18, 23, 29),
    5: (5, 7, 9, 11, 13, 16),
}
BATCH = 20_000  # points at a time
ACCURACY = 1e-3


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
        return set_displacements(self.model, self.sets[which], t, self.target)

    def closed_form(self, which: Positions, t: Array) -> tuple[Array, Array]:
        """f = b'Hb and ∇f = 2r∘(I − HT)⁻¹Hb, where r = (I − HT)⁻¹e, b = Tr and T = diag(t)."""
        H = self.hat[which]
        r = _solve(H, t, self.residuals[which, None])
        b = t * r
        pull = b @ H
        return np.maximum(np.einsum("spi,spi->sp", pull, b), 0), 2 * r * _solve(H, t, pull)

    def integrate(
        self, sides: Array, accuracy: float = ACCURACY
    ) -> tuple[Array, Array, np.ndarray]:
        """The mean of √(1 + ‖∇f‖²) and the integral of f over a box, and whether they settled."""
        count, reach = len(self.sets), self._reach(sides)
        results, settled = np.empty((count, 2)), np.empty(count, dtype=bool)
        groups: Any = [(np.arange(count), None, True)]
        if not self.closed:
            groups = self._sampled(reach, sides, accuracy)
        for which, grid, smooth in groups:
            results[which], settled[which] = self._refined(which, reach, sides, accuracy, grid)
            settled[which] &= smooth
        return results[:, 0], results[:, 1], settled

    def _sampled(
        self, reach: Array, sides: Array, accuracy: float
    ) -> Iterator[tuple[Positions, Array, np.ndarray]]:
        """Groups of sets, with f on a grid whose polynomial can stand for it, and whether it can.

        Refits are what costs, and f is much smoother than √(1 + ‖∇f‖²). So f gets its own grid,
        and a side gets more nodes only while the polynomial's last coefficients along it matter.
        """
        count, q = self.sets.shape
        orders = np.array(sorted({5 if accuracy >= ACCURACY else 8, *ORDERS[q][1:]}))
        levels, waiting = np.zeros((count, q), dtype=int), np.ones(count, dtype=bool)
        while waiting.any():
            level = levels[waiting][levels[waiting].sum(axis=1).argmin()]
            which = np.flatnonzero(waiting & (levels == level).all(axis=1))
            t = box_points(reach[which], sides, orders[level])[0]
            chunks = np.array_split(t, t.shape[1] // BATCH + 1, axis=1)
            f = np.hstack([self.values(which, chunk) for chunk in progress(chunks, "Refitting")])
            grid = f.reshape(-1, *orders[level])
            allowed = accuracy * f.mean(axis=1) + noise(self.model, self.target)
            rough = np.column_stack([_remainder(grid, j + 1) > allowed for j in range(q)])
            finer = rough & (level < len(orders) - 1)
            levels[which] += finer
            if (done := ~finer.any(axis=1)).any():
                waiting[which[done]] = False
                yield which[done], grid[done], ~rough[done].any(axis=1)

    def _refined(
        self, which: Positions, reach: Array, sides: Array, accuracy: float, grid: Array | None
    ) -> tuple[Array, np.ndarray]:
        """Both integrals by ever finer rules, of the closed form or of the polynomial on `grid`."""
        q, rows = len(sides), np.arange(len(which))
        results, before = np.full((len(rows), 2), np.nan), np.full(len(rows), np.inf)
        floor = 10 / accuracy * noise(self.model, self.target) * sides.prod()
        for order in ORDERS[q]:
            batches = np.array_split(rows, min(len(rows), len(rows) * order**q // BATCH + 1))
            parts = [(which[b], None if grid is None else grid[b]) for b in batches]
            latest = np.vstack([self._rule(at, reach[at], sides, order, f) for at, f in parts])
            finite = np.isfinite(latest.sum(axis=1))
            safe = np.where(finite[:, None], latest, 1)
            change = (np.abs(safe - results[rows]) / (safe + floor)).max(axis=1) / accuracy
            # Two orders can agree by chance, so it takes three, or a very close two.
            settled = (change < 0.01) | ((change < 0.3) & (before[rows] < 1))
            results[rows], before[rows] = latest, change
            rows = rows[finite & ~settled]
            if not len(rows):
                break
        return results, ~np.isin(np.arange(len(which)), rows)

    def _reach(self, sides: Array) -> Array:
        """Each case's leverage once the others are down-weighted, which places the nearest pole."""
        values, vectors = np.linalg.eigh(self.hat * np.sqrt(np.outer(sides, sides)))
        room = np.maximum(1 - values, NEARLY_ZERO)
        return 1 - 1 / (vectors**2 / room[:, None, :]).sum(axis=2)

    def _rule(
        self, which: Positions, reach: Array, sides: Array, order: int, grid: Array | None
    ) -> Array:
        """Both integrals by a product rule of this order."""
        q, (_, weights, derivative) = len(sides), lobatto(order)
        t, speeds = box_points(reach, sides, [order] * q)
        mass = reduce(np.multiply, (s * _along(j, q, weights) for j, s in enumerate(speeds)))
        if grid is None:
            chunks = np.array_split(t, order**q // BATCH + 1, axis=1)
            parts = [self.closed_form(which, chunk) for chunk in chunks]
            f = np.hstack([values for values, _ in parts])
            steepness = np.hstack([np.einsum("spi,spi->sp", slope, slope) for _, slope in parts])
            peak = f.max(axis=1)
        else:
            f, peak = np.where(np.isfinite(grid), grid, 0), grid.reshape(len(grid), -1).max(axis=1)
            for axis in range(1, q + 1):
                f = _apply(interpolation(f.shape[axis], order), f, axis)
            slopes = (_apply(derivative, f, j + 1) / (sides[j] * speeds[j]) for j in range(q))
            steepness = reduce(np.add, (slope**2 for slope in slopes))
        mass, f, steepness = (values.reshape(len(which), -1) for values in (mass, f, steepness))
        volume = 1 + (mass * (np.sqrt(1 + steepness) - 1)).sum(axis=1)
        integrals = np.column_stack([volume, sides.prod() * (mass * f).sum(axis=1)])
        return np.where(np.isfinite(peak)[:, None], integrals, peak[:, None])


def box_points(reach: Array, sides: Array, orders: Any) -> tuple[Array, list[Array]]:
    """The points of a box with these numbers of nodes a side, and how each side is stretched."""
    q, steps, speeds = len(sides), [], []
    for j, order in enumerate(orders):
        step, speed = stretch(lobatto(int(order))[0], reach[:, j, None])
        step[:, -1] = 1
        steps.append(_along(j, q, sides[j] * step))
        speeds.append(_along(j, q, speed))
    return np.stack(np.broadcast_arrays(*steps), axis=-1).reshape(len(reach), -1, q), speeds


def _along(side: int, q: int, values: Array) -> Array:
    """Values at the nodes of one side, shaped to broadcast over (set, side 1, …, side q)."""
    return values.reshape(-1, *np.where(np.arange(q) == side, values.shape[-1], 1))


def _apply(matrix: Array, grid: Array, axis: int) -> Array:
    return np.moveaxis(np.tensordot(matrix, grid, (1, axis)), 0, axis)


@np.errstate(invalid="ignore")
def _remainder(grid: Array, axis: int) -> Array:
    """What each set's polynomial misses along one side, judged by its last three coefficients."""
    sizes = np.abs(np.tensordot(legendre_coefficients(grid.shape[axis])[-3:], grid, (1, axis)))
    third, second, last = sizes.reshape(3, len(grid), -1).mean(axis=2)
    # The last alone may be small by chance, so also predict it from the two before.
    return np.maximum(last, second * np.minimum(second / third, 1))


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
