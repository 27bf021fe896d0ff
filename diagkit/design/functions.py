"""The constants, operators and functions that a formula may use, with R's meanings."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from diagkit.design.bases import BASES
from diagkit.design.factors import CONTRASTS, as_factor, contrast, relevel
from diagkit.errors import DataError, listing

LONGEST_RANGE = 100_000

SYNONYMS = {"factor": "C", "as.factor": "C", "TRUE": "True", "T": "True", "NULL": "None"}
SYNONYMS |= {"FALSE": "False", "F": "False"}
CONSTANTS: dict[str, Any] = {"True": True, "False": False, "None": None, "Inf": np.inf, "pi": np.pi}
CONSTANTS |= {f"np.{name}": getattr(np, name) for name in ("pi", "e", "inf", "nan", "euler_gamma")}
CONSTANTS |= {name: CONSTANTS[same] for name, same in SYNONYMS.items() if same in CONSTANTS}


def numbers(value: Any) -> Any:
    """A value to do arithmetic on, in which true and false count as 1 and 0."""
    array = np.asarray(value)
    if isinstance(value, pd.Categorical) or array.dtype.kind not in "biuf":
        raise ValueError(f"it needs numbers, and is given text such as {str(array.flat[0])!r}")
    return array.astype(int) if array.dtype == bool else array


def _numeric(function: Callable[..., Any]) -> Callable[..., Any]:
    def apply(*values: Any) -> Any:
        # numpy would take one argument too many as the place to write its result.
        if isinstance(function, np.ufunc) and len(values) != function.nin:
            raise ValueError(f"it takes {function.nin} argument(s), not {len(values)}")
        return function(*map(numbers, values))

    return apply


def _comparable(left: Any, right: Any) -> list[Any]:
    sides = [np.asarray(side) for side in (left, right)]
    if len({pd.api.types.infer_dtype(side.ravel()) == "string" for side in sides}) > 1:
        raise ValueError("it compares text with a number")
    return sides


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(left: Any, right: Any) -> Any:
        factors = [side for side in (left, right) if isinstance(side, pd.Categorical)]
        if factors and compare not in (operator.eq, operator.ne):
            if factors[0].ordered:
                return compare(left, right)
            if factors[0].categories.dtype.kind not in "iuf":
                raise ValueError("its categories have no order")
        return compare(*_comparable(left, right))

    return apply


def _among(values: Any, choices: Any) -> Any:
    values, choices = _comparable(values, np.ravel(choices))
    return pd.Index(values).isin(choices)


def _range(first: Any, last: Any) -> list[Any]:
    if np.ndim(first) or np.ndim(last) or not abs(last - first) < LONGEST_RANGE:
        raise ValueError("inside a function, a:b is a short run of numbers; for a product, use *")
    step = 1 if first <= last else -1
    return [first + step * i for i in range(int(abs(last - first)) + 1)]


def _choose(test: Any, yes: Any, no: Any) -> Any:
    return np.where(numbers(test), yes, no)


def _log(x: Any, base: Any = None) -> Any:
    return np.log(numbers(x)) if base is None else np.log(numbers(x)) / np.log(base)


def _round(x: Any, digits: int = 0, decimals: int = 0) -> Any:
    return np.round(numbers(x), digits or decimals)


OPERATORS: dict[str, Callable[..., Any]] = {
    "+": _numeric(lambda a, b=0: a + b),
    "-": _numeric(lambda a, b=None: -a if b is None else a - b),
    "*": _numeric(np.multiply),
    "/": _numeric(np.divide),
    "**": _numeric(lambda a, b: a.astype(float) ** b),
    **dict.fromkeys(["%", "%%"], _numeric(np.mod)),
    **dict.fromkeys(["//", "%/%"], _numeric(np.floor_divide)),
    "&": _numeric(np.logical_and),
    "|": _numeric(np.logical_or),
    "!": _numeric(np.logical_not),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "==": _comparison(operator.eq),
    "!=": _comparison(operator.ne),
    "%in%": _among,
    ":": _range,
}
_AS_IN_NUMPY = ["log2", "log10", "log1p", "exp", "expm1", "sqrt", "abs", "sign", "floor", "sin"]
_AS_IN_NUMPY += ["cos", "tan", "tanh", "asin", "acos", "atan", "asinh"]
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "I": lambda x: x,
    "C": as_factor,
    "relevel": relevel,
    "ifelse": _choose,
    "c": lambda *values: [item for value in values for item in np.ravel(value).tolist()],
    "offset": _numeric(lambda x: x),
    "cbind": _numeric(lambda *columns: np.column_stack(columns)),
    "as.numeric": _numeric(lambda x: x),
    "as.integer": _numeric(np.trunc),
    "round": _round,
    "ceiling": _numeric(np.ceil),
    "pmin": _numeric(np.minimum),
    "pmax": _numeric(np.maximum),
    "log": _log,
    **{name: _numeric(getattr(np, name)) for name in _AS_IN_NUMPY},
    "np.where": _choose,
    "np.round": _round,
    "np.clip": lambda x, *bounds, **named: np.clip(numbers(x), *bounds, **named),
}
# Each gives numbers that describe a whole column.
SUMMARIES: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("mean", "median", "min", "max", "sum")},
    **{f"np.{name}": getattr(np, name) for name in ("mean", "median", "min", "max", "std")},
    "sd": lambda x: np.std(x, ddof=1),
    "quantile": lambda x, probs=(0, 0.25, 0.5, 0.75, 1): np.quantile(x, probs),
}


def function(name: str) -> Callable[..., Any] | None:
    """A function that works row by row, or that makes a contrast."""
    if name in CONTRASTS:
        return contrast(name)
    member = getattr(np, name[3:], None) if name.startswith("np.") else None
    return _numeric(member) if isinstance(member, np.ufunc) else FUNCTIONS.get(name)


def is_known(name: str) -> bool:
    return name in CONTRASTS or name in BASES or name in SUMMARIES or bool(function(name))


def refuse_function(name: str) -> DataError:
    offered = [known for known in (*BASES, *FUNCTIONS, *SUMMARIES) if not known.startswith("np.")]
    return DataError(
        f"A formula cannot use the function {name!r}. Compute that column first, or use one "
        f"of: {listing(sorted(offered, key=str.lower), most=len(offered))}."
    )
