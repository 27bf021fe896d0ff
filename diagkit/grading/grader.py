"""Grade one submission after another, keeping the marks that a person has already given."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from diagkit.grading import attachments
from diagkit.grading.cells import SETUP, TEXT_STUB, cell_name, seed_in, task_of
from diagkit.grading.course import Course
from diagkit.grading.downloads import printable
from diagkit.grading.editions import Edition, group_editions
from diagkit.grading.execution import STOPPED, errors_in
from diagkit.grading.feedback import write_refusal
from diagkit.grading.handout import read_master
from diagkit.grading.marks import Row, earned, task_points
from diagkit.grading.masters import earlier_editions, published_seed
from diagkit.grading.records import Entry, Register, digest
from diagkit.grading.repair import Repaired, add_rubrics, for_the_marker, repair
from diagkit.grading.sandbox import PACKAGE
from diagkit.grading.submissions import Submission, Unusable, Work

_OLD_BLANKS = (TEXT_STUB, "*This cell was not used. See the cells that were added near it.*")


class Grader:
    """Grades submissions of any edition of one assignment, into the folder `root`."""

    def __init__(self, root: Path, master: Path, timeout: int = 30) -> None:
        self.master = master
        self.course = Course(root, master.stem, timeout)
        self.course.prepare_folder()
        with self.course.gradebook() as book:
            graded_by = [course.path("source") for course in self.course.editions(book)]
        paths = [master, *earlier_editions(master), *filter(Path.exists, graded_by)]
        self.editions = group_editions(map(read_master, paths))
        self.register = Register(self.course)
        self._released: dict[Edition, tuple[Course, NotebookNode, str]] = {}

    def grade(self, submission: Submission) -> Row:
        """The student's row and feedback page. No submission makes this raise."""
        earlier = self.register.entries_of(submission)
        student = earlier[0].student if earlier else self.register.new_id(submission)
        row = Row(submission, "graded", task_points(self.editions[0].master))
        row.late = next((file.late for file in submission.files), None)
        page = self.course.path("feedback", student, ".html")
        try:
            work = submission.read(self.editions)
        except Exception as error:
            _refuse(row, error, page, self.master.stem)
        else:
            course = self._release(work.edition)[0]  # a master's fault ends the whole run
            page = course.path("feedback", student, ".html")
            try:
                self._grade(work, Entry(course, student), earlier, row)
            except Exception as error:
                _refuse(row, error, page, self.master.stem)
        if earlier and not row.points:
            row.notes.append("The gradebook still has the marks of an earlier submission.")
        row.feedback = page.relative_to(self.course.root).as_posix()
        return row

    def _release(self, edition: Edition) -> tuple[Course, NotebookNode, str]:
        """An edition's place in the gradebook, its student copy, and a digest of its checks."""
        if edition not in self._released:
            course = self.course.for_edition(edition.master)
            release = course.release(edition.master, self.master)
            files = course.keep_files(edition.master, self.master)
            cells = [[cell.source, cell.metadata.get("nbgrader")] for cell in edition.master.cells]
            checks = digest([cells, _digest_of(files), _package_digest(), course.timeout])
            self._released[edition] = course, release, checks
        return self._released[edition]

    def _grade(self, work: Work, entry: Entry, earlier: list[Entry], row: Row) -> None:
        course, release, checks = self._release(work.edition)
        row.file, row.late, row.worth = work.file, work.file.late, task_points(release)
        files = attachments.stored_names(work)
        beside = attachments.describe(files, row.submission.typed)
        extras = [beside, *map(_sha, files.values())] if beside else []
        repaired = repair(work.cells, work.edition, release, extras)
        seed, handout = self._seed(work)
        notebook = repaired.notebook
        notebook.metadata["diagkit"] = {"seed": seed}
        add_rubrics(notebook, work.edition.master)
        if beside:
            notebook.cells.insert(0, for_the_marker(beside))

        run = digest([[_text(cell) for cell in notebook.cells], extras, seed, checks])
        graded = course.path("autograded", entry.student)
        if entry in earlier and entry.record.get("run") == run and graded.exists():
            ran = nbformat.read(graded, as_version=4)
        else:
            attachments.store(files, course.path("submitted", entry.student).parent)
            ran = _autograde(entry, earlier, repaired, {"student": row.submission.key, "run": run})
        with course.gradebook() as book:
            row.points = earned(entry.notebook(book).grades)
            row.stale = [
                task_of(mark.name) for mark in entry.marks(book) if mark.needs_manual_grade
            ]
        row.written = repaired.written
        row.notes = work.notes + handout + repaired.notes + _stopped_cells(ran)
        row.notes += [
            f"The answer to {task} changed after it was marked: mark it again."
            for task in row.stale
        ]
        course.write_feedback(entry.student)

    def _seed(self, work: Work) -> tuple[int, list[str]]:
        """The notebook's seed, and notes if it is not from the current handout."""
        notes = []
        if work.edition is not self.editions[0]:
            notes.append("This is an earlier handout, and was graded by its own tasks.")
        usual = published_seed(self.master)
        if usual is None:
            usual = seed_in(self.editions[0].cells.get(SETUP, {}).get("source", "")) or 0
        seed = work.edition.seed_of(work.cells)
        if seed not in (None, usual):
            notes.append(f"It was graded with its own seed, {seed}; the handout's is {usual}.")
        return usual if seed is None else seed, notes


def _autograde(
    entry: Entry, earlier: list[Entry], repaired: Repaired, record: dict[str, Any]
) -> NotebookNode:
    """Run the notebook, bring along the student's earlier marks, and flag those now out of date."""
    answers = _answer_digests(repaired)
    ran = entry.course.autograde(entry.student, repaired.notebook)
    with entry.course.gradebook() as book:
        fine = entry.settled(book, answers)
        for other in [] if entry.has_owner else earlier:
            fine |= entry.take_marks_from(other, book) & other.settled(book, answers)
        for mark in entry.marks(book):
            mark.needs_manual_grade = mark.name not in fine
        book.db.commit()
    record["answers"] = {task: digests[0] for task, digests in answers.items()}
    problems = [error for cell, error in errors_in(ran) if cell_name(cell) == SETUP]
    entry.save(record | {"run": ""} if problems else record)
    if problems:
        cause = f"{problems[0].ename}: {problems[0].evalue}"
        raise Unusable("failed", f"The assignment's own first cell failed: {cause}")
    return ran


def _answer_digests(repaired: Repaired) -> dict[str, list[str]]:
    """Each answer's digest, followed by those that version 0.1 gave a blank one."""
    digests = {}
    for cell in repaired.notebook.cells:
        name = cell_name(cell)
        if name in repaired.elsewhere:
            old = [digest([text, None]) for text in _OLD_BLANKS]
            digests[task_of(name)] = [digest(repaired.elsewhere[name]), *old]
        elif name.endswith("-answer"):
            digests[task_of(name)] = [digest(_text(cell))]
    return digests


def _text(cell: NotebookNode) -> list[Any]:
    return [cell.source, cell.get("attachments")]


def _sha(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_of(paths: list[Path]) -> str:
    return digest([[path.name, _sha(path.read_bytes())] for path in sorted(paths)])


@cache
def _package_digest() -> str:
    """The checks' code, and the library and data from which they take the right values."""
    return _digest_of([*PACKAGE.rglob("*.py"), *PACKAGE.glob("data/**/*.csv")])


def _refuse(row: Row, error: Exception, page: Path, assignment: str) -> None:
    row.outcome = error.status if isinstance(error, Unusable) else "failed"
    row.points, row.notes = {}, [printable(str(error))]
    write_refusal(page, assignment, row.notes[0])


def _stopped_cells(notebook: NotebookNode) -> list[str]:
    """Notes on the cells that were stopped, or that raised outside a check."""
    notes = []
    for cell, error in errors_in(notebook):
        subject = f"The cell {cell_name(cell)}" if "nbgrader" in cell.metadata else "An added cell"
        if error.ename == STOPPED:
            notes.append(f"{subject} {error.evalue[:100]}.")
        elif cell_name(cell).endswith("-answer"):
            notes.append(f"{subject} raised {error.ename}.")
    return list(dict.fromkeys(notes))
