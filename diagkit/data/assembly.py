"""Put a file's columns together as a DataFrame with distinct names and case labels."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from diagkit.data.columns import Column, Context, as_written, finish_numbers
from diagkit.data.delimited import TextGrid
from diagkit.data.layout import Layout
from diagkit.data.options import Options
from diagkit.data.spelling import is_number, tidy
from diagkit.data.workbook import SheetGrid
from diagkit.errors import DataError, listing, unknown, warn

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_FRACTION = re.compile(r"-?\d+[.,]\d+")
_SUBTOTAL = re.compile(r"(?:grand |sub-?)?totals?:?", re.IGNORECASE)


def assemble(grid: TextGrid | SheetGrid, layout: Layout, options: Options) -> pd.DataFrame:
    names = _distinct_names(layout.names)
    chosen = [options.index] if isinstance(options.index, str) else []
    for name in [*chosen, *options.text, *options.numeric]:
        if name not in names:
            raise unknown("column", name, names)
    as_text = {names.index(name) for name in [*chosen, *options.text]}
    cells = dict(zip(names, grid.columns(layout, as_text, options), strict=True))
    given = dict(zip(names, layout.names, strict=True))

    def place(case: int) -> str:
        return f"{grid.noun} {grid.lines[layout.cases[case]]}"

    empty = [name for name in names if not any(map(tidy, cells[name]))]
    if named := [repr(name) for name in empty if given[name] and name not in chosen]:
        warn(f"Columns without any value were left out: {listing(named)}.")
    cells = {name: cells[name] for name in names if name not in empty or name in chosen}
    if not cells:
        raise DataError("The file has no cases below its column names.")

    first = next(iter(cells))
    unnamed = options.header is not False and not given[first] and len(cells) > 1
    if options.index is True or (
        options.index is None and unnamed and (layout.short_header or _are_names(cells[first]))
    ):
        chosen = [first]
    labels = pd.RangeIndex(1, len(layout.cases) + 1)
    for name in chosen:
        labels = _case_labels(cells.pop(name), name, place).rename(name if given[name] else None)
    renamed = [repr(name) for name in cells if name != given[name]]
    if renamed and options.header is not False:
        warn(f"Columns with an empty or repeated name were named {listing(renamed)}.")

    surveys = {
        name: Column(column, options)
        for name, column in cells.items()
        if column.dtype == object and name not in options.text
    }
    marks = grid.marks.union(*(survey.marks for survey in surveys.values()))
    context = Context(options, place, marks, grid.point_is_usual)
    for name, column in cells.items():
        if name in options.text:
            column = as_written(column, options)
        elif name in surveys:
            column = surveys.pop(name).convert(name, context)
        cells[name] = finish_numbers(column, options) if column.dtype.kind in "if" else column
    table = pd.DataFrame(cells, index=labels, copy=False)
    if not options.rows:
        _warn_of_totals(table, grid, layout.cases)
    return table


def _distinct_names(given: list[str]) -> list[str]:
    """Call an unnamed third column column_3, and a second x x_2."""
    taken, copies, names = set(given), dict[str, int](), []
    for position, name in enumerate(given, 1):
        if not name or name in copies:
            stem = name or "column"
            number = copies[name] + 1 if name else position
            while f"{stem}_{number}" in taken:
                number += 1
            copies[name] = number
            name = f"{stem}_{number}"
            taken.add(name)
        copies[name] = 1
        names.append(name)
    return names


def _are_names(cells: np.ndarray) -> bool:
    """Whether an unnamed first column could be row names: complete, distinct and no measurement."""
    texts = {tidy(cell) for cell in cells}
    measured = any(map(_FRACTION.fullmatch, texts)) and all(map(is_number, texts))
    return len(texts) == len(cells) and "" not in texts and not measured


def _case_labels(cells: np.ndarray, name: str, place: Callable[[int], str]) -> pd.Index:
    texts = [tidy(cell) for cell in cells]
    labels = pd.Index(list(map(int, texts)) if all(map(_WHOLE.fullmatch, texts)) else texts)
    if "" in texts:
        problem = f"is empty in {place(texts.index(''))}"
    elif labels.has_duplicates:
        again = int(labels.duplicated().argmax())
        problem = (
            f"has {texts[again]!r} in both {place(texts.index(texts[again]))} and {place(again)}"
        )
    else:
        return labels
    raise DataError(
        f"Column {name!r} cannot label the cases: it {problem}. Pass index=False to number them."
    )


def _warn_of_totals(table: pd.DataFrame, grid: TextGrid | SheetGrid, cases: range) -> None:
    """Point out totals that were kept: subtotals among the cases, or a last row of sums."""
    first, last = grid.lines[cases[0]], grid.lines[cases[-1]]
    keep = f"rows=({first}, {last})"
    for _, column in [(None, table.index), *table.items()]:
        labels = column.unique() if column.dtype.kind == "O" else []
        if total := next((x for x in labels if _SUBTOTAL.fullmatch(str(x))), None):
            line = grid.lines[cases[int(np.argmax(column == total))]]
            warn(
                f"In {grid.noun} {line}, {total!r} was read as a case. Remove any totals from "
                f"the file, or pass {keep} if it is a case."
            )
            return
    numbers = [column.to_numpy() for _, column in table.items() if column.dtype.kind in "if"]
    # A few small counts add up to the next one by chance too often to tell anything.
    sums = [
        abs(values[-1]) > 3 and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-4, atol=0)
        for values in numbers
        if len(values) > 3 and np.isfinite(values[-1]) and not np.isinf(values).any()
    ]
    if sums and 2 * sum(sums) >= len(sums):
        warn(
            f"The last case, in {grid.noun} {last}, holds the sums of those above it. Pass "
            f"rows=({first}, {grid.lines[cases[-2]]}) to leave it out, or {keep} if it is a case."
        )
