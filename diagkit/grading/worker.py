"""The program in which a student's cells run. The grader trusts nothing that it says.

It reads pickled requests, each a function and its arguments, and answers each with a line of
JSON. It uses IPython without a Jupyter kernel, so that it needs no socket and the grader can
limit how much it reads.
"""

from __future__ import annotations

import base64
import io
import json
import os
import pickle
import shutil
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress
from typing import Any

from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from diagkit.grading.limits import MOST_CHARACTERS, MOST_DISK, MOST_MEMORY, MOST_OUTPUTS
from diagkit.grading.values import encode

_kept: list[object] = []
_outputs: list[list[str]] = []


def run_cell(source: str) -> list[list[str]]:
    """Run a cell, and return its outputs as kinds and texts."""
    _outputs.clear()
    result = Shell.instance().run_cell(source, store_history=True)
    if error := result.error_before_exec or result.error_in_exec:
        below_ipython = (
            error.__traceback__.tb_next
            if error is result.error_in_exec and error.__traceback__
            else None
        )
        lines = traceback.format_exception(type(error), error, below_ipython)
        _outputs.append(["error", f"{type(error).__name__}\n{''.join(lines)[-2000:]}"])
    return _outputs


def look_up(name: str) -> object:
    if name not in Shell.instance().user_ns:
        raise NameError(f"name {name!r} is not defined")
    return Shell.instance().user_ns[name]


def kept(number: int) -> object:
    """The object that stayed here under this number."""
    return _kept[number]


def _keep(value: object) -> int:
    _kept.append(value)
    return len(_kept) - 1


def _record(kind: str, text: str) -> None:
    if kind == "stream" and _outputs and _outputs[-1][0] == kind:
        _outputs[-1][1] += text[: MOST_CHARACTERS + 1 - len(_outputs[-1][1])]
    elif len(_outputs) < MOST_OUTPUTS:
        _outputs.append([kind, text if kind.startswith("image/") else text[: MOST_CHARACTERS + 1]])


def _show(data: dict[str, Any]) -> None:
    for kind in ("image/png", "image/jpeg", "text/markdown", "text/latex", "text/plain"):
        if kind in data:
            value = data[kind]
            _record(kind, base64.b64encode(value).decode() if isinstance(value, bytes) else value)
            return


class _Stream(io.TextIOBase):
    encoding = "utf-8"

    def write(self, text: str) -> int:
        _record("stream", text)
        return len(text)


class _Results(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: dict[str, Any], md_dict: Any = None) -> None:
        _show(format_dict)


class _Displays(DisplayPublisher):
    def publish(self, data: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        _show(data)

    def clear_output(self, wait: bool = False) -> None:
        pass


class Shell(InteractiveShell):
    def system(self, command: str) -> None:  # type: ignore[override]
        print("Shell commands, such as pip, are not run during grading.")

    def enable_gui(self, gui: str | None = None) -> None:
        pass

    def ask_exit(self) -> None:
        os._exit(0)

    def showtraceback(self, *args: Any, **kwargs: Any) -> None:
        pass  # run_cell reports the error

    showsyntaxerror = showindentationerror = showtraceback


def _set_limits() -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has none, and macOS refuses some
        import resource

        for limit, most in [(resource.RLIMIT_CORE, 0), (resource.RLIMIT_FSIZE, MOST_DISK)]:
            resource.setrlimit(limit, (most, most))
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))


def serve(given: str) -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):
        os.dup2(nowhere, stream)
    _set_limits()
    shutil.copytree(given, ".", dirs_exist_ok=True)
    Shell.instance(
        config=Config({"HistoryManager": {"enabled": False}}),
        displayhook_class=_Results,
        display_pub_class=_Displays,
    )
    # Last, so that a student's own module is found but hides no library.
    sys.path.append(os.getcwd())
    while requests.peek():
        function, arguments = pickle.load(requests)
        try:
            with redirect_stdout(_Stream()), redirect_stderr(_Stream()):
                reply = json.dumps({"value": encode(function(*arguments), _keep)})
        except (Exception, SystemExit) as error:
            reply = json.dumps({"error": type(error).__name__, "text": str(error)[:1000]})
        replies.write(reply.encode() + b"\n")
        replies.flush()
