"""Checks on single arguments."""

from __future__ import annotations

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

from diagkit.errors import DataError, unknown


def as_number(
    value: Any,
    what: str,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = math.inf,
) -> float:
    """A finite number within the given bounds."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and above < number and least <= number <= most:
            return number
        value = number
    bounds = [
        f" {words} {bound:g}"
        for words, bound in (("above", above), ("at least", least), ("at most", most))
        if math.isfinite(bound)
    ]
    limits = " that is" + " and".join(bounds) if bounds else ""
    raise DataError(f"{what} must be a finite number{limits}, not {value!r}.")


def one_of(value: Any, kind: str, choices: Collection[str]) -> str:
    """A name from `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise unknown(kind, value, choices)
    return value
