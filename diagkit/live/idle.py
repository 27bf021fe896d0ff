"""Run slices of work on the kernel's event loop, but never while a cell is running."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable
from typing import Any

from IPython.core.getipython import get_ipython

Work = Callable[[], float | None]  # does a slice, and gives the seconds until the next, if any

_GAP = 0.003  # seconds between slices, in which the kernel reads its messages
_WHILE_BUSY = 0.1


class Idle:
    """One queue for all figures, so that their slices never add up."""

    def __init__(self) -> None:
        self._queue: list[Work] = []
        self._timer: asyncio.TimerHandle | None = None
        self._cell_running = self._watching = False
        self._slice = threading.RLock()  # widgets may run on another thread than cells

    def start(self, work: Work) -> None:
        """Put this work first. Outside a kernel there is no loop, and nothing happens."""
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            return
        shell: Any = get_ipython()
        if shell and not self._watching:
            shell.events.register("pre_run_cell", lambda *_: self._cell(running=True))
            shell.events.register("post_run_cell", lambda *_: self._cell(running=False))
            self._watching = True
        with self._slice:
            self.stop(work)
            self._queue.insert(0, work)
            self._later(0)

    def stop(self, work: Work) -> None:
        with self._slice:
            self._queue = [other for other in self._queue if other != work]

    def _cell(self, running: bool) -> None:
        self._cell_running = running
        with self._slice:  # the cell waits for the slice under way, and finds the figure at home
            pass

    def _later(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds + _GAP, self._run)

    def _run(self) -> None:
        with self._slice:
            if not self._queue:
                return
            if self._cell_running:
                return self._later(_WHILE_BUSY)
            work, wait = self._queue[0], None
            try:
                wait = work()
            finally:
                if wait is None:
                    self.stop(work)
                self._later(wait or 0)


idle = Idle()
