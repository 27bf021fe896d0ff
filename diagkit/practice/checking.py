"""`check`: tell a student whether an answer is right, and if not, what it looks like."""

from __future__ import annotations

import os
import textwrap
import warnings
from contextlib import ExitStack, redirect_stderr, redirect_stdout

from diagkit.errors import collect_warnings, unknown
from diagkit.practice.answers import NotAnswered, Wrong


class CheckFailed(AssertionError):
    """Raised only under nbgrader, which gives a cell its points unless the cell raises."""

    def _render_traceback_(self) -> list[str]:
        # IPython's own traceback would quote the cell, and with it the hidden tests.
        return [str(self)]


def check(task: str, answer: object, *, seed: int = 0) -> None:
    """Print whether `answer` solves a homework task, with a hint if it does not.

    `task` is a name such as "hw01.leverage". A function is run on several generated data sets,
    and another `seed` gives other data sets. Under nbgrader, an answer that is wrong or missing
    raises an AssertionError, so that it earns no points.
    """
    graded = "NBGRADER_EXECUTION" in os.environ
    with ExitStack() as stack:
        if graded:
            # nbgrader takes anything on stderr for a failure, even from a right answer.
            nowhere = stack.enter_context(open(os.devnull, "w", encoding="utf-8"))
            stack.enter_context(redirect_stdout(nowhere))
            stack.enter_context(redirect_stderr(nowhere))
        passed, message = judge(task, answer, seed)
    message = textwrap.fill(message, 88, subsequent_indent="  ", break_on_hyphens=False)
    if graded and not passed:
        raise CheckFailed(message)
    print(message)


def judge(task: str, answer: object, seed: int = 0) -> tuple[bool, str]:
    """Whether the answer is right, and the sentence that says so."""
    # The lessons import this package for `predict` alone, and need not load the tasks.
    from diagkit.practice.assignments import TASKS

    if task not in TASKS:
        raise unknown("homework task", task, TASKS)
    try:
        if answer is None or answer is Ellipsis:
            raise NotAnswered
        with warnings.catch_warnings(), collect_warnings():
            warnings.simplefilter("ignore")
            return True, f"✓ {task}: correct. {TASKS[task].judge(answer, seed)}"
    except NotAnswered as detail:
        return False, f"○ {task}: not answered yet. {detail}".strip()
    except Wrong as hint:
        return False, f"✗ {task}: not right yet. {hint}"
