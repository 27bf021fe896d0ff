"""An nbgrader course folder, and the nbgrader steps that run in it."""

from __future__ import annotations

import logging
import os
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment, GenerateFeedback, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config import PyFileConfigLoader

from diagkit.errors import DataError

_MARK = "# Written by `diagkit grade`, and rewritten each time that it runs.\n"

# A file, so that the buttons of nbgrader's formgrader act just as the command does.
_CONFIG = """\
import os

c = get_config()
c.CourseDirectory.root = os.path.dirname(os.path.abspath(__file__))
c.CourseDirectory.course_id = "diagkit"
c.Exchange.root = os.path.join(c.CourseDirectory.root, "exchange")

# nbgrader's own stub raises, and an untouched assignment must run without a traceback.
c.ClearSolutions.code_stub = {{"python": "# YOUR CODE HERE"}}
c.ClearSolutions.text_stub = "*YOUR ANSWER HERE. Double-click this cell to write it.*"
c.Execute.timeout = {timeout}
c.Autograde.autograde_preprocessors = [
    "diagkit.grading.execution.ExecuteWhatRuns",
    "nbgrader.preprocessors.LimitOutput",
    "nbgrader.preprocessors.SaveAutoGrades",
    "nbgrader.preprocessors.CheckCellMetadata",
]
c.GenerateFeedback.preprocessors = [
    "nbgrader.preprocessors.GetGrades",
    "diagkit.grading.feedback.ForTheStudent",
    "nbconvert.preprocessors.CSSHTMLHeaderPreprocessor",
]
"""

# The link to the lesson, as a master needs it and as a student copy does.
_LESSON_LINK = ("](../../notebooks/", "](../")


class StepFailed(Exception):
    """An nbgrader step failed. The message is the cause."""


class Course:
    """One assignment in an nbgrader course folder, which is created if need be."""

    def __init__(self, root: Path, master: Path, timeout: int = 30) -> None:
        self.root = root.resolve()
        self.master = master
        self.assignment = master.stem
        self.timeout = timeout
        self._prepare_folder()

    def _prepare_folder(self) -> None:
        if any(character in str(self.root) for character in "*?["):
            raise DataError(
                f"nbgrader cannot work in {self.root}, because the path holds *, ? or [. "
                "Choose another folder with --out."
            )
        config = self.root / "nbgrader_config.py"
        ours = config.is_file() and config.read_bytes().startswith(_MARK.strip().encode())
        if not ours and self.root.exists() and (self.root.is_file() or any(self.root.iterdir())):
            raise DataError(
                f"{self.root} is in use for something else. Choose a new folder with --out."
            )
        (self.root / "exchange").mkdir(parents=True, exist_ok=True)
        config.write_text(_MARK + _CONFIG.format(timeout=self.timeout), encoding="utf-8")
        # Students' names and marks must not slip into a commit.
        (self.root / ".gitignore").write_text("*\n", encoding="utf-8")

    def path(self, step: str, student: str = ".", suffix: str = ".ipynb") -> Path:
        """Where nbgrader keeps the notebook at a step: source, release, submitted and so on."""
        return self.root / step / student / self.assignment / (self.assignment + suffix)

    def gradebook(self) -> Gradebook:
        return Gradebook(f"sqlite:///{self.root / 'gradebook.db'}", "diagkit")

    def release(self) -> nbformat.NotebookNode:
        """Enter the master in the gradebook, and return the student copy."""
        try:
            master = nbformat.read(self.master, as_version=4)
            for cell in master.cells:
                cell.source = cell.source.replace(*_LESSON_LINK)
            self._write(master, self.path("source"))
            self._run(GenerateAssignment)
        except (StepFailed, ValueError, nbformat.ValidationError) as error:
            raise DataError(f"nbgrader cannot use {self.master}: {error}") from None
        return nbformat.read(self.path("release"), as_version=4)

    def autograde(self, student: str, notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
        """Grade a notebook as this student's, and return it as it ran."""
        self._write(notebook, self.path("submitted", student))
        self._run(Autograde, student)
        return nbformat.read(self.path("autograded", student), as_version=4)

    def write_feedback(self, student: str) -> None:
        self._run(GenerateFeedback, student)

    def _write(self, notebook: nbformat.NotebookNode, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, path)

    def _run(self, step: Any, student: str = "*") -> None:
        config = PyFileConfigLoader("nbgrader_config.py", str(self.root)).load_config()
        folders = CourseDirectory(config=config, assignment_id=self.assignment, student_id=student)
        cause = _FirstException()
        log = logging.Logger("nbgrader", logging.ERROR)
        log.addHandler(cause)
        try:
            with _own_scripts(), warnings.catch_warnings():
                # SQLAlchemy remarks on nbgrader's code, which an instructor can do nothing about.
                warnings.filterwarnings("ignore", module=r"nbgrader\.api")
                step(coursedir=folders, config=config, log=log, force=True).start()
        except NbGraderException as error:
            raise StepFailed(cause.message or str(error)) from None


@contextmanager
def _own_scripts() -> Iterator[None]:
    """nbgrader runs `alembic` by name, and an environment that is not activated is not on PATH."""
    before = dict(os.environ)
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    try:
        yield
    finally:
        # All of it, since a step that fails leaves nbgrader's own variable set.
        os.environ.clear()
        os.environ.update(before)


class _FirstException(logging.Handler):
    """nbgrader logs the real cause of a failure, then raises an error that omits it."""

    message = ""

    def emit(self, record: logging.LogRecord) -> None:
        error = sys.exception()
        if error and not self.message:
            self.message = f"{type(error).__name__}: {error}".splitlines()[0]
