"""In a real kernel, a figure appears once, with text that nbval can compare."""

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from tests.notebooks.refresh import refresh

COOKS = "Cook's distance. Named: 29 (0.527)"
LEVERAGE = "Leverage. Named: 4 (0.378)"
CELLS = [
    ("import diagkit as dk\nfit = dk.ols('crime ~ .', dk.load('uscrime'))", []),
    ("dk.plots.index(fit, label=1)", [COOKS]),
    ("ax = dk.plots.index(fit, label=1)", [COOKS]),
    ("count = 1", []),
    ("ax", [COOKS]),
    ("dk.plots.index(fit, label=1).figure", [COOKS]),
    ("dk.plots.index(fit, label=1)\ndk.plots.index(fit, 'leverage', label=1)", [COOKS, LEVERAGE]),
    ("import matplotlib.pyplot as plt\ndk.plots.index(fit, label=1)\nplt.show()", [COOKS]),
    (
        "left, right = dk.plots.panels(2)\ndk.plots.index(fit, label=1, ax=left)\n"
        "dk.plots.index(fit, 'leverage', label=1, ax=right)",
        [f"{COOKS}\n{LEVERAGE}"],
    ),
]


def test_each_figure_is_shown_once_and_in_order(tmp_path):
    path = tmp_path / "plots.ipynb"
    nbformat.write(new_notebook(cells=[new_code_cell(code) for code, _ in CELLS]), path)
    assert refresh(path) == []
    cells = nbformat.read(path, as_version=4).cells
    shown = [[output.data["text/plain"] for output in cell.outputs] for cell in cells]
    assert shown == [texts for _, texts in CELLS]
    assert all("image/png" in output.data for cell in cells for output in cell.outputs)
