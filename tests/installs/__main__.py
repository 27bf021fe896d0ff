"""Try each way of installing the course, in clean environments outside the checkout."""

import argparse
import os
import sys
import tempfile
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.installs.checks import BINDER_PYTHON, Checks
from tests.notebooks.running import LESSONS

EVERY_PYTHON = ["3.11", "3.12", "3.13"]
# The Pythons on which each check runs, the slowest checks first.
PYTHONS = {
    "binder": [BINDER_PYTHON],
    "clone": ["3.11"],
    "pinned": EVERY_PYTHON,
    "newest": EVERY_PYTHON,
    "colab": ["3.12"],
    "notebook": ["3.13"],
    "wheel": ["3.13"],
    "git": ["3.12"],
    "upgrade": ["3.11"],
    "repo2docker": [BINDER_PYTHON],
}


def arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.installs", description=__doc__)
    parser.add_argument("checks", nargs="*", help=f"any of {', '.join(PYTHONS)} (default: all)")
    parser.add_argument("--python", nargs="+", metavar="3.N", help="use these Pythons alone")
    parser.add_argument("--lessons", nargs="+", type=int, metavar="N", help="use these lessons")
    parser.add_argument("--jobs", type=int, default=2, help="checks at a time (default: 2)")
    args = parser.parse_args()
    if unknown := set(args.checks) - set(PYTHONS):
        parser.error(f"there is no check {unknown.pop()!r}; choose from {', '.join(PYTHONS)}")
    by_number = {int(lesson.name[:2]): lesson for lesson in LESSONS}
    if unknown := set(args.lessons or []) - set(by_number):
        parser.error(f"there is no lesson {unknown.pop()}")
    args.lessons = [by_number[number] for number in args.lessons or by_number]
    return args


def attempt(checks, name, python):
    """Run one check, print its row of the table, and return the failure in full, if any."""
    start, failure = time.monotonic(), ""
    try:
        seen = getattr(checks, name)(python)
    except Exception as error:
        seen, failure = str(error).partition("\n")[0][:100], traceback.format_exc()
    result = "FAILED" if failure else "ok"
    print(f"{name:12}{python:7}{result:7}{time.monotonic() - start:4.0f} s  {seen}", flush=True)
    return failure and f"---- {name} on Python {python}\n{failure}"


def main():
    args = arguments()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    os.environ.pop("PYTHONPATH", None)  # it could bring the checkout into a clean environment
    jobs = [
        (name, python) for name in args.checks or PYTHONS for python in args.python or PYTHONS[name]
    ]
    with tempfile.TemporaryDirectory(prefix="diagkit-installs-") as folder:
        checks = Checks(Path(folder), args.lessons)
        print(f"{'check':12}{'Python':7}{'result':7}{'time':>6}  seen", flush=True)
        with ThreadPoolExecutor(args.jobs) as pool:
            failures = list(filter(None, pool.map(lambda job: attempt(checks, *job), jobs)))
    print(*failures, f"{len(jobs) - len(failures)} passed, {len(failures)} failed", sep="\n")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
