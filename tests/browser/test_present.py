"""`diagkit present` on a projector of 1280 x 720, with no network."""

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from tests.browser.lab import BROKEN, PATIENCE, LiveFigure
from tests.browser.slides import each_slide, lecture, slide_faults
from tests.installs.using import explorer_count, move_a_control
from tests.notebooks.running import LESSONS

TAG = {"tags": ["lecture"]}


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_every_slide_fits_and_every_explorer_is_live(browser, lesson, tmp_path):
    with lecture(browser, int(lesson.name[:2]), tmp_path) as (page, _):
        assert slide_faults(page) == []
        moved = 0
        for _ in each_slide(page):
            for element in page.locator(".diagkit-explorer:has(.diagkit-panel):visible").all():
                expect(page.locator(".diagkit-predict:visible")).to_have_count(0)
                move_a_control(LiveFigure(page, element))
                moved += 1
        assert moved >= explorer_count(lesson, tag="lecture") > 0
        assert page.locator(BROKEN).all_text_contents() == []
    assert list(tmp_path.iterdir()) == []


class TestATalkOfOnesOwn:
    @pytest.fixture(scope="class")
    @classmethod
    def shown(cls, browser, tmp_path_factory):
        room = tmp_path_factory.mktemp("room")
        explorer = "dk.explorers.case_weight(dk.ols('y1 ~ x1', dk.load('anscombe')))"
        cells = [
            new_markdown_cell("# My talk\n\nOn $h_i$", metadata=TAG),
            new_code_cell("import diagkit as dk\nanswer = 6 * 7\nprint('private')"),
            new_code_cell("print(answer)", metadata={"tags": ["lecture", "new-slide"]}),
            new_code_cell(explorer, metadata=TAG),
            new_code_cell("dk.load('uscrime').head(20)", metadata=TAG),
            new_markdown_cell("$$" + " + ".join(["x_i"] * 30) + "$$", metadata=TAG),
            new_code_cell("1 / 0"),
        ]
        nbformat.write(new_notebook(cells=cells), room / "my talk.ipynb")
        with lecture(browser, "my talk.ipynb", room) as shown:
            yield shown

    def test_it_shows_tagged_outputs_and_errors_and_no_code(self, shown):
        page, _ = shown
        texts = [page.locator(".diagkit-deck").inner_text() for _ in each_slide(page)]
        assert "My talk" in texts[0] and "42" not in texts[0] and "42" in texts[1]
        assert "ZeroDivisionError" in "".join(texts)
        assert "private" not in "".join(texts) and "dk." not in "".join(texts)

    def test_a_long_table_and_a_wide_formula_are_not_cut_off(self, shown):
        assert slide_faults(shown[0], smallest=0.4) == []

    def test_a_figure_keeps_its_state_as_slides_turn_and_can_be_saved(self, shown):
        page, _ = shown
        figure = LiveFigure(page, page.locator(".diagkit-explorer"))
        next(number for number in each_slide(page) if figure.element.is_visible())
        move_a_control(figure)
        moved = figure.numbers
        page.keyboard.press("PageDown")  # the slider has the focus
        expect(figure.element).to_be_hidden(timeout=PATIENCE)
        page.keyboard.press("PageUp")
        with page.expect_download() as download:
            figure.press("PDF")
        assert download.value.path().read_bytes().startswith(b"%PDF")
        assert figure.numbers == moved

    def test_it_needs_the_token_and_listens_on_loopback_alone(self, shown, browser):
        _, server = shown
        with browser.new_context() as stranger:
            assert "/login" in stranger.request.get(server.origin).url
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
