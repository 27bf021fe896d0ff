"""Where the table is among a file's rows: titles, column names, units, cases, totals and notes."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Protocol

from diagkit.data.options import Options
from diagkit.data.spelling import STATISTIC, SUMMARY, is_missing_number, is_number
from diagkit.errors import DataError, listing, warn

ROWS_SEARCHED = 1000
_CELLS_SEARCHED = 20_000
_LONG_PREAMBLE = 8
_NOTE = re.compile(r"(?:sources?|notes?|quelle|fuente|fonte) ?:|[#*]+(?: |$)", re.IGNORECASE)
_UNIT = re.compile(r"\(.*\)|\[.*\]")
_QUALTRICS = '{"ImportId"'  # in each cell of its third row, below the names and the questions
_YEAR = re.compile(r"(?:18|19|20)\d\d")


class Grid(Protocol):
    """The rows of a text file or a sheet that are not empty."""

    noun: str  # "line" or "row"
    lines: Sequence[int]  # each row's number as the user sees it

    def cells(self, row: int) -> list[str]: ...


@dataclass(frozen=True)
class Layout:
    names: list[str]  # "" for a column without one
    cases: range
    short_header: bool  # R leaves out the name of its column of row names


class _Shape:
    """Which columns the first rows fill, and which of those hold numbers."""

    def __init__(self, rows: list[list[str]]) -> None:
        typical = [row for row in rows if any(map(is_number, row))] or rows
        filled = Counter(j for row in typical for j, cell in enumerate(row) if cell)
        numbers = Counter(j for row in typical for j, cell in enumerate(row) if is_number(cell))
        self.numeric = {j for j, count in numbers.items() if 2 * count > filled[j]}
        self.busy = sorted(j for j, count in filled.items() if 2 * count > len(typical))
        self.busy = self.busy or sorted(filled) or [0]
        self.width = Counter(map(len, reversed(typical))).most_common(1)[0][0]

    def numbers(self, row: list[str]) -> list[str]:
        """The row's cells in numeric columns, without the empty ones."""
        return [cell for j, cell in enumerate(row) if cell and j in self.numeric]

    def words(self, row: list[str]) -> list[str]:
        """The row's cells that do not belong in their numeric columns."""
        return [c for c in self.numbers(row) if not (is_number(c) or is_missing_number(c))]

    def is_case(self, row: list[str]) -> bool:
        return 2 * len(self.words(row)) < len(self.numbers(row))

    def is_short(self, row: list[str]) -> bool:
        return len(row) == self.busy[-1] and all(row)

    def unlabelled(self, row: list[str]) -> list[str]:
        """The names in a line such as "Data: y x"."""
        return row[1:] if len(row) == self.width + 1 and row[0].lower() in ("data:", "#") else row

    def named(self, row: list[str]) -> list[str]:
        """The row's cells above the table, but for the first, where a title would stand."""
        row = ["", *row] if self.is_short(row) else row
        return [row[j] for j in self.busy[1:] or self.busy if j < len(row) and row[j]]

    def spans(self, row: list[str]) -> bool:
        return 2 * len(self.named(row)) >= max(len(self.busy) - 1, 1)


def find_layout(grid: Grid, options: Options) -> Layout:
    """Find the names and the cases, warning of any row below the names that is left out."""
    if not grid.lines:
        raise DataError("The file is empty.")
    first, stop = 0, len(grid.lines)
    if options.rows:
        first = bisect_left(grid.lines, options.rows[0])
        stop = bisect_right(grid.lines, options.rows[1])
    header = None
    if options.header:
        header = bisect_left(grid.lines, options.header)
        if options.header not in grid.lines[header : header + 1]:
            raise DataError(f"header={options.header} names an empty {grid.noun}.")
    top = max(first, 0 if header is None else header + 1)
    sample = _first_rows(grid, top, stop)
    if not sample or (len(grid.lines) == 1 and options.header is None):
        within = f" within rows={options.rows}" if options.rows else ""
        raise DataError(f"The file has no cases below its column names{within}.")
    skipped = 0 if options.header is not None or options.rows else _preamble(sample)
    shape = _Shape(sample[skipped:])
    if skipped:
        header = skipped - 1
        warn(
            f"The column names were taken from {grid.noun} {grid.lines[header]}, and all above it "
            f"as a description. Pass header={grid.lines[header]} if that is right, or else the "
            f"number of the {grid.noun} with the names."
        )
    elif options.header is None:
        header = _find_header(grid, shape, _first_rows(grid, 0, stop) if top else sample)
    cases = range(max(first, 0 if header is None else header + 1), stop)
    if not options.rows:
        cases = _without_margins(grid, shape, cases)
    if not cases:
        raise DataError("The file has no cases below its column names.")
    if header is None:
        return Layout([""] * shape.width, cases, False)
    names = shape.unlabelled(grid.cells(header))
    short = shape.is_short(names)
    return Layout(["", *names] if short else names, cases, short)


def _first_rows(grid: Grid, first: int, stop: int) -> list[list[str]]:
    rows, cells = list[list[str]](), 0
    for row in range(first, stop)[:ROWS_SEARCHED]:
        rows.append(grid.cells(row))
        if (cells := cells + len(rows[-1])) > _CELLS_SEARCHED and len(rows) >= 200:
            break
    return rows


def _preamble(rows: list[list[str]]) -> int:
    """The first case below a long description that has numbers of its own, or else 0.

    The table is the largest block of like rows that has a row of words, as wide, right above it.
    """
    widths = [max((j + 1 for j, cell in enumerate(row) if cell), default=0) for row in rows]
    kinds = [width * any(map(is_number, row)) for width, row in zip(widths, rows, strict=True)]
    blocks, start = [(0, 0)], 0
    for width, run in groupby(kinds):
        length = len(list(run))
        headed = start and not kinds[start - 1] and widths[start - 1] >= width > 0
        if headed and length > 1 and not any(map(is_missing_number, filter(None, rows[start - 1]))):
            blocks.append((length * width, start))
        start += length
    start = max(blocks)[1]
    above = [kind for kind in kinds[:start] if kind]
    unlike = 2 * above.count(kinds[start]) < len(above)
    return start if start > _LONG_PREAMBLE and unlike else 0


def _find_header(grid: Grid, shape: _Shape, rows: list[list[str]]) -> int:
    if len(rows) > 2 and rows[2][0].startswith(_QUALTRICS):
        return 0
    rows = list(map(shape.unlabelled, rows))
    wide = [i for i, row in enumerate(rows) if shape.spans(row)] or [0]
    is_case = [shape.is_case(row) for row in rows] + [True]
    # One line of numbers may be a detail of the export; two in a row begin the table.
    paired = [i for i in wide if is_case[i] and is_case[i + 1]]
    full = [i for i in paired if len(rows[i]) == shape.width]
    start = next(iter(full or paired or [i for i in wide if is_case[i]]), None)
    if start is None:
        return wide[0]
    above = [i for i in wide if i < start and not is_case[i]]
    if not above:
        start = paired[0] if paired else start
        row, line = rows[start], grid.lines[start]
        numbers = shape.numbers(row)
        years = len(set(numbers)) > 1 and all(map(_YEAR.fullmatch, numbers))
        if years or shape.words(row) or (not row[0] and shape.busy[0] == 0):
            return start
        raise DataError(
            f"The table begins with numbers in {grid.noun} {line}, where the column names should "
            f"be. Pass header=False if it has no names, or header={line} if these are the names."
        )

    def rank(i: int) -> tuple[int, ...]:
        """How much a row looks like the names, with the strongest sign first."""
        row, names = rows[i], shape.named(rows[i])
        is_remark = len(row) > shape.width or row[0].endswith(":")
        return (
            not all(map(_UNIT.fullmatch, shape.words(row))),
            len(names) > 1,
            not is_remark,
            not shape.is_short(row) or i == above[-1],  # R's names stand right above the cases
            2 * len(shape.words(row)) > len(shape.numbers(row)),
            all(_YEAR.fullmatch(cell) for cell in shape.numbers(row) if is_number(cell)),
            grid.lines[i] - i,  # an empty line sets a title apart
            len(names),
            len(set(names)),
        )

    header = max(above, key=rank)
    lost = [i for i in wide if i < header and is_case[i] and len(rows[i]) == shape.width]
    adjoins = header - 1 in above and grid.lines[header - 1] == grid.lines[header] - 1
    if lost or (adjoins and _has_own_names(rows[header - 1], rows[header])):
        line = grid.lines[header]
        warn(
            f"The column names were taken from {grid.noun} {line}, and the "
            f"{'numbers' if lost else 'headings'} above it were left out. Pass header={line} if "
            f"that is right, or else the number of the {grid.noun} with the names."
        )
    return header


def _has_own_names(upper: list[str], names: list[str]) -> bool:
    """Whether the row above the names is more than a title or the titles of groups of columns."""
    if len(upper) != len(names) or len(names) < 3 or sum(map(bool, upper)) < 2:
        return False
    return all(upper) or any(cell and not name for cell, name in zip(upper, names, strict=True))


def _without_margins(grid: Grid, shape: _Shape, cases: range) -> range:
    """Leave out further headings above the cases, and totals and notes below them."""
    first, stop = cases.start, cases.stop
    for row in cases[:-1][:ROWS_SEARCHED]:
        if not _is_heading(grid, row, cases, shape):
            break
        first += 1
    for row in reversed(range(first + 1, stop)[-200:]):
        cells = grid.cells(row)
        label = next(filter(None, cells), "")
        after_gap = grid.lines[row] > grid.lines[row - 1] + 1
        if _is_total(grid, row, cases) or _is_note(cells, shape, after_gap):
            stop = row
        elif not STATISTIC.fullmatch(label):  # Max is a case unless a total stands above him
            break
    left_out = [*range(cases.start, first), *range(stop, cases.stop)]
    if left_out:
        shown = (f"{grid.noun} {grid.lines[row]} ({_excerpt(grid, row)})" for row in left_out)
        message = (
            f"Left out as headings, units, totals or notes: {listing(shown)}. If that is right, "
            f"pass rows=({grid.lines[first]}, {grid.lines[stop - 1]}); widen it to keep more."
        )
        if first > cases.start:
            line = grid.lines[first - 1]
            message += f" If {grid.noun} {line} holds the column names, pass header={line}."
        warn(message)
    return range(first, stop)


def _excerpt(grid: Grid, row: int) -> str:
    return repr(" ".join(filter(None, grid.cells(row)))[:40])


def _is_heading(grid: Grid, row: int, cases: range, shape: _Shape) -> bool:
    """Whether a row below the names holds units, questions, years or column numbers."""
    cells = grid.cells(row)
    words, numbers = shape.words(cells), list(filter(is_number, shape.numbers(cells)))
    if set(cells) == {"", "-"}:  # a dash stands for "no unit"
        return True
    if any(grid.cells(i)[0].startswith(_QUALTRICS) for i in range(row, cases.stop)[:2]):
        return True
    if not numbers:
        units = all(map(_UNIT.fullmatch, words))
        return bool(words) and (len(set(words)) > 1 or not cells[0] or units)
    below = [grid.cells(i) for i in range(row + 1, cases.stop)[:20]]
    filled = list(filter(None, cells))
    if len(filled) > 1 and filled == [f"({j + 1})" for j in range(len(filled))]:
        return True
    # Years are headings if the row has no label of its own and no years stand below them.
    label = cells[0] not in numbers and cells[0] in ("", grid.cells(max(cases.start - 1, 0))[0])
    years = all(map(_YEAR.fullmatch, numbers)) and len(numbers) > 1
    alike = any(_YEAR.match(cell) for other in below for cell in shape.numbers(other))
    return label and years and not alike


def _is_total(grid: Grid, row: int, cases: range) -> bool:
    label = next(filter(None, grid.cells(row)), "")
    if not SUMMARY.fullmatch(label):
        return False
    # A label that earlier cases share, such as method "mean", is a level and no summary.
    return not any(label in grid.cells(i) for i in range(cases.start, row)[-200:])


def _is_note(cells: list[str], shape: _Shape, after_gap: bool) -> bool:
    filled = [cell for cell in cells if cell]
    if not filled or (_NOTE.match(filled[0]) and len(shape.busy) > 1):
        return True
    if after_gap and 2 * len(filled) < len(shape.busy):
        return True
    if shape.is_case(cells) or not shape.numeric or len(shape.busy) == 1:
        return False
    if len(cells) != shape.width:
        return not is_number(filled[0])
    if any(map(is_number, cells)):
        return False
    if len(filled) > 1:
        return len(set(shape.words(cells))) > 1
    # A short label on its own is a case whose values are missing.
    return after_gap or len(filled[0].split()) > 3 or bool(shape.words(cells))
