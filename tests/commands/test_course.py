"""Copying the course never costs a student their work."""

import json
import shutil
from pathlib import Path

import pytest

from diagkit import course
from diagkit.commands import main
from tests.notebooks.running import COURSE

LESSON = "03_cooks_distance.ipynb"


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def copy(folder="mine"):
    return main(["lab", folder, "--copy-only"])


@pytest.fixture
def release(tmp_path, monkeypatch):
    """The package's notebooks, in a place where a test may change them."""
    folder = Path(shutil.copytree(COURSE, tmp_path / "release"))
    monkeypatch.setattr(course, "originals", lambda: folder)
    return folder


def test_a_new_folder_gets_every_notebook():
    assert copy("new/mes données") == 0
    copied = contents("new/mes données")
    assert sum(name.startswith("homework/") for name in copied) >= 8
    assert len(copied) == len([*COURSE.glob("*.ipynb"), *COURSE.glob("homework/*.ipynb")])
    assert all(content == (COURSE / name).read_bytes() for name, content in copied.items())


def test_stray_files_are_not_copied(release):
    strays = ["Untitled.ipynb", "01_leverage-Copy1.ipynb", "report.html", "homework/notes.ipynb"]
    for name in strays:
        (release / name).write_text("{}")
    copy()
    assert not set(strays) & set(contents("mine"))


def test_data_and_checks_beside_the_homework_are_copied(release):
    wanted = {"homework/hw09_checks.py", "homework/data/fish.csv"}
    for name in [*wanted, "homework/.secret", "homework/__pycache__/x.pyc", "homework/a-Copy1.csv"]:
        (release / name).parent.mkdir(exist_ok=True)
        (release / name).write_text("x")
    copy()
    assert {name for name in contents("mine") if not name.endswith(".ipynb")} == wanted


def rewrite(path, **parts):
    path.write_text(json.dumps(json.loads(path.read_bytes()) | parts))


def test_a_lesson_that_was_only_run_is_not_said_to_differ(capsys):
    copy()
    cells = json.loads((COURSE / LESSON).read_bytes())["cells"]
    rewrite(Path("mine", LESSON), cells=[cell | {"outputs": []} for cell in cells])
    copy()
    assert "differ" not in capsys.readouterr().out


@pytest.mark.parametrize("text", ["[]", "{}", '{"cells": [1]}', '{"cells": [{"source": null}]}'])
def test_a_damaged_lesson_is_kept_and_stops_nothing(text):
    copy()
    Path("mine", LESSON).write_text(text)
    before = contents("mine")
    assert copy() == 0
    assert contents("mine") == before


@pytest.mark.parametrize("older", [{}, {"diagkit": {"edition": 6}}])
def test_a_new_edition_goes_into_a_folder_inside_the_old(release, capsys, older):
    rewrite(release / LESSON, metadata=older)
    copy()
    before = contents("mine")
    rewrite(release / LESSON, metadata={"diagkit": {"edition": 7}})
    for _ in range(2):
        copy()
        new = {f"edition-7/{name}": content for name, content in contents(release).items()}
        assert contents("mine") == before | new
        assert "edition-7" in capsys.readouterr().out


def test_running_again_keeps_edits_and_says_so(capsys):
    copy()
    Path("mine", LESSON).write_text("my work")
    Path("mine/homework/hw01_leverage.ipynb").write_text("")
    Path("mine/data.csv").write_text("x,y")
    before = contents("mine")
    Path("mine/01_leverage.ipynb").unlink()
    capsys.readouterr()

    assert copy() == 0
    assert contents("mine") == before
    said = capsys.readouterr().out
    assert f"added: 1. Kept: {len(course.notebooks(COURSE)) - 1}." in said
    assert [line.strip() for line in said.splitlines() if line.startswith("  ")] == [
        LESSON,
        "homework/hw01_leverage.ipynb",
    ]


def test_an_upgrade_adds_new_notebooks_and_changes_none(release):
    copy()
    before = contents("mine")
    (release / LESSON).write_text("revised")
    (release / "99_new.ipynb").write_text("new")
    copy()
    assert contents("mine") == {**before, "99_new.ipynb": b"new"}


def test_a_link_in_a_notebooks_place_is_not_written_through():
    Path("mine").mkdir()
    Path("mine", LESSON).symlink_to(Path("unplugged.ipynb").resolve())
    assert copy() == 0
    assert not Path("unplugged.ipynb").exists()


def test_inside_a_course_folder_no_second_copy_is_made(monkeypatch):
    copy()
    monkeypatch.chdir("mine")
    assert main(["--copy-only"]) == 0
    assert not Path(course.DEFAULT_FOLDER).exists()


@pytest.mark.parametrize("folder", ["essay.txt", "essay.txt/course"])
def test_a_file_in_the_way_is_an_error(folder, capsys):
    Path("essay.txt").write_text("mine")
    assert copy(folder) == 2
    assert "a file is in the way" in capsys.readouterr().err
    assert Path("essay.txt").read_text() == "mine"
