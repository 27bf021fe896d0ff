"""Put a file's columns together as a DataFrame with distinct names and case labels."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from diagkit.data.columns import Column, Context, as_written, finish_numbers
from diagkit.data.delimited import TextGrid
from diagkit.data.doubts import Reading, voice_doubts
from diagkit.data.layout import Layout
from diagkit.data.options import Options
from diagkit.data.spelling import is_number, tidy
from diagkit.data.typed import TypedGrid
from diagkit.data.workbook import SheetGrid
from diagkit.errors import DataError, listing, unknown, warn

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_FRACTION = re.compile(r"-?\d+[.,]\d+")


def assemble(
    grid: TextGrid | SheetGrid | TypedGrid, layout: Layout, options: Options
) -> pd.DataFrame:
    names = _distinct_names(layout.names)
    chosen = [options.index] if isinstance(options.index, str) else []
    for name in [*chosen, *options.text, *options.numeric]:
        if name not in names:
            raise unknown("column", name, names)
    as_text = {names.index(name) for name in [*chosen, *options.text]}
    if options.index is True:
        as_text.add(0)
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

    # What a file itself calls text stays text, unless numeric= says otherwise.
    unread = options.numeric if isinstance(grid, TypedGrid) else cells.keys() - options.text
    surveys = {
        name: Column(column, options, forced=name in options.numeric)
        for name, column in cells.items()
        if column.dtype == object and name in unread
    }
    samples = {names[j]: survey for j, survey in grid.samples.items()} | surveys
    witnesses = {name: survey for name, survey in samples.items() if survey.marks}
    marks = {name: min(survey.marks) for name, survey in witnesses.items()}
    weak = all(survey.may_be_false for survey in witnesses.values())
    witness = next(iter(witnesses), None) if weak else None
    context = Context(options, place, set(marks.values()), witness, grid.point_is_usual)
    for name, column in cells.items():
        if name in surveys:
            column = surveys.pop(name).convert(name, context)
        elif name in options.text or column.dtype == object:
            column = as_written(column, options)
        cells[name] = finish_numbers(column, options) if column.dtype.kind in "if" else column
    table = pd.DataFrame(cells, index=labels, copy=False)
    lines = grid.lines[layout.cases.start : layout.cases.stop]
    voice_doubts(Reading(table, options, grid.noun, lines, marks))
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
