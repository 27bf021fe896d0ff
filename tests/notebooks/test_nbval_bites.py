"""nbval ignores pictures and widgets, yet a wrong number in an explorer makes it fail."""

import re
import shutil

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from tests.notebooks.refresh import refresh
from tests.notebooks.running import ROOT, nbval

CODE = [
    "import diagkit as dk\nfit = dk.ols('crime ~ police', dk.load('uscrime'))",
    "dk.explorers.case_weight(fit, case=29).set(omega=0.3)",
]
# Appended to a copy of the package: a refit applies the square of each weight.
FAULT = """

from diagkit.models.base import Model

_refit = Model.refit
Model.refit = lambda self, omega: _refit(self, omega**2)
"""


def test_an_altered_computation_fails_the_explorers_cell(tmp_path):
    lesson = tmp_path / "lesson.ipynb"
    nbformat.write(new_notebook(cells=[new_code_cell(code) for code in CODE]), lesson)
    assert refresh(lesson) == []
    package = shutil.copytree(ROOT / "diagkit", tmp_path / "copy" / "diagkit")
    env = {"PYTHONPATH": str(package.parent)}

    intact = nbval(lesson, env=env)
    assert intact.returncode == 0, intact.stdout

    with (package / "__init__.py").open("a", encoding="utf-8") as source:
        source.write(FAULT)
    altered = nbval(lesson, env=env)
    assert re.findall(r"^FAILED lesson.ipynb::Cell (\d+)", altered.stdout, re.M) == ["1"]
    assert "mismatch 'text/plain'" in altered.stdout, altered.stdout
