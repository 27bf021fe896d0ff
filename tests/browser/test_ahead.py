"""Frames ahead in JupyterLab: what plays is what the kernel would draw for the controls shown."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tests.browser.lab import opened, until
from tests.browser.playing import drawn, shown
from tests.browser.relay import relayed
from tests.live.trial import trial
from tests.notebooks.refresh import PORTABLE_METADATA
from tests.notebooks.running import ROOT

# The file "hold" keeps the kernel from answering, and "sent" says that it has prepared everything.
CELLS = [
    f"""import os, sys, time
sys.path.append({str(ROOT)!r})
from tests.live.trial import trial
view = trial()
quick = view.engine.update

def update(state):
    while os.path.exists("hold"):
        time.sleep(0.02)
    return quick(state)

def work(work=(view.widget and view._dashboard.ahead.work)):
    wait = work()
    if wait is None:
        open("sent", "w").write(view._dashboard.ahead.near.place)
    return wait

view._dashboard.ahead.work = work
view.engine.listeners.append(lambda: open("values", "w").write(repr(view.values)))
view.on_change(update)"""
]


@pytest.fixture(scope="module")
def notebook(browser, server, course):
    cells = [new_code_cell(source) for source in CELLS]
    nbformat.write(new_notebook(cells=cells, metadata=PORTABLE_METADATA), course / "ahead.ipynb")
    with relayed(server) as far, opened(browser, far, "ahead.ipynb") as notebook:
        notebook.run_all().explorers(1)
        far.relay.round_trip = 0.15
        yield notebook
        far.relay.round_trip = 0
        assert notebook.script_errors == []


class Scene:
    def __init__(self, notebook, course):
        self.page, self.course = notebook.page, course
        (self.figure,) = notebook.explorers(1)

    def waiting(self):
        return self.figure.element.locator(".diagkit-waiting").count() == 1

    def expect(self, twin):
        want = drawn(self.page, twin)
        until(self.page, lambda: shown(self.figure.element) == want, f"it showed {twin.values}")

    def kernel_holds(self, twin):
        file = self.course / "values"
        until(self.page, lambda: file.read_text() == repr(twin.values), "the kernel had followed")

    def prepare(self, place, hover):
        """Rest the pointer until all is prepared, and from then on keep the kernel silent."""
        sent = self.course / "sent"
        sent.unlink(missing_ok=True)
        hover()
        until(self.page, lambda: sent.exists() and sent.read_text() == place, "all was sent")
        self.page.wait_for_timeout(1000)  # the last frames are still on their way
        (self.course / "hold").touch()

    def release(self):
        (self.course / "hold").unlink(missing_ok=True)

    def key(self, slider, key, times=1):
        self.figure.sliders()[slider].locator(".noUi-handle").focus()
        for _ in range(times):
            self.page.keyboard.press(key)


@pytest.fixture
def scene(notebook, course):
    scene = Scene(notebook, course)
    scene.figure.press("Reset")
    scene.kernel_holds(trial())
    scene.expect(trial())
    yield scene
    scene.release()


def test_prepared_frames_play_while_the_kernel_is_silent(scene):
    scene.prepare("control", scene.figure.sliders()[2].hover)
    for step in range(1, 4):
        scene.key(2, "ArrowRight")
        assert shown(scene.figure.element) == drawn(scene.page, trial().set(t=(50 + step) / 100))
    scene.figure.press("Corner")
    assert shown(scene.figure.element) == drawn(scene.page, trial().reset("Corner"))
    assert not scene.waiting()


def test_a_state_that_was_not_prepared_says_that_it_waits(scene):
    scene.prepare("control", scene.figure.sliders()[2].hover)
    scene.key(2, "ArrowRight")
    scene.key(0, "ArrowRight")  # the frames along x were for another t
    assert scene.waiting()
    scene.release()
    scene.expect(trial().set(t=0.51, x=1.1))
    assert not scene.waiting()


def test_controls_changed_in_mid_flight_end_where_the_hand_left_them(scene):
    scene.key(2, "ArrowLeft", 3)
    scene.figure.press("Tall")
    scene.key(0, "ArrowRight", 4)
    scene.figure.element.locator("select").first.select_option(index=2)
    scene.key(2, "ArrowRight", 2)
    twin = trial().reset("Tall").set(x=1.4).set(case="c").set(t=0.52)
    scene.kernel_holds(twin)
    scene.expect(twin)
    readouts = scene.figure.element.locator(".widget-readout").all_inner_texts()
    assert readouts == ["8.0", "3.0", "0.52", "1.00"]


def test_no_late_answer_moves_the_picture_back(scene):
    scene.figure.element.evaluate(
        """e => {
          const number = e.querySelectorAll('.diagkit-numbers span')[1];
          window.seen = [];
          const watcher = new MutationObserver(() => seen.push(number.textContent));
          watcher.observe(number, { childList: true });
        }"""
    )
    for _ in range(30):
        scene.key(2, "ArrowRight")
    scene.kernel_holds(trial().set(t=0.8))
    scene.expect(trial().set(t=0.8))
    seen = scene.page.evaluate("seen")
    assert seen == sorted(seen) and seen[-1] == "t = 0.800"


def test_a_dragged_point_follows_the_pointer_and_ends_on_the_exact_frame(scene):
    x, y = scene.figure.ring()
    scene.prepare("point", lambda: scene.page.mouse.move(x, y))
    scene.page.mouse.down()
    scene.page.mouse.move(x + 103, y - 71, steps=3)
    assert scene.figure.ring() == pytest.approx((x + 103, y - 71), abs=1)
    numbers = scene.figure.element.locator(".diagkit-numbers span").first
    assert "≈" in numbers.inner_text() and not scene.waiting()
    rough = float(numbers.inner_text().split()[-1])
    scene.page.mouse.up()
    scene.release()
    until(scene.page, lambda: "=" in numbers.inner_text(), "the exact frame came")
    values = eval((scene.course / "values").read_text())
    scene.expect(trial().set(**values))
    assert rough == pytest.approx(13 + values["x"], abs=0.2) and values["x"] > 3
