"""Read the files of SPSS, Stata and SAS, and parquet, with the libraries of the extra."""

from __future__ import annotations

import io
import re

import numpy as np
import pandas as pd

from diagkit.data import limits
from diagkit.data.decoding import guessed_code_page
from diagkit.data.typed import TypedGrid, Variable
from diagkit.errors import DataError

READSTAT = {"SPSS": "sav", "Stata": "dta", "SAS": "sas7bdat", "SAS transport": "xport"}


def read_with_readstat(kind: str, data: bytes, encoding: str | None) -> TypedGrid:
    import pyreadstat

    if kind == "SAS transport" and len(re.findall(rb"\*{7}MEMB(?:ER|V8)  HEADER RECORD", data)) > 1:
        raise DataError("The SAS transport file holds several data sets. Save one alone.")
    # ReadStat would pass over the lost end of these two, with its cases or value labels.
    if (kind == "SAS transport" and len(data) % 80) or (
        data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-4096:]
    ):
        raise EOFError("its end is missing")
    read = getattr(pyreadstat, f"read_{READSTAT[kind]}")

    def table(encoding: str | None) -> TypedGrid:
        _, about = read(io.BytesIO(data), metadataonly=True, encoding=encoding)
        rows, width = about.number_rows or 0, max(about.number_columns, 1)
        limits.check_cells(rows, width)
        if data.startswith(b"$FL3"):  # zsav
            limits.check_size(rows * sum(about.variable_storage_width.values()), unpacked=True)
        # Some files do not say how many cases they have.
        most = 0 if rows > 0 else limits.MAX_CELLS // width + 1
        frame, about = read(io.BytesIO(data), encoding=encoding, row_limit=most)
        limits.check_cells(*frame.shape)
        labels = about.variable_value_labels
        return TypedGrid([Variable(name, frame[name], labels.get(name, {})) for name in frame])

    if encoding is not None:
        return table(encoding)
    # Before version 14 Stata named no encoding, nor does a transport file.
    is_old_stata = kind == "Stata" and not re.match(rb"<stata_dta><header><release>1(?!17)", data)
    try:
        return table("utf-8" if is_old_stata else None)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if not (isinstance(error, UnicodeError) or "encoding" in str(error)):
            raise
        return table(guessed_code_page())


def read_parquet(data: bytes) -> TypedGrid:
    import pyarrow
    from pyarrow import parquet

    file = parquet.ParquetFile(pyarrow.BufferReader(data))
    about = file.metadata
    limits.check_cells(about.num_rows, about.num_columns)
    groups = map(about.row_group, range(about.num_row_groups))
    limits.check_size(sum(group.total_byte_size for group in groups), unpacked=True)
    # Read as a dictionary, a long label that is repeated takes its memory only once.
    texts = [field.name for field in file.schema_arrow if str(field.type).endswith("string")]
    file = parquet.ParquetFile(pyarrow.BufferReader(data), read_dictionary=texts)
    frame = file.read(use_threads=False).to_pandas(use_threads=False)
    if any(frame.index.names) or frame.index.nlevels > 1:
        frame = frame.reset_index(allow_duplicates=True)
    variables = []
    for name, values in frame.items():
        if name in texts and values.dtype == "category":
            levels = np.array([*values.cat.categories, None], object)
            values = pd.Series(levels[values.cat.codes], dtype=object)
        variables.append(Variable(str(name), values))
    named = not isinstance(frame.index, pd.RangeIndex) and frame.index.is_unique
    return TypedGrid(variables, list(frame.index) if named else None)
