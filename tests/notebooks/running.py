"""The course's notebooks, and how to run one without touching the checkout."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from diagkit import course
from diagkit.grading.handout import copy_files, files_beside, read_master

ROOT = Path(__file__).resolve().parents[2]
COURSE = ROOT / "notebooks"
LESSONS = course.notebooks(COURSE, course.LESSONS)
PAGES = sorted(COURSE.glob("*.ipynb"))  # the lessons, the clinic and the notation
WITH_CODE = [path for path in PAGES if b'"cell_type": "code"' in path.read_bytes()]
CELL_SECONDS = 180
NOTEBOOK_SECONDS = 900


@contextmanager
def scratch_copy(notebook):
    """A copy of a notebook and the files it needs in a temporary folder, where it may write."""
    with tempfile.TemporaryDirectory(prefix="diagkit-run-") as folder:
        if Path(notebook).name.startswith("hw"):
            files = files_beside(read_master(notebook), Path(notebook), withheld=True)
            copy_files(files, Path(notebook).parent, Path(folder))
        yield Path(shutil.copy(notebook, folder))


def nbval(notebook, python=sys.executable, env=None):
    """Run strict nbval, with no sanitizer, and return the finished process."""
    with scratch_copy(notebook) as copy:
        options = ["--nbval", "--nbval-current-env", f"--nbval-cell-timeout={CELL_SECONDS}"]
        return subprocess.run(
            [python, "-m", "pytest", "-q", "--color=no", *options, copy.name],
            cwd=copy.parent,
            env={**os.environ, "PYTEST_ADDOPTS": "", "PYTHONUTF8": "1", **(env or {})},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=NOTEBOOK_SECONDS,
        )
