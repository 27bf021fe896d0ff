"""A student takes a file of their own through the workbench, in JupyterLab."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

import diagkit as dk
from diagkit.display import number
from diagkit.live.readout import written
from tests.browser.lab import PATIENCE, LiveFigure, opened, until
from tests.notebooks.refresh import PORTABLE_METADATA

CELLS = [
    "import diagkit as dk\ndk.explore()",
    "from ipywidgets.widgets.widget import _instances\nprint('widgets:', len(_instances))",
]
CLIMB, JURA = "montée $ft$ <b>", "$Bens$ of <i>Jura"


@pytest.fixture(scope="module")
def notebook(browser, server, course):
    cells = [new_code_cell(source) for source in CELLS]
    nbformat.write(new_notebook(cells=cells, metadata=PORTABLE_METADATA), course / "mine.ipynb")
    with opened(browser, server, "mine.ipynb", height=1900) as notebook:
        notebook.run_all().explorers(1)
        yield notebook
        assert (notebook.faults(), notebook.script_errors) == ([], [])


def upload(page, name, content):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})


def shows(bench, text):
    expect(bench).to_contain_text(text, timeout=PATIENCE)


def where(figure, point, panel=2):
    """The place on the screen of a point, given in a panel's own pixels."""
    svg = figure.element.locator(".diagkit-panel > svg").nth(panel)
    box, width = svg.bounding_box(), float(svg.get_attribute("viewBox").split()[2])
    return [box[side] + at * box["width"] / width for side, at in zip("xy", point, strict=True)]


def test_upload_click_slide_set_aside_and_download(notebook, tmp_path):
    page, bench = notebook.page, notebook.page.locator(".diagkit-bench")
    data = dk.load("hills").rename(columns={"climb": CLIMB}, index={"Bens of Jura": JURA})
    content = data.to_csv(sep=";", decimal=",").replace("48,35", "perdu").encode("cp1252")
    upload(page, "courses.csv", content)
    shows(bench.get_by_role("alert"), "missing=['perdu']")
    bench.get_by_label("reader options").fill("missing=['perdu']")
    page.keyboard.press("Enter")
    shows(bench, "Left out of the fit: case Carnethy")
    shows(bench, f"Case {JURA}")

    # A twin in this process says where the case is drawn.
    twin = dk.explore().read(content, missing=["perdu"])
    target = next(
        target
        for target in twin.figure._scene.stage()["targets"]
        if target["panel"] == 2 and "Knock Hill" in target["names"]
    )
    place = 2 * target["names"].index("Knock Hill")
    (figure,) = notebook.explorers(1)
    figure.settle()
    figure.show()
    page.mouse.click(*where(figure, target["points"][place : place + 2]))
    shows(bench, "Case Knock Hill")
    shows(bench, "78.65")

    fit = dk.ols("time ~ .", data.drop("Carnethy"))
    figure.slide(figure.sliders()[0], 0)
    moved = written(dk.displacement(fit, {"Knock Hill": 0}))
    until(page, lambda: figure.numbers["LD(ω)"] == moved, "the displacement followed the slider")
    shows(bench.locator(".diagkit-numeric"), "case Knock Hill at ω = 0")
    shows(bench.locator("pre"), 'refit = fit.reweight({"Knock Hill": 0.0})')
    shows(bench.locator(".diagkit-numeric"), number(fit.reweight({"Knock Hill": 0}).coef[CLIMB]))

    bench.get_by_role("button", name="Set aside").click()
    shows(bench, "n = 33")
    assert bench.locator("mjx-container, .diagkit-sheet i").count() == 0
    bench.get_by_label("Why is case Knock Hill set aside?").fill("an hour <i>out")
    page.keyboard.press("Enter")
    shows(bench, "Knock Hill (an hour <i>out)")
    bench.get_by_role("button", name="Files").click()
    with page.expect_download() as download:
        bench.get_by_role("button", name="Download the report").click()
    assert download.value.suggested_filename == "courses-report.html"
    download.value.save_as(tmp_path / "report.html")
    report = page.context.new_page()
    report.goto((tmp_path / "report.html").as_uri())
    expect(report.locator(".flags td").first).to_have_text(JURA)
    expect(report.locator("#verdict")).to_contain_text("Knock Hill (an hour <i>out)")
    report.set_viewport_size({"width": 390, "height": 844})
    assert report.evaluate("document.documentElement.scrollWidth") <= 390
    widths = report.locator("img").evaluate_all("all => all.map(image => image.naturalWidth)")
    assert len(widths) >= 11
    assert all(widths)
    report.close()


def test_a_file_beyond_the_servers_message_limit_arrives_whole(notebook):
    rows = "".join(f"{x},{x % 7},{'note ' * 2400}\n" for x in range(1000))
    assert len(rows) > 11_000_000
    upload(notebook.page, "large.csv", f"x,y,remark\n{rows}".encode())
    shows(notebook.page.locator(".diagkit-bench"), "n = 1,000, p = 2")


def test_the_form_changes_the_model_and_fits_a_narrow_window(notebook):
    page, bench = notebook.page, notebook.page.locator(".diagkit-bench")
    form = LiveFigure(page, bench)
    form.choose("data", "cement")
    shows(bench, "n = 13, p = 5")
    form.choose("model", "ridge")
    shows(bench, "Ridge regression")
    bench.locator("[data-action=predictor]").first.click()
    shows(bench, "n = 13, p = 4")
    page.set_viewport_size({"width": 800, "height": 1900})
    spill = "e => e.scrollWidth - e.clientWidth"
    until(page, lambda: bench.bounding_box()["width"] < 800, "the page narrowed")
    assert bench.evaluate(spill) <= 1
    page.set_viewport_size({"width": 1280, "height": 1900})


def test_all_of_it_fits_a_laptops_window(notebook):
    page, bench = notebook.page, notebook.page.locator(".diagkit-bench")
    page.set_viewport_size({"width": 1366, "height": 768})
    LiveFigure(page, bench).choose("data", "vaso")
    shows(bench, "rests on cases 4 and 18")
    notebook.explorers(1)
    room = page.locator(".jp-WindowedPanel-outer").bounding_box()["height"]
    until(page, lambda: bench.bounding_box()["height"] <= room, "the workbench fitted the window")
    page.set_viewport_size({"width": 1280, "height": 1900})


def test_running_the_cell_again_leaves_no_more_widgets(notebook):
    count = notebook.page.locator(".jp-OutputArea-output pre", has_text="widgets:")
    before = count.inner_text()
    notebook.run_all().explorers(1)
    shows(notebook.page.locator(".jp-InputPrompt").last, "[4]")
    assert count.inner_text() == before
