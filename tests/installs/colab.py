"""The course on the old kernel and widgets that Google Colab holds.

Colab's own page cannot be run here. Notebook 6 stands in for it, as a front end of the same age.
"""

import nbformat
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

from diagkit.course import HOMEWORK, notebooks
from tests.browser.lab import ALLOW_SLOW_WIDGETS, PATIENCE, LiveFigure, chromium
from tests.installs.building import run
from tests.installs.using import explorer_count
from tests.notebooks.hygiene import WIDGET_VIEW
from tests.notebooks.refresh import PORTABLE_METADATA

PINS = ("ipykernel==6.17.1", "ipywidgets==7.7.1", "ipython==7.34.0")
FRONT_END = ("notebook==6.5.7", "setuptools")
EXECUTE = """
import sys, nbclient, nbformat
from diagkit.jupyter import own_kernel
notebook = nbformat.read(sys.argv[1], as_version=4)
with own_kernel():
    nbclient.NotebookClient(notebook, timeout=180).execute()
nbformat.write(notebook, sys.argv[1])
"""
# A slider and a point to drag; a set of cases; and the workbench.
EXPLORERS = [
    "dk.explorers.drag_influence(fit)",
    "dk.explorers.switch_off(fit, group=[3])",
    "dk.explore(fit)",
]


def run_course(python, folder, lessons):
    """Run these lessons, the clinic and every homework. Returns how many notebooks that is."""
    paths = [*lessons, *notebooks(folder, "clinic.ipynb", HOMEWORK)]
    for path in paths:
        run(python, "-c", EXECUTE, path, cwd=path.parent)
        cells = nbformat.read(path, as_version=4).cells
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        # An error in showing a result does not stop the run.
        errors = [output.evalue for output in outputs if output.output_type == "error"]
        assert not errors, f"{path.name}: {errors}"
        shown = [output.get("data", {}) for output in outputs]
        figures = sum({WIDGET_VIEW, "image/png"} <= data.keys() for data in shown)
        assert figures >= explorer_count(path), f"{path.name} shows only {figures} explorers"
    return len(paths)


def use_explorers(environment, folder):
    """Work each kind of control, and see the numbers follow. Returns how many explorers."""
    code = ["import diagkit as dk\nfit = dk.ols('y1 ~ x1', dk.load('anscombe'))", *EXPLORERS]
    notebook = new_notebook(
        cells=[new_code_cell(cell) for cell in code], metadata=PORTABLE_METADATA
    )
    nbformat.write(notebook, folder / "explorers.ipynb")
    with environment.serving("jupyter-notebook", folder) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 900})
        page.set_default_timeout(PATIENCE)
        page.add_init_script(ALLOW_SLOW_WIDGETS)
        # Notebook 6 first looks for old widgets, and loses any that are made while it does.
        with page.expect_console_message(lambda line: "jupyter.widget.control" in line.text):
            page.goto(f"{server.origin}/notebooks/explorers.ipynb?token={server.token}")
        page.evaluate("new Promise((done) => Jupyter.notebook.kernel.kernel_info(() => done()))")
        page.evaluate("Jupyter.notebook.execute_all_cells()")
        live = page.locator(".diagkit-explorer:has(.diagkit-panel)")
        expect(live).to_have_count(len(EXPLORERS), timeout=PATIENCE)
        dragged, switched, bench = (LiveFigure(page, element) for element in live.all())
        with dragged.changing():
            dragged.element.locator(".ui-slider-handle").first.press("End")
        with dragged.changing():
            dragged.drag(dragged.ring(), right=-40, down=20)
        with switched.changing():
            switched.press("All on")
        with switched.changing():
            switched.element.locator("select").first.select_option(index=[1, 4])
        with bench.changing():
            bench.element.locator("select").first.select_option(index=7)
    return len(EXPLORERS)
