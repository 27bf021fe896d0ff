"""Each master is a complete assignment that reproduces its outputs and earns its points."""

import re

import nbformat
from nbgrader.utils import is_grade, is_solution

from diagkit.grading.cells import cell_name, task_of
from diagkit.grading.downloads import File
from diagkit.grading.grader import Grader
from diagkit.grading.marks import task_points
from diagkit.grading.submissions import Submission
from diagkit.practice.assignments import TASKS
from diagkit.practice.functions import FunctionTask
from lessons.build_homework import store_outputs
from tests.homework.masters import MASTERS, editions, read
from tests.notebooks.hygiene import link_faults, output_faults
from tests.notebooks.running import COURSE, nbval


def written_answers(notebook):
    return [cell for cell in notebook.cells if is_grade(cell) and is_solution(cell)]


def test_each_lesson_but_0_and_9_has_a_master():
    assert [path.stem for path in MASTERS] == [f"hw{path.parent.name}" for path in MASTERS]
    assert [path.stem[:4] for path in MASTERS] == [f"hw{n:02}" for n in (*range(1, 9), 10, 11)]


def test_it_is_stored_clean(master):
    notebook = read(master)
    nbformat.validate(notebook)
    assert output_faults(notebook) == []
    assert [cell.id for cell in notebook.cells] == [cell_name(cell) for cell in notebook.cells]


def test_it_links_to_its_lesson(master):
    notebook = read(master)
    assert f"/{master.parent.name}.ipynb)" in notebook.cells[0].source
    assert link_faults(notebook, master, COURSE) == []


def test_it_has_tasks_of_all_three_kinds_and_hidden_tests(master):
    notebook = read(master)
    assert 4 <= len(task_points(notebook)) <= 6
    assert written_answers(notebook)
    checks = {
        f"{master.stem[:4]}.{task_of(cell.id)}": cell.source
        for cell in notebook.cells
        if cell.id.endswith("-check")
    }
    ever_set = {task_of(cell.id) for each in editions(master) for cell in each.cells}
    assert {name[5:] for name in TASKS if name.startswith(master.stem[:4])} <= ever_set
    assert len({type(TASKS[name]) for name in checks}) == 2
    for name, source in checks.items():
        assert f'check("{name}",' in source
        function = isinstance(TASKS[name], FunctionTask)
        assert ("BEGIN HIDDEN TESTS" if function else "data_seed=SEED") in source


def test_headings_and_rubrics_agree_with_the_points(master):
    notebook = read(master)
    worth, cells = task_points(notebook), {cell.id: cell.source for cell in notebook.cells}
    assert f"worth {sum(worth.values())} points" in cells["intro"]
    for number, (task, points) in enumerate(worth.items(), 1):
        assert re.match(rf"## Task {number}\. .* \({points} points\)\n", cells[f"{task}-question"])
    for cell in written_answers(notebook):
        rubric = cell.source.partition("**Rubric**")[2]
        items = re.findall(r"^- (\d+) points?:", rubric, re.M)
        assert sum(map(int, items)) == cell.metadata.nbgrader.points


def test_it_reproduces_its_outputs(master):
    result = nbval(master)
    assert result.returncode == 0, result.stdout
    assert "skipped" not in result.stdout.splitlines()[-1]


def test_a_master_whose_solution_fails_its_check_is_not_built(tmp_path):
    notebook, path = read(MASTERS[0]), tmp_path / MASTERS[0].name
    notebook.cells = [c for c in notebook.cells if c.id == "setup" or "shares" in c.id]
    notebook.cells[2].source = notebook.cells[2].source.replace("X) @ X.T", "X) @ X.T + 1")
    nbformat.write(notebook, path)
    assert store_outputs(path)[0].startswith("✗ hw01.shares")
    assert read(path) == notebook


def test_it_earns_every_automatic_point_and_the_student_copy_none(master, tmp_path):
    grader = Grader(tmp_path, master, timeout=180)
    worked = grader.grade(Submission("worked", [File.at(master)]))
    unmarked = {task_of(cell.id): None for cell in written_answers(read(master))}
    worth = task_points(read(master))
    assert worked.points == worth | unmarked, worked.notes
    untouched = grader.grade(Submission("untouched", [File.at(COURSE / "homework" / master.name)]))
    assert (untouched.points, untouched.notes) == (dict.fromkeys(worth, 0), [])
