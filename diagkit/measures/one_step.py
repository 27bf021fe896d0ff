"""Pregibon's one-step displacement in a GLM, for several cases and any weights."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from diagkit.models.generalized import GLM
from diagkit.models.qr import NEARLY_ZERO, Array


def one_step_displacement(model: GLM, cases: Sequence[int], omega: Array) -> Array:
    """The quadratic form for LD after one step of Fisher scoring from the full fit.

    Each row of `omega` holds weights for `cases`, and gives one value. This is the displacement
    in the last weighted regression of IRLS, and is NaN where that regression loses rank.
    """
    rows, t = list(cases), 1 - omega
    hat = model.hat(rows)[rows]
    room = np.eye(len(rows)) - hat * t[:, None, :]
    room[np.linalg.det(room) < NEARLY_ZERO] = np.nan
    with np.errstate(invalid="ignore"):
        pull = t * (np.linalg.inv(room) @ model.pearson[rows])
    return ((pull @ hat) * pull).sum(axis=1) / model.divisor
