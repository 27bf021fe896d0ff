"""What the commands that start a Jupyter server have in common."""

from __future__ import annotations

import argparse
import os
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def add_server_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=_port, help="the port to serve on (default: the first that is free)"
    )
    parser.add_argument(
        "--no-browser", action="store_true", help="print the address without opening a browser"
    )


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port, a whole number from 1 to 65535")
    return int(text)


@contextmanager
def own_kernel() -> Iterator[Path]:
    """Make Jupyter's `python3` kernel this Python, the one that has diagkit.

    Another installation may have registered a kernel of that name, and a virtual environment that
    was never activated is not on PATH. Yields the temporary folder that Jupyter searches first.
    """
    from ipykernel.kernelspec import write_kernel_spec

    with tempfile.TemporaryDirectory(prefix="diagkit-kernel-") as folder:
        write_kernel_spec(Path(folder, "kernels", "python3"))
        first = {"JUPYTER_PATH": folder, "PATH": sysconfig.get_path("scripts")}
        before = {name: os.environ.get(name) for name in first}
        for name, entry in first.items():
            os.environ[name] = os.pathsep.join(filter(None, [entry, before[name]]))
        try:
            yield Path(folder)
        finally:
            for name, value in before.items():
                if value is None:
                    del os.environ[name]
                else:
                    os.environ[name] = value
