"""The S-estimate: the plane whose residuals have the smallest robust scale. MM starts from it.

The scale s solves Σρ₀(e/s) = (n − p)/2, so that up to half of the cases cannot make it large. The
search is that of Salibián-Barrera and Yohai (2006), with its starts fitted side by side.
"""

from __future__ import annotations

import numpy as np

from diagkit.arrays import Array, Positions, invert_triangle, row_squares, thin_qr
from diagkit.display import progress
from diagkit.models.bisquare import inside

C = 1.54764  # gives ρ₀ the mean 1/2 for normal errors
STARTS, FINALISTS = 500, 10
SAMPLE = 2_000  # of a larger data set, the search sees about this many cases
BATCH = 60_000  # numbers in one array, which then stays in the processor's cache


def rho(u: Array) -> Array:
    """ρ₀ = 1 − (1 − (u/C)²)³ within C, and 1 beyond."""
    return 1 - inside(u, C) ** 3


def scale_step(squares: Array, p: int, s: Array) -> Array:
    """One Newton step on Σρ₀ = (n − p)/2 for each row of squared residuals.

    The step is in 1/s². As Σρ₀ is concave in that, repeated steps close in from one side.
    """
    left = np.multiply(squares, (-1 / (C * s) ** 2)[:, None])
    left += 1
    np.maximum(left, 0, out=left)
    weights = left * left
    cubes = np.einsum("ij,ij->i", weights, left)
    slope = 3 * (weights.sum(axis=1) - cubes) + 1e-100
    growth = 1 + (cubes - (squares.shape[1] + p) / 2) / slope
    return s / np.sqrt(np.minimum(np.maximum(growth, 0.25), 100))


def m_scale(e: Array, p: int, start: Array | None = None, tolerance: float = 1e-7) -> Array:
    """s for each row of residuals. It is 0 where too many of them are."""
    squares, n = e * e, e.shape[1]
    rank = n - 1 - (n - p) // 2
    exact = np.count_nonzero(squares, axis=1) <= (n - p) / 2
    s = np.sqrt(2 * np.partition(squares, rank, axis=1)[:, rank]) if start is None else start
    s = np.where(exact, 1, s)
    for _ in range(200):
        last, s = s, np.where(exact, 1, scale_step(squares, p, s))
        if not (np.abs(s - last) > tolerance * s).any():
            break
    return np.where(exact, 0, s)


def search(X: Array, y: Array, starts: Array | None = None) -> list[Array]:
    """Coefficients near the best S-estimates, from `starts` or from seeded random ones."""
    if starts is not None:
        coefs, scales = _Steps(X, y).take(starts, 3, 0.1)
        return [coefs[scales.argmin()]]
    random = np.random.RandomState(0)  # whose stream is the same in every version of NumPy
    # The columns of the basis are nearly orthonormal in most cases, however wild the others are.
    root = invert_triangle(thin_qr(X, 1 / np.maximum(1, remoteness(X) / 10))[1])
    basis = X @ root
    if sampled := len(y) > SAMPLE:
        # The few cases of a factor's rare level have high leverage, and must not all be missed.
        leverage = row_squares(thin_qr(X, np.ones(len(y)))[0])
        rows = random.random_sample(len(y)) < np.maximum(SAMPLE / len(y), 20 * leverage)
        basis, y = basis[rows], y[rows]

    steps = _Steps(basis, y)
    batch = max(1, BATCH // len(y), min(25, 2_000_000 // (len(y) * len(root))))
    tried = [
        steps.take(_through_random_cases(basis, y, min(batch, STARTS - first), random), 2, 0.03)
        for first in progress(range(0, STARTS, batch), "Searching for the S-estimate")
    ]
    coefs, scales = map(np.concatenate, zip(*tried, strict=True))
    coefs, scales = steps.take(coefs[np.argsort(scales, kind="stable")[:FINALISTS]], 200, 1e-4)
    order = np.argsort(scales, kind="stable")
    best = coefs[order[0]]
    # A sample cannot choose between two different planes that fit it about equally well.
    apart = np.abs((coefs - best) @ basis.T).mean(axis=1) > 0.3 * scales
    rivals = [coefs[i] for i in order if sampled and apart[i] and scales[i] < 1.2 * scales.min()]
    return [root @ coef for coef in (best, *rivals[:2])]


def remoteness(X: Array) -> Array:
    """How many typical deviations each row lies from the medians, in its furthest column."""
    typical = X[:: max(1, len(X) // SAMPLE)]
    centre = np.median(typical, axis=0)
    spread = [np.median(d[d > 0]) if d.any() else np.inf for d in np.abs(typical - centre).T]
    return np.abs((X - centre) / spread).max(axis=1)


def _through_random_cases(
    basis: Array, y: Array, count: int, random: np.random.RandomState
) -> Array:
    """Planes through p random cases each, of which each adds a direction to those before it."""
    n, p = basis.shape
    coefs, spanned = np.zeros((count, p)), np.zeros((count, p, p))
    for rank in range(p):
        rows, span = random.randint(n, size=count), spanned[:, :rank]
        new = _beyond(basis[rows], span)
        if (stale := row_squares(new) < 1e-14 * row_squares(basis[rows]) + 1e-300).any():
            rows[stale] = _rows_beyond(basis, span[stale], random)
            new = _beyond(basis[rows], span)
        length = np.sqrt(row_squares(new))[:, None]
        spanned[:, rank] = new / length
        # A move along the new direction keeps the plane on the earlier cases.
        missed = y[rows] - np.einsum("ij,ij->i", basis[rows], coefs)
        coefs += spanned[:, rank] * missed[:, None] / length
    return coefs


def _beyond(vectors: Array, spans: Array) -> Array:
    """Each vector less its projection on the orthonormal rows of its span."""
    for _ in range(2):  # the second pass removes the rounding error of the first
        vectors = vectors - ((spans @ vectors[:, :, None]).mT @ spans)[:, 0]
    return vectors


def _rows_beyond(basis: Array, spans: Array, random: np.random.RandomState) -> Positions:
    """For each span, a random row that is not in it. With factors, most rows are."""
    probes = _beyond(random.standard_normal((len(spans), basis.shape[1])), spans)
    reach = (probes @ basis.T) ** 2 / (row_squares(basis) + 1e-300)
    outside = reach > 1e-10 * reach.max(axis=1, keepdims=True)
    return np.argmax(outside * random.random_sample(outside.shape), axis=1)


class _Steps:
    """Reweighting steps for many planes at once. Each step lowers s."""

    def __init__(self, basis: Array, y: Array) -> None:
        self.basis, self.y, self.p = basis, y, basis.shape[1]
        # With every product of two columns at hand, one matrix product gives all the X'WX.
        small = self.p <= 20
        self.products = np.einsum("ia,ib->iab", basis, basis).reshape(len(y), -1) if small else None

    @np.errstate(all="ignore")
    def take(self, coefs: Array, most: int, tolerance: float) -> tuple[Array, Array]:
        """The planes and their s, after `most` steps or once no s falls by tolerance²."""
        e = self._residuals(coefs)
        scales = m_scale(e, self.p, tolerance=tolerance)
        for _ in range(most):
            if not scales.all():  # most cases lie exactly on this plane, so none can be better
                break
            weights = inside(e, C * scales[:, None]) ** 2
            if self.products is None:
                matrices = (self.basis.T * weights[:, None, :]) @ self.basis
            else:
                matrices = (weights @ self.products).reshape(-1, self.p, self.p)
            # The tiny ridge leaves a coefficient where it is if none of its cases has weight.
            matrices += np.eye(self.p) * (1e-13 * np.einsum("faa->fa", matrices) + 1e-20)[:, None]
            right = (weights * e) @ self.basis
            coefs = coefs + np.linalg.solve(matrices, right[:, :, None])[:, :, 0]
            e, last = self._residuals(coefs), scales
            scales = m_scale(e, self.p, last, tolerance)
            if (last - scales < tolerance**2 * scales).all():
                break
        return coefs, scales

    def _residuals(self, coefs: Array) -> Array:
        e = self.y - coefs @ self.basis.T
        e[np.abs(e) < 1e-13 * np.abs(self.y)] = 0
        return e
