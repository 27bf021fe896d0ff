"""The student copies are up to date, give nothing away, and run as they are."""

import re

import nbformat
import pytest
from nbgrader.utils import is_grade, is_solution

from lessons.build_homework import student_copy
from tests.homework.masters import MASTERS, read
from tests.notebooks.refresh import refresh
from tests.notebooks.running import COURSE, ROOT, scratch_copy

HIDDEN = re.compile(r"BEGIN (SOLUTION|HIDDEN TESTS)\n(.*?)### END \1", re.DOTALL)


def copy_of(master):
    return COURSE / "homework" / master.name


def secrets(master):
    """The lines of the solutions, hidden tests and rubrics, but for those too short to tell."""
    parts = []
    for cell in read(master).cells:
        parts += [match[2] for match in HIDDEN.finditer(cell.source)]
        if is_grade(cell) and is_solution(cell):
            parts.append(cell.source)
    lines = {line.partition("  # ")[0].strip() for part in parts for line in part.splitlines()}
    return {line for line in lines if len(line) > 25 and not line.startswith("from scipy")}


def leaks(notebook, master):
    text = "\n".join(cell.source for cell in notebook.cells)
    marks = {"SOLUTION", "HIDDEN TESTS", "Rubric", "Model answer"}
    outputs = [cell.id for cell in notebook.cells if cell.get("outputs") or cell.get("attachments")]
    return [secret for secret in secrets(master) | marks if secret in text] + outputs


def test_there_is_one_for_each_master():
    assert sorted(COURSE.glob("homework/*.ipynb")) == [copy_of(master) for master in MASTERS]


def test_it_is_what_nbgrader_makes_of_the_master(master):
    assert read(copy_of(master)) == student_copy(master), "stale: run `make notebooks`"


def test_it_gives_nothing_away(master):
    assert leaks(read(copy_of(master)), master) == []


@pytest.mark.parametrize("name", ["leverage-answer", "leverage-check", "bounds-answer"])
def test_a_leak_is_found_even_without_its_markers(name):
    master = MASTERS[0]
    source = next(cell.source for cell in read(master).cells if cell.id == name)
    notebook = read(copy_of(master))
    notebook.cells.append(nbformat.v4.new_code_cell(re.sub(r"(###|\*\*).*", "", source)))
    assert leaks(notebook, master)


def test_the_checks_hold_no_line_of_a_solution(master):
    text = "".join(path.read_text("utf-8") for path in (ROOT / "diagkit/practice").rglob("*.py"))
    assert [secret for secret in secrets(master) if secret in text] == []


def test_untouched_it_runs_and_says_not_answered_yet(master):
    with scratch_copy(copy_of(master)) as path:
        assert refresh(path) == []
        checks = [cell for cell in read(path).cells if cell.id.endswith("-check")]
    assert checks
    for cell in checks:
        (output,) = cell.outputs
        assert "not answered yet" in output.text
