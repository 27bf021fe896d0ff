"""Measure a sheet before calamine reads it, because calamine gives memory to each empty cell."""

from __future__ import annotations

import re
from typing import IO
from xml.etree.ElementTree import iterparse

from diagkit.data import limits
from diagkit.errors import DataError

_MOST_CELLS_IF_SPARSE = 10_000_000
_SPARSE = 20  # cells spanned for each one filled
_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]+)\d""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]*(\d+)["']""")
_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c [^<>]*(?:/>|></(?:\w+:)?c>)")
_EMPTY_ROW = re.compile(rb"<(?:\w+:)?row [^<>]*(?:/>|></(?:\w+:)?row>)")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def check_xlsx(name: str, xml: bytes) -> None:
    height, width = _span(xml)
    if height * width > _MOST_CELLS_IF_SPARSE:  # cells that are only formatted cost nothing
        xml = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))
        _check(name, *_span(xml), filled=xml.count(b"c>"))


def check_ods(content: IO[bytes]) -> None:
    """An ods file gives no addresses, but says how often each row and cell is repeated."""
    row = height = width = filled = 0
    for _, element in iterparse(content):
        if element.tag == f"{_TABLE}table-row":
            copies, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
            row += copies
            for cell in element:
                repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                column += repeats
                if len(cell) or any(key.endswith(("value-type", "formula")) for key in cell.attrib):
                    height, width, filled = row, max(width, column), filled + 1
            element.clear()
        elif element.tag == f"{_TABLE}table":
            _check(element.get(f"{_TABLE}name", ""), height, width, filled)
            row = height = width = filled = 0


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _column_letters(number: int) -> str:
    return _column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def _span(xml: bytes) -> tuple[int, int]:
    width = max(map(column_number, {found[1] for found in _COLUMN.finditer(xml)}), default=1)
    return max((int(found[1]) for found in _ROW.finditer(xml)), default=1), width


def _check(name: str, height: int, width: int, filled: int) -> None:
    if height * width > max(_MOST_CELLS_IF_SPARSE, _SPARSE * filled):
        raise DataError(
            f"Sheet {name!r} spans {height:,} rows by {width:,} columns, nearly all empty. Look "
            f"for a stray cell, perhaps a space, in row {height} or column "
            f"{_column_letters(width)}, or copy the table alone into a new workbook."
        )
    limits.check_cells(height, width)
