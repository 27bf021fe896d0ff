"""What a student does with a fresh installation, in Chromium."""

import re

import nbformat
from playwright.sync_api import expect

from diagkit.course import START_PAGE
from tests.browser.lab import ALLOW_SLOW_WIDGETS, PATIENCE, LiveFigure, opened

EXPLORER_CALL = re.compile(r"^[^#\n]*\bdk\.(?:explorers\.\w+|explore)\(", re.MULTILINE)


def explorer_count(lesson, tag=None):
    """How many of a lesson's cells, or of those with this tag, show an explorer."""
    return sum(
        cell.cell_type == "code"
        and ("moves" in cell.metadata.get("diagkit", {}) or bool(EXPLORER_CALL.search(cell.source)))
        for cell in nbformat.read(lesson, as_version=4).cells
        if tag is None or tag in cell.metadata.get("tags", [])
    )


def move_a_control(figure):
    """Change an explorer's first slider, or else its first list, and see the picture follow."""
    with figure.changing():
        if sliders := figure.sliders():
            figure.show()
            track = sliders[0].locator(".noUi-base").bounding_box()
            handle = sliders[0].locator(".noUi-handle").bounding_box()
            on_the_left = handle["x"] < track["x"] + track["width"] / 2
            figure.slide(sliders[0], 0.85 if on_the_left else 0.15)
        else:
            choices = figure.element.locator("select").first
            choices.select_option(index=choices.evaluate("e => e.selectedIndex ? 0 : 1"))


def drag_the_first_point(browser, address):
    """Open the start page on a laptop, and drag its point with no menu and no scrolling."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(PATIENCE)
        context.add_init_script(ALLOW_SLOW_WIDGETS)
        page = context.new_page()
        page.goto(address)
        figure = LiveFigure(page, page.locator(".diagkit-explorer").first)
        x, y = figure.ring(scroll=False)
        assert y < 768 - 30, "the point is below the screen"
        assert START_PAGE.removesuffix(".ipynb") in page.url
        page.locator("#jupyterlab-splash").wait_for(state="detached")
        with figure.changing():
            figure.drag(figure.ring(scroll=False), right=-40, down=-40)


def live_figures(notebook, lesson):
    """The explorers of a lesson that has just been opened."""
    notebook.started()
    # More than were counted, if a cell builds an explorer of its own.
    count = max(explorer_count(lesson), notebook.page.locator(".diagkit-explorer").count())
    figures = notebook.explorers(count)
    expect(notebook.page.locator(".diagkit-needless")).to_have_count(1, timeout=PATIENCE)
    return figures


def use_lesson(browser, server, lesson):
    """Open a lesson with the network cut off and move each explorer. Returns how many there are."""
    with opened(browser, server, lesson.name) as notebook:
        figures = live_figures(notebook, lesson)
        for figure in figures:
            move_a_control(figure)
        assert not notebook.foreign_requests, f"{lesson.name} asked for {notebook.foreign_requests}"
    return len(figures)
