"""`diagkit present` on a projector of 1280 x 720, with no network."""

from contextlib import contextmanager

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from tests.browser.lab import PATIENCE, LiveFigure
from tests.commands.serving import serving
from tests.installs.using import explorer_count, move_a_control
from tests.notebooks.running import COURSE, LESSONS

WIDTH, HEIGHT = 1280, 720
# With whatever else its cell shows; the workbench's form and tables are on screens of their own.
HEIGHT_ON_PAGE = "e => e.closest('.diagkit-bench > *, .jp-Cell').offsetHeight"
ERRORS = (
    "[data-mime-type='application/vnd.jupyter.stderr'], .jupyter-widgets-error-widget, "
    "[data-mime-type='application/vnd.jupyter.error'], [data-mml-node=merror]"
)


@contextmanager
def lecture(browser, lesson, folder):
    screen = {"width": WIDTH, "height": HEIGHT}
    with (
        serving("present", lesson, "--no-browser", cwd=folder) as server,
        browser.new_context(viewport=screen) as context,
    ):
        context.set_default_timeout(PATIENCE)
        page, foreign = context.new_page(), []
        page.route(
            lambda url: not url.startswith(server.origin),
            lambda route: (foreign.append(route.request.url), route.abort()),
        )
        page.goto(server.url)
        page.locator("#rendered_cells h1").first.wait_for()
        yield page, server
        assert foreign == []


def explorers(page, lesson):
    count = explorer_count(lesson, tag="lecture")
    assert count, f"no explorer of {lesson.name} has the tag 'lecture'"
    live = page.locator(".diagkit-explorer:has(.diagkit-panel)")
    live.nth(count - 1).wait_for()
    return [LiveFigure(page, element) for element in live.all()]


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_each_explorer_is_live_and_fits_on_one_screen(browser, lesson, tmp_path):
    with lecture(browser, int(lesson.name[:2]), tmp_path) as (page, _):
        heights = []
        for figure in explorers(page, lesson):
            heights.append(figure.element.evaluate(HEIGHT_ON_PAGE))
            move_a_control(figure)
        assert max(heights) <= HEIGHT, heights
        assert page.locator(ERRORS).all_inner_texts() == []
        assert page.locator("#rendered_cells").evaluate("e => e.scrollWidth") <= WIDTH
    assert list(tmp_path.iterdir()) == []


class TestCooksDistance:
    lesson = COURSE / "03_cooks_distance.ipynb"

    @pytest.fixture(scope="class")
    @classmethod
    def shown(cls, browser, tmp_path_factory):
        with lecture(browser, "cooks_distance", tmp_path_factory.mktemp("room")) as (page, server):
            yield page, server, explorers(page, cls.lesson)

    def test_it_shows_the_tagged_cells_in_large_type_and_no_code(self, shown):
        page, _, _ = shown
        cells = nbformat.read(self.lesson, as_version=4).cells
        tagged = [cell for cell in cells if "lecture" in cell.metadata.get("tags", [])]
        assert page.locator(".jp-Cell:visible").count() == len(tagged) < len(cells)
        assert "dk." not in page.locator("#rendered_cells").inner_text()
        expect(page.locator("mjx-container").first).to_be_visible()
        size = "e => parseFloat(getComputedStyle(e).fontSize)"
        assert page.locator(".jp-RenderedMarkdown p").first.evaluate(size) >= 24
        assert page.locator(".diagkit-numbers").first.evaluate(size) >= 20

    def test_page_down_brings_each_explorer_whole_and_never_with_its_question(self, shown):
        page, _, figures = shown
        figures[0].element.locator(".noUi-handle").first.focus()
        before = figures[0].numbers
        scroller = page.locator("#rendered_cells")
        scroller.evaluate("e => e.scrollTo(0, 0)")
        whole, place = set(), None
        while place != (place := scroller.evaluate("e => e.scrollTop")):
            boxes = [figure.element.bounding_box() for figure in figures]
            whole |= {i for i, box in enumerate(boxes) if 0 <= box["y"] <= HEIGHT - box["height"]}
            questions = [q.bounding_box()["y"] for q in page.locator(".diagkit-predict").all()]
            for top in (y for y in questions if 0 <= y < HEIGHT):
                assert not any(top < box["y"] < HEIGHT for box in boxes)
            page.keyboard.press("PageDown")
        assert whole == set(range(len(figures)))
        assert figures[0].numbers == before
        page.keyboard.press("PageUp")
        assert scroller.evaluate("e => e.scrollTop") < place

    def test_a_question_answers_a_click(self, shown):
        choice = shown[0].locator(".diagkit-predict details").first
        expect(choice.locator("div")).to_be_hidden()
        choice.locator("summary").click()
        expect(choice.locator("div")).to_be_visible()

    def test_a_figure_can_be_saved_for_slides(self, shown):
        page, _, figures = shown
        with page.expect_download() as download:
            figures[0].press("PDF")
        assert download.value.path().read_bytes().startswith(b"%PDF")

    def test_it_needs_the_token_and_listens_on_loopback_alone(self, shown, browser):
        _, server, _ = shown
        with browser.new_context() as stranger:
            assert "/login" in stranger.request.get(server.origin).url
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_an_untagged_cell_runs_unseen_unless_it_fails(browser, tmp_path):
    tag = {"tags": ["lecture"]}
    cells = [
        new_markdown_cell("# My talk", metadata=tag),
        new_code_cell("answer = 6 * 7\nprint('private')"),
        new_code_cell("print(answer)", metadata=tag),
        new_code_cell("1 / 0"),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "my talk.ipynb")
    with lecture(browser, "my talk.ipynb", tmp_path) as (page, _):
        shown = page.locator("#rendered_cells")
        expect(shown).to_contain_text("ZeroDivisionError", use_inner_text=True, timeout=PATIENCE)
        assert "42" in shown.inner_text() and "private" not in shown.inner_text()
