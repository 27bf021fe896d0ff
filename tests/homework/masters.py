"""The masters, and their worked solutions as Python objects."""

import io
from contextlib import redirect_stdout

import nbformat

from diagkit.grading.masters import all_masters, earlier_editions, find_master
from tests.notebooks.running import ROOT

MASTERS_FOLDER = ROOT / "lessons"
MASTERS = all_masters(MASTERS_FOLDER)


def read(path):
    return nbformat.read(path, as_version=4)


def editions(master):
    return [read(path) for path in (master, *earlier_editions(master))]


def newest_with(task):
    """The master that sets a task, or the earlier edition that did."""
    assignment, name = task.split(".")
    found = editions(find_master(assignment, MASTERS_FOLDER))
    return next(each for each in found if any(c.id == f"{name}-answer" for c in each.cells))


def solution(task, *changes, seed=0):
    """The master's answer to a task such as "hw01.leverage", after some (old, new) changes.

    The changes apply to every answer up to this one, since a task may use an earlier helper.
    """
    name = task.partition(".")[2]
    sources = []
    for cell in newest_with(task).cells:
        if cell.id == "setup" or cell.id == f"{name}-answer" or cell.source.startswith("def "):
            sources.append(cell.source)
        if cell.id == f"{name}-answer":
            break
    code = "\n".join(sources).replace("SEED = 0", f"SEED = {seed}")
    for old, new in changes:
        assert old in code, f"the solution of {task} no longer holds {old!r}"
        code = code.replace(old, new)
    namespace = {}
    with redirect_stdout(io.StringIO()):
        exec(code, namespace)
    return namespace[name]
