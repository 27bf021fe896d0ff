"""The masters, and their worked solutions as Python objects."""

import io
from contextlib import redirect_stdout

import nbformat

from diagkit.grading.masters import all_masters, find_master
from tests.notebooks.running import ROOT

MASTERS_FOLDER = ROOT / "lessons"
MASTERS = all_masters(MASTERS_FOLDER)


def read(path):
    return nbformat.read(path, as_version=4)


def solution(task, *changes):
    """The master's answer to a task such as "hw01.leverage", after some (old, new) changes.

    The changes apply to every answer up to this one, since a task may use an earlier helper.
    """
    assignment, name = task.split(".")
    sources = []
    for cell in read(find_master(assignment, MASTERS_FOLDER)).cells:
        if cell.id == "setup" or cell.id == f"{name}-answer" or cell.source.startswith("def "):
            sources.append(cell.source)
        if cell.id == f"{name}-answer":
            break
    code = "\n".join(sources)
    for old, new in changes:
        assert old in code, f"the solution of {task} no longer holds {old!r}"
        code = code.replace(old, new)
    namespace = {}
    with redirect_stdout(io.StringIO()):
        exec(code, namespace)
    return namespace[name]
