"""Run the notebooks, each in a kernel of its own, and record their explorers."""

from __future__ import annotations

import copy
import os
import tempfile
import threading
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from diagkit.commands.course import originals
from diagkit.commands.jupyter import own_kernel
from diagkit.errors import DataError
from diagkit.site.sources import Source

MOST_KERNELS = 4


def run_all(sources: list[Source], site: Path) -> Generator[NotebookNode]:
    """Yield the notebooks in order, with fresh outputs. Their recordings go under `site`."""
    stop = threading.Event()
    with own_kernel(), ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS)) as pool:
        try:
            yield from pool.map(lambda source: _run(source, site, stop), sources)
        finally:
            stop.set()  # after a failure or Ctrl+C, the other kernels end with their cell


def _run(source: Source, site: Path, stop: threading.Event) -> NotebookNode:
    notebook = copy.deepcopy(source.notebook)
    code = [(i, cell) for i, cell in enumerate(notebook.cells) if cell.cell_type == "code"]
    if not source.has_code:
        return notebook
    with tempfile.TemporaryDirectory(prefix="diagkit-run-") as scratch:
        # A lesson may write files beside itself, and the package is no place for them.
        folder = scratch if source.path.parent == originals() else str(source.path.parent)
        client = NotebookClient(
            notebook,
            kernel_name="python3",
            coalesce_streams=True,
            store_widget_state=False,
            extra_arguments=["--IPKernelApp.log_level=ERROR", "--HistoryManager.enabled=False"],
        )
        # The kernels run side by side, so each keeps to one thread for linear algebra.
        environment = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **os.environ}
        with client.setup_kernel(cwd=folder, env=environment):
            for index, cell in code:
                if stop.is_set():
                    break
                where = f"Cell {index + 1} of {source.path}"
                moves = cell.metadata.get("diagkit", {}).get("moves", [])
                arguments = (str(site), f"figures/{source.path.stem}/{index + 1}", moves)
                expect = f"__import__('diagkit.site.capture').site.capture.expect{arguments!r}"
                try:
                    # The client stores what it runs at the index, so the real cell comes second.
                    client.execute_cell(new_code_cell(expect), index, store_history=False)
                    client.execute_cell(cell, index)
                except CellExecutionError as error:
                    raise DataError(f"{where} fails. {error.ename}: {error.evalue}") from None
                except DeadKernelError:
                    raise DataError(f"{where} stopped the kernel.") from None
                _require_no_failed_display(cell, where)
    return notebook


def _require_no_failed_display(cell: NotebookNode, where: str) -> None:
    """IPython reports an error in displaying an object, or recording it, and then goes on."""
    for output in cell.outputs:
        if output.output_type == "error" and "raises-exception" not in cell.metadata.get(
            "tags", []
        ):
            raise DataError(f"{where} cannot be shown. {output.ename}: {output.evalue}")
