"""Clean Python environments, made with uv where it is installed and otherwise with pip."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from tests.installs.building import Failure, run

UV = shutil.which("uv", path=sysconfig.get_path("scripts")) or shutil.which("uv")


def find_python(version):
    """An interpreter of that version: this one, one on PATH, or one of pyenv's."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [sys.executable, shutil.which(f"python{version}")]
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
        run(find_python(version), "-m", "venv", *(["--without-pip"] if UV else []), folder)
        scripts = folder / ("Scripts" if os.name == "nt" else "bin")
        self.python, self.diagkit = str(scripts / "python"), str(scripts / "diagkit")

    def install(self, *requirements, cwd=None):
        if UV:
            run(UV, "pip", "install", "--python", self.python, *requirements, cwd=cwd)
        else:
            run(self.python, "-m", "pip", "install", *requirements, cwd=cwd)

    def versions(self, *packages):
        code = "import sys, importlib.metadata as m; print(*map(m.version, sys.argv[1:]))"
        return dict(
            zip(packages, run(self.python, "-I", "-c", code, *packages).split(), strict=True)
        )
