"""The one error and the one warning that diagkit gives, with the checks and wording they share."""

from __future__ import annotations

import difflib
import math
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
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("diagkit", "functools"):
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


def unknown(kind: str, name: object, known: Iterable[object]) -> DataError:
    """The error for a name that is not among `known`, offering the nearest one."""
    choices = {str(choice).casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).casefold(), choices, n=1, cutoff=0.5)
    if nearest:
        return DataError(f"There is no {kind} {name!r}. Did you mean {choices[nearest[0]]!r}?")
    return DataError(f"There is no {kind} {name!r}. Choose from: {listing(choices.values())}.")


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
