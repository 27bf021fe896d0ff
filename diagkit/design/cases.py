"""Go from the labels that users give to the positions that models use."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array, Positions
from diagkit.design.build import Design
from diagkit.errors import DataError, listing, name_cases, unknown

NO_CASES: Mapping[Hashable, str] = {}


def positions(design: Design, cases: Any) -> Positions:
    """The rows of one case label, or of several different ones."""
    single = isinstance(cases, str) or not isinstance(cases, Iterable)
    if single or (isinstance(cases, tuple) and isinstance(design.labels[0], tuple)):
        single = single or cases in design.labels
    return _locate(design.labels, [cases] if single else list(cases), design.dropped)


def position(design: Design, case: Hashable) -> int:
    """The row of one case label."""
    return int(_locate(design.labels, [case], design.dropped)[0])


def spread(
    given: Any,
    labels: pd.Index,
    default: float,
    what: str,
    dropped: Mapping[Hashable, str] = NO_CASES,
) -> Array:
    """A value for every label: from a mapping or Series for some, or a sequence for all."""
    values = np.full(len(labels), float(default))
    where: Positions | slice = slice(None)
    if isinstance(given, pd.Series):
        if not given.index.equals(labels):
            where = _locate(labels, given.index.tolist(), dropped)
    elif isinstance(given, Mapping):
        where, given = _locate(labels, list(given), dropped), list(given.values())
    elif np.shape(given) != values.shape:
        raise DataError(
            f"Give the {what} by case label, as in {{{labels[:1].tolist()[0]!r}: 0.5}}, or as "
            f"{len(labels):,} numbers in the order of the cases."
        )
    try:
        values[where] = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"The {what} must be numbers.") from None
    if not np.isfinite(values).all():
        cases = name_cases(labels[~np.isfinite(values)])
        raise DataError(f"The {what} must be finite, but not so for {cases}.")
    return values


def case_weights(design: Design, weights: Any) -> Array:
    """The vector ω, which is 1 for every case that `weights` does not name."""
    omega = spread(weights, design.labels, 1, "weights", design.dropped)
    if (omega < 0).any():
        cases = name_cases(design.labels[omega < 0])
        raise DataError(f"The weights must not be negative, as they are in {cases}.")
    return omega


def unit_direction(given: Any, labels: pd.Index, dropped: Mapping[Hashable, str]) -> Array:
    """A direction of unit length, which is 0 for every label that `given` does not name."""
    direction = spread(given, labels, 0, "direction's entries", dropped)
    if not direction.any():
        raise DataError("The direction is zero, so it points nowhere.")
    direction /= np.abs(direction).max()
    return direction / np.linalg.norm(direction)


def _locate(labels: pd.Index, cases: list, dropped: Mapping[Hashable, str]) -> Positions:
    for case in cases:
        if not isinstance(case, Hashable):
            raise DataError(f"A case is named by its label, not by a {type(case).__name__}.")
    found = labels.to_flat_index().get_indexer(pd.Index(cases, tupleize_cols=False))
    for case in (cases[i] for i in np.flatnonzero(found < 0)):
        case = case.item() if isinstance(case, np.generic) else case
        if case in dropped:
            raise DataError(f"Case {case} was left out of the fit ({dropped[case]}).")
        if labels.dtype.kind in "iu" and not isinstance(case, str):
            raise DataError(
                f"There is no case {case!r}. The labels run from {labels.min()} to {labels.max()}."
            )
        raise unknown("case", case, labels[:10_000].tolist())
    if len(np.unique(found)) < len(found):
        repeated = labels[found][pd.Index(found).duplicated()].unique()
        raise DataError(
            f"Each case may be named once, but these are repeated: {listing(repeated)}."
        )
    return found
