"""`check`: tell a student whether an answer is right, and if not, what it looks like."""

from __future__ import annotations

import os
import textwrap
import warnings
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from typing import Any

from diagkit.errors import DataError, collect_warnings, unknown
from diagkit.practice.answers import NotAnswered, Wrong
from diagkit.practice.own_checks import checks_file, own_task
from diagkit.practice.variation import valid_seed


class CheckFailed(AssertionError):
    """Raised only under nbgrader, which gives a cell its points unless the cell raises."""

    def _render_traceback_(self) -> list[str]:
        # IPython's own traceback would quote the cell, and with it the hidden tests.
        return [str(self)]


def check(task: str, answer: object, *, seed: int = 0, data_seed: int = 0) -> None:
    """Print whether `answer` solves a homework task, with a hint if it does not.

    `task` is a name such as "hw01.leverage". A function is run on several generated data sets,
    and another `seed` gives other data sets. Anything found or constructed is checked against
    `task_data(task, data_seed)`. Under nbgrader, an answer that is wrong or missing raises an
    AssertionError, so that it earns no points.

    task: the task's name.
    answer: what the student made.
    seed: of the data sets that a function is run on.
    data_seed: of the handout.

    >>> dk.practice.check("hw01.leverage", None)
    ○ hw01.leverage: not answered yet.
    """
    graded = "NBGRADER_EXECUTION" in os.environ
    with ExitStack() as stack:
        if graded:
            # nbgrader takes anything on stderr for a failure, even from a right answer.
            nowhere = stack.enter_context(open(os.devnull, "w", encoding="utf-8"))
            stack.enter_context(redirect_stdout(nowhere))
            stack.enter_context(redirect_stderr(nowhere))
        passed, message = judge(task, answer, seed, data_seed)
    message = textwrap.fill(message, 88, subsequent_indent="  ", break_on_hyphens=False)
    if graded and not passed:
        raise CheckFailed(message)
    print(message)


def task_data(task: str, seed: int = 0) -> Any:
    """The data of a task to find or construct something, in the handout with this `seed`.

    Seed 0 gives the published data. Any other alters them, and with them the answer.

    task: the task's name.
    seed: of the handout.

    >>> dk.practice.task_data("hw03.masked_group").shape
    (75, 4)
    """
    make = getattr(_find(task), "data", None)
    if make is None:
        raise DataError(f"The task {task} has no data of its own.")
    with collect_warnings():
        return make(valid_seed(seed))


def judge(task: str, answer: object, seed: int = 0, data_seed: int = 0) -> tuple[bool, str]:
    """Whether the answer is right, and the sentence that says so."""
    found, data_seed = _find(task), valid_seed(data_seed)
    try:
        if answer is None or answer is Ellipsis:
            raise NotAnswered
        with warnings.catch_warnings(), collect_warnings():
            warnings.simplefilter("ignore")
            return True, f"✓ {task}: correct. {found.judge(answer, seed, data_seed)}".strip()
    except NotAnswered as detail:
        return False, f"○ {task}: not answered yet. {detail}".strip()
    except Wrong as hint:
        return False, f"✗ {task}: not right yet. {hint}".strip()


def _find(task: str) -> Any:
    # The lessons import this package for `predict` alone, and need not load the tasks.
    from diagkit.practice.assignments import TASKS

    if found := own_task(str(task)) or TASKS.get(task):
        return found
    problem = unknown("homework task", task, TASKS)
    raise DataError(f"{problem} An instructor's own needs {checks_file(str(task))} in this folder.")
