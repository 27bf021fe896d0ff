"""nbval ignores pictures and widgets, yet a wrong number in an explorer makes it fail."""

import re
import shutil

import nbformat

from tests.notebooks.running import COURSE, ROOT, nbval

EXPLORER = "dk.explorers.case_weight("
# Appended to a copy of the package: a refit applies the square of each weight.
FAULT = """

from diagkit.models.base import Model

_refit = Model.refit
Model.refit = lambda self, omega: _refit(self, omega**2)
"""


def test_an_altered_computation_fails_the_explorers_cell(tmp_path):
    notebook = nbformat.read(COURSE / "03_cooks_distance.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    number = next(number for number, cell in enumerate(code) if EXPLORER in cell.source)
    notebook.cells = code[: number + 1]
    lesson = tmp_path / "lesson.ipynb"
    nbformat.write(notebook, lesson)
    package = shutil.copytree(ROOT / "diagkit", tmp_path / "copy" / "diagkit")
    env = {"PYTHONPATH": str(package.parent)}

    intact = nbval(lesson, env=env)
    assert intact.returncode == 0, intact.stdout

    with (package / "__init__.py").open("a", encoding="utf-8") as source:
        source.write(FAULT)
    altered = nbval(lesson, env=env)
    assert re.findall(r"^FAILED lesson.ipynb::Cell (\d+)", altered.stdout, re.M) == [str(number)]
    assert "mismatch 'text/plain'" in altered.stdout, altered.stdout
