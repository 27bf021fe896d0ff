"""Each lesson opens live in JupyterLab, and each of its explorers answers the hand."""

from itertools import pairwise

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tests.browser.lab import jupyterlab, opened, until
from tests.installs.using import drag_the_first_point, live_figures, move_a_control
from tests.notebooks.refresh import PORTABLE_METADATA
from tests.notebooks.running import LESSONS


@pytest.fixture(scope="module")
def server(browser, course):
    with jupyterlab(course, run_lessons=True) as server:
        yield server


def test_the_course_opens_on_a_point_to_drag(browser, server):
    drag_the_first_point(browser, server.url)


def slide_and_reset(figure):
    figure.press("Reset")  # a lesson may show another state first
    figure.settle()
    opening, seen = figure.numbers, []
    # By way of a point between the ends, because an angle's two ends are one direction.
    for share in (0, 0.4, 1):
        figure.slide(figure.sliders()[0], share)
        figure.settle()
        seen.append((figure.picture, figure.numbers))
        assert "Error" not in figure.messages
    for (picture, numbers), (next_picture, next_numbers) in pairwise(seen):
        assert picture != next_picture and numbers != next_numbers
    figure.press("Reset")
    until(figure.page, lambda: figure.numbers == opening, "Reset had worked")


@pytest.mark.parametrize("path", LESSONS[1:], ids=lambda path: path.stem)
def test_lesson_opens_live_and_its_explorers_follow_their_controls(browser, server, path):
    with opened(browser, server, path.name) as notebook:
        for figure in live_figures(notebook, path):
            in_workbench = figure.element.evaluate("e => !!e.closest('.diagkit-bench')")
            if figure.sliders() and not in_workbench:
                slide_and_reset(figure)
            else:
                move_a_control(figure)
        assert notebook.faults() == []
        assert notebook.foreign_requests == []


BY_HAND = [
    "import diagkit as dk\nfrom diagkit.practice import predict",
    "dk.explorers.case_weight(dk.ols('crime ~ police', dk.load('uscrime')), case=29)",
    "dk.explorers.drag_influence(dk.ols('y1 ~ x1', dk.load('anscombe')))",
    "stars = dk.ols('log_light ~ log_temp', dk.load('stars'))\n"
    "dk.explorers.switch_off(stars, group=[11, 20, 30, 34])",
    "similar_rates = dk.load('vaso').query('1.5 <= rate <= 2')\n"
    "dk.explorers.drag_glm(dk.glm('constriction ~ volume', similar_rates, 'binomial'))",
    "predict('Which?', ('This', 'No.'), ('That', 'Yes.'), answer='B')",
]


class TestByHand:
    @pytest.fixture(scope="class")
    @classmethod
    def figures(cls, browser, server, course):
        cells = [new_code_cell(code) for code in BY_HAND]
        nbformat.write(
            new_notebook(cells=cells, metadata=PORTABLE_METADATA), course / "by_hand.ipynb"
        )
        with opened(browser, server, "by_hand.ipynb") as notebook:
            yield notebook.run_all().explorers(4)

    def test_sliding_a_weight_to_zero(self, figures):
        weight = figures[0]
        with weight.changing():
            weight.slide(weight.sliders()[0], 0)
        assert weight.numbers["pD(ω)"] == "1.169"  # twice R's Cook's distance of case 29

    def test_dragging_a_case_outwards(self, figures):
        drag = figures[1]
        before = drag.numbers
        with drag.changing():
            drag.drag(drag.ring(), right=70, down=30)
        assert float(drag.numbers["h₆"]) > float(before["h₆"])
        assert float(drag.numbers["D₆"]) > float(before["D₆"])

    def test_clicking_a_case_back_on(self, figures):
        stars = figures[2]
        giant = stars.ring()
        with stars.changing():
            stars.page.mouse.click(*giant)
        assert stars.numbers["joint D"] == "0"

    def test_a_logistic_fit_dragged_into_separation_says_so_and_recovers(self, figures):
        figure = figures[3]
        with figure.changing():
            figure.choose("case", 4)
        with figure.changing():
            figure.drag(figure.ring(), right=70, down=0)
        assert "separation" in figure.messages and figure.numbers == {}
        with figure.changing():
            figure.drag(figure.ring(), right=-70, down=0)
        assert "separation" not in figure.messages and figure.numbers

    def test_a_question_answers_a_click(self, figures):
        choice = figures[0].page.locator(".diagkit-predict details").first
        assert not choice.locator("div").is_visible()
        choice.locator("summary").click()
        assert "Not quite" in choice.locator("div").inner_text()
