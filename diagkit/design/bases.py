"""Functions that learn a centre, knots or breaks from a column.

Each takes the values to learn from, and returns the function to apply to those and to new rows.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from diagkit.arrays import Array

MOST_COLUMNS = 200  # of one polynomial or spline
Learned = Callable[[Array], Any]


class Basis(NamedTuple):
    """Several columns, numbered from `first`. With `constant`, they add up to 1."""

    values: Array
    first: int = 1
    constant: bool = False


def _count(value: Any, what: str, least: int = 1) -> int:
    if np.ndim(value) or value != int(value) or not least <= value <= MOST_COLUMNS:
        raise ValueError(f"{what} must be one whole number from {least} to {MOST_COLUMNS}")
    return int(value)


def _scale(x: Array, center: Any = True, scale: Any = True, ddof: int = 1) -> Learned:
    middle = x.mean(axis=0) if center is True else center
    spread = np.sqrt(((x - middle) ** 2).sum(axis=0) / (len(x) - ddof)) if scale is True else scale
    return lambda new: (new - middle) / (1 if scale is False else spread)


def _standardize(x: Array, center: Any = True, rescale: Any = True, ddof: int = 0) -> Learned:
    return _scale(x, center, rescale, ddof)


def _from_formulaic(name: str, x: Array, **options: Any) -> Learned:
    from formulaic.transforms import TRANSFORMS  # slow to import, and most formulas do without it

    transform = partial(TRANSFORMS[name], _state={}, **options)
    transform(x)  # which fills the state

    def apply(new: Array) -> Basis:
        columns = transform(new)
        if not isinstance(columns, dict):
            return Basis(np.asarray(columns))
        constant = bool(options.get("include_intercept"))
        return Basis(np.column_stack(list(columns.values())), int(not constant), constant)

    return apply


def _poly(x: Array, degree: Any = 1, raw: bool = False) -> Learned:
    powers = np.arange(1, _count(degree, "the degree") + 1)
    if raw:
        return lambda new: Basis(new[:, None] ** powers, first=0)
    if len(powers) >= (distinct := len(np.unique(x))):
        raise ValueError(f"the degree must be less than the number of distinct values, {distinct}")
    return _from_formulaic("poly", x, degree=len(powers))


def _knots(x: Array, count: int, knots: Any, ends: Any) -> list[float]:
    """The inner knots: those given, or else `count` quantiles of the values between the ends."""
    if knots is None:
        knots = np.quantile(x[(x >= ends[0]) & (x <= ends[1])], np.linspace(0, 1, count + 2)[1:-1])
    _count(np.size(knots), "the number of knots", least=0)
    knots = np.sort(np.ravel(knots))
    if ((knots < ends[0]) | (knots > ends[1])).any():
        raise ValueError(f"the knots must lie between {ends[0]:g} and {ends[1]:g}")
    return knots.tolist()


def _bs(
    x: Array,
    df: Any = None,
    knots: Any = None,
    degree: Any = 3,
    intercept: bool = False,
    lower_bound: Any = None,
    upper_bound: Any = None,
    extrapolation: str = "extend",
    *,
    include_intercept: bool = False,
    Boundary_knots: Any = None,
) -> Learned:
    constant, degree = intercept or include_intercept, _count(degree, "the degree", least=0)
    lower = x.min() if lower_bound is None else lower_bound
    ends = sorted(Boundary_knots or [lower, x.max() if upper_bound is None else upper_bound])
    count = 0 if df is None else _count(df, "df", degree + constant) - degree - constant
    options = {"degree": degree, "lower_bound": ends[0], "upper_bound": ends[1]}
    options |= {"include_intercept": constant, "extrapolation": extrapolation}
    return _from_formulaic("bs", x, knots=_knots(x, count, knots, ends), **options)


def _ns(
    x: Array, df: Any = None, knots: Any = None, intercept: bool = False, Boundary_knots: Any = None
) -> Learned:
    """Cubic B-splines, combined so that they are straight at both ends and beyond them."""
    from scipy.interpolate import BSpline  # slow to import

    ends, skip = sorted(Boundary_knots or [x.min(), x.max()]), int(not intercept)
    inner = _knots(x, 0 if df is None else _count(df, "df", 2 - skip) - 2 + skip, knots, ends)
    if ends[0] == ends[1] or set(inner) & set(ends):
        raise ValueError("a knot falls on the smallest or largest value; lower df, or give knots")
    splines = BSpline([ends[0]] * 4 + inner + [ends[1]] * 4, np.eye(len(inner) + 4)[:, skip:], 3)
    straight = np.linalg.qr(splines(ends, nu=2).T, mode="complete").Q[:, 2:]

    def apply(new: Array) -> Basis:
        within = np.clip(new, *ends)
        return Basis((splines(within) + (new - within)[:, None] * splines(within, nu=1)) @ straight)

    return apply


def _cubic(name: str, x: Array, df: Any = None, knots: Any = None, **options: Any) -> Learned:
    return _from_formulaic(name, x, df=df and _count(df, "df"), knots=knots, **options)


def _cut(
    x: Array, breaks: Any, labels: Any = None, include_lowest: bool = False, right: bool = True
) -> Learned:
    if np.size(breaks) == 1:
        edges = np.linspace(x.min(), x.max(), _count(breaks, "the number of intervals", 2) + 1)
        edges[[0, -1]] += np.ptp(x) * np.array([-1e-3, 1e-3])
    else:
        edges = np.sort(np.asarray(breaks, dtype=float))
    form = "({:.6g},{:.6g}]" if right else "[{:.6g},{:.6g})"
    names = labels or [form.format(*pair) for pair in zip(edges, edges[1:], strict=False)]
    if include_lowest:
        end, outwards = (0, -np.inf) if right else (-1, np.inf)
        edges[end] = np.nextafter(edges[end], outwards)
    if labels is False:
        return lambda new: pd.cut(new, edges, right, labels=False) + 1
    return lambda new: pd.cut(new, edges, right, names).as_unordered()


BASES: dict[str, Callable[..., Learned]] = {
    "center": lambda x: _scale(x, scale=False),
    "scale": _scale,
    "standardize": _standardize,
    "poly": _poly,
    "bs": _bs,
    "ns": _ns,
    **{name: partial(_cubic, name) for name in ("cr", "cs", "cc")},
    "cut": _cut,
}
RESCALINGS = ("center", "scale", "standardize", "poly")
