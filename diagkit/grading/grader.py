"""Grade one submission after another, keeping the marks that a person has already given."""

from __future__ import annotations

import hashlib
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat

from diagkit.grading.cells import SETUP, cell_name, source_of, task_of
from diagkit.grading.course import Course
from diagkit.grading.execution import STOPPED
from diagkit.grading.feedback import write_refusal
from diagkit.grading.marks import Row, earned
from diagkit.grading.repair import add_rubrics, repair
from diagkit.grading.submissions import Submission, Unusable, printable


class Grader:
    """Grades submissions of the course's assignment, which lie under `folder`."""

    def __init__(self, course: Course, folder: Path) -> None:
        self.course = course
        self.folder = folder
        self.release = course.release()
        self.master = nbformat.read(course.master, as_version=4)

    def grade(self, submission: Submission) -> Row:
        """The student's row and feedback page. No submission makes this raise."""
        page = self.course.path("feedback", submission.student_id, ".html")
        row = Row(submission.name, "graded", feedback=page.relative_to(self.course.root).as_posix())
        try:
            self._grade(submission, row)
        except Exception as error:
            row.status = error.status if isinstance(error, Unusable) else "failed"
            row.points, row.notes = {}, [printable(str(error))]
            write_refusal(page, self.course.assignment, row.notes[0])
        return row

    def _grade(self, submission: Submission, row: Row) -> None:
        student = submission.student_id
        path, cells, choice = submission.read(self.release)
        row.file = printable(path.relative_to(self.folder).as_posix())
        notebook, mended = repair(cells, self.release)
        add_rubrics(notebook, self.master)
        stopped = _stopped_cells(self._run_if_new(student, notebook))
        with self.course.gradebook() as book:
            grades = self._grades(book, student)
            row.points = earned(grades)
            stale = [
                f"The answer to {task_of(grade.name)} changed after it was marked: mark it again."
                for grade in grades
                if grade.manual_score is not None and grade.needs_manual_grade
            ]
        row.notes = choice + mended + stopped + stale
        if row.notes:
            row.status = "graded with notes"
        self.course.write_feedback(student)

    def _grades(self, book: Any, student: str) -> list[Any]:
        name = self.course.assignment
        return list(book.find_submission_notebook(name, name, student).grades)

    def _run_if_new(self, student: str, notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
        """The notebook as it ran. It runs again only if it, the master or the time-out changed."""
        record_path = self.course.path("records", student, ".json")
        ran = self.course.path("autograded", student)
        texts = [[source_of(cell), cell.get("attachments")] for cell in notebook.cells]
        master = [[cell.source, cell.metadata.get("nbgrader")] for cell in self.master.cells]
        record: dict[str, Any] = {
            "run": _digest([texts, master, self.course.timeout, version("diagkit")]),
            "answers": {
                task_of(cell_name(cell)): _digest(text)
                for cell, text in zip(notebook.cells, texts, strict=True)
                if cell_name(cell).endswith("-answer")
            },
        }
        before = _read_record(record_path)
        with self.course.gradebook() as book:
            known = student in self.students_graded(book)
            # nbgrader flags every manual mark when it runs again. Most need no second look.
            settled = {
                grade.name
                for grade in (self._grades(book, student) if known else [])
                if grade.manual_score is not None
                and not grade.needs_manual_grade
                and before.get("answers", {}).get(task_of(grade.name))
                == record["answers"].get(task_of(grade.name))
            }
        if known and before.get("run") == record["run"] and ran.exists():
            return nbformat.read(ran, as_version=4)

        result = self.course.autograde(student, notebook)
        with self.course.gradebook() as book:
            for grade in self._grades(book, student):
                if grade.name in settled:
                    grade.needs_manual_grade = False
            book.db.commit()
        if problem := _setup_error(result):
            del record["run"]
        record_path.parent.mkdir(parents=True, exist_ok=True)
        record_path.write_text(json.dumps(record), encoding="utf-8")
        if problem:
            raise Unusable("failed", f"The assignment's own first cell failed: {problem}")
        return result

    def students_graded(self, book: Any) -> set[str]:
        return {entry.student_id for entry in book.assignment_submissions(self.course.assignment)}


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _read_record(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError):
        return {}


def _errors(notebook: nbformat.NotebookNode) -> list[tuple[Any, Any]]:
    return [
        (cell, output)
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if output.output_type == "error"
    ]


def _setup_error(notebook: nbformat.NotebookNode) -> str:
    for cell, error in _errors(notebook):
        if cell_name(cell) == SETUP:
            return f"{error.ename}: {error.evalue}"
    return ""


def _stopped_cells(notebook: nbformat.NotebookNode) -> list[str]:
    """Notes on the cells that were stopped, or that raised outside a check."""
    notes = []
    for cell, error in _errors(notebook):
        ours = "nbgrader" in cell.metadata
        subject = f"The cell {cell_name(cell)}" if ours else "An added cell"
        if error.ename == STOPPED:
            notes.append(f"{subject} {error.evalue}.")
        elif cell_name(cell).endswith("-answer"):
            notes.append(f"{subject} raised {error.ename}.")
    return notes
