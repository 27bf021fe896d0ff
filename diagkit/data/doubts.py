"""What looks wrong in a table that has been read. Nothing here changes the table.

Each rule yields warnings that say what was assumed and which argument settles it. A column that
text= or numeric= names is settled, and so are the cases if rows= is given.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from diagkit.data.options import Options
from diagkit.data.spelling import DATE, SUMMARY, TOTAL, is_missing_number, tidy
from diagkit.errors import listing, warn

_MOST_LEVELS = 10_000
_LAST_ROWS = 6
_MOST_CASES_SUMMARISED = 50_000  # longer tables come from programs, and the search would be slow
_STATISTICS: dict[str, Callable[..., Any]] = {
    "means": np.mean,
    "sums": np.sum,
    "medians": np.median,
    "standard deviations": lambda values: np.std(values, ddof=1),
}
_NINES = re.compile(r"-99+(?:\.9+)?|999+(?:\.9+)?|-?99+[78]")


@dataclass(frozen=True)
class Reading:
    table: pd.DataFrame
    options: Options
    noun: str  # "line" or "row"
    lines: Sequence[int]  # of each case
    marks: dict[str, str]  # the decimal mark of each column that shows one

    def place(self, case: int) -> str:
        return f"{self.noun} {self.lines[case]}"

    def rows(self, first: int = 0, last: int = -1) -> str:
        return f"rows=({self.lines[first]}, {self.lines[last]})"

    def numbers(self) -> list[np.ndarray]:
        columns = (
            column.to_numpy() for _, column in self.table.items() if column.dtype.kind in "if"
        )
        return [values for values in columns if not np.isinf(values).any()]


def voice_doubts(reading: Reading) -> None:
    options = reading.options
    messages = list(_mixed_decimal_marks(reading))
    for name, column in reading.table.items():
        if name in options.text or name in options.numeric:
            continue
        if column.dtype.kind in "if":
            messages += _missing_code(str(name), column.to_numpy(), options)
        elif column.dtype.kind == "O":
            levels = [level for level in column.dropna().unique() if isinstance(level, str)]
            if 0 < len(levels) < column.count():
                messages += _dates(str(name), levels, options)
            if len(levels) <= _MOST_LEVELS:
                messages += _missing_marks(str(name), levels, options)
            if len(levels) <= min(_MOST_LEVELS, column.count() - 1):
                messages += _spellings(str(name), levels, options)
    if not options.rows:
        # One of these is enough, because they point to the same rows.
        rules = _summary_label, _sums, _statistics, _unlabelled_first_case
        messages += next(filter(None, (list(rule(reading))[:1] for rule in rules)), [])
    for message in messages:
        warn(message)


def _mixed_decimal_marks(reading: Reading) -> Iterator[str]:
    options = reading.options
    open_ = {x: mark for x, mark in reading.marks.items() if x not in options.numeric}
    groups = [[x for x, mark in open_.items() if mark == wanted] for wanted in ".,"]
    if all(groups) and not options.decimal:
        points, commas = (listing(map(repr, group)) for group in groups)
        fewer = min(reversed(groups), key=len)
        yield (
            f"The numbers were read with a decimal point in {points} and a decimal comma in "
            f"{commas}. Pass {options.adding('numeric', *fewer)} if that is right, or "
            f"{options.adding('text', *fewer)} for cells such as 1,2 that list choices."
        )


def _missing_code(name: str, values: np.ndarray, options: Options) -> Iterator[str]:
    """A value such as -999 that lies further from the other values than they spread."""
    for code in np.fmin.reduce(values), np.fmax.reduce(values):
        if _NINES.fullmatch(tidy(code)):
            rest = values[np.isfinite(values) & (values != code)]
            if len(rest) > 3 and np.abs(rest - code).min() > np.ptp(rest):
                yield (
                    f"Column {name!r} holds {tidy(code)}, far from its other values, and it was "
                    f"read as a number. Pass {options.adding('missing', tidy(code))} if it marks a "
                    f"missing value, or {options.adding('numeric', name)} if it was measured."
                )


def _dates(name: str, levels: list[str], options: Options) -> Iterator[str]:
    """Only repeated dates matter: a model with a level for each case is refused anyway."""
    sample = [level for level in levels[:200] if not is_missing_number(level)]
    if len(sample) > 2 and sum(bool(DATE.fullmatch(level)) for level in sample) > 0.9 * len(sample):
        yield (
            f"Column {name!r} holds dates or times such as {sample[0]!r}, which were kept as text, "
            f"so a model takes each as a level. Pass {options.adding('text', name)} if that is "
            "right. For a trend, make a column of numbers from them, such as days since the start."
        )


def _missing_marks(name: str, levels: list[str], options: Options) -> Iterator[str]:
    real = {"None", "none", "NONE", "Na", "NA"} | (
        {"-", "--", "−", "–"} if "+" in levels else set()
    )
    if marks := [level for level in levels if is_missing_number(level) and level not in real]:
        yield (
            f"Column {name!r} holds {listing(map(repr, marks))}, which was kept as a label. Pass "
            f"{options.adding('missing', *marks)} if it marks a missing value, or "
            f"{options.adding('text', name)} if it is a label."
        )


def _spellings(name: str, levels: list[str], options: Options) -> Iterator[str]:
    """Labels that differ only in capitals, accents, spaces, hyphens or a full stop."""
    groups: dict[str, list[str]] = {}
    for level in levels:
        bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", level.casefold()))
        key = re.sub(r"(?<=[a-z])(?:[-_. ]+(?=[a-z])|[_ ](?=\d)|\.$)", "", bare)
        groups.setdefault(key, []).append(level)
    if alike := [" and ".join(map(repr, group)) for group in groups.values() if len(group) > 1]:
        yield (
            f"Column {name!r} has labels that are spelled almost alike, and they were kept apart: "
            f"{listing(alike, 3)}. Pass {options.adding('text', name)} if they do differ. If not, "
            f"correct the file, or merge them as in data[{name!r}].str.lower()."
        )


def _summary_label(reading: Reading) -> Iterator[str]:
    """A label such as Mean that is no level of a factor, or North total on a row large enough."""
    table, numbers = reading.table, reading.numbers()
    for column in [table.index.to_series(), *(column for _, column in table.items())]:
        counts = column.value_counts(sort=False) if column.dtype.kind == "O" else pd.Series()
        for label, count in zip(counts.index.tolist(), counts.tolist(), strict=True):
            summary, total = SUMMARY.fullmatch(str(label)), TOTAL.fullmatch(str(label)[:60])
            if not (summary or total):
                continue
            case = int(np.argmax(column == label))
            rare = len(column) > 4 and (count == 1 or 2 * len(counts) > len(column))
            large = not any(abs(values[case]) < abs(values[case - 1]) for values in numbers)
            if (summary and total) or (rare and (summary or large)):
                yield (
                    f"In {reading.place(case)}, {label!r} was read as a case. Remove any totals "
                    f"and summaries from the file, or pass {reading.rows()} if it is a case."
                )
                return


def _sums(reading: Reading) -> Iterator[str]:
    """A last or first case that is the sum of the others in half the columns."""
    numbers, n = reading.numbers(), len(reading.table)
    totals = [np.nansum(values) for values in numbers]
    for case, which, fewest in (n - 1, "last", 4), (0, "first", 6):
        # A few small counts add up to the next one by chance too often to tell anything.
        sums = [
            abs(values[case]) > 3 and np.isclose(total - values[case], values[case], 1e-4, 0)
            for values, total in zip(numbers, totals, strict=True)
            if np.isfinite(values[case])
        ]
        if n >= fewest and sums and 2 * sum(sums) >= len(sums):
            yield (
                f"The {which} case, in {reading.place(case)}, holds the sums of the others. Pass "
                f"{reading.rows(0, -2) if case else reading.rows(1)} to leave it out, or "
                f"{reading.rows()} if it is a case."
            )


def _statistics(reading: Reading) -> Iterator[str]:
    """One of the last cases that summarises those above it, whatever its label says."""
    numbers, n = reading.numbers(), len(reading.table)
    for case in range(max(n - _LAST_ROWS, 4), n if n <= _MOST_CASES_SUMMARISED else 0):
        # A column that just counts the cases goes on counting.
        filled = [
            v
            for v in numbers
            if np.isfinite(v[case]) and not v[case] == v[case - 1] + 1 == v[case - 2] + 2
        ]
        for name, statistic in _STATISTICS.items():
            if filled and _beyond_chance(filled, case, statistic):
                yield (
                    f"The case in {reading.place(case)} holds the {name} of those above it. Pass "
                    f"{reading.rows(0, case - 1)} to stop before it, or {reading.rows()} if it is "
                    "a case."
                )


def _beyond_chance(columns: list[np.ndarray], case: int, statistic: Callable[..., Any]) -> bool:
    """Whether each column has the statistic to its last digit, as few cases would by chance."""
    chance = 1.0
    for values in columns:
        above, value = values[:case][np.isfinite(values[:case])], float(values[case])
        decimals = len(np.format_float_positional(value).partition(".")[2])
        rounding = max(0.501 * 10.0**-decimals, 1e-9 * abs(value))
        if len(above) < 2 or abs(statistic(above) - value) > rounding:
            return False
        if value not in above[-1000:] and (spread := np.std(above)) > rounding:
            chance *= rounding / spread
    return chance < 2e-4


def _unlabelled_first_case(reading: Reading) -> Iterator[str]:
    """The only case without a name may be a second row of names."""
    if reading.table.shape[1] > 1 and len(reading.table) > 3:
        name, column = next(reading.table.items())
        unnamed = column.dtype.kind == "O" and pd.isna(column.iloc[0])
        if unnamed and column.nunique() == len(column) - 1:
            yield (
                f"Only {reading.place(0)} has nothing in column {name!r}, and it was read as a "
                f"case. Pass {reading.rows(1)} if it belongs to the column names, or "
                f"{reading.rows()} if it is a case."
            )
