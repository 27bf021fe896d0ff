"""Remember who each gradebook entry is and what was marked, so that no mark is lost."""

from __future__ import annotations

import hashlib
import json
import re
from collections import defaultdict
from typing import Any

from diagkit.grading.cells import task_of
from diagkit.grading.course import Course
from diagkit.grading.submissions import Submission, safe_name

# Version 0.1 named a student after the file, and so after Canvas's two numbers.
_OLD_CANVAS = re.compile(r"(?:^|_)([1-9]\d*)_[1-9]\d*_")


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class Entry:
    """One student's submission of one edition in the gradebook, with our own record of it.

    The record has `student`, the platform's id; `run`, a digest of all that the automatic marks
    depend on; and `answers`, a digest of each answer. Version 0.1 wrote no `student`.
    """

    def __init__(self, course: Course, student: str) -> None:
        self.course, self.student = course, student
        self._path = course.path("records", student, ".json")
        try:
            self.record: dict[str, Any] = dict(json.loads(self._path.read_bytes()))
        except (OSError, ValueError):
            self.record = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Entry) and self._path == other._path

    def __hash__(self) -> int:
        return hash(self._path)

    @property
    def has_owner(self) -> bool:
        """False for a new entry, and for one from version 0.1."""
        return "student" in self.record

    def save(self, record: dict[str, Any]) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path.write_text(json.dumps(record), encoding="utf-8")
        self.record = record

    def notebook(self, book: Any) -> Any:
        name = self.course.assignment
        return book.find_submission_notebook(name, name, self.student)

    def marks(self, book: Any) -> list[Any]:
        """The grades that a person gave."""
        return [grade for grade in self.notebook(book).grades if grade.manual_score is not None]

    def settled(self, book: Any, answers: dict[str, list[str]]) -> set[str]:
        """The marks that need no second look, given each answer's digests, the current first."""
        before = self.record.get("answers", {})
        if self.has_owner:
            answers = {task: digests[:1] for task, digests in answers.items()}
        return {
            grade.name
            for grade in self.marks(book)
            if not grade.needs_manual_grade
            and before.get(task_of(grade.name)) in answers.get(task_of(grade.name), [None])
        }

    def take_marks_from(self, other: Entry, book: Any) -> set[str]:
        """Copy the marks and comments that this entry lacks, and return those marks' names."""
        mine, taken = self.notebook(book), set()
        grades = {grade.name: grade for grade in mine.grades if grade.manual_score is None}
        for mark in other.marks(book):
            if grade := grades.get(mark.name):
                grade.manual_score, grade.extra_credit = mark.manual_score, mark.extra_credit
                grade.needs_manual_grade = True
                taken.add(mark.name)
        said = {each.name: each.manual_comment for each in other.notebook(book).comments}
        for comment in mine.comments:
            comment.manual_comment = comment.manual_comment or said.get(comment.name)
        return taken


class Register:
    """The entries that the gradebook held before this run, for all editions of an assignment."""

    def __init__(self, course: Course) -> None:
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        self._marks: dict[Entry, int] = {}
        self._claimed: set[str] = set()
        with course.gradebook() as book:
            for edition in course.editions(book):
                for submitted in book.assignment_submissions(edition.assignment):
                    entry = Entry(edition, submitted.student_id)
                    self._marks[entry] = len(entry.marks(book))
                    old = _OLD_CANVAS.search(entry.student)
                    key = entry.record.get("student") or (old and f"canvas:{old[1]}")
                    self._entries[key or ""].append(entry)

    def entries_of(self, submission: Submission) -> list[Entry]:
        """This student's entries. The first is the one to go on with."""
        former = set(map(safe_name, submission.former_names | {_new_name(submission)}))
        found = [
            entry
            for key, entries in self._entries.items()
            for entry in entries
            if key == submission.key or (entry.student in former and not entry.has_owner)
        ]
        self._claimed |= {entry.student for entry in found}

        def rank(entry: Entry) -> tuple[bool, bool, bool, int]:
            marks = self._marks[entry]
            return entry.has_owner, marks > 0, entry.student in former, marks

        return sorted(found, key=rank, reverse=True)

    def new_id(self, submission: Submission) -> str:
        """A gradebook id that is nobody else's, even where file names ignore case."""
        name = safe_name(_new_name(submission))
        taken = {entry.student for entry in self._marks} | self._claimed
        if name.lower() in {each.lower() for each in taken}:
            name += f"-{digest(submission.key)[:8]}"
        self._claimed.add(name)
        return name

    def absent(self) -> list[str]:
        return sorted({entry.student for entry in self._marks} - self._claimed)


def _new_name(submission: Submission) -> str:
    name = submission.name
    return name if submission.id == name else f"{name}_{submission.id}"
