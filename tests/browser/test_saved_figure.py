"""A figure saved as HTML, opened from the disk with no Python and no network."""

import pytest

from tests.browser.lab import LiveFigure
from tests.browser.playing import drawn, shown
from tests.live.trial import LABELS, trial


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return trial().save(tmp_path_factory.mktemp("saved") / "f.html", record={"case": LABELS[:2]})


@pytest.fixture
def page(browser, file):
    context = browser.new_context(offline=True, viewport={"width": 1000, "height": 700})
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(file.as_uri())
    page.locator("[data-state=live]").wait_for()
    yield page
    context.close()
    assert errors == []


def showing(page):
    page.locator("[aria-busy=false]").wait_for()
    return shown(page.locator(".diagkit-explorer"))


def test_every_preset_and_a_slider_from_it_show_python_s_frames(page):
    twin = trial()
    for preset in [*twin.presets, None]:
        page.get_by_role("button", name=preset or "Reset").click()
        assert showing(page) == drawn(page, twin.reset(preset))
        page.locator("[name=t]").press("ArrowLeft")
        assert showing(page) == drawn(page, twin.set(t=round(twin.values["t"] - 0.01, 2)))


def test_the_controls_always_show_the_state_of_the_picture(page):
    page.locator("[name=t]").press("End")
    page.locator("[name=y]").press("ArrowRight")  # y was not recorded from t = 1 at this place
    picture = showing(page)
    values = map(float, page.locator(".diagkit-readout").all_inner_texts())
    values = dict(zip("xytk", values, strict=True))
    assert values["y"] == 2.1 and picture == drawn(page, trial().set(**values))
    assert "Another control has moved" in page.locator(".diagkit-notes").inner_text()


def test_what_was_not_recorded_is_off_and_labels_stay_text(page):
    options = page.locator("[name=case] option")
    assert options.all_text_contents() == LABELS
    assert [option.is_disabled() for option in options.all()] == [False, False, True]
    assert "not recorded" in page.locator(".diagkit-notes").inner_text()
    page.locator("[name=case]").select_option(index=1)
    assert showing(page) == drawn(page, trial().set(case=LABELS[1]))
    assert page.locator("b").count() == 0


def test_a_dropped_point_rests_on_a_state_that_python_computed(page):
    figure = LiveFigure(page, page.locator(".diagkit-explorer"))
    x, y = figure.ring()
    figure.drag((x, y), right=103, down=-71)
    picture = showing(page)
    x_value, y_value, *_ = map(float, page.locator(".diagkit-readout").all_inner_texts())
    assert picture == drawn(page, trial().set(x=x_value, y=y_value))
    assert figure.ring() == pytest.approx((x + 103, y - 71), abs=8)
