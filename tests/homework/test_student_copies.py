"""The student copies are up to date, give nothing away, and run as they are."""

import re

import nbformat
import pytest

from diagkit.grading.cells import withheld
from diagkit.grading.course import student_copy
from diagkit.grading.leaks import find_leaks
from tests.homework.masters import MASTERS, read
from tests.notebooks.refresh import refresh
from tests.notebooks.running import COURSE, ROOT, scratch_copy


def copy_of(master):
    return COURSE / "homework" / master.name


def test_there_is_one_for_each_master():
    assert sorted(COURSE.glob("homework/*.ipynb")) == [copy_of(master) for master in MASTERS]


def test_it_is_what_nbgrader_makes_of_the_master(master):
    assert read(copy_of(master)) == student_copy(master), "stale: run `make notebooks`"


def test_the_course_gives_nothing_away():
    masters = {master.stem: read(master) for master in MASTERS}
    for folder in ("notebooks", "diagkit", "docs"):
        assert find_leaks(ROOT / folder, masters) == []


@pytest.mark.parametrize("role", ["-answer", "-check"])
def test_a_leak_is_found_even_without_its_markers(role, tmp_path):
    master = read(MASTERS[0])
    leaked = [cell for cell in master.cells if cell.id.endswith(role) and withheld(cell)]
    cells = [nbformat.v4.new_code_cell(re.sub(r"###.*|\*\*", "", c.source)) for c in leaked]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "a.ipynb")
    found = find_leaks(tmp_path, {"it": master})
    assert leaked and found == [f"a.ipynb gives away {cell.id} of it." for cell in leaked]


def test_untouched_it_runs_and_says_not_answered_yet(master):
    with scratch_copy(copy_of(master)) as path:
        assert refresh(path) == []
        checks = [cell for cell in read(path).cells if cell.id.endswith("-check")]
    assert checks
    for cell in checks:
        (output,) = cell.outputs
        assert "not answered yet" in output.text
