"""A lesson opens live, nothing else runs unasked, and a saved figure comes back as a picture."""

import sys
from contextlib import contextmanager

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import expect

from diagkit import opening
from tests.browser.lab import PATIENCE, jupyterlab, opened, stop_kernels, until
from tests.notebooks.refresh import refresh

NAME = "01_small.ipynb"
ADVICE = "If the figures do not move"
# Each cell notes in a file that it ran. The figure is an explorer's output in small.
SET_UP = """\
import io, ipywidgets, IPython.display, PIL.Image
def ran(name):
    with open("ran.txt", "a") as log:
        log.write(name + " ")
def figure(name, value):
    ran(name)
    PIL.Image.new("L", (90, 40)).save(png := io.BytesIO(), "png")
    shown = ipywidgets.IntSlider(value)._repr_mimebundle_() | {"image/png": png.getvalue()}
    IPython.display.display(shown, raw=True)
ran("set-up")"""
CODE = [SET_UP, 'figure("first", 1)', 'n = 2\nran("n")', 'figure("second", n)']
EVERYTHING = "set-up first n second"
# `diagkit`, with the folder in its first argument as the installed course.
WITH_COURSE = """
import pathlib, sys
from diagkit import course
from diagkit.commands import main
course.originals = lambda: pathlib.Path(sys.argv[1])
main(sys.argv[2:])
"""
WATCH_FOR_THE_ERROR = """new MutationObserver(() => {
  window.sawError ||= document.body?.textContent.includes("model not found");
}).observe(document, { subtree: true, childList: true, characterData: true })"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    path = tmp_path_factory.mktemp("installed") / NAME
    cells = [
        new_markdown_cell("# Small\n\n<details><summary>Explain.</summary>Because.</details>"),
        new_markdown_cell(ADVICE, metadata={"tags": ["if-still"]}),
        *(new_code_cell(code, metadata={"diagkit": {"moves": []}}) for code in CODE),
    ]
    nbformat.write(new_notebook(cells=cells), path)
    assert refresh(path) == []
    return path


@pytest.fixture
def lesson(installed):
    return nbformat.read(installed, as_version=4)


@pytest.fixture(scope="module")
def server(browser, course, installed):
    command = (sys.executable, "-c", WITH_COURSE, str(installed.parent))
    with jupyterlab(course, run_lessons=True, command=command) as server:
        yield server


class Desk:
    """A notebook that is open, in a folder of its own."""

    def __init__(self, notebook, server, course, name):
        self.notebook, self.page, self.server = notebook, notebook.page, server
        self.name, self.path = name, course / name
        self.page.add_init_script(WATCH_FOR_THE_ERROR)
        self.page.on("dialog", lambda dialog: dialog.accept())

    def shows(self, live, ran):
        """Wait for this state, with the plugin finished, and forget what has run."""
        page, log = self.page, self.path.with_name("ran.txt")
        still = 2 - live
        expect(page.locator(".widget-slider")).to_have_count(live, timeout=PATIENCE)
        expect(page.locator(".jp-RenderedImage img")).to_have_count(still, timeout=PATIENCE)
        advice = page.locator(".jp-RenderedMarkdown", has_text=ADVICE)
        advice.wait_for(state="attached")
        expect(advice).to_be_visible(visible=still > 0, timeout=PATIENCE)
        page.locator("#jp-main-statusbar", has_text="| Idle").wait_for()
        expect(page.locator(".diagkit-starting")).to_have_count(0, timeout=PATIENCE)
        expect(page.locator(".diagkit-still")).to_have_count(still, timeout=PATIENCE)
        log.touch()
        assert log.read_text().strip() == ran
        log.unlink()
        assert not page.evaluate("window.sawError")

    def menu(self, title, item):
        self.page.locator(".lm-MenuBar-item", has_text=title).click()
        self.page.locator(".lm-Menu").get_by_text(item, exact=True).click()

    def save(self):
        with self.page.expect_response(
            lambda reply: reply.request.method == "PUT" and "/api/contents/" in reply.url
        ):
            self.menu("File", "Save Notebook")
        return nbformat.read(self.path, as_version=4)

    def come_back_tomorrow(self):
        address = self.page.url
        self.page.goto("about:blank")
        stop_kernels(self.server, self.name)
        self.page.goto(address)


@pytest.fixture
def desk(browser, server, course, tmp_path):
    @contextmanager
    def open_it(notebook, name=NAME):
        name = f"{tmp_path.name}/{name}"
        (course / name).parent.mkdir()
        nbformat.write(notebook, course / name)
        with opened(browser, server, name) as shown:
            yield Desk(shown, server, course, name)

    return open_it


def test_a_lesson_opens_live_and_stays_so(desk, lesson):
    with desk(lesson, "a copy.ipynb") as here:
        here.shows(live=2, ran=EVERYTHING)
        here.page.get_by_text("Explain.", exact=True).dblclick()
        expect(here.page.locator(".jp-MarkdownCell:not(.jp-mod-rendered)")).to_have_count(0)

        here.page.reload()  # nothing was saved, so the page has no way back to its widgets
        here.shows(live=2, ran=EVERYTHING)
        here.save()
        here.page.reload()
        here.shows(live=2, ran="")
        here.come_back_tomorrow()
        here.shows(live=2, ran=EVERYTHING)

        here.menu("Settings", "Run diagkit Lessons on Opening")
        switch = f"{here.server.origin}/lab/api/settings/diagkit:opening"
        until(here.page, lambda: "false" in here.page.request.get(switch).json()["raw"], "saved")
        here.come_back_tomorrow()
        here.shows(live=0, ran="")
        here.menu("Settings", "Run diagkit Lessons on Opening")
        until(here.page, lambda: "true" in here.page.request.get(switch).json()["raw"], "saved")


def own_cell(code):
    return new_code_cell(f'{code}\nran("mine")', outputs=[new_output("stream", text="my result")])


def test_a_students_cells_are_passed_over_and_keep_their_outputs(desk, lesson):
    lesson.cells[3].source += "\nran('edited')"
    lesson.cells.insert(4, own_cell("x = 1"))
    with desk(lesson) as here:
        here.shows(live=1, ran="set-up n second")
        assert [cell.outputs for cell in here.save().cells[3:5]] == [
            cell.outputs for cell in lesson.cells[3:5]
        ]


def test_a_kernel_that_ran_the_students_code_is_left_alone(desk, lesson):
    lesson.cells.append(own_cell("n = 3"))
    with desk(lesson) as here:
        here.shows(live=2, ran=EVERYTHING)
        here.page.locator(".jp-CodeCell .cm-content").last.click()
        here.page.keyboard.press("Control+Enter")
        until(here.page, here.path.with_name("ran.txt").exists, "the cell had run")
        here.page.reload()
        here.shows(live=0, ran="mine")


def test_homework_never_runs_and_comes_back_as_pictures(desk, lesson):
    lesson.cells[5].source += "  # task 1"
    with desk(lesson, "hw01_small.ipynb") as here:
        here.shows(live=0, ran="")
        here.notebook.run_all()
        here.shows(live=2, ran=EVERYTHING)
        here.save()
        here.come_back_tomorrow()
        here.shows(live=0, ran="")


PLAN = """async ([lessons, path, cells]) => {
  const { findLesson, cellsToRun } = await import("/lab/extensions/diagkit/plan.js");
  const widgets = cells.map((cell) => ({
    model: {
      type: cell.cell_type,
      sharedModel: { getSource: () => cell.source },
      outputs: { toJSON: () => cell.outputs },
    },
  }));
  const panel = { context: { path }, content: { widgets } };
  const lesson = findLesson(lessons, panel) ?? [];
  return cellsToRun(lesson, panel).map((cell) => widgets.indexOf(cell));
}"""
OTHER_RESULT = new_code_cell(CODE[3], outputs=[new_output("stream", text="n is 3")])


@pytest.fixture(scope="module")
def plan(browser, server, installed):
    with pytest.MonkeyPatch.context() as patch, browser.new_page() as page:
        patch.setattr(opening, "originals", lambda: installed.parent)
        page.goto(f"{server.origin}/lab/extensions/diagkit/plugin.css")
        yield lambda name, cells: page.evaluate(PLAN, [opening.installed_lessons(), name, cells])


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        (NAME, {}, [2, 3, 4, 5]),
        (NAME, {2: [new_code_cell(SET_UP + " ; evil()")]}, []),
        (NAME, {4: [new_code_cell("n = 3")]}, [2, 3]),
        (NAME, {4: []}, [2, 3]),
        (NAME, {4: [new_markdown_cell(CODE[2])]}, [2, 3]),
        (NAME, {3: []}, [2, 3, 4]),
        (NAME, {5: [new_code_cell("n = 3"), OTHER_RESULT]}, [2, 3, 4]),
        (NAME, {5: [new_code_cell("n = 3"), new_code_cell(CODE[3])]}, [2, 3, 4, 6]),
        (NAME, {5: [new_code_cell(""), OTHER_RESULT]}, [2, 3, 4, 6]),
        (NAME, {5: 2 * [new_code_cell(CODE[3])]}, [2, 3, 4, 5]),
        ("mine.ipynb", {1: [new_code_cell("n = 3")]}, [2, 3, 4, 5]),
        ("mine.ipynb", {5: []}, []),
        ("constructor", {5: []}, []),
    ],
)
def test_which_cells_run(plan, lesson, name, changes, expected):
    cells = [new for i, cell in enumerate(lesson.cells) for new in changes.get(i, [cell])]
    assert plan(name, cells) == expected
