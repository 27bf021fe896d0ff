"""Split text into rows and fields. The edges are read in Python and the bulk by pandas."""

from __future__ import annotations

import csv
import io
import re
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain, compress, islice, pairwise, takewhile

import numpy as np
import pandas as pd

from diagkit.data.columns import Column
from diagkit.data.layout import ROWS_SEARCHED, Grid, Layout
from diagkit.data.options import Options
from diagkit.data.separators import IN_QUOTES, NO_SEPARATOR, guess_separator
from diagkit.data.spelling import DATE, MISSING_NUMBERS, is_number, tidy
from diagkit.errors import DataError, warn

_SAMPLE_CELLS = 20_000
_BLOCK_BYTES = 4_000_000
# Before 3.1, pandas may miss a number's last bit unless it is asked not to.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_DECORATION = re.compile(r"```\w*|(?=.*----|.*\|)[-=|:+ ]+")
_COMMENT = re.compile(r"#(?:[ #]|$)")
_SPACE = re.compile(r"\t|(?<!\d)\xa0|\xa0(?!\d{3}\b)")


class TextGrid:
    """The rows of a text file. A separator of " " stands for any run of spaces and tabs.

    The rows are kept in blocks of text, because a string for each would take far more memory.
    """

    noun = "line"

    def __init__(self, data: bytes, sep: str | None) -> None:
        blocks = _split(data)
        rows = next(blocks)
        if declared := _SEP_LINE.fullmatch(rows[0]):
            rows[0] = ""
        rows[:ROWS_SEARCHED] = map(_undecorated, rows[:ROWS_SEARCHED])
        _blank_comments(rows)
        if sep is None:
            sep = declared[1] if declared else guess_separator(rows)
        self.sep = sep = " " if sep == r"\s+" else sep
        if not (isinstance(sep, str) and len(sep) == 1 and sep.isascii()) or sep in '"\r\n':
            raise DataError(f"sep= must be one character, such as ';' or ' ', not {sep!r}.")
        if sep == " ":
            rows[0] = rows[0].strip().removeprefix("# ")  # NumPy puts it before the names
        self._quoted = re.compile(f"(?<![^{re.escape(sep)}]) *{IN_QUOTES}")
        self._has_quotes = b'"' in data
        self._blocks: list[bytes] = []
        self._starts: list[int] = []  # the first row of each block
        self._opened: tuple[int, list[str]] = (-1, [])
        self.lines = self._store(chain([rows], blocks))
        # Spreadsheets group thousands with points in some countries, but never in these formats.
        self.point_is_usual = sep in (",", " ", NO_SEPARATOR)
        self.samples: dict[int, Column] = {}  # of the columns of a long file

    def cells(self, row: int) -> list[str]:
        try:
            fields = next(csv.reader([self._row(row)], delimiter=self.sep, skipinitialspace=True))
        except csv.Error as error:
            raise DataError(f"Line {self.lines[row]} cannot be read: {error}.") from None
        return [tidy(field) for field in fields]

    def columns(self, layout: Layout, as_text: set[int], options: Options) -> list[np.ndarray]:
        """Each column of the cases: numbers where pandas can be trusted with it, else text."""
        if layout.short_header and options.index is None:
            self._doubt_row_names(layout.cases)
        everything = range(len(layout.names))
        step = len(layout.cases) // max(_SAMPLE_CELLS // len(everything), 20) + 1
        blocks, sampled = [], []
        for first, rows, stored in self._blocks_of(layout.cases):
            changed = self._even_out(rows, first, layout, options)
            blocks.append("\n".join(rows).encode() if changed or stored is None else stored)
            sampled += rows[(layout.cases.start - first) % step :: step]
        sample = self._parse(["\n".join(sampled).encode()], everything)
        if step == 1:
            return list(sample.values())
        self.samples = {j: Column(sample[j], options) for j in everything if j not in as_text}
        marks = set().union(*(column.marks for column in self.samples.values()))
        marks = {options.decimal} if options.decimal else marks
        marks = marks or ({"."} if self.point_is_usual else set())
        decimal = min(marks) if len(marks) == 1 else None
        # Column says so when it takes a doubtful number's decimal mark from another column.
        settled = options.decimal or (self.point_is_usual and decimal == ".")
        plain = {
            j for j, c in self.samples.items() if c.is_plain and (settled or not c.is_doubtful)
        }
        missing = [*MISSING_NUMBERS, *options.missing]
        columns = self._parse(blocks, everything, dict.fromkeys(plain, missing), decimal or ".")
        kinds = "if" if decimal else "i"
        if doubtful := [j for j in sorted(plain) if columns[j].dtype.kind not in kinds]:
            columns |= self._parse(blocks, doubtful)
        return list(columns.values())

    def _store(self, blocks: Iterator[list[str]]) -> Sequence[int]:
        """Keep the rows that are not empty, and return their line numbers."""
        lines, line, padding = array("i"), 1, self.sep + ' \t\f"\xa0\u3000'
        held: list[str] = []  # from a quotation mark that the last block left open
        for rows in blocks:
            if self.sep == " ":
                spaced = (_SPACE.sub(" ", r) if "\t" in r or "\xa0" in r else r for r in rows)
                rows = [row.strip() for row in spaced]
            end = len(rows)
            if self._has_quotes:
                if self.sep in " \t":
                    rows = [row.replace('\\"', '""') for row in rows]  # R's quote inside a label
                rows = held + rows
                end = self._join_quoted_lines(rows, line)
                if held and end == 0:
                    break
                held = rows[end:]
            kept = [bool(row.lstrip(padding)) for row in rows[:end]]
            if any(kept):
                self._starts.append(len(lines))
                self._blocks.append("\n".join(compress(rows, kept)).encode())
                lines.frombytes((np.flatnonzero(kept) + line).astype(np.intc).tobytes())
            line += end
        if held:
            raise _never_closed(line)
        return lines

    def _row(self, row: int) -> str:
        block = bisect_right(self._starts, row) - 1
        if self._opened[0] != block:
            self._opened = block, self._blocks[block].decode().split("\n")
        return self._opened[1][row - self._starts[block]]

    def _blocks_of(self, cases: range) -> Iterator[tuple[int, list[str], bytes | None]]:
        """Each block's first case and its cases, with its text if it holds nothing else."""
        for start, block in zip(self._starts, self._blocks, strict=True):
            rows = block.decode().split("\n")
            first = max(start, cases.start)
            if part := rows[first - start : max(cases.stop - start, 0)]:
                yield first, part, block if len(part) == len(rows) else None

    def _parse(
        self,
        blocks: list[bytes],
        wanted: Sequence[int],
        numeric: dict[int, list[str]] | None = None,
        decimal: str = ".",
    ) -> dict[int, np.ndarray]:
        """The wanted columns. `numeric` maps those to try as numbers to their missing values."""
        numeric = numeric or {}
        parts: dict[int, list[np.ndarray]] = {j: [] for j in wanted}
        for block in blocks:
            try:
                table = pd.read_csv(
                    io.BytesIO(block),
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
            except pd.errors.ParserError as error:
                if "out of memory" in str(error):
                    raise MemoryError from None
                table = pd.DataFrame()
            if len(table) != block.count(b"\n") + 1:
                raise DataError('The file has a quotation mark (") that is never closed.')
            for j in wanted:
                parts[j].append(_values(table[j]))
        return {j: np.concatenate(parts.pop(j)) for j in wanted}

    def _join_quoted_lines(self, rows: list[str], line: int) -> int:
        """Move the rest of a quoted field up to its first line. Return how many rows are done."""
        opening = re.compile(f'(?<![^{re.escape(self.sep)}]) *"')
        closing = re.compile(f'(?:[^"]++|"")*+" *(?:{re.escape(self.sep)}|$)')
        odd = iter([i for i, row in enumerate(rows) if row.count('"') % 2])
        for start in odd:
            if not opening.search(self._quoted.sub("q", rows[start])):
                continue  # an inch mark
            if (end := next(odd, None)) is None:
                return start
            if not closing.match(rows[end]):
                raise _never_closed(line + start)
            rows[start : end + 1] = [" ".join(rows[start : end + 1])] + [""] * (end - start)
        return len(rows)

    def _doubt_row_names(self, cases: range) -> None:
        """A field more than there are names is R's row name, or else it shifts every name."""
        row, cells = self._row(cases.start), self.cells(cases.start)
        has_time = any(DATE.fullmatch(f"{a} {b}") for a, b in pairwise(cells) if ":" in b)
        if row[0] == '"' and self._row(cases.start - 1)[0] == '"' and not has_time:
            return
        problem = f"Line {self.lines[cases.start]} has one field more than there are names"
        if self.sep == "," and row[0] != '"':
            raise DataError(
                f"{problem}. If the first field labels the case, pass index=True. If the names are "
                "in another line, pass its number as header=. If a number has a comma in it, save "
                "the file as xlsx."
            )
        warn(
            f"{problem}, so the first field, {cells[0]!r}, was taken as the case's label and the "
            "names as those of the fields after it. Pass index=True if that is right. If a later "
            "field lacks a name, such as the time after a date, add one in the file, or pass "
            f"header=False, rows=({self.lines[cases.start]}, {self.lines[cases[-1]]})."
        )

    def _even_out(self, rows: list[str], first: int, layout: Layout, options: Options) -> bool:
        """Give each of the rows one field for every column. Return whether any needed it."""
        width, sep, bare = len(layout.names), self.sep, rows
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
                if len(cells) == 1 and rows[i][0] == '"' and sep in cells[0]:
                    advice = "Remove the quotation marks that a spreadsheet put round the line."
                elif sep == " " and not too_long:
                    advice = f"Put quotation marks round a name with a space in it. {advice}"
                raise DataError(
                    f"Line {self.lines[first + i]} has {len(cells)} fields separated by {sep!r}, "
                    f"but the table has {width} columns: {rows[i][:60]!r}. {advice}"
                )
            cells = (cells + [""] * width)[:width]
            rows[i] = sep.join('"' + cell.replace('"', '""') + '"' for cell in cells)
        return bool(uneven)


def unwrapped(grid: Grid) -> TextGrid | None:
    """The table within a single column, where a spreadsheet put each line of a CSV file whole."""

    def text(row: int) -> str | None:
        filled = list(filter(None, grid.cells(row)))
        return filled[0] if len(filled) == 1 else None

    start = list(takewhile(bool, map(text, range(min(len(grid.lines), 50)))))
    if len(start) < max(min(len(grid.lines), 50), 2):
        return None
    for sep in ";,":
        fields = [re.sub(IN_QUOTES, "q", str(row)).split(sep) for row in start]
        if len(fields[0]) > 1 and len(set(map(len, fields))) == 1:
            break
    else:
        return None
    content, previous = io.BytesIO(), 1
    for row, line in enumerate(grid.lines):
        whole = sep.join(filter(None, grid.cells(row)))
        content.write(("\n" * (line - previous) + whole).encode())
        previous = line
    warn(
        f"Each {grid.noun} is a single cell, such as {str(start[1])[:40]!r}, and was split at "
        f"{sep!r}. If the table does have one column, pass sep='|'."
    )
    return TextGrid(content.getvalue(), sep)


def _split(data: bytes) -> Iterator[list[str]]:
    """The lines, in blocks large enough for pandas to be quick on a wide table too."""
    size = max(_BLOCK_BYTES, 1000 * len(data) // (data.count(b"\n") + 1))
    start = 0
    while (end := data.find(b"\n", start + size)) >= 0:
        yield data[start:end].decode().split("\n")
        start = end + 1
    rows = data[start:].decode().split("\n")
    rows[-20:] = map(_undecorated, rows[-20:])
    yield rows


def _undecorated(row: str) -> str:
    return "" if _DECORATION.fullmatch(row) else row


def _never_closed(line: int) -> DataError:
    return DataError(f'Line {line} has a quotation mark (") that is never closed.')


def _values(column: pd.Series) -> np.ndarray:
    """Anything but numbers as objects, so that TRUE cannot merge with another block's numbers."""
    return column.to_numpy(None if column.dtype.kind in "if" else object)


def _blank_comments(rows: list[str]) -> None:
    """Empty the opening lines that begin with #, provided that column names follow them."""
    count = sum(1 for _ in takewhile(_COMMENT.match, rows))
    following = next(filter(None, islice(rows, count, None)), "")
    if not any(map(is_number, re.split(r"[\s,;|]", following))):
        rows[:count] = [""] * count
