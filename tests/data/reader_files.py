"""Files for the reader's tests, and the frames that they should give."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd

from diagkit.data.reader import read_table
from diagkit.errors import collect_warnings

NAMES = ["town", "income", "rate", "count", "größe"]
CASES = [
    ["Zürich", 1250.5, 0.125, 12, 1.5],
    ["São Paulo", 23400.25, -1.5, 1500, None],
    ["Besançon", 980.75, 2.25, 7, 2.5],
    ["Málaga", 1500000.5, -0.75, 23000, 3.25],
]
# A long text file takes another path through the reader than a short one.
COPIES = {"short": 1, "long": 1200}


def frame(names=NAMES, cases=CASES, index=None):
    rows = [[np.nan if cell is None else cell for cell in case] for case in cases]
    return pd.DataFrame(rows, columns=names, index=index or range(1, len(rows) + 1))


def as_text(rows, sep=",", **dialect):
    file = io.StringIO()
    csv.writer(file, delimiter=sep, lineterminator="\n", **dialect).writerows(rows)
    return file.getvalue()


def respelled(cases, spell):
    """The cases with every number passed through `spell`."""
    return [[spell(c) if isinstance(c, int | float) else c for c in case] for case in cases]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def read(source, warning=None, **options):
    """Read text or bytes, and require one warning that holds `warning`, or else none."""
    with collect_warnings() as messages:
        table = read_table(source.encode() if isinstance(source, str) else source, **options)
    assert [bool(warning) and warning in m for m in messages] == [True] * bool(warning), messages
    return table


def assert_same(table, expected):
    pd.testing.assert_frame_equal(table, expected, check_exact=True)
