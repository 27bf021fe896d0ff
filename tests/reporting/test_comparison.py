"""The comparison table keeps users' text as text, and never replaces their files."""

import mistune
import pandas as pd
import pytest

import diagkit as dk
from diagkit.reporting import page
from diagkit.reporting.comparison import Comparison
from diagkit.reporting.findings import Findings
from diagkit.reporting.verdict import Verdict
from tests.reporting.reading import Page

TERM, CASE = r"=a|b_c_ *d* \input{x} 5% & $y$", "[x](y) <img src=x> `z` #1 ^~ &amp;\n--"


@pytest.fixture(scope="module")
def comparison():
    data = dk.load("stars").rename(columns={"log_temp": TERM}, index={34: CASE})
    return Comparison(Verdict(Findings(dk.ols("log_light ~ .", data))))


def test_markdown_renders_as_the_same_cells(comparison):
    shown = Page(mistune.html(comparison.text(".md")))
    assert shown.rows == [[" ".join(cell.split()) for cell in row] for row in comparison.cells()]
    assert not shown.all("img") + shown.all("a") + shown.all("em")


def test_latex_has_no_command_of_the_users(comparison):
    text = comparison.text(".tex")
    assert r"=a\textbar{}b\_c\_ {*}d{*} \textbackslash{}input\{x\} 5\% \& \$y\$ & All cases" in text
    assert {line.count(" & ") for line in text.splitlines() if line.endswith(r"\\")} == {5}
    assert text.isascii()


def test_a_spreadsheet_would_not_run_a_term(comparison, tmp_path):
    (tmp_path / "t.csv").write_bytes(comparison.content(".csv"))
    rows = pd.read_csv(tmp_path / "t.csv")
    assert set(rows["term"]) == {f"'{TERM}"}
    assert rows["coef"].iloc[0] == pytest.approx(-0.4133, abs=1e-4)


@pytest.mark.parametrize("name", ["thesis.tex", "notes.md", "data.csv"])
def test_a_table_replaces_only_an_earlier_one(name, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "figures", lambda verdict: [])
    fit, place = dk.ols("y1 ~ x1", dk.load("anscombe")), tmp_path / name
    for _ in range(2):
        dk.report(fit, tmp_path / "r.html", table=place, overwrite=True)
    place.write_text("mine")
    with pytest.raises(dk.DataError, match="may be your data or your text"):
        dk.report(fit, tmp_path / "r.html", table=place, overwrite=True)
    assert place.read_text() == "mine"
