"""Start a `diagkit` command that serves pages, as a user would, and stop it afterwards."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

DIAGKIT = (sys.executable, "-m", "diagkit")
ADDRESS = re.compile(r"(http://127\.0\.0\.1:\d+)(\S*)\?token=(\w+)\s")


@dataclass
class Server:
    process: subprocess.Popen
    origin: str
    page: str
    token: str
    printed: str

    @property
    def url(self):
        """The address that the command told the user to open."""
        return f"{self.origin}{self.page}?token={self.token}"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(*words, cwd, command=DIAGKIT, env=None, seconds=120):
    with tempfile.TemporaryDirectory(prefix="diagkit-server-") as home:
        private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        settings = {name: str(Path(home, name)) for name in private}
        log = Path(home, "server.log")
        with log.open("wb") as output:
            process = subprocess.Popen(
                [*command, *map(str, words), "--port", str(free_port())],
                cwd=cwd,
                env={**os.environ, **settings, **(env or {})},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        try:
            deadline = time.monotonic() + seconds
            while not (address := ADDRESS.search(printed := log.read_text(errors="replace"))):
                assert process.poll() is None, f"the server ended:\n{printed}"
                assert time.monotonic() < deadline, f"the server gave no address:\n{printed}"
                time.sleep(0.1)
            yield Server(process, *address.groups(), printed)
        finally:
            _stop(process)


def _stop(process):
    if process.poll() is not None:
        return
    server = psutil.Process(process.pid)
    family = [server, *server.children(recursive=True)]
    server.terminate()
    # Jupyter may wait long for a kernel that was still starting.
    for survivor in psutil.wait_procs(family, timeout=10)[1]:
        with suppress(psutil.NoSuchProcess):
            survivor.kill()
    process.wait(30)
