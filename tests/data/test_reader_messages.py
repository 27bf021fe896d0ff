"""What a file leaves open is named, and the argument that the message offers settles it."""

import io
import re

import numpy as np
import pytest

from diagkit.data import limits, reader
from diagkit.errors import DataError
from tests.data.reader_files import NAMES, as_text, assert_same, frame, read, saved, workbook


def refusal(source, **options):
    with pytest.raises(DataError) as caught:
        read(source, **options)
    return str(caught.value)


def test_every_kind_of_source(tmp_path):
    data = b"x,y\n1,2\n3,4\n"
    path = tmp_path / "mes données.XLSX"
    path.write_bytes(data)
    with path.open("rb") as file:
        for source in [path, str(path), data, memoryview(data), io.BytesIO(data), file]:
            assert_same(reader.read_table(source), frame(["x", "y"], [[1, 2], [3, 4]]))


def test_unusable_sources(tmp_path):
    assert "cannot be opened" in refusal(tmp_path / "absent.csv")
    assert "cannot be opened" in refusal(tmp_path)
    assert "binary mode" in refusal(io.StringIO("x\n1"))
    assert "binary mode" in refusal(None)


def test_size_limit(tmp_path, monkeypatch):
    path = tmp_path / "vast.csv"
    with path.open("wb") as file:
        file.truncate(500_000_001)
    assert "limit of 500 MB" in refusal(path)
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    for source in [b"x\n" + b"1\n" * 5, io.BytesIO(b"x\n" + b"1\n" * 5)]:
        assert "limit" in refusal(source)


@pytest.mark.parametrize("word", ["oops", "<5", "about 3", "1..5", "TRUE", "2,5"])
@pytest.mark.parametrize(("n", "case"), [(6, 0), (6, 3), (6, 5), (11_000, 7001)])
def test_stray_word_names_its_cell(word, n, case):
    rows = [["a", i + 0.5] for i in range(n)]
    rows[case][1] = word
    text = as_text([["Title"], [], ["g", "y"], *rows])
    assert f"In line {case + 4}, column 'y' holds {word!r}" in refusal(text)
    expected = np.where(np.arange(n) == case, np.nan, np.arange(n) + 0.5)
    np.testing.assert_array_equal(read(text, missing=word)["y"], expected)
    lost = "decimal mark differs" if word == "2,5" else None
    np.testing.assert_array_equal(read(text, lost, numeric="y")["y"], expected)
    assert read(text, text="y")["y"].iloc[case] == word


def test_stray_word_in_a_workbook_names_its_row():
    data = saved(workbook(data=[["x", "y"], [1, 2], [], [3, "oops"], [5, 6], [7, 8]]))
    assert "In row 4, column 'y' holds 'oops'" in refusal(data)


def test_many_stray_words_keep_the_column_as_text():
    cells = [*range(30), *(f"w{i}" for i in range(10))]
    text = as_text([["x", "y"], *enumerate(cells)])
    assert read(text, "line 32, column 'y' holds 'w0'")["y"].tolist() == list(map(str, cells))


@pytest.mark.parametrize("copies", [1, 6000])
@pytest.mark.parametrize(
    ("row", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_ambiguous_decimal_mark(row, point, comma, copies):
    text = "x;y\n" + f"{row};1\n{row};2\n" * copies
    assert re.search("line 2, column 'x'.*decimal='.'", refusal(text))
    assert set(read(text, decimal=".")["x"]) == {point}
    assert set(read(text, decimal=",")["x"]) == {comma}


def test_another_column_settles_the_decimal_mark():
    assert read("x;y\n1.234;0,5\n2.500;1\n")["x"].tolist() == [1234, 2500]


def test_list_of_answers_does_not_multiply_another_column_by_a_thousand():
    assert "decimal='.'" in refusal('x,answers\n1.234,"1,2"\n2.500,"2,3"\n')


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("cp1250", "Łódź i Gdańsk"), ("cp1251", "Москва"), ("cp932", "東京都"), ("cp850", "Köln")],
)
def test_other_code_pages_are_never_guessed_silently(encoding, label):
    data = f"town,y\n{label},1\nOslo,2\n".encode(encoding)
    assert read(data, "encoding=")["y"].tolist() == [1, 2]
    assert read(data, encoding=encoding)["town"].tolist() == [label, "Oslo"]


def test_stray_byte_in_utf8():
    data = "town,y\nZürich,1\nMálaga,2\n".encode() + b"K\xf6ln,3\n"
    assert read(data, "a few bytes")["town"].tolist() == ["Zürich", "Málaga", "Köln"]


# A file, its warning, the argument that the warning offers, and column x with that argument.
WARNINGS = [
    ("x,y\n007,1\n012,2", "text=['x']", {"text": ["x"]}, ["007", "012"]),
    ("x,y\n007,1\n012,2", "numeric=['x']", {"numeric": ["x"]}, [7, 12]),
    ("x,y\n5%,1\n6%,2", "numeric=['x']", {"numeric": ["x"]}, [5, 6]),
    ("x,y\nNA,1\nUS,2", "text=['x']", {"text": ["x"]}, ["NA", "US"]),
    ("x,y\n1,#REF!\n2,3", "missing=['#REF!']", {"missing": ["#REF!"]}, [1, 2]),
    ("x,y\n1,2\n2,3\n4,5\n7,10", "rows=(2, 4)", {"rows": (2, 4)}, [1, 2, 4]),
    ("x,y\na,1\nTotal,1\nb,2", "rows=(2, 4)", {"rows": (2, 4)}, ["a", "Total", "b"]),
    ("My own data\nx y z\n1 2 3\n4 5 6", "header=2", {"header": 2}, [1, 4]),
]


@pytest.mark.parametrize(("text", "advice", "options", "x"), WARNINGS)
def test_advice_in_a_warning_silences_it(text, advice, options, x):
    read(text, advice)
    assert read(text, **options)["x"].tolist() == x


REFUSALS = [
    ("1,2\n3,4", "header=False", {"header": False}, [[1, 2], [3, 4]]),
    ("1,2\n3,4\n5,6", "header=1", {"header": 1}, [[3, 4], [5, 6]]),
    ("x,y\n1,5,2\n3,6,4", "index=True", {"index": True}, [[5, 2], [6, 4]]),
    ("x,y\n1,2\n3\n5,6", "fill=True", {"fill": True}, [[1, 2], [3, np.nan], [5, 6]]),
]


@pytest.mark.parametrize(("text", "advice", "options", "values"), REFUSALS)
def test_advice_in_a_refusal_settles_it(text, advice, options, values):
    assert advice in refusal(text)
    np.testing.assert_array_equal(read(text, **options), values)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("", {}, "empty"),
        ("x\n\u2028", {"header": 1}, "no cases"),
        (as_text([NAMES]), {}, "no cases"),
        ("x,y\n1,2\n3,4,5\n6,7", {}, "Line 3 has 3 fields"),
        ("body mass  age\n1  2\n3  4", {}, "name with a space"),
        ('g,y\n"a,1\nb,2', {}, "Line 2 has a quotation mark"),
        ("<html><table>", {}, "HTML"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "xls file cannot be read"),
        (b"PK\x03\x04 cut short", {}, "zip file cannot be read"),
        (b"g,y\n\xe9,1", {"encoding": "utf-8"}, "not in the encoding"),
        ("g,y\na,1", {"encoding": "utf-9"}, "no encoding"),
        ("g,y\na,1", {"sep": "::"}, "sep= must"),
        ("g,y\na,1", {"decimal": ";"}, "decimal= must"),
        ("g,y\na,1", {"header": 0}, "counting from 1"),
        ("g,y\na,1", {"rows": 5}, "rows= must"),
        ("g,y\na,1", {"sheet": "data"}, "no sheets"),
        ("town,y\na,1", {"index": "twon"}, "Did you mean 'town'"),
        ("g,y\na,1\nb,2\na,3", {"index": "g"}, "'a' in both line 2 and line 4"),
        ("g,y\na,1\n,2", {"index": "g"}, "empty in line 3"),
    ],
)
def test_refusal_names_the_cause(source, options, cause):
    assert cause in refusal(source, **options)


def test_index_labels_the_cases():
    table = read("y,id\n1,007\n2,12", index="id")
    assert_same(table, frame(["y"], [[1], [2]], ["007", "12"]).rename_axis("id"))


def test_separator_can_be_given():
    assert_same(read("x:y\n1:2\n3:4", sep=":"), frame(["x", "y"], [[1, 2], [3, 4]]))


def test_numeric_code_for_missing():
    np.testing.assert_array_equal(
        read("x\n-999.0\n2\n-999", missing=-999)["x"], [np.nan, 2, np.nan]
    )


def test_repeated_and_empty_names():
    assert list(read("x,x,\n1,2,3\n4,5,6", "repeated")) == ["x", "x_2", "column_3"]


@pytest.mark.parametrize("row", ["1,oops,bad", "oops,2,bad"])
def test_stray_words_after_an_empty_line_are_not_the_names(row):
    assert "In line 3, column" in refusal(f"x,y,z\n\n{row}\n1,2,3\n4,5,6\n7,8,9")
