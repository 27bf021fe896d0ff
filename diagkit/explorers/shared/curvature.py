"""`local_influence` for a live figure: on arrays, without warnings, and only as far as asked."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from diagkit.arrays import NEARLY_ZERO, Array, row_squares
from diagkit.measures.curvature import Perturbation, eigen, leading_direction, ties


class Curvature(Perturbation):
    @cached_property
    def _eigen(self) -> tuple[Array, Array]:
        return eigen(2 * (self.A @ self.A.T))

    @property
    def c_max(self) -> float:
        return float(self._eigen[0][0])

    @property
    def tied(self) -> int:
        return ties(self._eigen[0])

    @cached_property
    def l_max(self) -> Array:
        return leading_direction(self.A, *self._eigen)

    @cached_property
    def c_i(self) -> Array:
        return 2 * row_squares(self.A.T)


def pair_curvature(curvature: Curvature, pair: tuple[int, int], angle: Array | float) -> Array:
    """The curvature along ℓ = (cos angle, sin angle) on two cases, with the others held still."""
    image = curvature.A[:, pair] @ [np.cos(angle), np.sin(angle)]
    return 2 * (image**2).sum(axis=0)


def steepest_angle(curvature: Curvature, pair: tuple[int, int]) -> float:
    """The angle, from 0 to π, at which `pair_curvature` peaks."""
    first, second = curvature.A[:, pair].T
    return float(np.arctan2(2 * first @ second, first @ first - second @ second) / 2 % np.pi)


def leaning_on(curvature: Curvature, row: int) -> Array:
    """Of the directions that share the greatest curvature, the one that moves this row most."""
    if not curvature.tied:
        return curvature.l_max
    shared = np.linalg.svd(curvature.A, full_matrices=False)[2][: curvature.tied + 1]
    direction = shared[:, row] @ shared
    size = np.linalg.norm(direction)
    return direction / size if size > NEARLY_ZERO else curvature.l_max
