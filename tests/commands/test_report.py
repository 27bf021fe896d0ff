import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import diagkit as dk
from diagkit.commands import main
from diagkit.commands.report import READER
from diagkit.reporting import page
from diagkit.workbench.sources import READER_OPTIONS
from tests.reporting.reading import Page


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(page, "figures", lambda findings: [])


def run(options, name="hills"):
    if not Path("my.csv").exists():
        dk.load(name).to_csv("my.csv", sep=";", decimal=",")
    return main(["report", "my.csv", *shlex.split(options)])


@pytest.mark.parametrize(
    "name, formula, options, make",
    [
        ("hills", "time ~ dist", "--weights climb", lambda f, d: dk.ols(f, d, "climb")),
        (
            "menarche",
            "reached ~ age",
            "--family binomial --link probit --trials total",
            lambda f, d: dk.glm(f, d, "binomial", "probit", "total"),
        ),
        (
            "insurance",
            "claims ~ age",
            "--family poisson --exposure holders",
            lambda f, d: dk.glm(f, d, "poisson", offset=np.log(d["holders"])),
        ),
        (
            "cement",
            "y ~ .",
            "--k 0.02 --nu 3 --intercept fixed",
            lambda f, d: dk.ridge(f, d, 0.02, dk.StudentT(3), "fixed"),
        ),
        ("cement", "y ~ .", "--model liu", dk.liu),
        ("cement", "y ~ .", "--nu 3", lambda f, d: dk.ridge(f, d, "hkb", dk.StudentT(3))),
        ("hills", "time ~ .", "--method t --nu 3", lambda f, d: dk.robust(f, d, "t", 3)),
        ("hills", "time ~ .", "--model robust --tuning 4", lambda f, d: dk.robust(f, d, c=4)),
        (
            "menarche",
            "reached ~ age",
            "--family quasibinomial --trials total",
            lambda f, d: dk.glm(f, d, "quasibinomial", trials="total"),
        ),
    ],
)
def test_the_options_reach_the_model(name, formula, options, make):
    assert run(f"--formula '{formula}' {options} --index True --csv cases.csv", name) == 0
    fit, table = make(formula, dk.load(name)), pd.read_csv("cases.csv")
    np.testing.assert_allclose(table["cooks_d"], dk.influence(fit)["cooks_d"], rtol=1e-8)
    np.testing.assert_allclose(table["c_i"], dk.local_influence(fit).c_i, rtol=1e-8)
    assert "on my.csv" in Page(Path("my-report.html").read_text("utf-8")).text


def test_terms_cases_set_aside_and_tables():
    options = "--term police --aside 29 'a typing error' --table t.csv --table t.md --table t.tex"
    assert run(f"--formula crime~police+wealth --index True {options}", "uscrime") == 0
    lines = pd.read_csv("t.csv")
    kept = dk.ols("crime ~ police + wealth", dk.load("uscrime").drop(29))
    assert set(lines["term"]) == {"police"}
    assert lines.set_index("fit").loc["Cases kept", "coef"] == pytest.approx(kept.coef["police"])
    assert all("Cases kept" in Path(name).read_text("utf-8") for name in ("t.md", "t.tex"))
    assert "case 29 (a typing error)" in Path("my-report.html").read_text("utf-8")


def test_a_packed_stata_file_gets_its_page():
    dk.load("hills").to_stata("races.dta.gz")
    assert main(["report", "races.dta.gz", "--formula", "time ~ dist", "--index", "race"]) == 0
    assert "Knock Hill" in Path("races-report.html").read_text("utf-8")


def test_every_option_of_the_reader_has_a_flag():
    assert READER == READER_OPTIONS


def test_an_ambiguous_file_names_the_flag_that_settles_it(capsys):
    Path("my.csv").write_text("x;y\n1 kg;2,5\n2 kg;lost\n3 kg;3,5\n4 kg;6\n5 kg;5,5\n")
    assert run("--formula y~x") == 2
    assert "missing= is --missing" in capsys.readouterr().err
    assert run("--formula y~x --missing lost -o out.html") == 0
    assert "warning: Left out of the fit: case 2" in capsys.readouterr().err
    shown = Page(Path("out.html").read_text("utf-8"))
    assert shown.row("missing value in 'y'")[2] == "2"
    assert "without their unit" in shown.text


@pytest.mark.parametrize(
    "options, words",
    [
        ("--csv my.csv --overwrite", "is the input file"),
        ("--out ./my.csv --overwrite", "is the input file"),
        ("--model ols --k 1", "--k belongs to the model ridge"),
        ("--link log", "needs --family"),
        ("--family poisson --trials climb", "Only the binomial"),
        ("--k often", "often"),
        ("--method huber --nu 3", "does not take --nu"),
        ("--term dits", "Did you mean 'dist'"),
        ("--aside Knock why", "Knock Hill"),
        ("--table my.csv --overwrite", "is the input file"),
        ("--table t.csv --csv t.csv", "named twice"),
        ("--weights clim", "Did you mean 'climb'"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(options, words, capsys):
    assert run(f"--formula time~dist --index race {options}") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert [path.name for path in Path().iterdir()] == ["my.csv"]
    assert dk.read_table("my.csv", index="race").equals(dk.load("hills"))


def test_a_second_run_needs_overwrite(capsys):
    assert [run("--formula time~dist"), run("--formula time~climb")] == [0, 2]
    assert "--overwrite" in capsys.readouterr().err
    assert "time~dist" in Path("my-report.html").read_text("utf-8")
    assert run("--formula time~climb --overwrite") == 0
    assert "time~climb" in Path("my-report.html").read_text("utf-8")
