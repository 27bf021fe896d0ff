"""Every stored notebook is clean, and each check of that is seen to fail on its fault."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from diagkit.course import notebooks
from tests.notebooks.hygiene import WIDGET_VIEW, link_faults, output_faults
from tests.notebooks.running import COURSE, LESSONS, PAGES, ROOT

HOMEWORK = sorted(COURSE.glob("homework/*.ipynb"))


def test_the_lessons_are_numbered_without_a_gap():
    assert [int(path.name[:2]) for path in LESSONS] == list(range(max(len(LESSONS), 10)))


def test_every_notebook_reaches_the_students():
    assert notebooks(COURSE) == sorted(PAGES + HOMEWORK)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_lesson_is_stored_clean(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert output_faults(notebook) == []


@pytest.mark.parametrize("path", PAGES + HOMEWORK, ids=lambda path: path.stem)
def test_links_work_in_a_students_folder(path):
    assert link_faults(nbformat.read(path, as_version=4), path, COURSE) == []


def clean_notebook():
    picture = new_output("display_data", {"text/plain": "D = 0.527", "image/png": "AA+/tmp/AA"})
    printed = new_output("stream", name="stdout", text="2p/n = 0.3, <var>h</var>\n")
    return new_notebook(
        cells=[
            new_code_cell("explorer", execution_count=1, outputs=[picture]),
            new_code_cell("print(rule)", execution_count=2, outputs=[printed]),
        ]
    )


def test_a_clean_notebook_has_no_faults():
    assert output_faults(clean_notebook()) == []


def printing(text, name="stdout"):
    return {"outputs": [new_output("stream", name=name, text=text)]}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"outputs": [], "execution_count": None}, "cleared"),
        ({"execution_count": 7}, "out of order"),
        ({"outputs": [new_output("error", ename="E", evalue="", traceback=[])]}, "error output"),
        ({"source": "ax.plot(x, y);"}, "semicolon"),
        (printing("[<matplotlib.lines.Line2D at 0x7f5c5b3cdf50>]"), "memory address"),
        (printing("careful", "stderr"), "stderr"),
        ({"outputs": [new_output("display_data", {WIDGET_VIEW: {}})]}, "widget view"),
        ({"source": "# NBVAL_SKIP\n1"}, "escapes nbval"),
        ({"source": "# NBVAL_IGNORE_OUTPUT\n1"}, "escapes nbval"),
        ({"source": "# PYTEST_VALIDATE_IGNORE_OUTPUT\n1"}, "escapes nbval"),
        ({"source": "# NBVAL_RAISES_EXCEPTION\n1"}, "escapes nbval"),
        ({"metadata": {"tags": ["nbval-skip"]}}, "escapes nbval"),
        ({"metadata": {"tags": ["nbval-ignore-output"]}}, "escapes nbval"),
        ({"metadata": {"tags": ["raises-exception"]}}, "escapes nbval"),
        (printing("/home/student_a/fit.py:3"), "machine path"),
        (printing(r"C:\Users\student_a\fit.py"), "machine path"),
        (printing(f"saved in {ROOT / 'report.html'}"), "machine path"),
        ({"outputs": [new_output("display_data", {"text/html": "<b>/tmp/x</b>"})]}, "machine path"),
        ({"source": "read('/Users/student_a/data.csv')"}, "machine path"),
    ],
)
def test_a_fault_in_a_cell_is_found(change, fault):
    notebook = clean_notebook()
    notebook.cells[1].update(change)
    (found,) = output_faults(notebook)
    assert found.startswith("cell 2") and fault in found


def test_outputs_cleared_behind_their_counts_are_found():
    notebook = clean_notebook()
    for cell in notebook.cells:
        cell.outputs = []
    assert output_faults(notebook) == ["the outputs are cleared"]


def test_stored_widget_state_is_found():
    notebook = clean_notebook()
    notebook.metadata["widgets"] = {}
    assert output_faults(notebook) == ["the metadata holds stored widget state"]


@pytest.mark.parametrize(
    ("text", "broken"),
    [
        ("[next](next%20one.ipynb#Summary), [top](#Top), [R](https://www.r-project.org)", False),
        ("$[I - H](y)$ and `table[i](x)`", False),
        ("[next](missing.ipynb)", True),
        ("[`next`](missing.ipynb)", True),
        ("![figure](missing.png)", True),
        ('<a href="missing.ipynb">next</a>', True),
        ("[next]: missing.ipynb", True),
        ("[a file that students do not get](../notes.md)", True),
    ],
)
def test_a_broken_link_is_found(tmp_path, text, broken):
    course = tmp_path / "course"
    course.mkdir()
    (course / "next one.ipynb").touch()
    (tmp_path / "notes.md").touch()
    notebook = new_notebook(cells=[new_markdown_cell(text)])
    assert len(link_faults(notebook, course / "this.ipynb", course)) == broken
