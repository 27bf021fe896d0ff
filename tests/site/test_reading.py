"""A small site in Chromium: the start page, and one notebook with every kind of cell."""

import shutil

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect

from diagkit.commands import main
from diagkit.course import START_PAGE
from tests.browser.lab import PATIENCE
from tests.browser.slides import SCREEN, slide_faults
from tests.notebooks.running import COURSE
from tests.site.building import read_page, served, write_notebook
from tests.site.moves import explorers, live, play
from tests.site.visiting import LAPTOP, PHONE, cut_off, serious_faults, visit

MOVES = [{"omega": 0.5}, {"case": 4}, {"omega": 0}, {"preset": None}, {"case": 26}]
WIDE = " + ".join(rf"\hat\beta_{j} x_{j}" for j in range(9))
OWN_HTML = """\
class Quiz:
    def _repr_site_(self):
        return "<button onclick='this.textContent = 6 * 7'>Ask</button>"

Quiz()"""


def code(source, **metadata):
    return new_code_cell(source, metadata=metadata)


CELLS = [
    "# 1. Sample\n\n**Does it work?**",
    new_markdown_cell("Choose Run All.", metadata={"tags": ["if-still"]}),
    code("import diagkit as dk\nfit = dk.ols('crime ~ police', dk.load('uscrime'))\nfit"),
    code("print('<b>$5 and $6</b>')\ndk.influence(fit).head()"),
    f"## 1.1 Masking\n\n$$y = {WIDE}$$\n\n| A | B |\n|---|---|\n| `{'x' * 30}` | ${WIDE}$ |",
    code(
        "dk.practice.predict('Which?', ('This', 'No.'), ('That', 'Because.'), answer='B')",
        jupyter={"source_hidden": True},
        tags=["lecture"],
    ),
    "<details><summary><b>Explain.</b> Why?</summary>\n\n> Since $h_i < 1$.\n\n</details>",
    code("for ax in dk.plots.panels(2):\n    dk.plots.index(fit, 'cooks_d', ax=ax)"),
    code("dk.explore(fit)"),
    code(OWN_HTML),
    "**Move.** Click 4, then 26.",
    code("dk.explorers.case_weight(fit)", diagkit={"moves": MOVES}, tags=["lecture"]),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    home = tmp_path_factory.mktemp("reading")
    write_notebook(home / "notebooks" / "01_sample.ipynb", *CELLS)
    shutil.copy(COURSE / START_PAGE, home / "notebooks")
    assert main(["site", str(home / "course"), "--notebooks", str(home / "notebooks")]) == 0
    return home / "course"


@pytest.fixture(scope="module")
def address(site):
    with served(site) as address:
        yield address


def figure_of(page):
    return live(page.locator(".diagkit-recording").first)


def numbers(figure):
    return figure.locator(".diagkit-numbers")


def test_code_is_folded_where_it_only_opens_a_figure(site):
    cells = read_page(site / "01_sample.html").select(".computed")
    forms = [cell.select_one(".code") and cell.select_one(".code").name for cell in cells]
    assert forms == ["div", "div", None, "details", "details", "details", "details"]
    assert cells[1].select_one(".printed").text == "<b>$5 and $6</b>"
    assert cells[4].select_one(".needs-python img") and cells[4].select_one("figcaption a")
    assert "Run All" not in (site / "01_sample.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["00_start_here", "01_sample"])
def test_each_step_and_preset_shows_python_s_numbers(name, site, address, browser):
    shown = explorers(site / "notebooks" / f"{name}.ipynb")
    with visit(browser, f"{address}{name}.html") as page:
        figures = page.locator(".diagkit-recording").all()
        assert figures
        for figure, one in zip(figures, shown, strict=True):
            play(figure, one)


@pytest.mark.parametrize("device", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_the_front_page_opens_on_a_figure_and_its_controls(device, address, browser):
    with visit(browser, f"{address}index.html", device) as page:
        figure = page.locator(".diagkit-recording[data-state=live]")
        figure.wait_for()
        for part in (figure.locator("input").first, figure.locator(".diagkit-panel").first):
            expect(part).to_be_in_viewport(ratio=0.99)
        before = numbers(figure).inner_text()
        preset = figure.get_by_role("button", name="Both")
        preset.tap() if device is PHONE else preset.click()
        expect(numbers(figure)).not_to_have_text(before, use_inner_text=True, timeout=PATIENCE)
        page.get_by_role("link", name="Begin with lesson 1").click()
        expect(page.locator("h1")).to_have_text("Sample")


def test_a_figure_loads_only_as_it_is_neared(address, browser):
    with visit(browser, f"{address}01_sample.html") as page:
        fetched = (
            "performance.getEntriesByType('resource').some((r) => r.name.includes('figures/'))"
        )
        page.wait_for_load_state("networkidle")
        assert not page.evaluate(fetched)
        figure_of(page)
        assert page.evaluate(fetched)


def test_a_phone_shows_all_of_it(address, browser):
    with visit(browser, f"{address}01_sample.html", PHONE) as page:
        assert figure_of(page).bounding_box()["height"] < PHONE["viewport"]["height"]
        assert cut_off(page) == []
        plot = page.locator("picture img").bounding_box()
        assert plot["height"] > plot["width"]  # its two panels are one above the other
        page.get_by_role("button", name="Contents").tap()
        page.locator("#contents").get_by_role("link", name="1.1 Masking").tap()
        expect(page.locator("#contents")).to_be_hidden()
        expect(page.get_by_role("heading", name="1.1 Masking")).to_be_in_viewport()
        page.add_style_tag(content=".formula { flex-wrap: nowrap; } .formula * { flex: none; }")
        assert cut_off(page) != []


@pytest.mark.parametrize(("device", "theme"), [(LAPTOP, "light"), (PHONE, "dark")])
def test_axe_finds_no_serious_fault(device, theme, address, browser):
    with visit(browser, f"{address}search.html?q=fit", device, color_scheme=theme) as page:
        page.locator("#results li").first.wait_for()
        assert serious_faults(page) == []
        for name in ("index", "01_sample"):
            page.goto(f"{address}{name}.html")
            figure_of(page)
            assert cut_off(page) == []  # which opens the folds
            assert serious_faults(page) == []


def test_the_keyboard_is_enough(address, browser):
    with visit(browser, f"{address}index.html") as page:
        keyboard = page.keyboard

        def tab_to(selector):
            for _ in range(80):
                keyboard.press("Tab")
                if page.evaluate("(s) => document.activeElement.matches(s)", selector):
                    return
            raise AssertionError(f"Tab never reaches {selector}")

        def paper():
            return page.evaluate("getComputedStyle(document.body).backgroundColor")

        light = paper()
        tab_to(".theme")
        keyboard.press("Enter")
        tab_to("[name=q]")
        keyboard.type("MASKING\n")
        page.locator("#results li").first.wait_for()
        assert paper() != light  # and the next page remembers it
        tab_to("#results a[href^='01_sample']")
        keyboard.press("Enter")
        page.wait_for_url("**/01_sample.html#11-masking")
        tab_to(".diagkit-predict details:last-child summary")
        keyboard.press("Enter")
        expect(page.get_by_text("Because.")).to_be_visible()
        tab_to(".output button")
        keyboard.press("Enter")
        expect(page.locator(".output button")).to_have_text("42")
        figure = figure_of(page)
        before = numbers(figure).inner_text()
        tab_to("input[name=omega]")
        keyboard.press("Home")
        expect(numbers(figure)).not_to_have_text(before, use_inner_text=True, timeout=PATIENCE)


def test_with_scripts_off_the_pictures_show_and_the_folds_open(address, browser):
    with visit(browser, f"{address}01_sample.html", PHONE, java_script_enabled=False) as page:
        pictures = page.locator("figure img").all()
        assert [p.evaluate("(p) => p.naturalWidth > 0 && p.alt !== ''") for p in pictures] == [
            True
        ] * 3
        page.get_by_text("Explain.").tap()
        expect(page.locator("details math")).to_be_visible()
        page.get_by_role("button", name="Contents").tap()
        expect(page.locator("#contents")).to_be_visible()


def test_the_slides_are_live_and_whole(address, browser):
    with visit(browser, f"{address}01_sample.slides.html", {"viewport": SCREEN}) as page:
        page.keyboard.press("End")
        page.locator(".diagkit-recording[data-state=live]").wait_for(state="attached")
        assert slide_faults(page) == []
        assert page.locator(".code").count() == 0
