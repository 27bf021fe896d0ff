"""Made-up submissions of homework 1, and the command that grades them."""

import copy
import csv
import io
import os
import subprocess
import sys
import zipfile
from functools import cache

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from nbgrader.api import Gradebook

from diagkit.grading.course import student_copy
from tests.homework.masters import MASTERS, MASTERS_FOLDER, read

# The released edition, whose tasks stay as they are whatever becomes of the master's.
ASSIGNMENT = MASTERS[0].stem
MASTER = MASTERS[0].parent / "earlier" / f"{ASSIGNMENT}-0.1.0.ipynb"
AUTOMATIC = ["leverage", "leverage_at", "hidden_race", "equal_leverage"]
WRITTEN = ["bounds", "long_race"]


def cell(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)


@cache
def _handout():
    return student_copy(MASTER)


def released_masters(folder):
    """A folder of masters that holds the released homework 1."""
    hand_in(read(MASTER), folder / f"{ASSIGNMENT}.ipynb")
    return folder


def through_colab(notebook):
    """The worst that an editor does: no cell keeps its id or its metadata."""
    notebook = copy.deepcopy(notebook)
    notebook.nbformat_minor = 0
    for number, each in enumerate(notebook.cells):
        del each["id"]
        each.metadata = {"id": f"Zq{number}"}
    return notebook


def submission(solved=AUTOMATIC, **answers):
    """The student copy, with the master's code for the tasks `solved` and any other answers."""
    notebook, master = copy.deepcopy(_handout()), read(MASTER)
    for task in solved:
        lines = cell(master, f"{task}-answer").source.splitlines()
        answers.setdefault(task, "\n".join(line for line in lines if "###" not in line))
    for task, text in answers.items():
        cell(notebook, f"{task}-answer").source = text
    return notebook


def hand_in(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(nbformat.v4.writes(notebook), encoding="utf-8")


def grade(folder, out, *options, assignment=ASSIGNMENT, masters=MASTERS_FOLDER, **env):
    """Run `diagkit grade`, and return the rows of its CSV by student, and what it printed."""
    words = ["grade", assignment, folder, "--masters", masters, "--out", out, *options]
    result = subprocess.run(
        [sys.executable, "-m", "diagkit", *map(str, words)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, "PYTHONIOENCODING": "utf-8", **env},
        timeout=1800,
    )
    assert (result.returncode, result.stderr) == (0, ""), result.stdout + result.stderr
    with (out / f"{assignment}.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}, result.stdout


def mark(out, student, name, score, comment=None, assignment=ASSIGNMENT):
    """What nbgrader's formgrader does with a mark."""
    where = (name, assignment, assignment, student)
    with Gradebook(f"sqlite:///{out / 'gradebook.db'}", "diagkit") as book:
        entry = book.find_grade(*where)
        entry.manual_score, entry.needs_manual_grade = score, False
        if comment:
            book.find_comment(*where).manual_comment = comment
        book.db.commit()


def master_cell(name, source, points=None):
    """A cell with the role that its name implies, as nbgrader's panel would set it."""
    written = name.endswith("-answer") and points is not None
    new = new_markdown_cell if written or name.endswith("-question") else new_code_cell
    role = {"grade_id": name, "schema_version": 3, "task": False, "grade": points is not None}
    role |= {"solution": name.endswith("-answer"), "locked": not name.endswith("-answer")}
    return new(
        source, id=name, metadata={"nbgrader": role | ({"points": points} if points else {})}
    )


OWN = "hw20_wells"
OWN_CHECKS = """\
import pandas as pd


def deepest_data(seed):
    return pd.read_csv("wells.csv")["depth"] + seed


def deepest(answer, data):
    assert answer == data.max(), "Sort the wells by depth."
"""


def own_master(folder):
    """An instructor's own small assignment, with its data and its checks beside it."""
    cells = [
        master_cell(
            "setup",
            "from diagkit import practice\n\nSEED = 0\n"
            'depths = practice.task_data("hw20.deepest", SEED)',
        ),
        master_cell("deepest-question", "## Task 1. The deepest well"),
        master_cell(
            "deepest-answer",
            "deepest = None\n### BEGIN SOLUTION\n"
            "deepest = depths.sort_values().iloc[-1]\n### END SOLUTION",
        ),
        master_cell("deepest-check", 'practice.check("hw20.deepest", deepest, data_seed=SEED)', 3),
        master_cell("why-question", "## Task 2. Why is it so deep?"),
        master_cell("why-answer", "**Model answer.** It was dug in the driest year of all.", 2),
    ]
    hand_in(new_notebook(cells=cells, metadata=read(MASTER).metadata), folder / f"{OWN}.ipynb")
    (folder / "wells.csv").write_text("depth\n12\n40\n7\n")
    (folder / "hw20_checks.py").write_text(OWN_CHECKS)
    return folder / f"{OWN}.ipynb"


def points(row, tasks=AUTOMATIC):
    return [row[task] for task in tasks]


def zipped(files):
    """The bytes of a zip file with these names and contents."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()
