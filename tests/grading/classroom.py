"""Made-up submissions of homework 1, and the command that grades them."""

import csv
import subprocess
import sys

import nbformat

from tests.homework.masters import MASTERS, MASTERS_FOLDER, read
from tests.notebooks.running import COURSE

MASTER = MASTERS[0]
ASSIGNMENT = MASTER.stem
AUTOMATIC = ["leverage", "leverage_at", "hidden_race", "equal_leverage"]
WRITTEN = ["bounds", "long_race"]


def cell(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)


def submission(solved=AUTOMATIC, **answers):
    """The student copy, with the master's code for the tasks `solved` and any other answers."""
    notebook, master = read(COURSE / "homework" / MASTER.name), read(MASTER)
    for task in solved:
        lines = cell(master, f"{task}-answer").source.splitlines()
        answers.setdefault(task, "\n".join(line for line in lines if "###" not in line))
    for task, text in answers.items():
        cell(notebook, f"{task}-answer").source = text
    return notebook


def hand_in(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(nbformat.v4.writes(notebook), encoding="utf-8")


def grade(folder, out, *options, assignment=ASSIGNMENT, masters=MASTERS_FOLDER):
    """Run `diagkit grade`, and return the rows of its CSV by student, and what it printed."""
    words = ["grade", assignment, folder, "--masters", masters, "--out", out, *options]
    result = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "diagkit", *map(str, words)],
        capture_output=True,
        encoding="utf-8",
        timeout=1800,
    )
    assert (result.returncode, result.stderr) == (0, ""), result.stdout
    with (out / f"{assignment}.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}, result.stdout


def points(row, tasks=AUTOMATIC):
    return [row[task] for task in tasks]
