"""What a lesson costs in use: its kernel's memory and the frames sent unasked. Fifty reruns."""

import json
import tempfile
from contextlib import closing
from pathlib import Path

from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from diagkit.jupyter import own_kernel
from tests.benchmarks.live import Kernel
from tests.browser.lab import PATIENCE, Notebook, chromium, jupyterlab, stop_kernels
from tests.explorers.catalogue import CALLS
from tests.notebooks.running import CELL_SECONDS, LESSONS

MOST_MEGABYTES = 300
# Linux alone: the peak and the present resident memory of this kernel, in kB.
PROBE = (
    "print([int(line.split()[1]) for line in open('/proc/self/status') "
    "if line.startswith(('VmHWM', 'VmRSS'))])"
)


def _run(notebook):
    """Run a notebook, and give the peak and present megabytes at each PROBE cell."""
    with own_kernel():
        NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=CELL_SECONDS,
            extra_arguments=["--IPKernelApp.log_level=ERROR"],
        ).execute()
    probes = [cell.outputs[0].text for cell in notebook.cells if cell.source == PROBE]
    return [[kilobytes * 1024 / 1e6 for kilobytes in json.loads(text)] for text in probes]


def _in_use(browser, server, name):
    """Megabytes sent while a reader scrolls past every figure, and the peak once all are used."""
    sent = []

    def count(payload):
        if isinstance(payload, bytes) and b'"custom"' in payload and b'"edition"' in payload:
            sent.append(len(payload))

    def until_quiet(page):
        before = None
        while before != len(sent):
            before = len(sent)
            page.wait_for_timeout(1200)

    with closing(browser.new_context(viewport={"width": 1366, "height": 768})) as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.on("websocket", lambda socket: socket.on("framereceived", count))
        Notebook(page, server, name).run_all()
        page.mouse.move(0, 0)
        figures = page.locator(".diagkit-live:visible").all()
        for figure in figures:
            figure.scroll_into_view_if_needed()
            until_quiet(page)
        unasked = sum(sent) / 1e6
        for figure in figures:
            figure.locator(".diagkit-panel").first.hover()
            until_quiet(page)
        sessions = page.evaluate("fetch('/api/sessions').then((reply) => reply.json())")
        (kernel,) = [session["kernel"]["id"] for session in sessions if session["path"] == name]
        peak = json.loads(Kernel(server, kernel).run(PROBE))[0] * 1024 / 1e6
    stop_kernels(server, name)
    return unasked, peak


def rows():
    with (
        tempfile.TemporaryDirectory(prefix="diagkit-bench-") as folder,
        jupyterlab(Path(folder)) as server,
        chromium() as browser,
    ):
        for path in LESSONS:
            unasked, peak = _in_use(browser, server, path.name)
            target = f"< {MOST_MEGABYTES} MB in the kernel, < 3 MB sent unasked"
            met = peak < MOST_MEGABYTES and unasked < 3
            yield f"`{path.stem}`", target, f"{peak:.0f} MB, {unasked:.2f} MB", met

    again = [CALLS["case_weight"]]
    sources = ["import diagkit as dk", *again, PROBE, *again * 9, PROBE, *again * 40, PROBE]
    probes = _run(new_notebook(cells=[new_code_cell(source) for source in sources]))
    first, tenth, last = (present for _, present in probes)
    measured = (
        f"{last / tenth:.2f}× ({first:.0f}, {tenth:.0f} and {last:.0f} MB after 1, 10 and 50)"
    )
    yield "One explorer's cell, 50 runs against 10", "≤ 1.05×", measured, last <= 1.05 * tenth
