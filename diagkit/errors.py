"""The one error and the one warning that diagkit gives, with the checks and wording they share."""

from __future__ import annotations

import difflib
import math
import os
import re
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from types import FrameType
from typing import Any


class DataError(ValueError):
    """The data or an argument cannot be used. The message names the cause."""


class DiagnosticWarning(UserWarning):
    """A result was returned, but it needs care. The message says why."""


_OF_A_MODEL = (
    "column",
    "term",
    "predictor",
    "level",
    "family",
    "method",
    "model",
    "for k",
    "for d",
)
_INSIDE = ("diagkit", "functools", "contextlib")  # packages that a warning should not point at
# A context variable, because warnings.catch_warnings is global and widgets may run on a thread.
_collected: ContextVar[list[str] | None] = ContextVar("collected_warnings", default=None)


def warn(message: str) -> None:
    """Give a DiagnosticWarning that points at the caller's own line, outside diagkit."""
    collected = _collected.get()
    if collected is not None:
        if message not in collected:
            collected.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _INSIDE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DiagnosticWarning, stacklevel=level)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather diagkit's warnings in a list, for a widget or a page to show in its own way."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


@contextmanager
def within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise DataError(
            "The model is too large for this computer's memory. Use fewer terms or fewer cases."
        ) from None


def unknown(kind: str, name: object, known: Iterable[object]) -> DataError:
    """The error for a name that is not among `known`, offering the nearest one.

    Where the name chooses a model, a near one may choose another, as "income" does for
    "log_income". Only a slip of the keys is corrected there.
    """
    typed, choices = str(name).casefold(), {str(choice).casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(typed, choices, n=8, cutoff=0.5)
    offered = nearest[:1]
    if kind.endswith(_OF_A_MODEL):
        offered = [choice for choice in nearest if choice == typed or _is_slip(typed, choice)]
    if len(offered) == 1 or typed in offered:
        return DataError(f"There is no {kind} {name!r}. Did you mean {choices[offered[0]]!r}?")
    shown = dict.fromkeys([*nearest, *choices]) if len(choices) > 8 else choices
    return DataError(
        f"There is no {kind} {name!r}. Choose from: {listing(map(choices.get, shown))}."
    )


def _is_slip(typed: str, meant: str) -> bool:
    """Whether they differ in spacing, or by one letter within: doubled, swapped, lost or wrong."""
    typed, meant = (re.sub(r"[\s._-]", "", word) for word in (typed, meant))
    start = len(os.path.commonprefix([typed, meant]))
    end = len(os.path.commonprefix([typed[start:][::-1], meant[start:][::-1]]))
    wrong, right = typed[start : len(typed) - end], meant[start : len(meant) - end]
    if not (wrong + right).isalpha():
        return typed == meant
    doubled, swapped = not right and wrong == typed[start - 1 : start], wrong == right[::-1]
    if doubled or (swapped and len(wrong) == 2):
        return True
    return start > 0 and len(wrong) < 2 and len(right) < 2 and len(meant) > 2 + bool(wrong)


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


def name_cases(labels: Collection[object]) -> str:
    """Words for a message, such as "case 4" or "cases 4, 18"."""
    return f"case{'s' if len(labels) > 1 else ''} {listing(labels)}"
