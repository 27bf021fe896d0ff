"""The slides' script on plain HTML: whatever an author tags is split or scaled, never cut off."""

import random

import pytest
from playwright.sync_api import expect

from diagkit.commands.present import TEMPLATE
from diagkit.practice import predict
from tests.browser.slides import SCREEN, each_slide, slide_faults

SENTENCE = "A case far from the others can pull the line towards itself. "
QUESTION = predict(
    "Which?", *[(choice, 6 * SENTENCE) for choice in "abc"], answer="A"
)._repr_html_()
EXPLORER = '<div class="diagkit-explorer" style="height: 500px">figure <input type="range"></div>'


def table(rows, columns):
    return "<table>" + rows * f"<tr>{columns * '<td>1234.5</td>'}</tr>" + "</table>"


@pytest.fixture
def deck(browser, tmp_path):
    with browser.new_context(viewport=SCREEN) as context:
        page = context.new_page()

        def show(*cells):
            static = (TEMPLATE / "static").as_uri()
            head = f'<link rel=stylesheet href="{static}/deck.css"><script src="{static}/deck.js">'
            body = "".join(f"<div>{cell}</div>" for cell in cells)
            path = tmp_path / "deck.html"
            path.write_text(
                f'<!doctype html><meta charset="utf-8">{head}</script>'
                f'<main class="diagkit-deck">{body}</main>',
                encoding="utf-8",
            )
            page.goto(path.as_uri())
            return page

        yield show


def texts(page):
    return [page.locator("main").inner_text().split() for _ in each_slide(page)]


def test_where_slides_start(deck):
    marked = '<p class="celltag_new-slide">three</p>'
    page = deck(
        "<h1>A</h1><p>one</p><h2>B</h2>", QUESTION, "<p>two</p>", EXPLORER, EXPLORER, marked
    )
    assert [" ".join(words[:2]) for words in texts(page)] == [
        *("A one", "B Predict.", "two figure", "figure", "three")
    ]


@pytest.mark.parametrize("screen", [SCREEN, {"width": 1024, "height": 768}])
def test_nothing_is_cut_off(deck, screen):
    cells = [
        *("<h2>Heading</h2>", QUESTION, EXPLORER, table(40, 3), table(3, 30), table(16, 4)),
        *(f"<p>{40 * SENTENCE}</p>", f"<p>{300 * 'x'}</p>", "<pre>" + 30 * "line\n" + "</pre>"),
        "<ul>" + 20 * f"<li>{SENTENCE}</li>" + "</ul>",
        '<svg width="2000" height="1500"></svg>',
    ]
    random.Random(screen["width"]).shuffle(cells)
    page = deck(*cells)
    page.set_viewport_size(screen)
    assert slide_faults(page, smallest=0.3) == []


def test_a_long_list_is_split_and_not_shrunk(deck):
    page = deck("<ul>" + 30 * f"<li>{SENTENCE}</li>" + "</ul>")
    assert slide_faults(page, smallest=0.88) == []
    assert len(texts(page)) == 3


@pytest.mark.parametrize(
    ("cell", "fault"),
    [
        ('<p style="position: relative; left: -200px">lost</p>', "cuts off ['lost']"),
        ('<p style="visibility: hidden !important">lost</p>', "no slide shows ['lost']"),
        (f"<p>{60 * SENTENCE}</p>", "is shrunk"),
    ],
)
def test_the_check_finds_a_fault(deck, cell, fault):
    (found,) = slide_faults(deck(cell))
    assert fault in found


def test_keys_buttons_and_the_address(deck):
    page = deck(EXPLORER, "<h2>Two</h2>", "<h2>Three</h2>")
    count = page.locator(".diagkit-deck-count")
    page.locator("input").press("ArrowRight")
    expect(page.locator("input")).to_have_value("51")
    for key, number in [("PageDown", 2), ("ArrowRight", 3), (" ", 3), ("Home", 1), ("End", 3)]:
        page.keyboard.press(key)
        expect(count).to_have_text(f"{number} / 3")
    page.get_by_label("Previous slide").click()
    page.reload()
    expect(page.get_by_role("heading")).to_have_text("Two")
