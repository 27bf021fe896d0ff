"""Read whatever a student hands in as numbers or case labels, or say why it cannot be read."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_integer_dtype, is_list_like

from diagkit.errors import DataError, unknown


class NotAnswered(Exception):
    """The student has not tried this task."""


class Wrong(Exception):
    """The answer is not right. The message is the hint, and never holds the answer."""


@dataclass(frozen=True)
class PropertyTask:
    """A task to find or construct something. Any answer with the property is right.

    `data` makes what the task is about from the handout's seed. `verify` takes the answer and
    those data, and raises Wrong or returns a sentence on what the answer achieved. If it
    needs more than the students may see, `truth` makes that, and it gets that instead.
    """

    verify: Callable[[Any, Any], str]
    data: Callable[[int], Any]
    truth: Callable[[int], Any] | None = None

    def judge(self, answer: object, seed: int, data_seed: int) -> str:
        try:
            return self.verify(answer, (self.truth or self.data)(data_seed))
        except DataError as error:
            raise Wrong(str(error)) from None


def as_floats(value: object) -> np.ndarray:
    """An array, list, Series or number as floats, with rows and columns of length 1 flattened."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "US":
            raise TypeError
        # np.linalg.eig may return complex numbers whose imaginary parts are rounding noise.
        if array.dtype.kind == "c" and np.allclose(array.imag, 0):
            array = array.real
        if array.dtype.kind == "c":
            raise Wrong("The result holds complex numbers. Look for the root of a negative one.")
        return array.astype(float).squeeze()
    except (TypeError, ValueError, OverflowError):
        raise Wrong(
            f"A {type(value).__name__} like this one cannot be read as numbers. "
            "Give a number, a list, an array or a Series."
        ) from None


def numbers(answer: object, shape: tuple[int, ...], form: str) -> np.ndarray:
    """A constructed answer as finite numbers of this shape, which `form` puts into words."""
    try:
        values = as_floats(answer)
    except Wrong:
        raise Wrong(f"Give {form}.") from None
    if values.shape != shape:
        raise Wrong(f"Give {form}.")
    if not np.all(np.abs(values) < 1e12):
        raise Wrong("Every number must be finite and of a sensible size.")
    return values


def labels(answer: Any, data: pd.DataFrame) -> list[Any]:
    """Different case labels of `data`."""
    if not is_list_like(answer):
        raise Wrong("Give the case labels in a list.")
    known = {str(label): label for label in data.index}
    names = [str(label).removesuffix(".0") for label in answer]
    for name in names:
        if name not in known:
            raise _no_case(name, data.index)
    if len(set(names)) < len(names):
        raise Wrong("Name each case only once.")
    return [known[name] for name in names]


def _no_case(name: str, index: pd.Index) -> Exception:
    # A number is not a misspelling, so the label that looks most like it is no help.
    if is_integer_dtype(index):
        return Wrong(
            f"There is no case {name!r}. The labels run from {index.min()} to {index.max()}: "
            "take them from the table's index, and not from NumPy's positions, which start at 0."
        )
    if name.isdigit():
        return Wrong(f"There is no case {name!r}. These cases have names, such as {index[0]!r}.")
    return unknown("case", name, index)


def numbers_by_case(answer: object, data: pd.DataFrame, form: str) -> dict[Any, float]:
    """A dictionary or Series that gives some cases of `data` one number each."""
    if not isinstance(answer, Mapping | pd.Series):
        raise Wrong(f"Give {form}.")
    values = [float(numbers(value, (), form)) for _, value in answer.items()]
    return dict(zip(labels(answer.keys(), data), values, strict=True))
