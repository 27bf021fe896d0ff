"""Choose a sheet of an xlsx, xls or ods workbook and read its cells."""

from __future__ import annotations

import datetime
import io
import posixpath
import re
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from diagkit.data.columns import Column
from diagkit.data.extent import check_ods, check_xlsx, column_number
from diagkit.data.formats import choose, failing_as
from diagkit.data.layout import Layout
from diagkit.data.limits import check_size
from diagkit.data.options import Options
from diagkit.data.spelling import is_number, tidy
from diagkit.errors import DataError, listing, warn

_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^<>]* t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_UNSAVED_FORMULA = re.compile(
    rb'<c r="(\w+)"(?![^<>]* t="str")[^<>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


class SheetGrid:
    """The rows of one sheet, as text and floats."""

    noun = "row"
    point_is_usual = False

    def __init__(self, book: CalamineWorkbook, name: str, xml: bytes) -> None:
        """`xml` is the sheet's part of an xlsx file, and empty for other formats."""
        check_xlsx(name, xml)
        sheet = book.get_sheet_by_name(name)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        # calamine gives an error cell as an empty one, which would hide it from the user.
        if b't="e"' in xml:
            for letters, line, error in _ERROR_CELL.findall(xml):
                rows[int(line) - 1][column_number(letters) - 1] = error.decode()
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            for row in rows[top + 1 : bottom + 1]:
                row[left : left + 1] = rows[top][left : left + 1]
        self.lines: Sequence[int] = [i for i, row in enumerate(rows, 1) if _is_filled(row)]
        self._rows = [rows[line - 1] for line in self.lines]
        self.samples: dict[int, Column] = {}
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


def read_sheet(kind: str, data: bytes, sheet: str | None) -> SheetGrid:
    """The named sheet, or else the one visible sheet that holds a table."""
    with failing_as(kind):
        parts = {}
        if kind != "xls":
            archive = ZipFile(io.BytesIO(data))
            check_size(sum(member.file_size for member in archive.infolist()), unpacked=True)
            if archive.testzip():  # this also catches a member larger than it claims
                raise BadZipFile("a part of it is corrupt")
            if kind == "ods":
                check_ods(archive.open("content.xml"))
            else:
                parts = _sheet_parts(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            names = [choose("sheet", [s.name for s in sheets], sheet)]
        grids = {x: SheetGrid(book, x, archive.read(parts[x]) if parts else b"") for x in names}
    chosen = [name for name in names if grids[name].has_table()]
    chosen = chosen or [name for name in names if grids[name].lines] or names[:1]
    grid = grids[choose("sheet", chosen, None)]
    if grid.unsaved:
        warn(
            f"The formulas in {listing(cell.decode() for cell in grid.unsaved)} have no stored "
            "result and were read as missing. Open the workbook in a spreadsheet and save it."
        )
    return grid


def _sheet_parts(archive: ZipFile) -> dict[str, str]:
    """Where in an xlsx file each sheet is."""
    book = next(path for kind, path in _links(archive, "").values() if kind == "officeDocument")
    if book.endswith(".bin"):
        raise DataError("The file is a binary workbook (xlsb). Save it as xlsx or CSV.")
    links = _links(archive, book)
    return {
        sheet.attrib["name"]: links[link][1]
        for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id") and link in links
    }


def _links(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and path of what each link of a part leads to."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in links
    }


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
