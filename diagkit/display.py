"""Short displays for fits and results, rounded so that they read the same on every machine."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple, TypeVar

T = TypeVar("T")
PATIENCE = 5.0  # seconds before a progress bar appears


def number(value: float, digits: int = 4) -> str:
    """A number to a few significant digits, with an exponent only when it is extreme."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else f"{'-' * (value < 0)}infinite"
    # Rounding twice makes 0.12345 and its neighbour in the last bit come out the same.
    value = float(f"{value:.10g}")
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}"


class Summary(NamedTuple):
    """A title, lines of facts, and a table whose first row is its header."""

    title: str
    facts: list[str]
    table: list[list[str]]


class Displayed(ABC):
    """Shows its summary as text, and in a notebook as HTML."""

    @abstractmethod
    def _summary(self) -> Summary: ...

    def __repr__(self) -> str:
        title, facts, table = self._summary()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        rows = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in table
        ]
        return "\n".join([title, *facts, *rows])

    def _repr_html_(self) -> str:
        title, facts, table = self._summary()
        lines = "<br>".join([f"<strong>{_text(title)}</strong>", *map(_text, facts)])
        rows = [
            "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in row) + "</tr>"
            for row, tag in zip(table, ["th"] + ["td"] * len(table), strict=False)
        ]
        body = (
            f'<table style="margin-left:0"><thead>{rows[0]}</thead>'
            f"<tbody>{''.join(rows[1:])}</tbody></table>"
            if rows
            else ""
        )
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{lines}</p>{body}</div>'


def _text(words: str) -> str:
    # Two dollar signs in one text node would be typeset as mathematics.
    return escape(words).replace("$", "<span>$</span>")


def progress(items: Sequence[T], what: str) -> Iterator[T]:
    """The items, with a progress bar if working through them proves slow."""
    started = time.process_time()  # not the clock, so that a busy machine prints nothing more
    for done, item in enumerate(items):
        if time.process_time() - started > PATIENCE:
            from tqdm import tqdm

            yield from tqdm(items[done:], what, total=len(items), initial=done, leave=False)
            return
        yield item


def summary_of(result: Displayed) -> Summary:
    """What a fit or a result shows of itself, for a page that lays it out in its own way."""
    return result._summary()
