"""Grade a download of homework, into a CSV, feedback pages and files to upload."""

from __future__ import annotations

import argparse
import io
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from diagkit.errors import DataError, listing
from diagkit.grading import need_nbgrader, plain_file_errors
from diagkit.grading.masters import find_master

if TYPE_CHECKING:
    from diagkit.grading.marks import Row


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without bubblewrap, the students' code runs with your rights on this machine."
    parser.add_argument("assignment", help="such as 3, hw03 or hw03_cooks_distance")
    parser.add_argument(
        "submissions",
        type=Path,
        help="a platform's download, or a folder with a notebook or folder for each student",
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
    parser.add_argument(
        "--gradebook",
        type=Path,
        metavar="FILE",
        help="the platform's exported gradebook or worksheet, to be copied with the finished marks",
    )
    parser.add_argument(
        "--column", metavar="TITLE", help="its column for this assignment, if that is not plain"
    )


def run(args: argparse.Namespace) -> int:
    need_nbgrader("Grading")
    if args.timeout < 1:
        raise DataError("--timeout must be at least 1 second.")
    if args.column and not args.gradebook:
        raise DataError("--column names a column of the file that --gradebook gives.")
    master = find_master(args.assignment, args.masters)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not end the run
    with plain_file_errors(), ExitStack() as stack:
        return _grade(args, master, stack)


def _grade(args: argparse.Namespace, master: Path, stack: ExitStack) -> int:
    from diagkit.grading import sandbox
    from diagkit.grading.downloads import list_download
    from diagkit.grading.grader import Grader
    from diagkit.grading.marks import note_identical_answers, write_csv
    from diagkit.grading.platforms import sort_by_student
    from diagkit.grading.upload import PlatformGradebook, write_feedback_zip

    files = list_download(args.submissions, args.out, stack)
    submissions = sort_by_student(files, zipped=args.submissions.is_file())
    if not submissions:
        raise DataError(f"There are no submissions in {args.submissions}.")
    gradebook = args.gradebook and PlatformGradebook(args.gradebook, master.stem, args.column)
    grader = Grader(args.out, master, args.timeout)
    if not sandbox.bubblewrap():
        print(sandbox.UNPROTECTED, end="\n\n")
    rows = []
    for count, submission in enumerate(submissions, start=1):
        rows.append(row := grader.grade(submission))
        if gradebook and row.late is None:
            row.late = gradebook.late(row)
        print(f"[{count}/{len(submissions)}]", _summary(row), flush=True)

    identical = note_identical_answers(rows)
    table, pages = args.out / f"{master.stem}.csv", args.out / f"{master.stem}-feedback.zip"
    write_csv(table, rows)
    write_feedback_zip(pages, rows, args.out)
    print(f"\nMarks: {table}\nFeedback pages: {args.out / 'feedback'}, and zipped in {pages}")
    if gradebook:
        print(*gradebook.write(args.out / f"{master.stem}-upload.csv", rows), sep="\n")
    if absent := grader.register.absent():
        print(f"Graded before, but not in this folder or this CSV: {listing(absent)}.")
    if identical:
        print(f"Sets of written answers with the same text: {identical}. See the CSV's notes.")
    if unmarked := sum(row.unmarked + len(row.stale) for row in rows):
        print(
            f"Written answers to mark: {unmarked}. Start `jupyter lab` in {args.out}, and choose "
            "Nbgrader > Formgrader > Manual Grading. Then run this command again."
        )
    # A bad submission is an ordinary result. "failed" means that the grading itself went wrong.
    return int(any(row.status == "failed" for row in rows))


def _summary(row: Row) -> str:
    result = f"{row.so_far:g} of {row.out_of:g}" if row.points else row.status
    waiting = f", {row.unmarked} to mark" if row.unmarked else ""
    line = " ".join([f"{row.submission.name}: {result}{waiting}.", *row.notes])
    # A student's text must not steer the terminal.
    return "".join(letter if letter.isprintable() else " " for letter in line)
