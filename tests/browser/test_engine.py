"""The browser's half of the live engine, on a small explorer of its own."""

import io

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from PIL import Image

from tests.browser.lab import opened, until
from tests.live.trial import LABELS, trial
from tests.notebooks.refresh import PORTABLE_METADATA
from tests.notebooks.running import ROOT

CELLS = [
    f"import sys, time\nsys.path.append({str(ROOT)!r})\nfrom tests.live.trial import trial",
    "trial()",
    "view, frames = trial(ahead=False), []\n"
    "quick = view.engine.update\n"
    "def slow(state):\n"
    "    time.sleep(0.25)\n"
    "    frames.append(state)\n"
    "    return quick(state) | {'frames': len(frames), 'x': state.x}\n"
    "view.on_change(slow)",
]


@pytest.fixture(scope="module")
def notebook(browser, server, course):
    cells = [new_code_cell(source) for source in CELLS]
    nbformat.write(new_notebook(cells=cells, metadata=PORTABLE_METADATA), course / "engine.ipynb")
    with opened(browser, server, "engine.ipynb") as notebook:
        yield notebook.run_all()


@pytest.fixture
def figure(notebook):
    figure = notebook.explorers(2)[0]
    figure.press("Reset")
    until(notebook.page, lambda: figure.numbers == {"sum": "14.00", "t": "0.500"}, "it was reset")
    figure.settle()
    return figure


def ink(png, size):
    image = Image.open(io.BytesIO(png)).convert("L")
    return 255 - np.asarray(image.resize(size, Image.Resampling.BOX), dtype=float)


def test_the_overlay_draws_what_matplotlib_draws(figure):
    with figure.changing():
        figure.press("Corner")
    shown = ink(figure.element.locator(".diagkit-panels").screenshot(), (130, 57))

    def difference(view):
        return np.abs(shown - ink(view._scene.picture("png", 200, [], False), (130, 59))[:57]).max()

    assert difference(trial().reset("Corner")) < 100 < difference(trial())


def test_sliders_work_from_the_keyboard(figure):
    figure.sliders()[2].locator(".noUi-handle").focus()
    with figure.changing():
        figure.page.keyboard.press("ArrowRight")
    assert figure.numbers["t"] == "0.510"


def test_a_log_slider_reads_the_exact_value_of_a_preset_and_still_reaches_its_ends(figure):
    slider = figure.sliders()[3]
    with figure.changing():
        figure.press("Four")
    assert slider.locator(".widget-readout").inner_text() == "4.00"
    for end, text in (0, "0.000100"), (1, "10.0"):
        with figure.changing():
            figure.slide(slider, end)
        assert slider.locator(".widget-readout").inner_text() == text


def test_hovering_names_a_case_and_the_name_stays_text(figure):
    with figure.changing():
        figure.element.locator("select").first.select_option(index=1)
    figure.page.mouse.move(*figure.ring())
    assert figure.element.locator(".diagkit-tip").first.inner_text() == LABELS[1]
    assert figure.element.locator("svg text").first.text_content() == LABELS[1]
    assert figure.element.locator("b, mjx-container").count() == 0


def test_dragging_into_trouble_says_so_and_dragging_back_recovers(figure):
    with figure.changing():
        figure.drag(figure.ring(), right=30, down=120)
    assert "floor" in figure.messages and figure.numbers == {}
    with figure.changing():
        figure.drag(figure.ring(), right=0, down=-80)
    assert figure.messages == "" and float(figure.numbers["sum"]) > 14


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_current_state_downloads(figure, kind, start):
    with figure.page.expect_download() as download:
        figure.press(kind.upper())
    assert download.value.suggested_filename == f"trial.{kind}"
    assert download.value.path().read_bytes().startswith(start)


def test_a_fast_drag_leaves_no_backlog(notebook):
    """A slow figure skips the moves that arrive while it works, and ends on the last one."""
    slow = notebook.explorers(2)[1]
    slow.drag(slow.ring(), right=600, down=0, steps=120)
    until(notebook.page, lambda: "x = 10.00" in slow.element.inner_text(), "the point had arrived")
    slow.settle()
    assert int(slow.numbers["frames"]) < 60
