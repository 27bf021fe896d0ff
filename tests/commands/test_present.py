"""Choosing the lesson to present. The page itself is tested in tests/browser."""

import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook

from diagkit.commands import main
from diagkit.commands.present import find_lesson
from tests.notebooks.running import COURSE

LESSON = "03_cooks_distance.ipynb"


@pytest.mark.parametrize(
    "name", ["3", "03", "cooks_distance", "03_Cooks_Distance", LESSON, str(COURSE / LESSON)]
)
def test_ways_to_name_a_lesson(name):
    assert find_lesson(name) == COURSE / LESSON


def test_lesson_zero():
    assert find_lesson("0").name == "00_start_here.ipynb"


def test_the_users_own_copy_comes_first():
    main(["--copy-only"])
    Path("diagkit-course/03_backup.ipynb").touch()
    assert find_lesson("3") == Path("diagkit-course", LESSON).resolve()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("42", "There is no lesson 42. Choose from: 00_start_here"),
        ("cook_distance", "Did you mean '03_cooks_distance'?"),
        ("slides/week3.ipynb", "There is no notebook at"),
        ("", "There is no lesson ''"),
    ],
)
def test_an_unknown_lesson(name, message, capsys):
    assert main(["present", name]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("content", [b"", b"x,y", b"[]", b"{}", b'{"nbformat": 4}', b"\xff\xfe"])
def test_a_file_that_is_no_notebook(content, capsys):
    Path("talk.ipynb").write_bytes(content)
    assert main(["present", "talk.ipynb"]) == 2
    assert "cannot be read as a Jupyter notebook" in capsys.readouterr().err


def test_a_notebook_without_lecture_cells(capsys):
    nbformat.write(new_notebook(cells=[new_markdown_cell("# Notes")]), "talk.ipynb")
    assert main(["present", "talk.ipynb"]) == 2
    assert "has the tag 'lecture'" in capsys.readouterr().err


def test_without_the_teach_extra(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "voila", None)
    assert main(["present", "3"]) == 2
    assert 'pip install ".[teach]"' in capsys.readouterr().err
