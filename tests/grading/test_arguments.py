"""`diagkit grade` refuses what it cannot do, in one line, before it changes anything."""

import pytest

from diagkit.commands import main
from diagkit.grading.masters import find_master
from tests.homework.masters import MASTERS, MASTERS_FOLDER
from tests.notebooks.running import COURSE


@pytest.mark.parametrize("name", ["3", "03", "HW3", "hw03_cooks_distance", str(MASTERS[2])])
def test_an_assignment_has_several_names(name):
    assert find_master(name, MASTERS_FOLDER) == MASTERS[2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["99", "in"], "There is no assignment '99'"),
        (["1", "absent"], "is not a folder"),
        (["1", "empty"], "no submissions"),
        (["1", "in", "--masters", "empty"], "no homework masters"),
        (["1", "in", "--masters", str(COURSE / "homework")], "student copy"),
        (["1", "in", "--out", "in"], "inside the grading folder"),
        (["1", "in", "--out", "busy"], "in use for something else"),
        (["1", "in", "--out", "marks[1]"], "the path holds"),
        (["1", "in", "--timeout", "0"], "at least 1 second"),
        (["1", "busy/notes.txt"], "or a zip file"),
        (["1", "in", "--gradebook", "absent.csv"], "absent.csv cannot be used"),
        (["1", "in", "--gradebook", "busy/notes.txt"], "is not a gradebook"),
        (["1", "in", "--column", "Grade"], "--gradebook"),
    ],
)
def test_a_bad_argument_is_named(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    for folder in ("in", "empty", "busy"):
        (tmp_path / folder).mkdir()
    (tmp_path / "in" / "student_a.ipynb").write_text("{}")
    (tmp_path / "busy" / "notes.txt").write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    assert main(["grade", "--masters", str(MASTERS_FOLDER), *words]) == 2
    assert cause in capsys.readouterr().err
    assert sorted(tmp_path.rglob("*")) == before
