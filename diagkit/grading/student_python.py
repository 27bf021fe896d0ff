"""The grader's end of a student's Python: start it, ask it for things, and stop it at a limit."""

from __future__ import annotations

import builtins
import json
import operator
import pickle
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from diagkit.grading import sandbox, worker
from diagkit.grading.limits import MEGABYTE, MOST_MEMORY, MOST_PROCESSES, MOST_REPLY
from diagkit.grading.values import decode
from diagkit.practice.answers import NotAnswered, Wrong
from diagkit.practice.functions import call

_START = "import sys; from diagkit.grading.worker import serve; serve(sys.argv[1])"
_START_SECONDS = 180
_ERRORS: dict[str, Any] = {
    **{n: e for n, e in vars(builtins).items() if n.endswith("Error") and "Unicode" not in n},
    "Wrong": Wrong,
    "NotAnswered": NotAnswered,
}


class Stopped(BaseException):
    """The student's Python passed a limit or ended. No check's `except Exception` may hide that."""


class StudentPython:
    """A process in a temporary folder of its own, which starts with a copy of `given`."""

    def __init__(self, given: Path) -> None:
        self._home = tempfile.TemporaryDirectory(prefix="diagkit-", ignore_cleanup_errors=True)
        command, environment = sandbox.python(
            ["-P", "-c", _START, str(given)], given, Path(self._home.name)
        )
        self._process = psutil.Popen(
            command,
            cwd=self._home.name,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._talker = ThreadPoolExecutor(1)
        self.allow(_START_SECONDS)
        try:
            self.apply(int)
        except Stopped:
            self.close()
            raise OSError("Python could not be started for this submission.") from None

    def allow(self, seconds: int) -> None:
        """Set how long the requests from now on may take together."""
        self._allowed, self.waited = seconds, 0.0

    def apply(self, function: Callable[..., object], *arguments: object) -> Any:
        """Call a function over there, and return its value or raise its error."""
        talk = self._talker.submit(self._exchange, pickle.dumps((function, arguments)))
        finished = False
        while not finished:
            start = time.monotonic()
            finished = bool(wait([talk], timeout=0.1).done)
            self.waited += time.monotonic() - start
            if not finished:
                self._enforce_limits()
        try:
            line = talk.result()
            if len(line) == MOST_REPLY:
                raise Stopped(f"gave more than {MOST_REPLY // MEGABYTE} MB of output")
            reply = json.loads(line)
            if "value" in reply:
                return decode(reply["value"], self._stand_in)
            error = _ERRORS.get(reply["error"], RuntimeError)(str(reply["text"])[:1000])
        except Exception:
            raise Stopped("ended the kernel") from None
        raise error

    def close(self) -> None:
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()
        self._process.wait()
        # In the talker's turn: outside the sandbox, a stray process may keep its read waiting.
        for pipe in (self._process.stdin, self._process.stdout):
            self._talker.submit(pipe.close)
        self._talker.shutdown(wait=False)
        self._home.cleanup()

    def _exchange(self, request: bytes) -> bytes:
        self._process.stdin.write(request)
        self._process.stdin.flush()
        return bytes(self._process.stdout.readline(MOST_REPLY))

    def _family(self) -> list[Any]:
        with suppress(psutil.Error):
            return [self._process, *self._process.children(recursive=True)]
        return []

    def _enforce_limits(self) -> None:
        if self.waited > self._allowed:
            raise Stopped(f"did not finish in {self._allowed} seconds")
        family, memory = self._family(), 0
        if len(family) > MOST_PROCESSES:
            raise Stopped(f"started more than {MOST_PROCESSES} processes")
        for process in family:
            with suppress(psutil.Error):
                memory += process.memory_info().rss
        if memory > MOST_MEMORY:
            raise Stopped(f"used more than {MOST_MEMORY // MEGABYTE} MB of memory")

    def _stand_in(self, kind: str, number: int) -> object:
        return (StudentFunction if kind == "function" else StudentObject)(self, number)


class StudentObject:
    """Stands for an object in the student's Python, such as a fit, whose attributes it fetches."""

    def __init__(self, python: StudentPython, number: int) -> None:
        self._python, self._number = python, number

    def __reduce__(self) -> tuple[Any, ...]:
        return worker.kept, (self._number,)

    def __getattr__(self, name: str) -> Any:
        # NumPy asks for such names, and would take the reply for an address in this process.
        if name.startswith("_"):
            raise AttributeError(name)
        return self._python.apply(getattr, self, name)


class StudentFunction(StudentObject):
    def __call__(self, *arguments: object, **keywords: object) -> Any:
        return self._python.apply(partial(operator.call, **keywords), self, *arguments)


@call.register
def _call_over_there(function: StudentFunction, named: Mapping[str, object]) -> Any:
    return function._python.apply(call, function, dict(named))
