"""Run a repaired notebook: the student's cells in their own Python, and the checks in this one."""

from __future__ import annotations

import shutil
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_output
from nbgrader.preprocessors import NbGraderPreprocessor, SaveAutoGrades
from nbgrader.utils import is_grade, is_solution
from traitlets import Integer

from diagkit.grading import worker
from diagkit.grading.cells import SETUP, cell_name, with_seed
from diagkit.grading.display import Shown, make_inert
from diagkit.grading.examiner import Examiner
from diagkit.grading.limits import MOST_STOPS, MOST_TIMEOUTS
from diagkit.grading.student_python import Stopped, StudentPython

STOPPED = "CellStopped"
ATTACHMENTS = "attachments"
_SETUP_SECONDS = 180


class ExecuteWhatRuns(NbGraderPreprocessor):
    """nbgrader's execution step, so that the formgrader's button grades as the command does."""

    timeout = Integer(30).tag(config=True)

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        # nbgrader works in the course's root folder.
        assignment, student = (resources["nbgrader"][key] for key in ("assignment", "student"))
        files = Path("files", assignment).resolve()
        master = nbformat.read(Path("source", assignment, f"{assignment}.ipynb"), as_version=4)
        for cell in nb.cells:
            if cell_name(cell) == SETUP:
                cell.source = with_seed(cell.source, nb.metadata.get("diagkit", {}).get("seed", 0))
        with tempfile.TemporaryDirectory(prefix="diagkit-") as given:
            for folder in (Path("submitted", student, assignment, ATTACHMENTS), files / "students"):
                if folder.is_dir():
                    shutil.copytree(
                        folder, given, dirs_exist_ok=True, copy_function=shutil.copyfile
                    )
            Runner(master, Path(given), files / "checks", self.timeout).run(nb)
        make_inert(nb)
        return nb, resources


class SaveScores(SaveAutoGrades):
    """nbgrader asks for every manual mark again. The grader does so only if the answer changed."""

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        where = cell_name(cell), self.notebook_id, self.assignment_id, self.student_id
        grade = self.gradebook.find_grade(*where) if is_grade(cell) else None
        settled = grade and grade.manual_score is not None and not grade.needs_manual_grade
        result = super().preprocess_cell(cell, resources, index)
        if grade and settled:
            grade.needs_manual_grade = False
            self.gradebook.db.commit()
        return result


@dataclass
class Runner:
    """Runs copies of `master`. Their cells get the files in `given`, the checks `for_checks`."""

    master: NotebookNode
    given: Path
    for_checks: Path
    timeout: int

    def run(self, notebook: NotebookNode) -> None:
        """Fill in the outputs.

        A cell that passes a limit gets an error, and the notebook starts again without it. An
        interrupt would not be enough: a bare `except` swallows it, and compiled code ignores it.
        """
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        # A figure that nobody will move is not worth its seconds.
        cells = [cell for cell in code if not cell_name(cell).endswith("-explore")]
        stopped: dict[int, str] = {}
        while stop := self._attempt(cells, stopped):
            position, stopped[position] = stop
            if len(stopped) >= MOST_STOPS:
                later = range(position + 1, len(cells))
                stopped |= dict.fromkeys(later, "was not run, as too many others were stopped")
        for position, reason in stopped.items():
            text = f"This cell {reason}. The rest of the notebook was run without it."
            cells[position].outputs = [
                new_output("error", ename=STOPPED, evalue=reason, traceback=[text])
            ]

    def _attempt(
        self, cells: list[NotebookNode], stopped: dict[int, str]
    ) -> tuple[int, str] | None:
        """Run the cells until one must be stopped, and return its position and why."""
        with closing(StudentPython(self.given)) as python:
            examiner, shown, spent = Examiner(python, self.master, self.for_checks), Shown(), 0.0
            for position, cell in enumerate(cells):
                if spent > MOST_TIMEOUTS * self.timeout:
                    stopped.setdefault(position, "was not run, as the notebook's time was up")
                if position in stopped:
                    continue
                # The imports are not the student's doing, and are slow on a cold machine.
                setup = cell_name(cell) == SETUP
                python.allow(max(self.timeout, _SETUP_SECONDS) if setup else self.timeout)
                try:
                    if is_grade(cell) and not is_solution(cell):
                        cell.outputs = examiner.run(cell.source)
                    else:
                        cell.outputs = shown.outputs(_run_over_there(python, cell.source))
                        examiner.follow(cell)
                except Stopped as reason:
                    return position, str(reason)
                spent += 0 if setup else python.waited
        return None


def errors_in(notebook: NotebookNode) -> list[tuple[NotebookNode, NotebookNode]]:
    """Each error in the outputs, with its cell."""
    outputs = [(cell, output) for cell in notebook.cells for output in cell.get("outputs", [])]
    return [(cell, output) for cell, output in outputs if output.output_type == "error"]


def _run_over_there(python: StudentPython, source: str) -> list[tuple[str, str]]:
    try:
        return [(str(kind), str(text)) for kind, text in python.apply(worker.run_cell, source)]
    except Exception:
        raise Stopped("ended the kernel") from None
