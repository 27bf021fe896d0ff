"""One term with an instructor's own assignment: from Canvas and back, as things keep changing."""

import json
import zipfile

import nbformat

from diagkit.grading.course import student_copy
from tests.grading.classroom import (
    OWN,
    OWN_CHECKS,
    cell,
    grade,
    mark,
    master_cell,
    own_master,
    points,
    zipped,
)
from tests.homework.masters import read

GRADEBOOK = "Student,ID,Section,HW 20 (9)\n  Points Possible,,,5.00\nA,41,X,{}\nB,42,X,\n"


def answered(master, seed=None, **answers):
    notebook = student_copy(master, seed)
    for task, text in answers.items():
        cell(notebook, f"{task}-answer").source = text
    return json.dumps(notebook)


def test_marks_go_back_and_survive_every_change(tmp_path):
    master, out = own_master(tmp_path / "lessons"), tmp_path / "out"
    (tmp_path / "gradebook.csv").write_text(GRADEBOOK.format(""))

    def regrade(files):
        (tmp_path / "download.zip").write_bytes(zipped(files))
        options = {"assignment": OWN, "masters": master.parent, "PYTHONIOENCODING": "cp1252"}
        return grade(
            tmp_path / "download.zip", out, "--gradebook", tmp_path / "gradebook.csv", **options
        )[0]

    first = answered(master, seed=7, deepest="from mine import deepest", why="It is dry there.")
    helper = {"ann_41_901_mine.py": "deepest = 47", "ann_41_902_wells.csv": "depth\n1\n"}
    wrong = {"学生_42_903_hw.ipynb": answered(master, deepest="deepest = 47")}
    rows = regrade({"ann_41_900_hw.ipynb": first, **helper, **wrong})
    assert points(rows["ann"], ["id", "late", "deepest", "total"]) == ["41", "no", "3", "unmarked"]
    assert "its own seed, 7; the handout's is 0" in rows["ann"]["notes"]
    assert rows["学生"]["total"] == "0"
    with zipfile.ZipFile(out / f"{OWN}-feedback.zip") as pages:
        assert b"Sort the wells" in pages.read(f"学生_42_903_{OWN}-feedback.html")

    # She is marked, changes her name and hands in again. The check is corrected, a task is added.
    mark(out, "ann_41", "why-answer", 1.5, assignment=OWN)
    (master.parent / "hw20_checks.py").write_text(OWN_CHECKS.replace("max()", "min()"))
    notebook = read(master)
    notebook.cells.append(master_cell("more-answer", "**Model answer.** More.", 5))
    nbformat.write(notebook, master)
    rows = regrade(
        {"anne_LATE_41_950_hw-1.ipynb": first, "anne_LATE_41_951_mine.py": "deepest = 47"}
    )
    assert points(rows["anne"], ["late", "deepest", "why", "out_of"]) == ["yes", "0", "1.5", "5"]
    assert "earlier handout" in rows["anne"]["notes"] and "again" not in rows["anne"]["notes"]
    assert (out / f"{OWN}-upload.csv").read_text() == GRADEBOOK.format("1.5")

    # Her mark follows her to the new handout.
    second = answered(master, deepest="deepest = 7", why="It is dry there.")
    row = regrade({"anne_41_960_hw.ipynb": second})["anne"]
    assert points(row, ["why", "more", "total", "out_of", "notes"]) == ["1.5", "0", "4.5", "10", ""]
