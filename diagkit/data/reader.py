"""Read a user's own table from a text file or a workbook."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from diagkit.data.assembly import assemble
from diagkit.data.decoding import decode
from diagkit.data.delimited import TextGrid
from diagkit.data.layout import find_layout
from diagkit.data.options import Options, as_words
from diagkit.data.spelling import tidy
from diagkit.data.workbook import SheetGrid, read_sheet
from diagkit.errors import DataError

MAX_BYTES = 500_000_000
Source = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO


def read_table(
    source: Source,
    *,
    index: str | bool | None = None,
    sheet: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    rows: tuple[int, int] | None = None,
    fill: bool = False,
    missing: str | float | Iterable[str | float] | None = None,
    text: str | Iterable[str] | None = None,
    numeric: str | Iterable[str] | None = None,
) -> pd.DataFrame:
    """Read a CSV, tab- or space-separated text file or an xlsx workbook into a DataFrame.

    `source` is a path, the bytes of an upload or a binary file object. The format is told from
    the content. Cases are numbered from 1 unless the file has R's row names. Most files need no
    other argument; where one is ambiguous, the message names the argument that settles it.

    index     the column that labels the cases; True for the first, False to number them
    sheet     the name of a workbook's sheet
    sep       the character between fields; " " for any run of spaces and tabs
    decimal   "." or ","
    encoding  such as "cp1250"
    header    the line with the column names, counting from 1; False if there is none
    rows      the first and last line with cases, such as (2, 48)
    fill      whether a short line just lacks its last values
    missing   further spellings of a missing value, such as ["refused", -999]
    text      columns to keep as labels
    numeric   columns to read as numbers, with any word in them as missing
    """
    index = index if index is None or isinstance(index, bool) else tidy(index)
    options = Options(
        index, decimal, header, rows, fill, as_words(missing), as_words(text), as_words(numeric)
    )
    grid = _open(_read_bytes(source), sheet, sep, encoding)
    return assemble(grid, find_layout(grid, options), options)


def _read_bytes(source: Source) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        _check_size(memoryview(source).nbytes)
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        if re.match(r"\w\w+://", name):
            raise DataError("read_table does not fetch URLs. Download the file and pass its path.")
        try:
            path = Path(os.path.expanduser(name))
            _check_size(path.stat().st_size)
            with path.open("rb") as file:
                return _read_bytes(file)
        except DataError:
            raise
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise DataError(f"The file {name[:200]!r} cannot be opened: {reason}.") from None
    if not hasattr(source, "read") or not isinstance(source.read(0), bytes):
        raise DataError(
            "read_table takes a path, bytes or a file opened in binary mode ('rb'), "
            f"not a {type(source).__name__}."
        )
    parts, size = [], 0
    while part := source.read(1 << 20):
        parts.append(part)
        _check_size(size := size + len(part))
    return b"".join(parts)


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise DataError(
            f"The file is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB. "
            "Save only the rows and columns that you need."
        )


def _open(
    data: bytes, sheet: str | None, sep: str | None, encoding: str | None
) -> TextGrid | SheetGrid:
    if data.startswith(b"PK\x03\x04"):
        return read_sheet(data, sheet, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            "The file is an old xls workbook or has a password. Save it as xlsx or CSV without one."
        )
    if sheet is not None:
        raise DataError("The file is plain text and has no sheets. Leave out sheet=.")
    return TextGrid(decode(data, encoding), sep)
