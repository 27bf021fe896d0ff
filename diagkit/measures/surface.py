"""The displacement surface over the weights of several cases, and its integrals, on arrays."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

from diagkit.measures.quadrature import lobatto, stretch
from diagkit.models.base import Model
from diagkit.models.qr import NEARLY_ZERO, Array, Positions

# Nodes along each side of the box, tried in turn, by the number of cases.
ORDERS = {
    1: (8, 12, 18, 32, 64, 128, 256),
    2: (6, 9, 14, 22, 36, 60, 100, 170),
    3: (6, 9, 13, 19, 28, 42, 60),
    4: (5, 7, 10, 14, 19, 25),
    5: (5, 7, 9, 12, 15),
}
TOLERANCE = 2e-4  # between one order and the next, for a result good to 1e-3
BATCH = 20_000  # points at a time


class Surfaces:
    """f(t) = LD with ω = 1 − t on the cases of a set, for each row of `sets`."""

    def __init__(self, model: Model, sets: Positions) -> None:
        self.model, self.sets = model, sets
        information = model.information(expected=True)
        root_weights = np.sqrt(information.by_predictor[sets])
        rows = information.basis[sets] * root_weights[..., None]
        self.hat = rows @ rows.swapaxes(1, 2)  # H_SS
        self.residuals = root_weights * model.residuals[sets] / np.sqrt(information.dispersion)

    def values(self, which: Positions, t: Array) -> Array:
        """f for the sets `which`, at points t of the shape (set, point, case)."""
        parts = [self._values(which, t[:, i : i + BATCH]) for i in range(0, t.shape[1], BATCH)]
        return np.concatenate(parts, axis=1)

    def _values(self, which: Positions, t: Array) -> Array:
        if self.model.quadratic:
            return _closed_form(self.hat[which], self.residuals[which], t)
        downwards = -np.eye(self.sets.shape[1])
        pairs = zip(self.sets[which], t, strict=True)
        return np.array([self.model.displacements(cases, downwards, at) for cases, at in pairs])

    def integrate(self, sides: Array) -> tuple[Array, Array, np.ndarray]:
        """The mean of √(1 + ‖∇f‖²) and the integral of f over a box, and whether they settled."""
        count, q = self.sets.shape
        reach = self._reach(sides)
        results, which = np.full((count, 2), np.nan), np.arange(count)
        for order in ORDERS[q]:
            batches = np.array_split(which, min(len(which), len(which) * order**q // BATCH + 1))
            latest = np.vstack([self._rule(part, reach[part], sides, order) for part in batches])
            finite = np.isfinite(latest).all(axis=1)
            change = np.abs(np.where(finite[:, None], latest, 0) - results[which])
            close = (change <= TOLERANCE * latest + 1e-14).all(axis=1)
            results[which] = latest
            which = which[finite & ~close]
            if not len(which):
                break
        return results[:, 0], results[:, 1], ~np.isin(np.arange(count), which)

    def _reach(self, sides: Array) -> Array:
        """Each case's leverage once the others are down-weighted, which places the nearest pole."""
        values, vectors = np.linalg.eigh(self.hat * np.sqrt(np.outer(sides, sides)))
        room = np.maximum(1 - values, NEARLY_ZERO)
        return 1 - 1 / (vectors**2 / room[:, None, :]).sum(axis=2)

    def _rule(self, which: Positions, reach: Array, sides: Array, order: int) -> Array:
        """Both integrals by a product rule, with the gradient taken from f at the nodes."""
        nodes, weights, derivative = lobatto(order)
        q = len(sides)
        steps, speeds = stretch(nodes, reach[..., None])
        steps[..., -1] = 1

        def along(axis: int, values: Array) -> Array:
            return values[:, axis].reshape(-1, *np.where(np.arange(q) == axis, order, 1))

        t = np.stack(np.broadcast_arrays(*(sides[j] * along(j, steps) for j in range(q))), axis=-1)
        f = self.values(which, t.reshape(len(which), -1, q)).reshape(t.shape[:-1])
        peak = f.reshape(len(which), -1).max(axis=1)
        f[~np.isfinite(peak)] = 0
        stretched = np.ones_like(f)
        for j in range(q):
            slope = (f.swapaxes(j + 1, -1) @ derivative.T).swapaxes(j + 1, -1)
            stretched += (slope / (sides[j] * along(j, speeds))) ** 2
        mass = reduce(np.multiply, (along(j, speeds * weights) for j in range(q)))
        axes = tuple(range(1, q + 1))
        volume = 1 + (mass * (np.sqrt(stretched) - 1)).sum(axis=axes)
        integrals = np.column_stack([volume, sides.prod() * (mass * f).sum(axis=axes)])
        return np.where(np.isfinite(peak)[:, None], integrals, peak[:, None])


def _closed_form(H: Array, e: Array, t: Array) -> Array:
    """f = b'Hb, where (I − TH)b = Te and T = diag(t).

    The elimination is written out, as a library call for each tiny system is twenty times slower.
    """
    q = range(t.shape[-1])
    system = [
        [(i == j) - t[..., i] * H[:, i, j, None] for j in q] + [t[..., i] * e[:, i, None]]
        for i in q
    ]
    for k in q:
        pivot = np.where(system[k][k] > NEARLY_ZERO, system[k][k], np.nan)
        for j in range(k + 1, len(q) + 1):
            system[k][j] = system[k][j] / pivot
            for i in q:
                if i != k:
                    system[i][j] = system[i][j] - system[i][k] * system[k][j]
    b = np.stack([row[-1] for row in system], axis=-1)
    return np.maximum(np.einsum("spi,spi->sp", b @ H, b), 0)


def joint_surface(model: Model, cases: Any, t: Array, gradient: bool = False) -> Any:
    """f at points t of the shape (..., q), or f and its gradient."""
    surfaces, t = Surfaces(model, np.array([cases])), np.asarray(t, dtype=float)

    def at(points: Array) -> Array:
        values = surfaces.values(np.array([0]), points.reshape(1, -1, len(cases)))
        return values.reshape(points.shape[:-1])

    f = at(t)
    if not gradient:
        return f
    # A second-order difference that looks back only, since t may stand at deletion already.
    step = 1e-6
    back = t[..., None, :] - step * np.eye(len(cases))
    further = back - step * np.eye(len(cases))
    return f, (3 * f[..., None] - 4 * at(back) + at(further)) / (2 * step)


def joint_measures(model: Model, sets: Any, distance: Any = 1.0) -> tuple[Array, Array, np.ndarray]:
    """Volume, total and whether they settled, for each row of `sets`."""
    sets = np.atleast_2d(sets)
    sides = np.maximum(distance, 1e-9) * np.ones(sets.shape[1])
    return Surfaces(model, sets).integrate(sides)
