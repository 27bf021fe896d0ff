"""What a kernel costs: each lesson's time and peak memory, and fifty runs of one explorer."""

import json
import time

import nbformat
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from diagkit.commands.jupyter import own_kernel
from tests.explorers.catalogue import CALLS
from tests.notebooks.running import CELL_SECONDS, LESSONS, scratch_copy

MOST_MEGABYTES = 300
# Linux alone: the peak and the present resident memory of this kernel, in kB.
PROBE = (
    "print([int(line.split()[1]) for line in open('/proc/self/status') "
    "if line.startswith(('VmHWM', 'VmRSS'))])"
)


def _run(notebook, folder="."):
    """Run a notebook, and give the peak and present megabytes at each PROBE cell."""
    resources = {"metadata": {"path": str(folder)}}
    with own_kernel():
        NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=CELL_SECONDS,
            resources=resources,
            extra_arguments=["--IPKernelApp.log_level=ERROR"],
        ).execute()
    probes = [cell.outputs[0].text for cell in notebook.cells if cell.source == PROBE]
    return [[kilobytes * 1024 / 1e6 for kilobytes in json.loads(text)] for text in probes]


def rows():
    for path in LESSONS:
        notebook = nbformat.read(path, as_version=4)
        notebook.cells.append(new_code_cell(PROBE))
        start = time.perf_counter()
        with scratch_copy(path) as copy:
            ((peak, _),) = _run(notebook, copy.parent)
        measured = f"{peak:.0f} MB, {time.perf_counter() - start:.1f} s"
        yield f"`{path.stem}`", f"< {MOST_MEGABYTES} MB", measured, peak < MOST_MEGABYTES

    again = [CALLS["case_weight"]]
    sources = ["import diagkit as dk", *again, PROBE, *again * 9, PROBE, *again * 40, PROBE]
    probes = _run(new_notebook(cells=[new_code_cell(source) for source in sources]))
    first, tenth, last = (present for _, present in probes)
    measured = (
        f"{last / tenth:.2f}× ({first:.0f}, {tenth:.0f} and {last:.0f} MB after 1, 10 and 50)"
    )
    yield "One explorer's cell, 50 runs against 10", "≤ 1.05×", measured, last <= 1.05 * tenth
