"""Tell a file's format from its content, and unpack it."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any
from zipfile import ZipFile

from diagkit.data.limits import check_size
from diagkit.errors import DataError, listing, unknown, warn

# How each format begins. Whatever matches none of these is text.
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ\0",
    "zip": rb"PK(?:\x03\x04|\x05\x06)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "SPSS": rb"\$FL[23]",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "SAS": rb".{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "R": rb"(?:RD[ABX][23]\r?\n)?(?:[XB]\n[\0\2\3]{4}|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n)",
    "parquet": rb"PAR1[\x15\x19]",
}
# Formats that are named but not read, with what to do about them.
_UNPACK, _EXPORT = "Unpack it first.", "Save the table as CSV or xlsx."
_REFUSED = {
    rb".{257}ustar[\0 ]": f"a tar archive. {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": f"a 7z, RAR or Zstandard archive. {_UNPACK}",
    rb".{36}ENCRYPTEDSAV": "an SPSS file with a password. Save it without one.",
    rb".{0,600}SPSS PORT FILE": "an SPSS portable file. Save it as .sav.",
    rb".{12}\xc2\xea\x81\x63": "a SAS catalog of formats. Pass the .sas7bdat file.",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file. Save it in SAS as .sas7bdat.",
    rb"ARROW1\0|FEA1\0": "a Feather file. Save it as parquet or CSV.",
    rb"SQLite format 3\0": f"an SQLite database. {_EXPORT}",
    rb"MATLAB \d\.\d MAT-file|\x89HDF": f"a MATLAB or HDF5 file. {_EXPORT}",
}
_PACKERS: dict[str, Any] = {"gzip": gzip, "bzip2": bz2, "xz": lzma}
_MOST_LAYERS = 4
_DESCRIPTION = re.compile(r"read.?me|licen[cs]e|codebook|\.(?:md|pdf|docx?|html?|names)$", re.I)


def unpack(data: bytes, sheet: str | None) -> tuple[str, bytes, str | None]:
    """The format and bytes of the innermost file, and `sheet` unless it chose a file of a zip."""
    for _ in range(_MOST_LAYERS):
        kind = _recognise(data)
        with failing_as(kind):
            if kind in _PACKERS:
                data = read_stream(_PACKERS[kind].open(io.BytesIO(data)), unpacked=True)
            elif kind == "zip":
                archive = ZipFile(io.BytesIO(data))
                if workbook := _workbook_format(archive):
                    return workbook, data, sheet
                name = _choose_member(archive, sheet)
                sheet = None if name == sheet else sheet
                check_size(archive.getinfo(name).file_size, unpacked=True)
                data = read_stream(archive.open(name), unpacked=True)
            else:
                return kind, data, sheet
    raise DataError(f"The file is an archive within several others. {_UNPACK}")


def read_stream(file: Any, unpacked: bool = False) -> bytes:
    """All the bytes of an open file, stopping as soon as they pass the limit."""
    content = io.BytesIO()
    while part := file.read(1 << 20):
        content.write(part)
        check_size(content.tell(), unpacked)
    return content.getvalue()


def choose(noun: str, names: list[str], sheet: str | None) -> str:
    """The one among a file's several tables that `sheet` names, or else its only one."""
    if not names:
        raise DataError(f"There is no {noun} with a table in the file.")
    if sheet is not None and str(sheet) not in names:
        raise unknown(f"{noun} named", sheet, names)
    if sheet is None and len(names) > 1:
        raise DataError(
            f"Several {noun}s hold data: {listing(map(repr, names))}. "
            f"Choose one, as in sheet={names[0]!r}."
        )
    return names[0] if sheet is None else str(sheet)


@contextmanager
def failing_as(kind: str) -> Iterator[None]:
    """Turn the many errors of a format's library into a DataError that names the format."""
    try:
        yield
    except (DataError, MemoryError, Warning, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as error:
        raise DataError(
            f"Reading {kind} files needs the extra 'formats' ({error}). Install it with: "
            'pip install "diagkit[formats]"'
        ) from None
    except BaseException as error:  # a panic in calamine is no Exception
        raise DataError(
            f"This {kind} file cannot be read ({str(error)[:120] or 'no reason given'}). It may be "
            "damaged or have a password. Save it again without one, or as CSV."
        ) from error


def _recognise(data: bytes) -> str:
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, data, re.DOTALL):
            return kind
    for signature, advice in _REFUSED.items():
        if re.match(signature, data, re.DOTALL):
            raise DataError(f"The file is {advice}")
    return "text"


def _workbook_format(archive: ZipFile) -> str | None:
    names = archive.namelist()
    if "[Content_Types].xml" in names or "xl/workbook.xml" in names:
        return "xlsx"
    if any(name.endswith(".iwa") for name in names):
        raise DataError(f"The file is an Apple Numbers document. {_EXPORT}")
    return "ods" if "content.xml" in names else None


def _choose_member(archive: ZipFile, sheet: str | None) -> str:
    files = [member.filename for member in archive.infolist() if not member.is_dir()]
    files = [name for name in files if not PurePosixPath(name).name.startswith(".")]
    if sheet in files:
        return str(sheet)
    tables = [name for name in files if not _DESCRIPTION.search(PurePosixPath(name).name)] or files
    name = choose("packed file", tables, sheet if len(tables) > 1 else None)
    if len(files) > 1 and sheet is None:
        warn(
            f"The archive holds {listing(map(repr, files))}, of which {name!r} was read. Pass "
            f"sheet={name!r} if that is right, or another file's name."
        )
    return name
