"""Where the reader guesses, it says so, and the argument that it offers gives the right values."""

import numpy as np
import pandas as pd
import pytest

from diagkit.data import delimited
from diagkit.errors import DataError
from tests.data.reader_files import as_text, assert_same, frame, read, saved, workbook

CASES = [[f"town {i}", 3 * i % 7 + 1.25, i * i + 10] for i in range(1, 10)]
NAMES = ["town", "x", "y"]
X, Y = np.array([case[1:] for case in CASES]).T


def lines(line, n=12):
    return "".join(line(i) + "\n" for i in range(1, n + 1))


def summary(label, statistic):
    return [label, round(statistic(X), 3), round(statistic(Y), 3)]


def sd(values):
    return values.std(ddof=1)


@pytest.fixture(params=["text", "workbook"])
def written(request):
    return as_text if request.param == "text" else lambda rows: saved(workbook(data=rows))


@pytest.mark.parametrize(
    "labels", [["Mean", "Std Dev"], ["Average", "S.D.", "Min", "Max"], ["St. dev."], ["Sum", "N"]]
)
def test_summary_rows_are_left_out(labels, written):
    rows = [NAMES, *CASES, *([label, 2.5, 3.5] for label in labels)]
    assert_same(read(written(rows), "rows=(2, 10)"), frame(NAMES, CASES))


@pytest.mark.parametrize("statistic", [np.mean, np.sum, sd])
@pytest.mark.parametrize("label", ["Keskiarvo", None])
def test_summary_in_any_language_is_found_by_its_values(statistic, label, written):
    data = written([NAMES, *CASES, summary(label, statistic), ["other", 1.5, 2]])
    assert len(read(data, "rows=(2, 10)")) == 11
    assert_same(read(data, rows=(2, 10)), frame(NAMES, CASES))


def test_total_above_the_cases():
    read(as_text([NAMES, summary("Norway", np.sum), *CASES]), "rows=(3, 11)")


@pytest.mark.parametrize("label", ["Mean", "North total", "Total North", "Subtotal"])
def test_summary_among_the_cases(label):
    read(as_text([NAMES, *CASES[:4], [label, 20, 70], *CASES[4:]]), f"line 6, {label!r}")


def test_ordinary_cases_are_no_summaries():
    read(as_text([NAMES, *CASES[:4], ["Total Recall", 1, 2], *CASES[4:], ["Max", 1, 2]]))
    read("method,y\n" + lines(lambda i: f"{['mean', 'median', 'mode'][i % 3]},{i * i}"))
    rng = np.random.default_rng(0)
    for _ in range(60):
        values = rng.normal(50, 10, (rng.integers(6, 30), rng.integers(2, 5)))
        read(pd.DataFrame(values.round(rng.integers(3))).add_prefix("x").to_csv(index=False))


@pytest.mark.parametrize(
    "headings",
    [
        [[None, 2019, 2021]],
        [["town", 2019, 2021]],
        [["(1)", "(2)", "(3)"]],
        [["Your town?", "How far?", "How many?"], [f'{{"ImportId":"QID{j}"}}' for j in range(3)]],
    ],
)
def test_further_rows_of_headings_are_left_out(headings, written):
    advice = f"rows=({2 + len(headings)}, {10 + len(headings)})"
    assert_same(read(written([NAMES, *headings, *CASES]), advice), frame(NAMES, CASES))


def test_qualtrics_with_a_line_break_in_a_question_and_no_numbers():
    ids = [f'{{"ImportId":"QID{j}"}}' for j in (1, 2)]
    cases = [["yes", "a"], ["no", "b"], ["no", "a"]]
    text = as_text([["Q1", "Q2"], ["Do you\nsmoke?", "Which?"], ids, *cases])
    assert_same(read(text, "rows=(5, 7)"), frame(["Q1", "Q2"], cases))


def test_names_spread_over_two_rows():
    text = "id,Age?,Which?,,\n,Open,Bus,Car,Bike\n" + lines(lambda i: f"{i},{i % 5},Bus,Car,Bike")
    read(text, "headings above it")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Maker,XR\nYear,2024\nUser,b\nx,y\n" + lines(lambda i: f"{i},{i}"), "names are in line 4"),
        ("x,y\n1,2\n3,4\nx,y\n5,6\n7,8", "names seem to be repeated"),
        ('x,g,y\n1,a,2\n"3,""b, c"",4"\n5,a,6\n7,a,8', "round the line"),
    ],
)
def test_refusal_points_to_the_layout(text, advice):
    with pytest.raises(DataError, match=advice):
        read(text)


def test_first_case_without_a_label_is_pointed_out():
    assert len(read(as_text([NAMES, [None, 5, 10], *CASES]), "rows=(3, 11)")) == 10


@pytest.mark.parametrize("quote", ["", '"'])
def test_time_after_a_date_does_not_shift_the_names_in_silence(quote):
    names = " ".join(f"{quote}{name}{quote}" for name in ["id", "temp", "time"])
    text = f"{names}\n" + lines(lambda i: f"{quote}a{i}{quote} {i}.5 2024-01-{i:02} 10:00")
    read(text, "header=False, rows=(2, 13)")
    assert read(text, header=False, rows=(2, 13)).iloc[0, 1] == 1.5


def test_unquoted_row_names_are_a_guess():
    text, expected = "x\ty\na\t1\t2\nb\t3\t5\n", frame(["x", "y"], [[1, 2], [3, 5]], ["a", "b"])
    assert_same(read(text, "index=True"), expected)
    assert_same(read(text, index=True), expected)


def test_months_are_no_decimals():
    text = "month;sales\n" + lines(lambda i: f"{i:02}.2020;{i}.{200 + i}")
    with pytest.raises(DataError, match="decimal=','"):
        read(text, text="month")
    table = read(text, "looks like a month", decimal=",")
    assert table.iloc[0].tolist() == ["01.2020", 1201]
    assert read("rate\n1.1987\n1.2011\n1.1934")["rate"].tolist() == [1.1987, 1.2011, 1.1934]


@pytest.mark.parametrize("n", [9, 12_000])
@pytest.mark.parametrize("spell", ["{}.03", "2020.0{}", "{}.30", "1.{}"])
def test_mark_taken_from_a_doubtful_column_is_named(spell, n):
    text = "when;sales\n" + lines(lambda i: f"{spell.format(i % 9 + 1)};1.{201 + i % 700}", n)
    assert read(text, "or else decimal=','")["sales"].iloc[0] == 1.202
    assert read(text, decimal=",", text="when")["sales"].iloc[0] == 1202


@pytest.mark.parametrize("n", [12, 12_000])
@pytest.mark.parametrize("fraction", ["", ".5"])
def test_choices_are_no_decimals(fraction, n):
    picks = ["1,2", "2,3", "1", "3"]
    text = "choices,y\n" + lines(lambda i: f'"{picks[i % 4]}",{i}{fraction}', n)
    read(text, "text=['choices']")
    assert read(text, text="choices")["choices"].iloc[0] == "2,3"


def test_spaces_between_decimal_commas():
    table = read(lines(lambda i: f"{i},5 {2 * i},25"), header=False)
    assert table.iloc[0].tolist() == [1.5, 2.25]


@pytest.mark.parametrize(
    "spell", ["2024-01-0{}", "{}/1/24", "0{}.01.2024 10:30", "{}-Jan-24", "March {}, 2024", "9:1{}"]
)
def test_repeated_dates_are_pointed_out(spell):
    text = "day;y\n" + lines(lambda i: f"{spell.format(i % 4 + 1)};{i}")
    read(text, "takes each as a level")
    read(text, text="day")


@pytest.mark.parametrize("mark", ["?", ".", "-", "missing", "na", "*"])
def test_missing_mark_among_labels(mark):
    text = "doors,y\n" + lines(lambda i: f"{mark if i == 5 else ['two', 'four'][i % 2]},{i}")
    read(text, f"missing=[{mark!r}]")
    assert read(text, missing=mark)["doors"].isna().tolist() == [i == 4 for i in range(12)]


@pytest.mark.parametrize("mark", ["*", ".a", ":", "k.A."])
def test_missing_marks_of_other_programs(mark):
    np.testing.assert_array_equal(read(f"x\ty\n1\t2\n2\t{mark}\n3\t7")["y"], [2, np.nan, 7])


@pytest.mark.parametrize("code", [-99, -999, 999, 9998, 99999999, -999.9])
def test_code_far_from_the_other_values(code):
    text = "x,y\n" + lines(lambda i: f"{i},{code if i == 3 else 20 + i}")
    assert read(text, f"missing=['{code}']")["y"].iloc[2] == code
    assert np.isnan(read(text, missing=str(code))["y"].iloc[2])
    read("price\n" + lines(lambda i: f"{1099 - 100 * i}", 8))


@pytest.mark.parametrize(
    "pair", [("Male", "male"), ("Zürich", "Zurich"), ("non-smoker", "Non smoker"), ("St.", "St")]
)
def test_labels_spelled_almost_alike(pair):
    text = "g,y\n" + lines(lambda i: f"{pair[i % 2]},{i}")
    assert set(read(text, "almost alike")["g"]) == set(pair)
    read(text, text="g")


def test_signs_tell_labels_apart():
    read("g,y\n" + lines(lambda i: f"{['A+', 'A-', 'A', '+', '-'][i % 5]},{i}"))


@pytest.mark.parametrize("n", [12, 12_000])
def test_none_among_numbers(n):
    text = "dose,y\n" + lines(lambda i: f"{'None' if i == 2 else 10 * (i % 3)},{i}", n)
    assert read(text, "line 3, column 'dose' holds 'None'")["dose"].isna().sum() == 1
    assert read(text, text="dose")["dose"].iloc[1] == "None"


def test_numeric_loses_no_number_in_silence():
    text = "weight\n61 kg\n62 kg\n{}\n64 kg\n65 kg\n"
    with pytest.raises(DataError, match="If all are in 'kg'"):
        read(text.format(70))
    assert read(text.format(70), "only some", numeric="weight")["weight"].iloc[2] == 70
    assert np.isnan(read(text.format("150 lb"), "'150 lb'", numeric="weight")["weight"].iloc[2])
    assert np.isnan(read("x\n1\n2\n3\n4\n5k", "'5k'", numeric="x")["x"].iloc[4])


PREAMBLES = {
    "description": "Reference data\nName:  Springs\n\nData:  1 Response (y)\n  1 Predictor (x)\n"
    "  12 Observations\n  Observed Data\n\nModel:  Linear Class\n  y = b1 + b2*x + e\n\n"
    "B1  0.25  0.5\nB2  1.25  0.5\n\nNumber of Observations:  12\n\nData:  ",
    "settings": lines(lambda i: f"Setting number {i}: {7 * i} units", 300),
    "comments": lines(lambda i: f"# remark {i}", 2000),
}


@pytest.mark.parametrize("preamble", PREAMBLES)
def test_long_preamble(preamble):
    text = PREAMBLES[preamble] + "y  x\n" + lines(lambda i: f"  {i}.07E0  {7 * i}.6E0")
    expected = [[float(f"{i}.07"), float(f"{7 * i}.6")] for i in range(1, 13)]
    header = text.count("\n") - 12
    guess = None if preamble == "comments" else f"header={header} "
    assert_same(read(text, guess), frame(["y", "x"], expected))
    assert_same(read(text, header=header), frame(["y", "x"], expected))


def test_more_settings_than_cases(written):
    settings = [[f"setting {i}", i] for i in range(40)]
    assert_same(read(written([*settings, [], NAMES, *CASES]), "header=42"), frame(NAMES, CASES))


@pytest.mark.parametrize("sep", ",;")
def test_whole_lines_in_one_column(sep, written):
    data = written([[line] for line in as_text([NAMES, *CASES], sep, quoting=2).splitlines()])
    assert_same(read(data, "single cell"), frame(NAMES, CASES))
    assert read(data, sep="|").shape == (9, 1)


def test_blocks_do_not_show(monkeypatch):
    """A quoted line break, an empty line or a short line may fall at the end of any block."""
    cases = [[f"a\n\nb{i}" if i % 3 else "c", i + 0.5, i % 7] for i in range(9000)]
    text = as_text([NAMES, *cases]).replace(",6\n", "\n\n")
    whole = read(text, fill=True)
    assert whole.shape == (9000, 3) and whole["y"].isna().sum() == 1285
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 1)
    assert_same(read(text, fill=True), whole)
    line = text[: text.index("8000.5")].count("\n") - 1
    with pytest.raises(DataError, match=f"In line {line}, column 'x'"):
        read(text.replace("8000.5", "oops"), fill=True)
