"""What a student does with a fresh installation, in Chromium."""

import re

import nbformat
from playwright.sync_api import expect

from diagkit.commands.course import START_PAGE
from tests.browser.lab import PATIENCE, opened

EXPLORER_CALL = re.compile(r"^[^#\n]*\bdk\.(?:explorers\.\w+|explore)\(", re.MULTILINE)


def explorer_count(lesson, tag=None):
    """How many of a lesson's cells, or of those with this tag, call an explorer."""
    return sum(
        cell.cell_type == "code" and bool(EXPLORER_CALL.search(cell.source))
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


def see_the_start_page(browser, server):
    """Open the address that the command printed."""
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(server.url)
        tab = page.locator("#jp-main-dock-panel .lm-TabBar-tab.lm-mod-current")
        expect(tab).to_have_text(START_PAGE, timeout=PATIENCE)
        expect(page.locator(".jp-Notebook h1").first).to_be_visible(timeout=PATIENCE)


def use_lesson(browser, server, lesson):
    """Run a lesson with the network cut off and move each explorer. Returns how many there are."""
    with opened(browser, server, lesson.name) as notebook:
        notebook.run_all()
        assert not notebook.faults(), f"{lesson.name} shows {notebook.faults()}"
        # More than the calls, if a cell builds an explorer of its own.
        count = max(explorer_count(lesson), notebook.page.locator(".diagkit-explorer").count())
        assert count, f"{lesson.name} has no explorer"
        for figure in notebook.explorers(count):
            move_a_control(figure)
        assert not notebook.foreign_requests, f"{lesson.name} asked for {notebook.foreign_requests}"
    return count
