"""Split text into rows and fields. The edges are read in Python and the bulk by pandas."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from itertools import compress, groupby, islice, takewhile

import numpy as np
import pandas as pd

from diagkit.data.columns import Column
from diagkit.data.layout import Layout
from diagkit.data.options import Options
from diagkit.data.spelling import MISSING_NUMBERS, is_missing_number, is_number, tidy
from diagkit.errors import DataError

_SAMPLE_CELLS = 20_000
_BLOCK_CELLS = 500_000
# Before 3.1, pandas may miss a number's last bit unless it is asked not to.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_NO_SEPARATOR = "\x1f"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_DECORATION = re.compile(r"```\w*|(?=.*----|.*\|)[-=|:+ ]+")
_COMMENT = re.compile(r"#(?:[ #]|$)")
_IN_QUOTES = r'"(?:[^"]++|"")*+"'
_PUNCTUATION = re.compile(r"[;|]|,(?!\d)|(?<!\d),")
_SPACE = re.compile(r"\t|(?<!\d)\xa0|\xa0(?!\d{3}\b)")


class TextGrid:
    """The rows of a text file. A separator of " " stands for any run of spaces and tabs."""

    noun = "line"

    def __init__(self, text: str, sep: str | None) -> None:
        rows = text.split("\n")
        if declared := _SEP_LINE.fullmatch(rows[0]):
            rows[0] = ""
        for i in [*range(len(rows))[:20], *range(len(rows))[-20:]]:
            if _DECORATION.fullmatch(rows[i]):
                rows[i] = ""
        _blank_comments(rows)
        if sep is None:
            sep = declared[1] if declared else _guess_separator(rows)
        self.sep = sep = " " if sep == r"\s+" else sep
        if not (isinstance(sep, str) and len(sep) == 1 and sep.isascii()) or sep in '"\r\n':
            raise DataError(f"sep= must be one character, such as ';' or ' ', not {sep!r}.")
        if sep == " ":
            if "\t" in text or "\xa0" in text:
                rows = [_SPACE.sub(" ", row) for row in rows]
            rows = [row.strip() for row in rows]
            rows[0] = rows[0].removeprefix("# ")  # NumPy puts it before the names
        if sep in " \t" and '\\"' in text:
            rows = [row.replace('\\"', '""') for row in rows]  # R's quote inside a label
        self._quoted = re.compile(f"(?<![^{re.escape(sep)}]) *{_IN_QUOTES}")
        self._has_quotes = '"' in text
        if self._has_quotes:
            self._join_quoted_lines(rows)
        padding = sep + ' \t\f"\xa0\u3000'
        kept = [bool(row.lstrip(padding)) for row in rows]
        self.lines: Sequence[int] = list(compress(range(1, len(rows) + 1), kept))
        self._rows = list(compress(rows, kept))
        # Spreadsheets group thousands with points in some countries, but never in these formats.
        self.point_is_usual = sep in (",", " ", _NO_SEPARATOR)
        self.marks: set[str] = set()

    def cells(self, row: int) -> list[str]:
        try:
            fields = next(csv.reader([self._rows[row]], delimiter=self.sep, skipinitialspace=True))
        except csv.Error as error:
            raise DataError(f"Line {self.lines[row]} cannot be read: {error}.") from None
        return [tidy(field) for field in fields]

    def columns(self, layout: Layout, as_text: set[int], options: Options) -> list[np.ndarray]:
        """Each column of the cases: numbers where pandas can be trusted with it, else text."""
        rows = self._even_rows(layout, options)
        everything = range(len(layout.names))
        step = len(rows) // max(_SAMPLE_CELLS // len(everything), 20) + 1
        sample = self._parse(rows[::step], everything)
        if step == 1:
            return list(sample.values())
        surveys = {j: Column(sample[j], options) for j in everything if j not in as_text}
        self.marks = set().union(*(column.marks for column in surveys.values()))
        marks = {options.decimal} if options.decimal else self.marks
        marks = marks or ({"."} if self.point_is_usual else set())
        decimal = min(marks) if len(marks) == 1 else None
        plain = {j for j, column in surveys.items() if column.is_plain}
        missing = [*MISSING_NUMBERS, *options.missing]
        columns = self._parse(rows, everything, dict.fromkeys(plain, missing), decimal or ".")
        kinds = "if" if decimal else "i"
        if doubtful := [j for j in sorted(plain) if columns[j].dtype.kind not in kinds]:
            columns |= self._parse(rows, doubtful)
        return list(columns.values())

    def _parse(
        self,
        rows: list[str],
        wanted: Sequence[int],
        numeric: dict[int, list[str]] | None = None,
        decimal: str = ".",
    ) -> dict[int, np.ndarray]:
        """The wanted columns. `numeric` maps those to try as numbers to their missing values."""
        numeric = numeric or {}
        size = max(_BLOCK_CELLS // (wanted[-1] + 1), 1000)
        blocks = []
        for start in range(0, len(rows), size):
            part = rows[start : start + size]
            try:
                block = pd.read_csv(
                    io.BytesIO("\n".join(part).encode()),
                    sep=self.sep,
                    header=None,
                    usecols=wanted,
                    dtype={j: object for j in wanted if j not in numeric},
                    na_values=numeric,
                    keep_default_na=False,
                    decimal=decimal,
                    skipinitialspace=True,
                    low_memory=False,
                    **_EXACT_FLOATS,
                )
            except pd.errors.ParserError:
                block = pd.DataFrame()
            if len(block) != len(part):
                raise DataError('The file has a quotation mark (") that is never closed.')
            blocks.append(block)
        return {j: np.concatenate([_values(block[j]) for block in blocks]) for j in wanted}

    def _join_quoted_lines(self, rows: list[str]) -> None:
        """Move the rest of a quoted field that spans lines up to the line where it starts."""
        opening = re.compile(f'(?<![^{re.escape(self.sep)}]) *"')
        closing = re.compile(f'(?:[^"]++|"")*+" *(?:{re.escape(self.sep)}|$)')
        odd = iter([i for i, row in enumerate(rows) if row.count('"') % 2])
        for start in odd:
            if not opening.search(self._quoted.sub("q", rows[start])):
                continue  # an inch mark
            end = next(odd, None)
            if end is None or not closing.match(rows[end]):
                raise DataError(f'Line {start + 1} has a quotation mark (") that is never closed.')
            rows[start : end + 1] = [" ".join(rows[start : end + 1])] + [""] * (end - start)

    def _even_rows(self, layout: Layout, options: Options) -> list[str]:
        """The cases, each with one field for every column."""
        first, width, sep = layout.cases.start, len(layout.names), self.sep
        rows = bare = self._rows[first : layout.cases.stop]
        if layout.short_header and sep == "," and options.index is None and rows[0][0] != '"':
            raise DataError(
                f"Line {self.lines[first]} has one field more than there are names. If the first "
                "field labels the case, pass index=True. If the names are in another line, pass "
                "its number as header=. If a number has a comma in it, save the file as xlsx."
            )
        if self._has_quotes:
            bare = [self._quoted.sub("q", row) for row in rows]
        if sep == " ":
            uneven = [i for i, row in enumerate(bare) if len(row.encode().split()) != width]
        else:
            uneven = [i for i, row in enumerate(bare) if row.count(sep) != width - 1]
        needed = max((j + 1 for j, name in enumerate(layout.names) if name), default=width)
        for i in uneven:
            cells = self.cells(first + i)
            too_long = any(cells[width:])
            if too_long or (len(cells) < needed and not options.fill):
                advice = (
                    "Put quotation marks round a value that holds the separator."
                    if too_long
                    else "If its last values are the missing ones, pass fill=True."
                )
                if sep == " " and not too_long:
                    advice = f"Put quotation marks round a name with a space in it. {advice}"
                raise DataError(
                    f"Line {self.lines[first + i]} has {len(cells)} fields separated by {sep!r}, "
                    f"but the table has {width} columns: {rows[i][:60]!r}. {advice}"
                )
            cells = (cells + [""] * width)[:width]
            rows[i] = sep.join('"' + cell.replace('"', '""') + '"' for cell in cells)
        return rows


def _values(column: pd.Series) -> np.ndarray:
    """Anything but numbers as objects, so that TRUE cannot merge with another block's numbers."""
    return column.to_numpy(None if column.dtype.kind in "if" else object)


def _blank_comments(rows: list[str]) -> None:
    """Empty the opening lines that begin with #, provided that column names follow them."""
    count = sum(1 for _ in takewhile(_COMMENT.match, rows))
    following = next(filter(None, islice(rows, count, None)), "")
    if not any(map(is_number, re.split(r"[\s,;|]", following))):
        rows[:count] = [""] * count


def _guess_separator(rows: list[str]) -> str:
    """The separator that splits the most consecutive lines evenly; a wrong one fails the header."""
    start = re.sub(rf"(?<![^\s,;|]){_IN_QUOTES}", "q", "\n".join(rows[:500]))
    lines = [line for line in start.split("\n") if line.strip()]
    if _is_one_column(lines):
        return _NO_SEPARATOR
    runs = {sep: _longest_run([line.count(sep) + 1 for line in lines]) for sep in "\t;|,"}
    best = max(runs, key=lambda sep: runs[sep][0])
    length, first = _longest_run([len(line.split()) for line in lines])
    if length > runs[best][0] and not _PUNCTUATION.search(" ".join(lines[first + 1 : first + 4])):
        spaced = sum(len(line.split()) > 1 for line in lines)
        if 2 * spaced > len(lines):
            return " "
    return best if runs[best][0] else ","


def _is_one_column(lines: list[str]) -> bool:
    """Whether one name stands above numbers, whose commas and spaces then separate nothing."""
    if len(lines) < 2 or re.search(r"[,;|\t]", lines[0]):
        return False
    could_be_spaced = len(lines[0].split()) > 1
    return all(
        (is_number(tidy(line)) or is_missing_number(tidy(line)))
        and not (could_be_spaced and len(line.split()) > 1)
        for line in lines[1:]
    )


def _longest_run(widths: list[int]) -> tuple[float, int]:
    """The length and start of the longest run of equal widths above 1."""
    best, start = (0.0, 0), 0
    for width, run in groupby(widths):
        length = len(list(run))
        short_header = start > 0 and width > 2 and widths[start - 1] == width - 1
        if width > 1:
            best = max(best, (length + short_header / 2, start))
        start += length
    return best
