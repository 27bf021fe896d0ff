"""Work that students have saved must open, run and grade in every later release.

The files in `frozen` stand for that work. Never regenerate them: mend the code instead.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

from diagkit.grading.masters import find_master
from diagkit.practice.assignments import TASKS
from tests.grading.classroom import ASSIGNMENT, AUTOMATIC, WRITTEN, grade, points
from tests.homework.masters import MASTERS_FOLDER, editions, read
from tests.notebooks.refresh import refresh
from tests.notebooks.running import scratch_copy

FROZEN = Path(__file__).parent / "frozen"
SUBMISSION = FROZEN / "submissions" / "student_a.ipynb"
NAMES = json.loads((FROZEN / "cell_names.json").read_text())


def test_a_stored_submission_still_runs():
    with scratch_copy(SUBMISSION) as path:
        assert refresh(path) == []
        checks = [cell for cell in read(path).cells if cell.id.endswith("-check")]
    assert [cell.outputs[0].text[0] for cell in checks] == ["✓"] * 4


def test_a_stored_submission_still_earns_its_points(tmp_path):
    row = grade(SUBMISSION.parent, tmp_path)[0]["student_a"]
    assert points(row) == ["3"] * 4
    assert points(row, WRITTEN) == ["unmarked"] * 2


def test_a_stored_grading_folder_keeps_every_mark(tmp_path):
    """Version 0.1.0 made it, with written marks. Only what nbgrader regenerates was left out."""
    shutil.unpack_archive(FROZEN / "graded-0.1.0.zip", tmp_path)
    folder, out = tmp_path / "submissions", tmp_path / "grading"
    with (out / f"{ASSIGNMENT}.csv").open(encoding="utf-8-sig") as file:
        before = list(csv.DictReader(file))
    assert [row["total"] for row in before] == ["4.5", "19", "7.5"]
    # Since then, one student has handed in again on Canvas.
    (canvas,) = folder.glob("studentb_*")
    canvas.rename(folder / "studentb_4102_90555_final.ipynb")

    rows, printed = grade(folder, out)
    columns = [*AUTOMATIC, *WRITTEN, "total"]
    assert [points(row, columns) for row in rows.values()] == [points(r, columns) for r in before]
    assert [row["id"] for row in rows.values()] == ["77", "student_a", "4102"]
    assert "to mark" not in printed and "Graded before" not in printed
    assert "Part (c) is missing." in (out / rows["studentb"]["feedback"]).read_text("utf-8")


@pytest.mark.parametrize("assignment", NAMES)
def test_every_name_that_a_submission_stores_still_exists(assignment):
    stored, master = NAMES[assignment], find_master(assignment, MASTERS_FOLDER)
    assert any(set(stored) <= {cell.id for cell in each.cells} for each in editions(master))
    checks = [name.removesuffix("-check") for name in stored if name.endswith("-check")]
    assert {f"{master.stem[:4]}.{name}" for name in checks} <= set(TASKS)
