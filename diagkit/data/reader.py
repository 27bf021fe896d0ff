"""Read a user's own table from a file. docs/reading-files.md says which module has which rule."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from diagkit.data.assembly import assemble
from diagkit.data.decoding import as_utf8
from diagkit.data.delimited import TextGrid, unwrapped
from diagkit.data.formats import failing_as, read_stream, unpack
from diagkit.data.layout import find_layout
from diagkit.data.limits import SMALLER, check_size
from diagkit.data.options import Options, as_words
from diagkit.data.programs import read_parquet, read_with_readstat
from diagkit.data.rfiles import read_r
from diagkit.data.spelling import tidy
from diagkit.data.typed import TypedGrid
from diagkit.data.workbook import SheetGrid, read_sheet
from diagkit.errors import DataError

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
    r"""Read a table into a DataFrame: text, a workbook, or an SPSS, Stata, SAS, R or parquet file.

    The format is told from
    the content, and a packed file is unpacked. Cases are numbered from 1 unless the file has R's
    row names. Most files need no other argument. Where the reader has to guess, it says what it
    guessed and which argument overrules it.

    source    a path, the bytes of an upload or a binary file object
    index     the column that labels the cases; True for the first, False to number them
    sheet     the name of a workbook's sheet, of an object in an RData file or of a file in a zip
    sep       the character between fields; " " for any run of spaces and tabs
    decimal   "." or ","
    encoding  such as "cp1250"
    header    the line with the column names, counting from 1; False if there is none
    rows      the first and last line with cases, such as (2, 48)
    fill      whether a short line just lacks its last values
    missing   further spellings of a missing value, such as ["refused", -999]
    text      columns to keep as labels
    numeric   columns to read as numbers, with any word as missing and codes for value labels

    >>> dk.read_table(b"x;y\n1;2,5\n3;4,5\n")["y"].tolist()
    [2.5, 4.5]
    """
    index = index if index is None or isinstance(index, bool) else tidy(index)
    options = Options(
        index, decimal, header, rows, fill, as_words(missing), as_words(text), as_words(numeric)
    )
    try:
        grid = _open(source, sheet, sep, encoding, options)
        layout = grid.layout(options) if isinstance(grid, TypedGrid) else find_layout(grid, options)
        return assemble(grid, layout, options)
    except MemoryError:
        grid = layout = None  # type: ignore[assignment]
    # Raised out here, the error keeps no hold on the memory that was taken.
    raise DataError(f"The table does not fit in this computer's memory. {SMALLER}")


def _read_bytes(source: Source) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        check_size(memoryview(source).nbytes)
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        if re.match(r"\w\w+://", name):
            raise DataError("read_table does not fetch URLs. Download the file and pass its path.")
        try:
            path = Path(os.path.expanduser(name))
            check_size(path.stat().st_size)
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
    return read_stream(source)


def _open(
    source: Source, sheet: str | None, sep: str | None, encoding: str | None, options: Options
) -> TextGrid | SheetGrid | TypedGrid:
    kind, data, sheet = unpack(_read_bytes(source), sheet)
    is_workbook = kind in ("xlsx", "xls", "ods")
    if sheet is not None and not (is_workbook or kind == "R"):
        raise DataError(f"This {kind} file has no sheets. Leave out sheet=.")
    if kind == "text" or is_workbook:
        grid = (
            read_sheet(kind, data, sheet) if is_workbook else TextGrid(as_utf8(data, encoding), sep)
        )
        return (None if sep else unwrapped(grid)) or grid
    if options.header is not None:
        raise DataError(f"This {kind} file states its column names. Leave out header=.")
    with failing_as(kind):
        if kind == "R":
            return read_r(data, sheet, encoding)
        return read_parquet(data) if kind == "parquet" else read_with_readstat(kind, data, encoding)
