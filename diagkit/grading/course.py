"""An nbgrader course folder, and the nbgrader steps that run in it."""

from __future__ import annotations

import logging
import os
import re
import shutil
import sys
import sysconfig
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment, GenerateFeedback, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config import PyFileConfigLoader

from diagkit.errors import DataError
from diagkit.grading.cells import CODE_STUB, TEXT_STUB
from diagkit.grading.editions import roles
from diagkit.grading.execution import ATTACHMENTS
from diagkit.grading.handout import copy_files, files_beside, read_master

_MARK = "# Written by `diagkit grade`, and rewritten each time that it runs.\n"

# A file, so that the buttons of nbgrader's formgrader act just as the command does.
_CONFIG = """\
import os

c = get_config()
c.CourseDirectory.root = os.path.dirname(os.path.abspath(__file__))
c.CourseDirectory.course_id = "diagkit"
c.Exchange.root = os.path.join(c.CourseDirectory.root, "exchange")

# nbgrader's own stub raises, and an untouched assignment must run without a traceback.
c.ClearSolutions.code_stub = {{"python": "{code}"}}
c.ClearSolutions.text_stub = "{text}"
c.ExecuteWhatRuns.timeout = {timeout}
c.Autograde.autograde_preprocessors = [
    "diagkit.grading.execution.ExecuteWhatRuns",
    "diagkit.grading.execution.SaveScores",
    "nbgrader.preprocessors.CheckCellMetadata",
]
c.GenerateFeedback.preprocessors = [
    "nbgrader.preprocessors.GetGrades",
    "diagkit.grading.feedback.ForTheStudent",
    "nbconvert.preprocessors.CSSHTMLHeaderPreprocessor",
]
"""


class StepFailed(Exception):
    """An nbgrader step failed. The message is the cause."""


@dataclass
class Course:
    """One assignment in an nbgrader course folder.

    nbgrader cannot change an assignment's cells once it has submissions. So a second edition is
    an assignment of its own there, named like hw01_leverage-2.
    """

    root: Path
    assignment: str
    timeout: int = 30

    def __post_init__(self) -> None:
        self.root = self.root.resolve()

    def prepare_folder(self) -> None:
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
        config.write_text(
            _MARK + _CONFIG.format(timeout=self.timeout, code=CODE_STUB, text=TEXT_STUB),
            encoding="utf-8",
        )
        # Students' names and marks must not slip into a commit.
        (self.root / ".gitignore").write_text("*\n", encoding="utf-8")

    def path(self, step: str, student: str = ".", suffix: str = ".ipynb") -> Path:
        """Where nbgrader keeps the notebook at a step: source, release, submitted and so on."""
        return self.root / step / student / self.assignment / (self.assignment + suffix)

    def gradebook(self) -> Gradebook:
        with _own_scripts():  # a new gradebook is stamped by alembic
            return Gradebook(f"sqlite:///{self.root / 'gradebook.db'}", "diagkit")

    def editions(self, book: Gradebook) -> list[Course]:
        """The editions of this assignment that the gradebook holds."""
        pattern = re.compile(rf"{re.escape(self.assignment)}(-\d+)?")
        names = [each.name for each in book.assignments if each.notebooks]
        return [replace(self, assignment=name) for name in sorted(names) if pattern.fullmatch(name)]

    def for_edition(self, master: nbformat.NotebookNode) -> Course:
        """The edition in the gradebook that has this master's cells, or else a new one."""
        with self.gradebook() as book:
            held = self.editions(book)
            for course in held:
                notebook = book.find_notebook(course.assignment, course.assignment)
                graded = {cell.name for cell in notebook.grade_cells}
                answers = {cell.name for cell in notebook.solution_cells}
                names = [cell.name for cell in notebook.source_cells]
                if roles(master) == {(name, name in graded, name in answers) for name in names}:
                    return course
        return replace(self, assignment=f"{self.assignment}-{len(held) + 1}") if held else self

    def release(self, master: nbformat.NotebookNode, path: Path) -> nbformat.NotebookNode:
        """Enter the master, which came from `path`, in the gradebook. Return the student copy."""
        try:
            self._write(master, self.path("source"))
            self._run(GenerateAssignment)
        except (StepFailed, ValueError, nbformat.ValidationError) as error:
            raise DataError(f"nbgrader cannot use {path}: {error}") from None
        return nbformat.read(self.path("release"), as_version=4)

    def keep_files(self, master: nbformat.NotebookNode, path: Path) -> list[Path]:
        """Copy the files from beside the master to where the execution step finds them."""
        folder = self.root / "files" / self.assignment
        shutil.rmtree(folder, ignore_errors=True)
        everything = files_beside(master, path, withheld=True)
        copy_files(everything, path.parent, folder / "checks")
        copy_files(files_beside(master, path), path.parent, folder / "students")
        return everything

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
        # nbgrader copies a submission's other files at each step. The feedback needs none.
        folders.ignore = [ATTACHMENTS] if step is GenerateFeedback else []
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


def student_copy(path: Path, seed: int | None = None) -> nbformat.NotebookNode:
    """The master without its solutions, hidden tests, rubrics and outputs."""
    with tempfile.TemporaryDirectory(prefix="diagkit-homework-") as folder:
        course = Course(Path(folder), path.stem)
        course.prepare_folder()
        return course.release(read_master(path, seed), path)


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
