"""A student's work reaches the marker, however the cells were handled."""

import json

import pytest
from bs4 import BeautifulSoup
from nbconvert.filters.markdown import markdown2html_mistune
from nbformat.v4 import new_code_cell, new_markdown_cell

from diagkit.grading.display import make_inert
from diagkit.grading.editions import Edition, best_edition, group_editions
from diagkit.grading.handout import read_master
from diagkit.grading.repair import repair
from tests.grading.classroom import MASTER, cell, submission, through_colab
from tests.homework.masters import MASTERS, read
from tests.notebooks.running import COURSE

RELEASE = submission(solved=[])


def repaired(notebook):
    result = repair_whole(notebook)
    return result.notebook, result.notes


def repair_whole(notebook):
    edition, cells = best_edition(
        json.loads(json.dumps(notebook.cells)), [Edition([read_master(MASTER)])]
    )
    return repair(cells, edition, RELEASE, [])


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
    assert "elsewhere" in cell(mended, "bounds-answer").source


def test_both_halves_of_a_split_answer_and_a_pasted_picture_are_kept():
    notebook = submission(bounds="Part (a).")
    second = cell(submission(bounds="![](attachment:b.png)"), "bounds-answer")
    second.attachments = {"b.png": {"image/png": "AAAA"}}
    insert_after(notebook, "bounds-answer", second)
    answer = cell(repaired(notebook)[0], "bounds-answer")
    assert answer.source == "Part (a).\n\n![](attachment:b.png)"
    assert answer.attachments == second.attachments


@pytest.mark.parametrize(
    ("name", "addition", "waiting"),
    [
        ("bounds-question", "Because H is idempotent.", {"bounds", "long_race"}),
        ("closing", "My answers are these.", {"bounds", "long_race"}),
        ("setup", "# the bound is one over n", {"bounds", "long_race"}),
        ("long_race-work", "fit.leverage.max()", {"long_race"}),
        ("leverage-answer", "# Task 5: by idempotence", {"bounds"}),
        ("leverage-answer", "# " + "and so on " * 20, {"bounds", "long_race"}),
        ("bounds-answer", "A proof. Task 6: keep it.", {"long_race"}),
        ("bounds-answer", "A proof.", set()),
        ("leverage-answer", "# add the column of ones first", set()),
        ("setup", "import math", set()),
    ],
)
def test_a_blank_answer_waits_if_it_may_be_elsewhere(name, addition, waiting):
    notebook = submission(solved=[])
    cell(notebook, name).source += f"\n{addition}"
    for form in (notebook, through_colab(notebook)):
        result = repair_whole(form)
        assert {each.removesuffix("-answer") for each in result.elsewhere} == waiting
        assert any(addition in each.source for each in result.notebook.cells)


def test_code_in_a_check_cell_runs_before_the_real_check():
    notebook = submission(solved=[])
    cell(notebook, "hidden_race-check").source += "\nhidden_race = [2, 5000]"
    cells = repaired(notebook)[0].cells
    real = cells.index(cell(RELEASE, "hidden_race-check"))
    assert cells[real - 1].source.endswith("[2, 5000]")


def test_a_corrected_master_is_not_taken_for_the_students_writing():
    master = read(MASTER)
    cell(master, "bounds-question").source = "## Task 5. In other words"
    result = repair(RELEASE.cells, Edition([master]), RELEASE, [])
    assert (result.notes, result.elsewhere) == ([], {})


@pytest.mark.parametrize("master", MASTERS, ids=lambda path: path.stem)
def test_every_cell_of_every_handout_is_known_without_its_name(master):
    handout = read(COURSE / "homework" / master.name)
    for each in handout.cells:
        if each.metadata.nbgrader.solution:
            each.source = "x = 1"
    editions = [group_editions([read_master(path)])[0] for path in MASTERS]
    edition, cells = best_edition(through_colab(handout).cells, editions)
    assert edition is editions[MASTERS.index(master)]
    assert [each["id"] for each in cells] == [each.id for each in handout.cells]


@pytest.mark.parametrize(
    "text",
    [
        "<img src=x onerror=alert(1)>",
        "[see](javascript:alert(1))",
        "```\n```\n<script>alert(1)</script>",
        '<a href="java&#115;cript:alert(1)">see</a>',
        "<!-- the rest of the page",
        "$\\href{javascript:alert(1)}{x}$",
    ],
)
def test_markup_that_could_run_is_shown_as_text(text):
    notebook = submission(bounds=text)
    make_inert(notebook)
    page = BeautifulSoup(
        markdown2html_mistune(cell(notebook, "bounds-answer").source), "html.parser"
    )
    assert {tag.name for tag in page.find_all()} == {"pre", "code"}
    assert page.get_text().strip() == text


def test_ordinary_formatting_and_pictures_stay():
    text = "# A\n$h<n$, a<br>b, [it](https://example.org)\n\n|a|\n|-:|\n|1|\n\n```python\nx<1\n```\n![p](%s)"
    notebook = submission(bounds=text % "attachment:my p.png")
    cell(notebook, "bounds-answer").attachments = {"my p.png": {"image/png": "AAAA"}}
    make_inert(notebook)
    assert cell(notebook, "bounds-answer").source == text % "data:image/png;base64,AAAA"
