"""Choose a sheet of an xlsx workbook and read its cells."""

from __future__ import annotations

import datetime
import io
import re
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from diagkit.data.layout import Layout
from diagkit.data.options import Options
from diagkit.data.spelling import is_number, tidy
from diagkit.errors import DataError, listing, unknown, warn

MAX_CELLS = 50_000_000
_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]+)\d""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]*(\d+)["']""")
_EMPTY_CELL = re.compile(rb"<c [^<>]*(?:/>|></c>)")
_EMPTY_ROW = re.compile(rb"<row [^<>]*(?:/>|></row>)")
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^<>]* t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_UNSAVED_FORMULA = re.compile(
    rb'<c r="(\w+)"(?![^<>]* t="str")[^<>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


class SheetGrid:
    """The rows of one sheet, as text and floats."""

    noun = "row"
    point_is_usual = False

    def __init__(self, book: CalamineWorkbook, name: str, xml: bytes) -> None:
        _check_extent(name, xml)
        sheet = book.get_sheet_by_name(name)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        # calamine gives an error cell as an empty one, which would hide it from the user.
        if b't="e"' in xml:
            for letters, line, error in _ERROR_CELL.findall(xml):
                rows[int(line) - 1][_column_number(letters) - 1] = error.decode()
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            for row in rows[top + 1 : bottom + 1]:
                row[left : left + 1] = rows[top][left : left + 1]
        self.lines: Sequence[int] = [i for i, row in enumerate(rows, 1) if _is_filled(row)]
        self._rows = [rows[line - 1] for line in self.lines]
        self.marks: set[str] = set()
        self.unsaved = _UNSAVED_FORMULA.findall(xml) if b"<f" in xml else []

    def cells(self, row: int) -> list[str]:
        return [tidy(_plain(cell)) for cell in self._rows[row]]

    def columns(self, layout: Layout, as_text: set[int], options: Options) -> list[np.ndarray]:
        """Each column of the cases: floats if it holds nothing else, else objects."""
        rows = self._rows[layout.cases.start : layout.cases.stop]
        columns = [[_plain(row[j]) for row in rows] for j in range(len(layout.names))]
        return [np.array(c, float if set(map(type, c)) == {float} else object) for c in columns]

    def has_table(self) -> bool:
        """Whether two rows hold numbers, which sets data apart from a page of notes."""
        rows = map(self.cells, range(min(len(self.lines), 200)))
        return sum(any(map(is_number, row)) for row in rows) >= 2


def read_sheet(data: bytes, sheet: str | None, max_bytes: int) -> SheetGrid:
    """The named sheet, or else the one visible sheet that holds a table."""
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > max_bytes:
                raise DataError(
                    f"The workbook unpacks to {size / 1e6:,.0f} MB, over the limit of "
                    f"{max_bytes / 1e6:,.0f} MB. Save the rows and columns you need as CSV."
                )
            if archive.testzip():  # this also catches a member larger than it claims
                raise BadZipFile
            grid = _choose(archive, CalamineWorkbook.from_filelike(io.BytesIO(data)), sheet)
    except DataError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and calamine each have their own
        raise DataError(
            "The file is a zip archive but no readable xlsx workbook. If it is a spreadsheet, "
            "save it again as xlsx or CSV; otherwise unpack it first."
        ) from error
    if grid.unsaved:
        warn(
            f"The formulas in {listing(cell.decode() for cell in grid.unsaved)} have no stored "
            "result and were read as missing. Open the workbook in a spreadsheet and save it."
        )
    return grid


def _choose(archive: ZipFile, book: CalamineWorkbook, sheet: str | None) -> SheetGrid:
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
    elif not (names := [s.name for s in sheets if s.name == str(sheet)]):
        raise unknown("sheet named", sheet, [s.name for s in sheets])
    paths = _sheet_paths(archive)
    grids = {name: SheetGrid(book, name, archive.read(paths[name])) for name in names}
    chosen = [name for name in names if grids[name].has_table()]
    chosen = chosen or [name for name in names if grids[name].lines] or names[:1]
    if len(chosen) > 1:
        raise DataError(
            f"Several sheets hold data: {listing(map(repr, chosen))}. "
            f"Choose one, as in sheet={chosen[0]!r}."
        )
    return grids[chosen[0]]


def _sheet_paths(archive: ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    paths = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        for key, link in sheet.attrib.items():
            if key.endswith("}id") and (target := targets.get(link)):
                paths[sheet.attrib["name"]] = target[1:] if target[0] == "/" else f"xl/{target}"
    return paths


def _check_extent(name: str, xml: bytes) -> None:
    """Refuse a vast sheet before calamine sets memory aside for each of its empty cells."""
    width, height = _extent(xml)
    if width * height > MAX_CELLS:  # cells that are only formatted cost nothing
        width, height = _extent(_EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml)))
    if width * height > MAX_CELLS:
        raise DataError(
            f"Sheet {name!r} spans {height:,} rows by {width:,} columns, over the limit of "
            f"{MAX_CELLS:,} cells. Copy the table alone into a new workbook."
        )


def _extent(xml: bytes) -> tuple[int, int]:
    width = max(map(_column_number, set(_COLUMN.findall(xml))), default=1)
    return width, max((int(found[1]) for found in _ROW.finditer(xml)), default=1)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _is_filled(row: list[Any]) -> bool:
    return row.count("") < len(row) and any(str(cell).strip() for cell in row)


def _plain(cell: object) -> float | str:
    """A number as a float and all else as text, as the same table would stand in a CSV file."""
    if isinstance(cell, float | str):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return float(cell) if isinstance(cell, int) else str(cell)
