"""The arguments of read_table that settle what a file leaves open, checked once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral

from diagkit.data.spelling import tidy
from diagkit.errors import DataError


def as_words(given: object) -> list[str]:
    """None, one item or several, as a list of tidied text."""
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [tidy(item) for item in (given if several else [given])]  # type: ignore[attr-defined]


@dataclass(frozen=True)
class Options:
    index: str | bool | None
    decimal: str | None
    header: int | None
    rows: tuple[int, int] | None
    fill: bool
    missing: list[str]
    text: list[str]
    numeric: list[str]

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise DataError(f"decimal= must be '.' or ',', not {self.decimal!r}.")
        if not (self.header is None or self.header is False or _is_line(self.header)):
            raise DataError(
                "header= must be the number of the line with the column names, counting from 1, "
                f"or False if there is none, not {self.header!r}."
            )
        pair = isinstance(self.rows, tuple | list) and len(self.rows) == 2
        if self.rows is not None and not (pair and all(map(_is_line, self.rows))):
            raise DataError(
                "rows= must be the numbers of the first and last line with cases, such as "
                f"(2, 48), not {self.rows!r}."
            )
        if both := set(self.text) & set(self.numeric):
            raise DataError(f"Column {min(both)!r} cannot be in both text= and numeric=.")

    def adding(self, argument: str, *words: str) -> str:
        """An argument as the user should type it next, keeping what it already holds."""
        return f"{argument}={[*getattr(self, argument), *words]!r}"


def _is_line(number: object) -> bool:
    return isinstance(number, Integral) and int(number) >= 1
