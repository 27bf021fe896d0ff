"""The total measures as they build up along a path, for drawing."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.integrate import cumulative_trapezoid

from diagkit.arrays import Array
from diagkit.measures.quadrature import stretch

PIECES = 4000  # enough for four digits, up to a leverage of 0.999


class RunningMeasures:
    """A displacement f on 0 ≤ t ≤ 1, with its area and its length from 0 to each t.

    The curve is cut into `pieces` chords, which shorten as it steepens towards its pole at
    t = 1/leverage. The error falls as 1/pieces². From where f is undefined, so are the measures.
    """

    def __init__(self, f: Callable[[Array], Array], leverage: float, pieces: int = PIECES) -> None:
        # Near separation a GLM steepens more than its leverage says, so the chords always shorten.
        self.t = stretch(np.linspace(0, 1, pieces + 1), np.clip(leverage, 0.8, 1 - 1e-6))[0]
        self.t[-1] = 1
        values = f(self.t)
        self.f = np.where(np.isfinite(values), values, np.nan)
        self.area = cumulative_trapezoid(self.f, self.t, initial=0)
        self.length = np.r_[0, np.hypot(np.diff(self.t), np.diff(self.f)).cumsum()]

    def at(self, t: float) -> tuple[float, float, float]:
        """The height, the area and the length at t."""
        f, area, length = (np.interp(t, self.t, part) for part in (self.f, self.area, self.length))
        return float(f), float(area), float(length)
