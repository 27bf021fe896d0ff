"""From slider to picture in JupyterLab: every explorer beside `interact` with pyplot."""

import json
import statistics
import tempfile
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from tests.benchmarks.unwatched import unwatched_chromium
from tests.browser.lab import Notebook, jupyterlab, stop_kernels
from tests.explorers.catalogue import CALLS
from tests.notebooks.refresh import PORTABLE_METADATA
from tests.notebooks.running import ROOT

# Press an arrow key on the first slider, and stop the clock at the first animation frame in which
# the page holds the new picture. The pauses vary, so the presses do not lock on to the frames.
TIME_MOVES = """
async (widget, picture, moves) => {
  const root = document.querySelector(widget);
  root.scrollIntoView({ block: "center" });
  await new Promise((go) => setTimeout(go, 2000));
  const handle = root.querySelector(".noUi-handle");
  const at = () => Number(handle.getAttribute("aria-valuenow"));
  const ends = ["min", "max"].map((end) => Number(handle.getAttribute(`aria-value${end}`)));
  const keys = at() - ends[0] > ends[1] - at() ? ["Left", "Right"] : ["Right", "Left"];
  const read = () => [...root.querySelectorAll(picture)].map((e) => e.src ?? e.innerHTML).join();
  const times = [];
  for (let move = 0; move < moves; move++) {
    await new Promise((go) => setTimeout(go, 120 + ((move * 7) % 17)));
    const before = read();
    const shown = new Promise((done, fail) => {
      const watcher = new MutationObserver(() => {
        if (!read() || read() === before) return;
        watcher.disconnect();
        requestAnimationFrame(() => done(performance.now()));
      });
      watcher.observe(root, { subtree: true, childList: true, attributes: true });
      setTimeout(() => fail(new Error("the picture did not change")), 20000);
    });
    const start = performance.now();
    const key = `Arrow${keys[move % 2]}`;
    handle.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    times.push((await shown) - start);
  }
  return times.slice(2);
}
"""
FIGURES = CALLS | {"explore": "dk.explore().figure"}
# The widget, the element that holds its picture, and the moves in a round (two to warm up).
LIVE = (".diagkit-explorer", ".diagkit-panel > svg", 22)
BASELINE = (".baseline", "img", 6)
ROUNDS = 3  # the two take turns, so that a slow spell of the machine does not fall on one alone


def _cells(call):
    return [
        "import json\nimport diagkit as dk\nfrom tests.benchmarks import baseline",
        f"view, twin = {call}, {call}\npeer = baseline.interact(twin)",
        "display(view, peer)",
        "ours = view._dashboard.inputs[baseline.moved(view)]\n"
        "times = [baseline.kernel_milliseconds(view, ours, 60)]\n"
        "times += [baseline.kernel_milliseconds(twin, peer.children[0], 7)]\n"
        "view.reset()\n"
        "peer.children[0].value = ours.value\n"
        "print('kernel', json.dumps(times))",
    ]


def measure(calls):
    """Yield each explorer's name and median milliseconds: to the picture, then in the kernel."""
    with tempfile.TemporaryDirectory(prefix="diagkit-bench-") as folder:
        for name, call in calls.items():
            cells = [new_code_cell(source) for source in _cells(call)]
            notebook = new_notebook(cells=cells, metadata=PORTABLE_METADATA)
            nbformat.write(notebook, Path(folder, f"{name}.ipynb"))
        environment = {"PYTHONPATH": str(ROOT)}
        with jupyterlab(Path(folder), env=environment) as server:
            for name in calls:
                yield name, *_time_one(server, f"{name}.ipynb")


def _time_one(server, name):
    with unwatched_chromium() as browser:
        with browser.prepared() as page:
            Notebook(page, server, name).run_all().explorers(1)
            page.locator(".baseline img").wait_for()
            printed = page.locator(".jp-OutputArea-output pre", has_text="kernel [").inner_text()
        times = {LIVE: [], BASELINE: []}
        for widget in [LIVE, BASELINE] * ROUNDS:
            times[widget] += browser.evaluate(f"({TIME_MOVES})(...{json.dumps(widget)})")
    stop_kernels(server, name)
    return *map(statistics.median, times.values()), *json.loads(printed.removeprefix("kernel"))


def rows(names=()):
    ratios = []
    for name, ours, theirs, kernel, their_kernel in measure(
        {name: call for name, call in FIGURES.items() if name in names or not names}
    ):
        ratios.append(theirs / ours)
        work = f"`{name}`: slider to picture"
        yield work, "≥ 10×", f"{ratios[-1]:.1f}× ({ours:.1f} ms; {theirs:.0f} ms)", ratios[-1] >= 10
        share = their_kernel / kernel
        measured = f"{share:.0f}× ({kernel:.1f} ms; {their_kernel:.0f} ms)"
        yield f"`{name}`: kernel time", "≥ 20×", measured, share >= 20
    median = statistics.median(ratios)
    yield "Median explorer: slider to picture", "≥ 15×", f"{median:.1f}×", median >= 15
