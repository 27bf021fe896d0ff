"""Grade a folder of homework with nbgrader, into a CSV and a feedback page for each student."""

from __future__ import annotations

import argparse
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from diagkit.errors import DataError, listing
from diagkit.grading.masters import find_master

if TYPE_CHECKING:
    from diagkit.grading.marks import Row


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Grading runs the students' code with your rights on this machine."
    parser.add_argument("assignment", help="such as 3, hw03 or hw03_cooks_distance")
    parser.add_argument(
        "submissions", type=Path, help="a folder with one notebook, or one folder, for each student"
    )
    parser.add_argument(
        "--masters",
        type=Path,
        default=Path("lessons"),
        metavar="FOLDER",
        help="where the masters are (default: lessons)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("grading"),
        metavar="FOLDER",
        help="where the marks and the feedback go (default: grading)",
    )
    parser.add_argument(
        "--timeout",
        type=int,
        default=30,
        metavar="SECONDS",
        help="how long one cell may run (default: 30)",
    )


def run(args: argparse.Namespace) -> int:
    if find_spec("nbgrader") is None:
        raise DataError(
            "Grading needs nbgrader, from the teach extra. In the course's repository, run: "
            'pip install ".[teach]"'
        )
    if args.timeout < 1:
        raise DataError("--timeout must be at least 1 second.")
    master = find_master(args.assignment, args.masters)

    from diagkit.grading.course import Course
    from diagkit.grading.grader import Grader
    from diagkit.grading.marks import task_points, write_csv
    from diagkit.grading.submissions import find_submissions

    try:
        submissions = find_submissions(args.submissions, args.out)
        course = Course(args.out, master, args.timeout)
    except OSError as error:
        raise DataError(f"{error.filename} cannot be used: {error.strerror}.") from None
    grader = Grader(course, args.submissions)
    worth = task_points(grader.release)
    rows = []
    for count, submission in enumerate(submissions, start=1):
        rows.append(grader.grade(submission))
        print(f"[{count}/{len(submissions)}]", _summary(rows[-1], sum(worth.values())), flush=True)
    table = args.out / f"{course.assignment}.csv"
    write_csv(table, rows, worth)

    print(f"\nMarks: {table}\nFeedback pages: {args.out / 'feedback'}")
    with course.gradebook() as book:
        absent = grader.students_graded(book) - {entry.student_id for entry in submissions}
    if absent:
        print(f"Graded before, but not in this folder or this CSV: {listing(sorted(absent))}.")
    if unmarked := sum(row.unmarked for row in rows):
        print(
            f"Written answers to mark: {unmarked}. Start `jupyter lab` in {args.out}, and choose "
            "Nbgrader > Formgrader > Manual Grading. Then run this command again."
        )
    # A bad submission is an ordinary result. "failed" means that the grading itself went wrong.
    return int(any(row.status == "failed" for row in rows))


def _summary(row: Row, out_of: float) -> str:
    result = f"{row.so_far:g} of {out_of:g}" if row.points else row.status
    waiting = f", {row.unmarked} to mark" if row.unmarked else ""
    return " ".join([f"{row.student}: {result}{waiting}.", *row.notes])
