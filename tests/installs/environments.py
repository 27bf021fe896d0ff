"""Clean Python environments, made with uv because it is quick."""

import os
import subprocess
import sys
from pathlib import Path
from shutil import which

from uv import find_uv_bin

from tests.commands.serving import serving
from tests.installs.building import Failure, run


def find_python(version):
    """An interpreter of that version: this one, one on PATH, or one of pyenv's."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [sys.executable, which(f"python{version}")]
    candidates += sorted(pyenv.glob(f"versions/{version}.*/bin/python"))
    for candidate in filter(None, candidates):
        # pyenv puts a shim on PATH for every version, and the inactive ones fail.
        result = subprocess.run(
            [candidate, "--version"], capture_output=True, text=True, timeout=60
        )
        if result.stdout.startswith(f"Python {version}."):
            return candidate
    raise Failure(f"Python {version} is neither on PATH nor among pyenv's versions")


class Environment:
    """A new virtual environment. It is never activated, so its scripts are not on PATH."""

    def __init__(self, folder, version):
        run(find_python(version), "-m", "venv", "--without-pip", folder)
        self.folder = folder
        self.python, self.diagkit = str(folder / "bin/python"), str(folder / "bin/diagkit")

    def install(self, *requirements, cwd=None):
        run(find_uv_bin(), "pip", "install", "--python", self.python, *requirements, cwd=cwd)
        return self

    def serving(self, program, folder):
        """One of Jupyter's own servers, as it starts where the environment is active."""
        scripts = self.folder / "bin"
        env = {"PATH": f"{scripts}{os.pathsep}{os.defpath}"}
        options = ("--no-browser", "--allow-root", "--ip=127.0.0.1")
        return serving(*options, cwd=folder, command=[str(scripts / program)], env=env)

    def evaluate(self, code):
        return run(self.python, "-I", "-c", code).strip()

    def versions(self, *packages):
        code = f"from importlib.metadata import version; print(*map(version, {packages!r}))"
        found = zip(packages, self.evaluate(code).split(), strict=True)
        return ", ".join(f"{package} {version}" for package, version in found)
