"""`diagkit` starts a real JupyterLab: on the start page, behind a token, with this Python."""

import json
import os
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from diagkit.jupyter import own_kernel
from tests.commands.serving import DIAGKIT, serving


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A server whose Python is not on PATH, on a machine with another `python3` kernel."""
    home = tmp_path_factory.mktemp("student")
    rival = home / "jupyter" / "kernels" / "python3"
    rival.mkdir(parents=True)
    spec = {"argv": ["other-python"], "display_name": "Other", "language": "python"}
    (rival / "kernel.json").write_text(json.dumps(spec))
    env = {"PATH": os.defpath, "JUPYTER_PATH": str(home / "jupyter")}
    with serving("my course", "--no-browser", cwd=home, env=env) as server:
        yield server


def get(server, path, token=True):
    address = server.origin + path + (f"?token={server.token}" if token else "")
    with build_opener(ProxyHandler({})).open(address, timeout=60) as response:
        return json.load(response)


def test_it_opens_the_students_folder_on_the_start_page(server):
    assert server.page == "/lab/tree/00_start_here.ipynb"
    assert "my course" in server.printed
    names = {entry["name"] for entry in get(server, "/api/contents")["content"]}
    assert {"00_start_here.ipynb", "homework"} <= names


def test_it_needs_the_token(server):
    with pytest.raises(HTTPError, match="403"):
        get(server, "/api/contents", token=False)


def test_it_listens_on_loopback_alone(server):
    get(server, "/api/status")
    sockets = psutil.Process(server.process.pid).net_connections()
    listening = {entry.laddr.ip for entry in sockets if entry.status == psutil.CONN_LISTEN}
    assert listening and listening <= {"127.0.0.1", "::1"}


def test_the_kernel_is_this_python(server):
    kernels = get(server, "/api/kernelspecs")["kernelspecs"]
    assert kernels["python3"]["spec"]["argv"][0] == sys.executable


def test_own_kernel_leaves_nothing_behind():
    before = dict(os.environ)
    with own_kernel() as folder:
        assert (folder / "kernels/python3/kernel.json").is_file()
    assert dict(os.environ) == before
    assert not folder.exists()


def test_a_port_that_is_taken_is_an_error(server, tmp_path):
    words = [*DIAGKIT, "--no-browser", "--port", server.origin.rpartition(":")[2]]
    env = {**os.environ, "JUPYTER_RUNTIME_DIR": str(tmp_path)}
    result = subprocess.run(words, env=env, capture_output=True, text=True, timeout=120)
    assert result.returncode != 0 and "is not available" in result.stderr
