"""nbgrader's execution step, made to survive a cell that never ends or that kills the kernel."""

from __future__ import annotations

import copy
import subprocess
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_output
from nbgrader.preprocessors import Execute

from diagkit.grading.cells import SETUP, cell_name

STOPPED = "CellStopped"
_SETUP_SECONDS = 180
_MOST_OUTPUTS = 100


class ExecuteWhatRuns(Execute):
    """Stop such a cell, give it an error, and run the notebook again in a new kernel without it.

    An interrupt is not enough: a bare `except` swallows it, and compiled code ignores it.
    """

    def preprocess(
        self, nb: NotebookNode, resources: Any = None, km: Any = None
    ) -> tuple[NotebookNode, Any]:
        self.interrupt_on_timeout = False
        self.error_on_timeout: dict[str, Any] = {}
        self.shutdown_kernel = "immediate"
        self.store_widget_state = self.record_timing = False
        self.timeout_func = self._time_allowed
        self._stopped: dict[int, str] = {}
        while True:
            try:
                return super().preprocess(copy.deepcopy(nb), resources)
            except CellTimeoutError:
                self._stopped[self._current] = f"did not finish in {self.timeout} seconds"
            except DeadKernelError:
                self._stopped[self._current] = "ended the kernel"

    def preprocess_cell(
        self, cell: NotebookNode, resources: Any, index: int
    ) -> tuple[NotebookNode, Any]:
        if cell_name(cell).endswith("-explore"):
            return cell, resources  # a figure that nobody will move is not worth its seconds
        if index in self._stopped:
            reason = self._stopped[index]
            text = f"This cell {reason}. The rest of the notebook was run without it."
            cell.outputs = [new_output("error", ename=STOPPED, evalue=reason, traceback=[text])]
            return cell, resources
        self._current = index
        return super().preprocess_cell(cell, resources, index)

    def on_cell_executed(self, **kwargs: Any) -> None:
        # exit() lets its own cell finish, so that the next cell would take the blame.
        payload = kwargs["execute_reply"]["content"].get("payload", [])
        if any(item.get("source") == "ask_exit" for item in payload):
            raise DeadKernelError("exit() was called")
        super().on_cell_executed(**kwargs)

    def _time_allowed(self, cell: NotebookNode) -> int:
        # The imports are not the student's doing, and are slow on a cold machine.
        return max(self.timeout, _SETUP_SECONDS) if cell_name(cell) == SETUP else self.timeout

    def create_kernel_manager(self) -> Any:
        manager = super().create_kernel_manager()
        # This very Python, which has diagkit, whatever other kernels the instructor has installed.
        manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        manager.kernel_name = "python3"
        return manager

    def start_new_kernel(self, **kwargs: Any) -> None:
        super().start_new_kernel(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **kwargs)

    def output(self, outs: list[NotebookNode], msg: dict[str, Any], *args: Any) -> Any:
        # A loop that prints must not fill the memory. An error always counts: it costs points.
        if len(outs) >= _MOST_OUTPUTS and msg["msg_type"] != "error":
            return None
        return super().output(outs, msg, *args)
