"""The table of marks: one row for each student, read from nbgrader's gradebook."""

from __future__ import annotations

import csv
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_task

from diagkit.errors import DataError
from diagkit.grading.cells import cell_name, task_of
from diagkit.spreadsheet import as_text

UNMARKED = "unmarked"


@dataclass
class Row:
    """One student's result. `points` is empty if nothing was graded, and None if unmarked."""

    student: str
    status: str
    points: dict[str, float | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    file: str = ""
    feedback: str = ""

    @property
    def so_far(self) -> float:
        return sum(points or 0 for points in self.points.values())

    @property
    def unmarked(self) -> int:
        return sum(points is None for points in self.points.values())


def is_unmarked(grade: Any) -> bool:
    return grade.manual_score is None and grade.auto_score is None


def task_points(release: NotebookNode) -> dict[str, float]:
    """What each task is worth, in the assignment's order."""
    graded = [cell for cell in release.cells if is_grade(cell) or is_task(cell)]
    points: dict[str, float] = {}
    for cell in graded:
        task = task_of(cell_name(cell))
        points[task] = points.get(task, 0) + cell.metadata.nbgrader.points
    return points


def earned(grades: list[Any]) -> dict[str, float | None]:
    """A student's points for each task, from nbgrader's grades for the cells."""
    points: dict[str, float | None] = {}
    for grade in grades:
        task = task_of(grade.name)
        before = points.get(task, 0)
        points[task] = None if before is None or is_unmarked(grade) else before + grade.score
    return points


def write_csv(path: Path, rows: list[Row], worth: dict[str, float]) -> None:
    header = ["student", "status", *worth, "so_far", "total", "out_of", "notes", "file", "feedback"]
    try:
        # The byte-order mark makes Excel read accents properly.
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            table = csv.writer(file)
            table.writerow(header)
            for row in rows:
                marks = [row.points.get(task) for task in worth]
                marks += [row.so_far, None if row.unmarked else row.so_far]
                table.writerow(
                    [as_text(row.student), row.status]
                    + [_shown(mark) if row.points else "" for mark in marks]
                    + [_shown(sum(worth.values()))]
                    + [as_text(text) for text in (" ".join(row.notes), row.file, row.feedback)]
                )
    except PermissionError:
        raise DataError(f"{path} cannot be written. Is it open in a spreadsheet?") from None


def _shown(points: float | None) -> str:
    return UNMARKED if points is None else f"{points:g}"
