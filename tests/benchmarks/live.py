"""Sweep every slider and drag every point in JupyterLab, near and far, beside `interact`."""

import json
import statistics
import tempfile
import time
import uuid
from contextlib import closing, contextmanager
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_notebook
from websocket import create_connection

from tests.benchmarks.sweeping import row, sweep
from tests.benchmarks.unwatched import unwatched_chromium
from tests.browser.lab import PATIENCE, Notebook, jupyterlab
from tests.browser.relay import relayed
from tests.explorers.catalogue import CALLS
from tests.notebooks.refresh import PORTABLE_METADATA
from tests.notebooks.running import ROOT

FIGURES = CALLS | {"explore": "dk.explore().figure"}
PEERS = ("case_weight", "drag_influence", "ridge_trace")  # these are also swept under `interact`
DELAYS = (0, 150)
CELL = """import json, time, ipywidgets
import diagkit as dk
from tests.benchmarks import baseline
holder = ipywidgets.VBox()
holder"""
APPEARED = """(async () => {
  while (!document.querySelector("%s")) await new Promise(requestAnimationFrame);
})()"""

# `interact` shows only the pictures that the page itself has asked for.
NUDGE = """document.querySelector(".baseline .noUi-handle")
  .dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowLeft", bubbles: true }))"""


class Kernel:
    """A second connection to the notebook's kernel, past the relay."""

    def __init__(self, server, identifier):
        self.address = (
            f"ws{server.origin[4:]}/api/kernels/{identifier}/channels?token={server.token}"
        )

    @contextmanager
    def _connected(self):
        with closing(create_connection(self.address, PATIENCE / 1000)) as socket:
            self._once(socket, "")  # a new connection takes a moment to settle
            yield socket

    def run(self, code):
        """Gives what the code printed."""
        with self._connected() as socket:
            return self._once(socket, code)

    def waits(self, count):
        """Milliseconds from asking for a cell to its first statement, by this machine's clock."""
        with self._connected() as socket:
            for _ in range(count):
                time.sleep(0.11)
                asked = time.time()
                yield 1000 * (float(self._once(socket, "print(time.time())")) - asked)

    def _once(self, socket, code):
        header = {"msg_id": uuid.uuid4().hex, "msg_type": "execute_request", "version": "5.3"}
        request = {"header": header | {"session": "bench"}, "parent_header": {}, "metadata": {}}
        request |= {"channel": "shell", "content": {"code": code, "silent": False}}
        printed = ""
        socket.send(json.dumps(request))
        while True:
            text = socket.recv()
            message = json.loads(text) if isinstance(text, str) else {"parent_header": {}}
            if message["parent_header"].get("msg_id") != header["msg_id"]:
                continue
            kind, content = message["msg_type"], message["content"]
            assert kind != "error", content["traceback"]
            printed += content["text"] if kind == "stream" else ""
            if content.get("execution_state") == "idle":
                return printed


def measure(names):
    """The sweeps by kind and delay, the waits of cells, and the ratios of kernel times."""
    sweeps, waits, ratios = {}, [], []
    with tempfile.TemporaryDirectory(prefix="diagkit-bench-") as folder:
        notebook = new_notebook(cells=[new_code_cell(CELL)], metadata=PORTABLE_METADATA)
        nbformat.write(notebook, Path(folder, "bench.ipynb"))
        with (
            jupyterlab(Path(folder), env={"PYTHONPATH": str(ROOT)}) as server,
            relayed(server) as far,
            unwatched_chromium(1366, 900) as browser,
        ):
            with browser.prepared() as page:
                Notebook(page, far, "bench.ipynb").run_all()
                sessions = page.evaluate("fetch('/api/sessions').then((reply) => reply.json())")
            kernel = Kernel(server, sessions[0]["kernel"]["id"])

            def both_ways(kind, name, root, afresh, **what):
                for delay in DELAYS:
                    far.relay.round_trip = delay / 1000
                    kernel.run(afresh)  # a change from Python also drops the prepared frames
                    time.sleep(delay / 1000)
                    done = sweep(browser.evaluate, name, root, **what)
                    sweeps.setdefault((kind, delay), []).append(done)
                far.relay.round_trip = 0

            for name in names:
                show = (
                    f"view = {FIGURES[name]}\nholder.children = [view.widget.add_class('{name}')]"
                )
                found = kernel.run(f"{show}\nprint(json.dumps(baseline.handles(view)))")
                browser.evaluate(APPEARED % f".{name} .diagkit-panel")
                waits += kernel.waits(8)  # while the new figure prepares its frames
                sliders, points = json.loads(found)
                for index, slider in enumerate(sliders):
                    both_ways(
                        "Sliders", f"{name}.{slider}", f".{name}", "view.reset()", slider=index
                    )
                for point in points:
                    both_ways("Dragged points", name, f".{name}", "view.reset()", point=point)
                kernel.run("holder.children = []\nview.close()")
                if name in PEERS:
                    kernel.run(
                        f"peer = baseline.interact({FIGURES[name]})\nholder.children = [peer]"
                    )
                    browser.evaluate(APPEARED % ".baseline .noUi-handle")
                    browser.evaluate(NUDGE)
                    browser.evaluate(APPEARED % ".baseline img")
                    both_ways("`interact`", name, ".baseline", "", slider=0, picture="img")
                    ratios.append(float(kernel.run("print(baseline.kernel_ratio(view, peer))")))
    return sweeps, waits, ratios


def rows(names=()):
    sweeps, waits, ratios = measure([name for name in FIGURES if name in names or not names])
    for (kind, delay), found in sorted(sweeps.items()):
        yield row(f"{kind}, {delay} ms away", found, target=kind == "Sliders")
    late = sum(wait > 100 for wait in waits)
    measured = (
        f"median {statistics.median(waits):.0f} ms, longest {max(waits):.0f} ms of {len(waits)}"
    )
    yield "A cell starts while frames are prepared", "≤ 100 ms", measured, not late
    if ratios:
        measured = f"{min(ratios):.0f}× to {max(ratios):.0f}×"
        yield "Kernel time for a frame, against `interact`", "≥ 20×", measured, min(ratios) >= 20
