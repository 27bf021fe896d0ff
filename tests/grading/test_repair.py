"""A student's work reaches the marker, however the cells were handled."""

import json

from nbformat.v4 import new_code_cell, new_markdown_cell

from diagkit.grading.repair import repair
from diagkit.grading.submissions import find_submissions
from tests.grading.classroom import cell, hand_in, submission

RELEASE = submission(solved=[])


def repaired(notebook):
    return repair(json.loads(json.dumps(notebook.cells)), RELEASE)


def insert_after(notebook, name, new):
    notebook.cells.insert(notebook.cells.index(cell(notebook, name)) + 1, new)


def test_an_orderly_notebook_is_left_as_it_is():
    notebook = submission(bounds="A proof.")
    mended, notes = repaired(notebook)
    assert (mended.cells, notes) == (notebook.cells, [])


def test_answers_are_found_when_an_editor_dropped_the_metadata():
    notebook = submission()
    for each in notebook.cells:
        each.metadata = {}
    assert repaired(notebook)[0].cells == submission().cells


def test_a_function_in_a_new_cell_replaces_a_deleted_answer():
    notebook = submission(solved=[])
    notebook.cells.remove(cell(notebook, "leverage-answer"))
    insert_after(notebook, "leverage-question", new_code_cell("def leverage(x): return 1"))
    definitions = [c.source for c in repaired(notebook)[0].cells if "def leverage(" in c.source]
    assert definitions == ["def leverage(x): return 1"]


def test_a_function_in_a_new_cell_is_not_undone_by_the_empty_one_below_it():
    notebook = submission(solved=[])
    insert_after(notebook, "leverage-question", new_code_cell("def leverage(x): return 1"))
    definitions = [c.source for c in repaired(notebook)[0].cells if "def leverage(" in c.source]
    assert definitions[-1] == "def leverage(x): return 1"


def test_text_in_a_new_cell_does_not_count_as_no_response():
    notebook = submission()
    insert_after(notebook, "bounds-answer", new_markdown_cell("My proof."))
    mended = repaired(notebook)[0]
    assert "added near it" in cell(mended, "bounds-answer").source
    assert cell(mended, "long_race-answer") == cell(RELEASE, "long_race-answer")


def test_both_halves_of_a_split_answer_and_a_pasted_picture_are_kept():
    notebook = submission(bounds="Part (a).")
    second = cell(submission(bounds="![](attachment:b.png)"), "bounds-answer")
    second.attachments = {"b.png": {"image/png": "AAAA"}}
    insert_after(notebook, "bounds-answer", second)
    answer = cell(repaired(notebook)[0], "bounds-answer")
    assert answer.source == "Part (a).\n\n![](attachment:b.png)"
    assert answer.attachments == second.attachments


def test_of_two_notebooks_the_one_with_more_answers_is_chosen(tmp_path):
    hand_in(submission(), tmp_path / "student_a" / "mine.ipynb")
    hand_in(RELEASE, tmp_path / "student_a" / "hw01_leverage.ipynb")
    hand_in(submission(bounds="x"), tmp_path / "student_a" / ".ipynb_checkpoints" / "old.ipynb")
    (found,) = find_submissions(tmp_path, tmp_path / "grading")
    path, _, notes = found.read(RELEASE)
    assert (path.name, notes) == ("mine.ipynb", ["Of 2 notebooks, mine.ipynb was graded."])


def test_names_that_look_alike_stay_different_students(tmp_path):
    for name in ("a b", "a_b", "a+b", "學生", "学生"):
        (tmp_path / name).mkdir()
    ids = {found.student_id for found in find_submissions(tmp_path, tmp_path / "grading")}
    assert len(ids) == 5 and all(name.isascii() for name in ids)
