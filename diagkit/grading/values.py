"""Carry a student's values to the grader as JSON. Unlike a pickle, JSON cannot bring code along."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, SupportsFloat

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

_CONTAINERS: dict[str, Any] = {"tuple": tuple, "set": set, "list": list}


def encode(value: Any, keep: Callable[[object], int]) -> list[Any]:
    """A kind and its contents. Whatever is not data stays behind, under the number `keep` gives."""

    def each(items: Any) -> list[Any]:
        return [encode(item, keep) for item in items]

    if isinstance(value, np.generic):
        value = float(value) if isinstance(value, np.floating) else value.item()
    if value is None or value is Ellipsis:
        return ["plain", None]
    if isinstance(value, bool | int | float | str):
        return ["plain", value]
    if isinstance(value, complex):
        return ["complex", [value.real, value.imag]]
    if isinstance(value, np.ndarray):
        return ["array", [value.shape, each(np.asarray(value).flat)]]
    if isinstance(value, pd.Series):
        return ["series", [each(value), each(value.index)]]
    if isinstance(value, pd.DataFrame):
        rows = value.itertuples(index=False)
        return ["table", [each(rows), each(value.index), each(value.columns)]]
    if isinstance(value, Mapping):
        return ["dict", each(value.items())]
    if callable(value):
        return ["function", keep(value)]
    if is_list_like(value):
        kinds = [kind for kind, container in _CONTAINERS.items() if isinstance(value, container)]
        return [kinds[0] if kinds else "list", each(value)]
    if isinstance(value, SupportsFloat):
        return ["plain", float(value)]
    return ["object", keep(value)]


def decode(encoded: Any, stand_in: Callable[[str, int], object]) -> Any:
    """The value again. `stand_in` makes what takes the place of a function or another object."""

    def each(items: Any) -> list[Any]:
        return [decode(item, stand_in) for item in items]

    match encoded:
        case ["plain", None | bool() | int() | float() | str() as value]:
            return value
        case ["complex", [real, imaginary]]:
            return complex(real, imaginary)
        case ["array", [shape, items]] if max(shape, default=0) <= len(items) + 1000:
            values = each(items)
            # Text in an array is padded to the longest, which could fill the memory.
            text = any(not isinstance(value, int | float | complex) for value in values)
            return np.array(values, dtype=object if text else None).reshape(shape)
        case ["series", [items, index]]:
            return pd.Series(each(items), each(index))
        case ["table", [rows, index, columns]] if all(len(row[1]) == len(columns) for row in rows):
            return pd.DataFrame(each(rows), each(index), each(columns))
        case ["dict", pairs]:
            return dict(each(pairs))
        case ["tuple" | "set" | "list" as kind, items]:
            return _CONTAINERS[kind](each(items))
        case ["function" | "object" as kind, int(number)]:
            return stand_in(kind, number)
    raise ValueError("This is not an encoded value.")
