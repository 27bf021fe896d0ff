"""Tasks that ask for a function: run it on generated data and compare it with the library."""

from __future__ import annotations

import copy
import dis
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import singledispatch
from itertools import pairwise
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from diagkit.practice import hints
from diagkit.practice.answers import NotAnswered, Wrong, as_floats
from diagkit.practice.samples import Sample, samples

_READY_MADE = ("diagkit.models", "diagkit.measures", "diagkit.practice.assignments", "statsmodels")


@dataclass(frozen=True)
class Example:
    """One call of the student's function, its right result, and the results of known mistakes."""

    arguments: Mapping[str, object]
    expected: ArrayLike
    mistakes: list[tuple[str, ArrayLike]]
    # A hint for any other finite result of the right shape, or "" to leave it to the general ones.
    explain: Callable[[np.ndarray], str] = lambda result: ""

    def describe(self) -> str:
        return ", ".join(
            f"{name} of shape {value.shape}"
            if isinstance(value, np.ndarray)
            else f"{name} = {value:.4g}"
            for name, value in self.arguments.items()
        )


@dataclass(frozen=True)
class FunctionTask:
    """A task to write a function from a formula."""

    example: Callable[[Sample], Example]
    tolerance: float = 1e-5
    either_sign: bool = False

    def judge(self, answer: object, seed: int, data_seed: int) -> str:
        if not callable(answer):
            raise Wrong("The check needs the function itself, to run it on data of its own.")
        data_sets = samples(seed)
        for passed, sample in enumerate(data_sets):
            example = self.example(sample)
            try:
                result = as_floats(call(answer, example.arguments))
                if not self._agree(result, as_floats(example.expected), self.tolerance):
                    raise Wrong(
                        self._known_mistake(answer, result, example, data_sets[passed + 1 :])
                        or self._general_hint(answer, result, example)
                    )
            except Wrong as hint:
                before = f" It passed {passed} before this one." if passed else ""
                raise Wrong(f"{hint} (The test had {example.describe()}.{before})") from None
        return f"It passed on {len(data_sets)} generated data sets."

    def _known_mistake(
        self,
        answer: Callable[..., object],
        result: np.ndarray,
        example: Example,
        rest: list[Sample],
    ) -> str:
        """Two mistakes can give one result, as n − 2 and n − q do. More data tell them apart."""
        suspects = self._matching(result, example)
        for other in map(self.example, rest):
            if len(set(suspects)) < 2:
                break
            again = self._matching(as_floats(call(answer, other.arguments)), other)
            suspects = [hint for hint in suspects if hint in again] or suspects
        return suspects[0] if suspects else ""

    def _matching(self, result: np.ndarray, example: Example) -> list[str]:
        return [
            hint
            for hint, value in example.mistakes
            if self._agree(result, as_floats(value), self.tolerance)
        ]

    def _general_hint(self, answer: object, result: np.ndarray, example: Example) -> str:
        expected = as_floats(example.expected)
        if result.shape != expected.shape:
            return f"It returned {_size(result)}, and the task asks for {_size(expected)}."
        if self._agree(-result, expected, self.tolerance):
            return example.explain(result) or hints.SIGN
        if self._agree(result, expected, 0.005, floor=0.005):
            return example.explain(result) or hints.NEARLY
        if _has_power_of_minus_one(answer):
            return hints.ENTRYWISE_INVERSE
        if not np.isfinite(result).all():
            return hints.NOT_FINITE
        if hint := example.explain(result):
            return hint
        if result.size > 1 and result.any():
            factor = np.vdot(result, expected) / np.vdot(result, result)
            if self._agree(factor * result, expected, self.tolerance):
                return hints.CONSTANT_FACTOR
        return hints.UNRECOGNISED

    def _agree(
        self, result: np.ndarray, target: np.ndarray, tolerance: float, floor: float = 1e-8
    ) -> bool:
        if result.shape != target.shape or not np.isfinite(target).all():
            return False
        return any(
            np.allclose(sign * result, target, rtol=tolerance, atol=floor * np.abs(target).max())
            for sign in ((1, -1) if self.either_sign else (1,))
        )


def _has_power_of_minus_one(function: object) -> bool:
    """Whether the function, or a helper beside it that it names, has `** -1`."""
    if not inspect.isfunction(function):
        return False
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    helpers = [f for f in named if inspect.isfunction(f) and f.__module__ == function.__module__]
    return any(
        first.argval == -1 and second.argrepr == "**"
        for each in (function, *helpers)
        for first, second in pairwise(dis.get_instructions(each))
    )


def _size(values: np.ndarray) -> str:
    if values.ndim == 0:
        return "one number"
    if values.ndim == 1:
        return f"{len(values)} numbers"
    return f"a {' × '.join(map(str, values.shape))} array"


@singledispatch
def call(function: Callable[..., object], named: Mapping[str, object]) -> np.ndarray:
    """Run a student's function. Grading registers those that live in another process."""
    # Copies, so that a function that changes its arguments cannot change what is expected.
    arguments = copy.deepcopy(list(named.values()))
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        raise Wrong(f"The function must take ({', '.join(named)}).") from None
    except ValueError:
        pass  # A built-in function may have no signature; the call below will tell.
    try:
        with _watch_for_ready_made() as used:
            result = function(*arguments)
    except NotImplementedError:
        raise NotAnswered from None
    except (Exception, SystemExit) as error:
        raise Wrong(f"It raised {type(error).__name__}{_where(error)}: {error!s:.300}") from None
    if result is None:
        raise NotAnswered("The function returns nothing.")
    if used:
        raise Wrong(hints.READY_MADE)
    return as_floats(result)


def _where(error: BaseException) -> str:
    """The line of the student's own cell at which the error arose."""
    trace = error.__traceback__.tb_next if error.__traceback__ else None
    return f" in line {trace.tb_lineno}" if trace else ""


@contextmanager
def _watch_for_ready_made() -> Iterator[set[str]]:
    """Note calls into libraries that already hold the answer, by whatever name they are made."""
    used: set[str] = set()

    def watch(frame: FrameType, event: str, argument: Any) -> None:
        if event == "call":
            module = str(frame.f_globals.get("__name__"))
            if module.startswith(_READY_MADE):
                used.add(module)

    previous = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield used
        if sys.getprofile() is not watch:
            used.add("whatever ran after the watch was turned off")
    finally:
        sys.setprofile(previous)
