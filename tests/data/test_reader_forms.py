"""A file as people really save it gives the same frame as a clean one."""

import codecs
import csv
import unicodedata

import pytest

from tests.data.reader_files import (
    CASES,
    COPIES,
    NAMES,
    as_text,
    assert_same,
    frame,
    read,
    respelled,
    saved,
    workbook,
)


@pytest.fixture(params=COPIES)
def cases(request):
    return CASES * COPIES[request.param]


TEXT_FORMS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 2).replace("\r\n", "\r", 1),
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n  \n", 2) + "\n\n",
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "nul": lambda text: text.replace("Paulo", "Pau\0lo"),
    "code fence": lambda text: f"```\n{text}```\n",
    "comments": lambda text: f"# from the survey of the towns\n# one, two; three\n{text}",
    "title": lambda text: f"Towns of the survey, 2024\n\n{text}",
}


@pytest.mark.parametrize("sep", [",", " "])
@pytest.mark.parametrize("form", TEXT_FORMS)
def test_ways_to_save_text(form, sep):
    cases = [["NA" if cell is None else cell for cell in case] for case in CASES]
    assert_same(read(TEXT_FORMS[form](as_text([NAMES, *cases], sep))), frame())


DIALECTS = {
    "semicolons": lambda rows: as_text(rows, ";"),
    "tabs": lambda rows: as_text(rows, "\t"),
    "bars": lambda rows: as_text(rows, "|"),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "space after comma": lambda rows: as_text(rows).replace(",", ", "),
    "trailing comma": lambda rows: as_text(rows).replace("\n", ",\n"),
    "sep line": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "Excel's Unicode text": lambda rows: as_text(rows, "\t").encode("utf-16"),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects(dialect, cases):
    assert_same(read(DIALECTS[dialect]([NAMES, *cases])), frame(cases=cases))


SPELLINGS = {
    "as text": str,
    "padded": lambda x: f" {x}\xa0",
    "exponent": lambda x: f"{x:.9E}",
    "whole with point": lambda x: str(float(x)),
    "plus": lambda x: f"{x:+}",
    "minus sign": lambda x: str(x).replace("-", "−"),
    "trailing minus": lambda x: f"{-x}-" if x < 0 else x,
    "brackets": lambda x: f"({-x})" if x < 0 else x,
    "full width": lambda x: str(x).translate(str.maketrans("0123456789", "０１２３４５６７８９")),
    "decimal comma": lambda x: str(x).replace(".", ","),
    "thousands commas": lambda x: f"{x:,}",
    "thousands points": lambda x: f"{x:,}".translate(str.maketrans(",.", ".,")),
    "thousands spaces": lambda x: f"{x:,}".translate(str.maketrans(",.", "\u202f,")),
    "thousands apostrophes": lambda x: f"{x:,}".replace(",", "'"),
}


@pytest.mark.parametrize("sep", [",", ";"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_ways_to_spell_numbers(spelling, sep, cases):
    rows = [NAMES, *respelled(cases, SPELLINGS[spelling])]
    options = {"decimal": ","} if (spelling, sep) == ("thousands points", ",") else {}
    assert_same(read(as_text(rows, sep), **options), frame(cases=cases))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_numbers_typed_as_text_in_a_workbook(spelling):
    rows = [NAMES, *respelled(CASES, SPELLINGS[spelling])]
    assert_same(read(saved(workbook(data=rows))), frame())


@pytest.mark.parametrize("word", ["NA", "n/a", "NaN", "null", "#N/A", ".", "-", "?", " Missing "])
def test_ways_to_spell_a_missing_number(word, cases):
    rows = [[word if cell is None else cell for cell in case] for case in cases]
    assert_same(read(as_text([NAMES, *rows])), frame(cases=cases))


def padded(*cells):
    return [*cells, *[None] * (len(NAMES) - len(cells))]


# Each layout, with the warning that it must give.
LAYOUTS = {
    "title": (lambda c: [padded("Towns"), padded(), NAMES, *c], None),
    "details": (lambda c: [["Author:", "student_a"], ["Year:", 2024], [], NAMES, *c], None),
    "groups above names": (lambda c: [padded(None, "money", None, "people"), NAMES, *c], None),
    "padded names": (lambda c: [[f" {name} " for name in NAMES], *c], None),
    "empty rows": (lambda c: [NAMES, padded(), c[0], padded(), *c[1:], padded()], None),
    "offset": (lambda c: [[], [], *([None, None, *row] for row in [NAMES, *c])], None),
    "empty column": (lambda c: [[*row[:2], None, *row[2:]] for row in [NAMES, *c]], None),
    "named empty column": (lambda c: [[*NAMES, "notes"], *([*r, None] for r in c)], "'notes'"),
    "units": (lambda c: [NAMES, [None, "EUR", "%", "n", "km"], *c], "EUR % n km"),
    "units after a gap": (lambda c: [NAMES, [], [None, "[a]", "[b]", "[c]", "[d]"], *c], "[a]"),
    "dashes for units": (lambda c: [NAMES, [None, "-", "-", "-", "-"], *c], "- - - -"),
    "total": (lambda c: [NAMES, *c, ["Total", 9.5, 9.5, 9, 9.5]], "Total 9.5"),
    "source": (lambda c: [NAMES, *c, padded("Source: a survey")], "Source: a survey"),
    "remark": (lambda c: [NAMES, *c, padded("All figures are for May")], "All figures"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_in_text(layout, cases):
    arrange, warning = LAYOUTS[layout]
    assert_same(read(as_text(arrange(cases)), warning), frame(cases=cases))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_in_a_workbook(layout):
    arrange, warning = LAYOUTS[layout]
    assert_same(read(saved(workbook(data=arrange(CASES))), warning), frame())


@pytest.mark.parametrize("title", ["Rainfall", "Rainfall, 2024"])
def test_title_above_two_columns(title):
    assert_same(read(f"{title}\nx,y\n1,2\n3,4"), frame(["x", "y"], [[1, 2], [3, 4]]))


@pytest.mark.parametrize("position", [0, 2, 4])
def test_case_without_numbers_is_neither_names_nor_note(position):
    cases = [["a", "u", "p", 1.5], ["b", "v", "p", 2.5], ["c", "u", "q", 4.0], ["d", "v", "q", 1.0]]
    cases.insert(position, ["e", "u", "p", None] if position < 4 else ["e", None, None, None])
    names = ["id", "g", "h", "y"]
    assert_same(read(as_text([names, [], *cases])), frame(names, cases))


@pytest.mark.parametrize(
    "text",
    [
        '"x" "y z"\n"New York" 1.5 2\n"a \\"b\\"" NA 4\n',  # write.table
        '"x"\t"y z"\n"New York"\t1.5\t2\n"a \\"b\\""\tNA\t4\n',  # with sep="\t"
        '"","x","y z"\n"New York",1.5,2\n"a ""b""",NA,4\n',  # write.csv
        '"";"x";"y z"\n"New York";1,5;2\n"a ""b""";NA;4\n',  # write.csv2
    ],
)
def test_row_names_as_r_writes_them(text):
    expected = frame(["x", "y z"], [[1.5, 2], [None, 4]], ["New York", 'a "b"'])
    assert_same(read(text), expected)


def test_numbered_row_names_stay_numbers():
    assert_same(read('"x"\n"2" 1.5\n"7" 3\n'), frame(["x"], [[1.5], [3.0]], [2, 7]))


@pytest.mark.parametrize(
    "text",
    [
        "   x    y\n 1.5   20\n-3.0    4\n",
        "x\t\ty\n1.5 \t20\n-3\t4\n",
        "x\xa0y\n1.5\xa020\n-3 4\n",
        "# x y\n1.5e+00 2.0e+01\n-3.0e+00 4.0e+00\n",
        "| x | y |\n|---|---|\n| 1.5 | 20 |\n| -3 | 4 |\n",
    ],
)
def test_aligned_text(text):
    assert_same(read(text), frame(["x", "y"], [[1.5, 20], [-3.0, 4]]))


def test_comma_in_a_single_column_is_a_decimal_mark():
    assert_same(read("x\n1,5\n2,25\n"), frame(["x"], [[1.5], [2.25]]))


def test_labels_keep_their_spelling():
    labels = ["None", "Na", "31/01/2024", '5" pipe', "40 ℃", "Москва", "東京", "🙂"]
    table = read("g,y\n" + "".join(f"{label},1\n" for label in labels))
    assert table["g"].tolist() == labels


def test_line_break_in_a_label_becomes_a_space():
    assert read('g,y\n"a,\nb",1\nc,2\n')["g"].tolist() == ["a, b", "c"]


def test_awkward_names_and_labels_stay_text(tmp_path):
    trace = tmp_path / "evaluated"
    awkward = ["=1+1", "<b>x</b>", "$x$", 'a "b"', "l'été", f"open({str(trace)!r}, 'w')"]
    cases = [[label, *range(5)] for label in awkward]
    assert_same(read(as_text([awkward, *cases])), frame(awkward, cases))
    assert not trace.exists()
