"""Run the notebooks, each in a kernel of its own, and record their explorers."""

from __future__ import annotations

import copy
import os
import tempfile
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from subprocess import Popen
from typing import Any

from nbclient import NotebookClient
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from diagkit.course import originals
from diagkit.errors import DataError
from diagkit.jupyter import own_kernel
from diagkit.site.sources import Source

MOST_KERNELS = 4


def run_all(sources: list[Source], site: Path) -> Generator[NotebookNode]:
    """Yield the notebooks in order, with fresh outputs. Their recordings go under `site`."""
    kernels = _Kernels()
    with own_kernel(), ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS)) as pool:
        try:
            yield from pool.map(lambda source: _run(source, site, kernels), sources)
        finally:
            kernels.stop()  # after a failure or Ctrl+C, the other notebooks need not finish


class _Kernels:
    """Starts kernels for several threads, and can stop them all."""

    def __init__(self) -> None:
        self._processes: list[Popen[bytes]] = []
        self._stopped = False

    @contextmanager
    def start(self, notebook: NotebookNode, folder: str) -> Iterator[NotebookClient]:
        client: Any = NotebookClient(
            notebook,
            kernel_name="python3",
            allow_errors=True,
            coalesce_streams=True,
            store_widget_state=False,
            extra_arguments=["--IPKernelApp.log_level=ERROR", "--HistoryManager.enabled=False"],
        )
        # The kernels run side by side, so each keeps to one thread for linear algebra.
        environment = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **os.environ}
        with client.setup_kernel(cwd=folder, env=environment):
            self._processes.append(client.km.provisioner.process)
            if self._stopped:
                self.stop()
            yield client

    def stop(self) -> None:
        self._stopped = True
        for process in self._processes:
            process.kill()


def _run(source: Source, site: Path, kernels: _Kernels) -> NotebookNode:
    notebook = copy.deepcopy(source.notebook)
    if not source.has_code:
        return notebook
    with tempfile.TemporaryDirectory(prefix="diagkit-run-") as scratch:
        # A lesson may write files beside itself, and the package is no place for them.
        folder = scratch if source.path.parent == originals() else str(source.path.parent)
        with kernels.start(notebook, folder) as client:
            for index, cell in enumerate(notebook.cells):
                if cell.cell_type == "code":
                    _run_cell(client, index, source.path, site)
    return notebook


def _run_cell(client: NotebookClient, index: int, path: Path, site: Path) -> None:
    cell, where = client.nb.cells[index], f"Cell {index + 1} of {path}"
    settings = cell.metadata.get("diagkit", {})
    moves = settings.get("moves", []) if isinstance(settings, dict) else None
    if not (isinstance(moves, list) and all(isinstance(move, dict) for move in moves)):
        raise DataError(
            f'{where} needs its moves in the form "diagkit": {{"moves": [{{"case": 4}}]}}.'
        )
    arguments = (str(site), f"figures/{path.stem}/{index + 1}", moves)
    expect = f"__import__('diagkit.site.capture').site.capture.expect{arguments!r}"
    try:
        # The client stores what it runs at the index, so the real cell comes second.
        ran = [client.execute_cell(new_code_cell(expect), index, store_history=False)]
        ran.append(client.execute_cell(cell, index))
    except DeadKernelError:
        raise DataError(f"{where} stopped the kernel.") from None
    # The outputs, and not the kernel's reply: IPython goes on after an error in a recording.
    errors = [output for one in ran for output in one.outputs if output.output_type == "error"]
    if errors and "raises-exception" not in cell.metadata.get("tags", []):
        raise DataError(f"{where} fails. {errors[0].ename}: {errors[0].evalue}")
