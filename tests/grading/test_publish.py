"""`diagkit publish`, on a copy of the repository with one small assignment of an instructor's."""

import re
import shutil
import subprocess

import nbformat
import pytest

from diagkit.commands import main
from diagkit.grading.masters import published_seed
from tests.grading.classroom import OWN, cell, own_master
from tests.homework.masters import read
from tests.notebooks.running import ROOT


@pytest.fixture
def master(tmp_path):
    left_out = shutil.ignore_patterns("__pycache__")
    for name in ("diagkit", "binder", "docs", "notebooks", ".github"):
        shutil.copytree(ROOT / name, tmp_path / "course" / name, ignore=left_out)
    for name in ("pyproject.toml", "Makefile", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, tmp_path / "course")
    return own_master(tmp_path / "course" / "lessons" / "20_wells")


def publish(master, folder, *options):
    return main(["publish", str(folder), "--masters", str(master.parents[1]), *options])


def test_it_writes_a_whole_repository_without_the_answers(master, tmp_path):
    (master.parent / "marks.csv").write_text("private")
    folder = tmp_path / "students"
    (folder / "notebooks").mkdir(parents=True)
    (folder / "notebooks" / "dropped.ipynb").write_text("{}")
    (folder / "mine.txt").write_text("the instructor's")
    (folder / ".published").write_text("notebooks/dropped.ipynb\n")
    assert publish(master, folder, "--seed", "7") == 0

    homework = folder / "notebooks" / "homework"
    assert {p.name for p in homework.iterdir()} == {master.name, "hw20_checks.py", "wells.csv"}
    assert "SEED = 7" in cell(read(homework / master.name), "setup").source
    assert published_seed(master) == 7
    for name in ("mine.txt", "binder/requirements.txt", ".github/workflows/site.yml"):
        assert (folder / name).is_file()
    for name in ("notebooks/dropped.ipynb", "lessons", "tests", "docs/homework.md"):
        assert not (folder / name).exists()
    data = (folder / "docs" / "data.md").read_text("utf-8")
    assert "`hbk`" in data and "1 to 10" not in data
    for page in folder.rglob("*.md"):
        for link in re.findall(r"\]\((?!\w+:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page, link)
    if shutil.which("make"):
        steps = subprocess.check_output(["make", "-n", "lab"], cwd=folder, text=True)
        assert "install" in steps and "diagkit lab" in steps


@pytest.mark.parametrize(
    ("name", "source", "faults"),
    [
        ("why-question", "deepest = depths.sort_values().iloc[-1]", ["gives away deepest-answer"]),
        (
            "deepest-answer",
            "deepest = max(depths)\n### BEGIN SOLUTION\ndeepest = 40\n### END SOLUTION",
            ["deepest is passed by the untouched student copy", "deepest-check fails"],
        ),
    ],
    ids=["leak", "checks"],
)
def test_a_faulty_handout_is_not_published(master, tmp_path, capsys, name, source, faults):
    notebook = read(master)
    cell(notebook, name).source = source
    nbformat.write(notebook, master)
    assert publish(master, tmp_path / "students", "--seed", "7") == 1
    error = capsys.readouterr().err
    assert all(words in error for words in (OWN, *faults)), error
    assert not (tmp_path / "students").exists() and published_seed(master) is None


def test_it_overwrites_no_other_folder(master, tmp_path, capsys):
    for folder, cause in [(tmp_path, "in use"), (master.parents[2] / "out", "inside the course")]:
        assert publish(master, folder) == 2
        assert cause in capsys.readouterr().err
    assert publish(master, tmp_path / "new", "--seed", "-1") == 2
