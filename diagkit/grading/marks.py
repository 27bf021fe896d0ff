"""The table of marks: one row for each student, read from nbgrader's gradebook."""

from __future__ import annotations

import csv
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_task

from diagkit.errors import listing
from diagkit.grading.cells import cell_name, task_of
from diagkit.grading.downloads import File
from diagkit.grading.submissions import Submission
from diagkit.spreadsheet import as_text

UNMARKED = "unmarked"
_SHORTEST_COMPARED = 40  # characters; shorter answers agree by chance


@dataclass
class Row:
    """One student's result. `points` is empty if nothing was graded, and None if unmarked."""

    submission: Submission
    outcome: str
    worth: dict[str, float]
    points: dict[str, float | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    stale: list[str] = field(default_factory=list)  # the tasks to mark again
    written: dict[str, str] = field(default_factory=dict)
    file: File | None = None
    late: bool | None = None
    feedback: str = ""

    @property
    def status(self) -> str:
        return "graded with notes" if self.points and self.notes else self.outcome

    @property
    def so_far(self) -> float:
        return sum(points or 0 for points in self.points.values())

    @property
    def out_of(self) -> float:
        return sum(self.worth.values())

    @property
    def unmarked(self) -> int:
        return sum(points is None for points in self.points.values())

    @property
    def finished(self) -> bool:
        return bool(self.points) and not self.unmarked and not self.stale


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


def note_identical_answers(rows: list[Row]) -> int:
    """Note written answers that differ at most in case and spacing, and count such groups."""
    alike = defaultdict(list)
    for row in rows:
        for task, text in row.written.items():
            if len(plain := re.sub(r"\s", "", text).casefold()) >= _SHORTEST_COMPARED:
                alike[task, plain].append(row)
    count = 0
    for (task, _), group in alike.items():
        if len({row.file for row in group}) > 1:  # a team's one file is not worth a note
            count += 1
            for row in group:
                others = listing(other.submission.name for other in group if other is not row)
                row.notes.append(f"The answer to {task} has the same text as that of {others}.")
    return count


def write_csv(path: Path, rows: list[Row]) -> None:
    graded = [row for row in rows if row.points] or rows
    tasks = list(dict.fromkeys(task for row in graded for task in row.worth))
    # The byte-order mark makes Excel read accents properly.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.writer(file)
        last = ["notes", "file", "feedback", "id", "late"]
        table.writerow(["student", "status", *tasks, "so_far", "total", "out_of", *last])
        for row in rows:
            marks = [_shown(row.points[task]) if task in row.points else "" for task in tasks]
            sums = [row.so_far, None if row.unmarked else row.so_far]
            marks += [_shown(points) if row.points else "" for points in sums]
            texts = [" ".join(row.notes), row.file.path if row.file else "", row.feedback]
            table.writerow(
                [as_text(row.submission.name), row.status, *marks, _shown(row.out_of)]
                + [as_text(text) for text in (*texts, row.submission.id)]
                + [{True: "yes", False: "no", None: ""}[row.late]]
            )


def _shown(points: float | None) -> str:
    return UNMARKED if points is None else f"{points:g}"
