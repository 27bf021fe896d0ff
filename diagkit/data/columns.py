"""Decide whether a column holds numbers or labels, and convert it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from diagkit.data.options import Options
from diagkit.data.spelling import (
    CHOICES,
    DOUBTFUL_MISSING,
    FALSE_DECIMALS,
    MISSING_LABELS,
    MONTH,
    SPREADSHEET_ERRORS,
    Number,
    is_missing_number,
    read_number,
    tidy,
)
from diagkit.errors import DataError, warn

_MOST_STRAY_WORDS = 8
_CODE = re.compile(r"0\d+|\d{17,}")  # a float would lose the zeros or the last digits
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True)
class Context:
    """What a column needs to know of the file around it."""

    options: Options
    place: Callable[[int], str]  # from a case's position to "line 7"
    marks: set[str]  # the decimal marks that some column proves
    weak_witness: str | None  # a column that shows a mark, if all such may hold false decimals
    point_is_usual: bool


class Column:
    """A column of text, or of a workbook's text and numbers. Each distinct cell is read once."""

    def __init__(self, cells: np.ndarray, options: Options, forced: bool = False) -> None:
        """`forced` says that numeric= names the column."""
        self.codes, distinct = pd.factorize(cells)
        self.counts = np.bincount(self.codes)
        self.text = [tidy(cell) for cell in distinct]
        numbers = [
            Number(cell, cell) if isinstance(cell, float) else read_number(text)
            for cell, text in zip(distinct, self.text, strict=True)
        ]
        self.declared = self._where(lambda text: not text or text in options.missing)
        self.missing = self.declared | self._where(is_missing_number)
        self.point = np.array([number.point for number in numbers])
        self.comma = np.array([number.comma for number in numbers])

        # A unit counts only if most cells carry it. A cell with any other is then a word.
        unit_codes, units = pd.factorize(np.array([number.unit for number in numbers], object))
        shares = np.bincount(unit_codes, self.counts * ~self.missing)
        self.unit = units[shares.argmax()] if shares.max() > 0.75 * shares.sum() else ""
        self.is_number = ~self.missing & ~(np.isnan(self.point) & np.isnan(self.comma))
        # A plain 70 beside 65 kg: one unit, on a good part of the numbers but not on all.
        carried = np.bincount(unit_codes, self.counts * self.is_number)
        seen = set(units[carried > 0])
        partial = len(seen) == 2 and "" in seen and carried[units == ""][0] < 0.75 * carried.sum()
        self.partial_unit = max(seen) if partial else ""
        unread = self.missing | ((units[unit_codes] != self.unit) & (not (forced and partial)))
        self.point[unread] = self.comma[unread] = np.nan

        fits_point, fits_comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        number = fits_point | fits_comma
        word = ~number & ~self.missing
        self.is_numeric = bool(
            self.counts[number].sum() >= self.counts[word].sum() or number.sum() > 2 * word.sum()
        )
        lead = self.counts[fits_point].sum() - self.counts[fits_comma].sum()
        self.shows_mark = fits_point != fits_comma
        proves = self.is_numeric and self.shows_mark.any()
        self.marks = {"." if lead >= 0 else ","} if proves else set()
        self.differs = (self.point < self.comma) | (self.point > self.comma)
        self.code = _code_pattern(self._texts(number))
        if self.code is MONTH:
            self.marks = set()

    @property
    def is_choices(self) -> bool:
        lists = self._texts(self.shows_mark)
        return len(lists) > 1 and all(map(CHOICES.fullmatch, lists))

    @property
    def is_doubtful(self) -> bool:
        """Whether a sample leaves the decimal mark in doubt."""
        if self.marks:
            return self.marks == {","} and self.may_be_false
        return bool(self.differs.any())

    @property
    def may_be_false(self) -> bool:
        """Whether the cells that show a decimal mark could be dates, versions or choices."""
        return all(map(FALSE_DECIMALS.fullmatch, self._texts(self.shows_mark)))

    @property
    def is_plain(self) -> bool:
        """Whether a sample shows numbers and nothing that pandas would lose by reading them."""
        return self.is_numeric and not self.code and any(self.text)

    def convert(self, name: str, context: Context) -> np.ndarray:
        """The column as numbers, truth values or labels."""
        options = context.options
        if name in options.numeric:
            return self._forced(name, context)[self.codes]
        self._warn_of_errors(name, context)
        present = {text.lower() for text in self._texts(~self.missing)}
        if present and present <= _TRUTH.keys():
            truth = np.array([_TRUTH.get(text.lower(), np.nan) for text in self.text])
            truth[self.missing] = np.nan
            return truth[self.codes].astype(float if self.missing.any() else bool)
        if not self.is_numeric:
            return self._labels(name, options)

        as_text, as_numbers = options.adding("text", name), options.adding("numeric", name)
        if self.code:
            cell = self._cell(self._where(self.code.fullmatch), name, context)
            warn(
                f"{cell}, which looks like a {'month' if self.code is MONTH else 'code'}, so the "
                f"column is kept as text. Pass {as_text} if that is right, or {as_numbers} to read "
                "numbers."
            )
            return self._labels(name, options)
        values = self._numbers(name, context)
        stray = np.isnan(values) & ~self.missing
        if stray.any():
            words = list(dict.fromkeys(self._texts(stray)))
            problem = f"{self._cell(stray, name, context)}, unlike the numbers around it"
            if name in words:
                problem += ". The names seem to be repeated there, as where two files were joined"
            elif self.partial_unit:
                problem += f". If all are in {self.partial_unit!r}, pass {as_numbers}"
            elif len(words) > 1 and (last := np.flatnonzero(stray[self.codes])[-1]) < 50:
                problem += f". If the names are in {context.place(last)}, pass that as header="
            if len(words) <= _MOST_STRAY_WORDS:
                raise DataError(
                    f"{problem}. Correct the cell, or pass {options.adding('missing', *words)} "
                    f"to treat it as missing, or {as_text} if the column holds labels."
                )
            warn(
                f"{problem}. With {self.counts[stray].sum():,} such cells, the column is kept as "
                f"text. Pass {as_text} if that is right, or {as_numbers} to treat them as missing."
            )
            return self._labels(name, options)
        if self.unit:
            warn(
                f"Column {name!r} was read as numbers without their unit {self.unit!r}. Pass "
                f"{as_numbers} if that is right, or {as_text} if it holds labels."
            )
        if (none := self._where(DOUBTFUL_MISSING.__contains__) & ~self.declared).any():
            warn(
                f"{self._cell(none, name, context)}, which was read as missing. Pass {as_numbers} "
                f"if that is right. If it means zero, write 0 in the file, or pass {as_text}."
            )
        if (
            self.is_choices
            and context.marks == {","}
            and context.point_is_usual
            and not options.decimal
        ):
            warn(
                f"{self._cell(self.shows_mark, name, context)}, which was read with a decimal "
                f"comma. Pass {as_numbers} if that is right, or {as_text} if it lists choices."
            )
        return values[self.codes]

    def _forced(self, name: str, context: Context) -> np.ndarray:
        """Numbers for numeric=. Words are missing as asked, but a number is not lost in silence."""
        values = self._numbers(name, context)
        if (lost := np.isnan(values) & self.is_number).any():
            warn(
                f"{self._cell(lost, name, context)}, whose unit or decimal mark differs from the "
                f"rest. Cells read as missing for this: {self.counts[lost].sum():,}. Correct them, "
                f"or pass {context.options.adding('missing', *self._texts(lost)[:8])}."
            )
        elif self.partial_unit:
            warn(
                f"In column {name!r} only some numbers have the unit {self.partial_unit!r}. All "
                "were read as if they had it. If the others have another unit, correct the file."
            )
        return values

    def _numbers(self, name: str, context: Context) -> np.ndarray:
        given = context.options.decimal
        marks = self.marks or ({given} if given else context.marks)
        if given and given not in marks:
            warn(
                f"Column {name!r} does not fit decimal={given!r} and was read with the other mark."
            )
        differs = self.differs
        if differs.any() and not (self.marks or given):
            if context.point_is_usual and not any("," in text for text in self._texts(differs)):
                marks = marks | {"."}  # commas in another column may be lists, as in "1,2"
            if len(marks) != 1:
                first = differs.argmax()
                raise DataError(
                    f"{self._cell(differs, name, context)}, and the file does not show which "
                    f"decimal mark it uses. Pass decimal='.' to read it as {self.point[first]:g}, "
                    f"or decimal=',' to read it as {self.comma[first]:g}."
                )
            if context.weak_witness and not (context.point_is_usual and marks == {"."}):
                mark = min(marks)
                value = (self.comma if mark == "," else self.point)[differs.argmax()]
                warn(
                    f"{self._cell(differs, name, context)}, which was read as {value:g} because "
                    f"column {context.weak_witness!r} seems to have the decimal mark {mark!r}. "
                    f"Pass decimal={mark!r} if that is right, or else decimal={'.,'.strip(mark)!r}."
                )
        return self.comma if marks == {","} else self.point

    def _labels(self, name: str, options: Options) -> np.ndarray:
        absent = self.declared | self._where((MISSING_LABELS | SPREADSHEET_ERRORS).__contains__)
        others = self._texts(~absent)
        two_capitals = others and all(re.fullmatch("[A-Z]{2}", text) for text in others)
        if two_capitals and "NA" in self._texts(~self.declared):
            warn(
                f"Column {name!r} holds two-letter codes, so NA was kept as one (Namibia, North "
                f"America). Pass {options.adding('text', name)} if that is right, or "
                f"{options.adding('missing', 'NA')} if it marks a missing value."
            )
            absent &= self._where("NA".__ne__)
        labels = np.array(self.text, object)
        labels[absent] = None
        return labels[self.codes]

    def _warn_of_errors(self, name: str, context: Context) -> None:
        errors = self._where(SPREADSHEET_ERRORS.__contains__) & ~self.declared
        if errors.any():
            warn(
                f"{self._cell(errors, name, context)}, a spreadsheet error. Such cells were read "
                f"as missing; pass {context.options.adding('missing', *self._texts(errors))} if "
                "that is right."
            )

    def _where(self, test: Callable[[str], object]) -> np.ndarray:
        return np.array([bool(test(text)) for text in self.text])

    def _texts(self, chosen: np.ndarray) -> list[str]:
        return [self.text[i] for i in np.flatnonzero(chosen)]

    def _cell(self, chosen: np.ndarray, name: str, context: Context) -> str:
        """Name the first of the chosen cells."""
        case = int(chosen[self.codes].argmax())
        return (
            f"In {context.place(case)}, column {name!r} holds {self.text[self.codes[case]][:60]!r}"
        )


def _code_pattern(numbers: list[str]) -> re.Pattern[str] | None:
    """What shows that a column's seeming numbers are codes or months, if anything does."""
    if any(map(_CODE.fullmatch, numbers)) and all(map(str.isdigit, numbers)):
        return _CODE
    if all(map(MONTH.fullmatch, numbers)):  # but 1.1987 and 1.2011 may be exchange rates
        months = {text.partition(".")[0] for text in numbers}
        if len(months) > 2 or any(month[0] == "0" for month in months):
            return MONTH
    return None


def as_written(cells: np.ndarray, options: Options) -> np.ndarray:
    """Labels, of which only empty cells and those in missing= are missing."""
    texts = (tidy(cell) for cell in cells)
    return np.array([None if text in options.missing else text or None for text in texts], object)


def without_codes(values: np.ndarray, options: Options) -> np.ndarray:
    """Apply codes such as missing=-999."""
    for number in map(read_number, options.missing):
        if not number.unit and (coded := values == number.point).any():
            values = np.where(coded, np.nan, values)
    return values


def finish_numbers(values: np.ndarray, options: Options) -> np.ndarray:
    """Apply missing codes, and make whole numbers integers whatever the format."""
    values = without_codes(values, options)
    if values.dtype.kind == "f" and float(values[0]).is_integer():
        whole = (values == np.round(values)).all() and np.abs(values).max() < 2**53
        return values.astype(np.int64) if whole else values
    return values
