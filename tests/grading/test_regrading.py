"""Marks that a person gave survive whatever is graded again."""

import nbformat

from tests.grading.classroom import (
    ASSIGNMENT,
    MASTER,
    WRITTEN,
    cell,
    grade,
    hand_in,
    mark,
    points,
    released_masters,
    submission,
)
from tests.homework.masters import read


def test_manual_marks_survive_a_new_submission_and_a_corrected_master(tmp_path):
    folder, out, masters = tmp_path / "in", tmp_path / "out", tmp_path / "masters"
    released_masters(masters)

    def regrade():
        return grade(folder, out, masters=masters)[0]["student_a"]

    answers = {"bounds": "First proof.", "long_race": "Keep it."}
    hand_in(submission(solved=["leverage"], **answers), folder / "student_a.ipynb")
    assert regrade()["total"] == "unmarked"
    for_the_marker = read(out / "autograded" / "student_a" / ASSIGNMENT / f"{ASSIGNMENT}.ipynb")
    assert sum("**Rubric**" in cell.source for cell in for_the_marker.cells) == 2

    mark(out, "student_a", "bounds-answer", 2.5, "Part (c) is missing.")
    mark(out, "student_a", "long_race-answer", 4)
    mark(out, "student_a", "leverage_at-check", 1)
    row = regrade()
    assert points(row, [*WRITTEN, "leverage_at", "total", "notes"]) == ["2.5", "4", "1", "10.5", ""]
    page = (out / row["feedback"]).read_text("utf-8")
    assert "Part (c) is missing." in page and "not final" not in page

    answers["bounds"] = "A better proof."
    hand_in(submission(solved=["leverage", "hidden_race"], **answers), folder / "student_a.ipynb")
    master = read(MASTER)
    cell(master, "hidden_race-check").metadata.nbgrader.points = 5
    nbformat.write(master, masters / f"{ASSIGNMENT}.ipynb")
    row = regrade()
    assert points(row, [*WRITTEN, "leverage_at", "hidden_race"]) == ["2.5", "4", "1", "5"]
    assert row["notes"] == "The answer to bounds changed after it was marked: mark it again."
