"""Where a slope is zero, to full precision."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from diagkit.arrays import Array


def zero_between(slope: Callable[[Array], Array], low: float, high: float) -> float:
    """The first point where `slope` rises through 0, or the end where its function is least.

    Near a minimum a function's values settle only half of the digits; its slope settles them all.
    """
    for _ in range(3):
        points = np.linspace(low, high, 65)
        values = slope(points)
        first = int(np.argmax(values > 0))
        if first == 0:
            return float(low if values[0] > 0 else high)
        low, high = points[first - 1 : first + 1]
    return float(np.interp(0, values[first - 1 : first + 1], [low, high]))
