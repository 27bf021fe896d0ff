"""What only a workbook has: sheets, formulas, merged cells, dates and a packed size."""

import datetime

import numpy as np
import pytest
from openpyxl.styles import Font

from diagkit.data import limits
from diagkit.errors import DataError
from tests.data.reader_files import CASES, NAMES, assert_same, frame, read, saved, workbook

TABLE = [NAMES, *CASES]


def test_notes_and_hidden_sheets_are_passed_over():
    book = workbook(notes=[["About the survey"], ["Ask student_a"]], old=TABLE[:3], data=TABLE)
    book["old"].sheet_state = "hidden"
    assert_same(read(saved(book)), frame())


def test_several_tables_need_a_choice():
    data = saved(workbook(spring=TABLE[:4], autumn=TABLE))
    with pytest.raises(DataError, match="'spring', 'autumn'.*sheet="):
        read(data)
    with pytest.raises(DataError, match="Did you mean 'autumn'"):
        read(data, sheet="Autum")
    assert_same(read(data, sheet="autumn"), frame())


@pytest.mark.parametrize(("cell", "warning"), [("=1+1", "B3"), ("#DIV/0!", "row 3, column 'y'")])
def test_formula_without_a_result_is_missing(cell, warning):
    data = saved(workbook(data=[["x", "y"], [1, 2], [3, cell], [5, 6]]))
    np.testing.assert_array_equal(read(data, warning)["y"], [2, np.nan, 6])


def test_merged_label_holds_for_each_of_its_rows():
    book = workbook(data=[["g", "y"], ["a", 1], [None, 2], ["b", 3]])
    book["data"].merge_cells("A2:A3")
    assert read(saved(book))["g"].tolist() == ["a", "a", "b"]


def test_dates_and_truth_values_are_as_in_a_csv():
    rows = [["day", "ok", "y"], [datetime.date(2024, 1, 31), True, 1]]
    rows += [[datetime.datetime(2024, 2, 1, 9, 30), False, 2]]
    text = "day,ok,y\n2024-01-31,TRUE,1\n2024-02-01 09:30:00,FALSE,2"
    expected = frame(rows[0], [["2024-01-31", True, 1], ["2024-02-01 09:30:00", False, 2]])
    assert_same(read(saved(workbook(data=rows))), expected)
    assert_same(read(text), expected)


def test_limit_counts_the_unpacked_size(monkeypatch):
    data = saved(workbook(data=[NAMES, *CASES * 200]))
    monkeypatch.setattr(limits, "MAX_BYTES", 2 * len(data))
    with pytest.raises(DataError, match="unpacks to"):
        read(data)


def test_far_cell_counts_only_if_it_holds_something():
    book = workbook(data=TABLE)
    book["data"]["XFD100000"].font = Font(bold=True)
    assert_same(read(saved(book)), frame())
    book["data"]["XFD100000"] = 1
    with pytest.raises(DataError, match="100,000 rows by 16,384 columns"):
        read(saved(book))


def test_stray_space_far_from_the_table_is_refused_with_its_place():
    book = workbook(data=TABLE)
    book["data"]["AT1048576"] = " "
    with pytest.raises(DataError, match="row 1048576 or column AT"):
        read(saved(book))
