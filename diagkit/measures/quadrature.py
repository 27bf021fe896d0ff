"""Integration rules on [0, 1] for the total measures."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from diagkit.arrays import Array
from diagkit.models.base import Model, Target

ORDER = 12
TOLERANCE = 1e-7
MOST_ROUNDS, MOST_PANELS = 48, 64
ROUNDING = 1e-9  # in an LD that is the difference of two log-likelihoods


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def lobatto(order: int) -> tuple[Array, Array, Array]:
    """Gauss–Lobatto nodes and weights, and the matrix that differentiates values at the nodes.

    The nodes include both ends, so a peak at deletion cannot slip past them, and a model need give
    only its displacement and not the derivative.
    """
    nodes = np.concatenate([[-1], special.roots_jacobi(order - 2, 1, 1)[0], [1]])
    top = special.eval_legendre(order - 1, nodes)
    derivative = np.outer(top, 1 / top) / (np.subtract.outer(nodes, nodes) + np.eye(order))
    derivative -= np.diag(derivative.sum(axis=1))
    return (nodes + 1) / 2, 1 / (order * (order - 1) * top**2), 2 * derivative


@cache
def legendre_coefficients(order: int) -> Array:
    """The matrix that turns values at the Lobatto nodes into their polynomial's coefficients."""
    return np.linalg.inv(legendre.legvander(2 * lobatto(order)[0] - 1, order - 1))


@cache
def interpolation(order: int, new_order: int) -> Array:
    """The matrix that gives that polynomial's values at the nodes of another order."""
    at_new = legendre.legvander(2 * lobatto(new_order)[0] - 1, order - 1)
    return at_new @ legendre_coefficients(order)


def noise(model: Model, target: Target = "coef") -> float:
    """A bound on the rounding error in LD, below which refining an integral gains nothing.

    It is larger where LD is the difference of two log-likelihoods than where it is a square.
    """
    return 1e-15 if model.quadratic and target not in ("scale", "all") else ROUNDING


def stretch(u: Array, reach: Array) -> tuple[Array, Array]:
    """t and dt/du for the substitution 1 − reach·t = (1 − reach)^u.

    A displacement has its pole at t = 1/reach. Even steps in u crowd towards t = 1 just as fast as
    the displacement steepens there.
    """
    reach = np.maximum(reach, 1e-30)
    rate = np.log1p(-reach)
    return -np.expm1(rate * u) / reach, -rate / reach * np.exp(rate * u)


def arc_and_area(
    curve: Callable[[Array], Array], distance: float = 1.0, error: float = ROUNDING
) -> tuple[float, float, bool]:
    """(1/d)∫√(1 + f'²) and ∫f from 0 to d for any curve f, and whether they settled.

    Panels are halved until that changes nothing. `error` bounds the rounding error in f.
    """
    nodes, weights, derivative = lobatto(ORDER)

    def integrals(starts: Array, width: float) -> Array:
        f = curve(starts[:, None] + width * nodes)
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
        allowed = TOLERANCE * (settled + joined.sum(axis=0)) + error * distance
        close = np.repeat((np.abs(joined - coarse) <= allowed).all(axis=1), 2)
        settled += fine[close].sum(axis=0)
        starts, coarse = starts[~close], fine[~close]
    arc, total = settled + coarse.sum(axis=0)
    return float(np.maximum(arc / distance, 1)), float(total), not len(starts)
