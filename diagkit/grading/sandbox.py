"""The command that starts a student's Python: inside bubblewrap, where that works."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from diagkit.grading.limits import MOST_DISK

PACKAGE = Path(__file__).resolve().parents[1]
_SYSTEM = "/usr/lib /usr/lib64 /lib /lib64 /etc/alternatives /etc/ld.so.cache"

UNPROTECTED = (
    "There is no sandbox here, because bubblewrap is missing or cannot work (it needs Linux). "
    "The students' code runs with your rights: it can read and change your files, the masters "
    "and the marks too, and use the network. If you do not trust the class, grade on Linux with "
    "bubblewrap installed."
)


def python(arguments: list[str], given: Path, home: Path) -> tuple[list[str], dict[str, str]]:
    """A command and its environment. It may read the folder `given`, and write in `home`."""
    environment = _environment(home)
    wrapper = bubblewrap()
    if wrapper is None:
        import matplotlib

        # Listing a desktop's fonts anew would use up the time of the first cell that draws.
        environment["MPLCONFIGDIR"] = matplotlib.get_cachedir()
        return [sys.executable, *arguments], environment
    return _wrapped(*wrapper, given, home) + arguments, environment


@cache
def bubblewrap() -> tuple[str, list[str]] | None:
    """The program and its options for a temporary disk, if Python starts in its sandbox."""
    if program := shutil.which("bwrap"):
        # Before version 0.7 a temporary disk has no size of its own.
        for disk in (["--size", str(MOST_DISK), "--tmpfs"], ["--tmpfs"]):
            if _works(program, disk):
                return program, disk
    return None


def _works(program: str, disk: list[str]) -> bool:
    with tempfile.TemporaryDirectory(prefix="diagkit-") as folder:
        home = Path(folder)
        probe = "import importlib.util, numpy; assert importlib.util.find_spec('diagkit')"
        command = [*_wrapped(program, disk, home, home), "-c", probe]
        try:
            ended = subprocess.run(command, env=_environment(home), capture_output=True)
        except OSError:
            return False
    return ended.returncode == 0


def _wrapped(program: str, disk: list[str], given: Path, home: Path) -> list[str]:
    words = [program, "--unshare-all", "--cap-drop", "ALL", "--die-with-parent", "--new-session"]
    words += ["--proc", "/proc", "--dev", "/dev", *disk, "/dev/shm", *disk, "/tmp"]
    for path in [*_needed_by_python(), given]:
        words += ["--ro-bind-try", str(path), str(path)]
    words += [*disk, str(home), "--chdir", str(home), "--remount-ro", "/dev", "--remount-ro", "/"]
    return [*words, sys.executable]


def _needed_by_python() -> list[Path]:
    """Never a whole prefix or checkout: either may hold the masters."""
    program = Path(sys.executable)
    prefixes = {Path(sys.prefix), Path(sys.base_prefix), program.resolve().parents[1]}
    paths = {prefix / name for prefix in prefixes for name in ("lib", "lib64", "pyvenv.cfg")}
    # An environment's Python is a chain of links, and finds its libraries by following them.
    paths.add(program.parent)
    while program.is_symlink():
        program = Path(os.path.normpath(program.parent / program.readlink()))
        paths.add(program.parent)
    paths |= {*map(Path, _SYSTEM.split()), *_libraries(), PACKAGE}
    return sorted(path for path in paths if not any(above in paths for above in path.parents))


def _libraries() -> list[Path]:
    return [Path(entry) for entry in sys.path if entry.endswith(("site-packages", "dist-packages"))]


def _environment(home: Path) -> dict[str, str]:
    """None of the instructor's settings, which may hold passwords."""
    kept = ("PATH", "LD_LIBRARY_PATH", "SYSTEMROOT")
    return {
        **{name: os.environ[name] for name in kept if name in os.environ},
        **dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP"), str(home)),
        **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
        "PYTHONPATH": os.pathsep.join(map(str, [PACKAGE.parent, *_libraries()])),
        "PYTHONUTF8": "1",
        "PIP_NO_INDEX": "1",
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
