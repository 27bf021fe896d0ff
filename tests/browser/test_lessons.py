"""Each lesson runs in JupyterLab, and each of its explorers answers the hand."""

from itertools import pairwise

import pytest

from tests.browser.lab import opened, until
from tests.installs.using import explorer_count
from tests.notebooks.running import LESSONS

# The last lesson holds the workbench, which has a test of its own.
WITH_EXPLORERS = [path for path in LESSONS if not path.name.startswith("09")]


@pytest.mark.parametrize("path", WITH_EXPLORERS, ids=lambda path: path.stem)
def test_lesson_runs_and_its_explorers_follow_their_sliders(browser, server, path):
    with opened(browser, server, path.name) as notebook:
        assert notebook.faults() == []  # as stored, before any cell has run
        figures = notebook.run_all().explorers(explorer_count(path))
        assert figures
        for figure in figures:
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
            until(notebook.page, lambda f=figure, o=opening: f.numbers == o, "Reset had worked")
        assert notebook.faults() == []
        assert notebook.foreign_requests == []


def test_cooks_distance_by_hand(browser, server):
    with opened(browser, server, "03_cooks_distance.ipynb") as notebook:
        weight, drag, stars = notebook.run_all().explorers(3)
        page = notebook.page

        with weight.changing():
            weight.slide(weight.sliders()[0], 0)
        assert weight.numbers["pD(ω)"] == "1.169"  # twice R's Cook's distance of case 29

        before = drag.numbers
        with drag.changing():
            drag.drag(drag.ring(), right=70, down=30)
        assert float(drag.numbers["h₆"]) > float(before["h₆"])
        assert float(drag.numbers["D₆"]) > float(before["D₆"])

        with stars.changing():
            stars.press("The worst one off")
        giant = stars.ring()
        with stars.changing():
            page.mouse.click(*giant)
        assert stars.numbers["joint D"] == "0"

        choice = page.locator(".diagkit-predict details").first
        assert not choice.locator("div").is_visible()
        choice.locator("summary").click()
        assert "Not quite" in choice.locator("div").inner_text()


def test_a_logistic_fit_dragged_into_separation_says_so_and_recovers(browser, server):
    with opened(browser, server, "06_glm_leverage.ipynb") as notebook:
        figure = notebook.run_all().explorers(3)[0]
        with figure.changing():
            figure.choose("case", 4)
        with figure.changing():
            figure.drag(figure.ring(), right=70, down=0)
        assert "separation" in figure.messages and figure.numbers == {}
        with figure.changing():
            figure.drag(figure.ring(), right=-70, down=0)
        assert "separation" not in figure.messages and figure.numbers
