"""Run the master's checks in this process, out of the student's reach.

A check sees the master's own set-up, and fetches the student's answers by name: values as plain
data, and functions as stand-ins that it can call.
"""

from __future__ import annotations

import ast
import builtins
import io
import os
import re
import symtable
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import matplotlib
from nbformat import NotebookNode
from nbformat.v4 import new_output
from nbgrader.utils import is_locked, is_solution

from diagkit.grading import worker
from diagkit.grading.cells import SETUP, cell_name
from diagkit.grading.student_python import StudentPython

_MAGIC = re.compile(r"^[%!].*", re.MULTILINE)


class Examiner(dict[str, Any]):
    """The names that the checks see: the master's own, and failing those the student's."""

    def __init__(self, python: StudentPython, master: NotebookNode, folder: Path) -> None:
        self.python, self.folder = python, folder
        self.originals = {cell_name(cell): cell for cell in master.cells}
        self.answers: set[str] = set()
        matplotlib.use("agg")  # a figure in the set-up must open no window

    def __missing__(self, name: str) -> Any:
        if name not in self.answers and hasattr(builtins, name):
            raise KeyError(name)
        return self.python.apply(worker.look_up, name)

    def follow(self, cell: NotebookNode) -> None:
        """Keep up with a cell that has run in the student's Python, by the master's form of it."""
        original = self.originals.get(cell_name(cell))
        if original is None:
            return
        if is_solution(original):
            with suppress(SyntaxError):
                self._give_way(_MAGIC.sub("", original.source))
            return
        outputs = self.run(cell.source if is_locked(cell) else original.source)
        if cell_name(cell) == SETUP:
            cell.outputs += [output for output in outputs if output.output_type == "error"]

    def run(self, source: str) -> list[NotebookNode]:
        """Run the master's code. As in nbgrader, a number at a check's end is part marks."""
        try:
            with _under_nbgrader(self.folder) as printed:
                module = ast.parse(_MAGIC.sub("", source))
                last = ast.Expression(ast.Constant(None, lineno=1, col_offset=0))
                if module.body and isinstance(module.body[-1], ast.Expr):
                    last.body = module.body[-1].value
                    module.body.pop()
                exec(compile(module, "<master>", "exec"), self)
                result = eval(compile(last, "<master>", "eval"), self)
        except Exception as error:
            name, value = type(error).__name__, str(error)
            text = value if name == "CheckFailed" else f"{name}: {value}"
            return [new_output("error", ename=name, evalue=value, traceback=[text])]
        outputs = [new_output("stream", name="stdout", text=printed.getvalue())]
        if isinstance(result, int | float):
            outputs.append(new_output("execute_result", {"text/plain": str(result)}))
        return outputs

    def _give_way(self, solution: str) -> None:
        """What a solution defines is the student's to define. What it imports is not."""
        for statement in ast.parse(solution).body:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                self.run(ast.unparse(statement))
        for symbol in symtable.symtable(solution, "<master>", "exec").get_symbols():
            if symbol.is_assigned():
                self.answers.add(symbol.get_name())
                self.pop(symbol.get_name(), None)


@contextmanager
def _under_nbgrader(folder: Path) -> Iterator[io.StringIO]:
    """Work in the folder as a notebook would, with `practice.check` raising on a wrong answer."""
    before = os.environ.get("NBGRADER_EXECUTION")
    os.environ["NBGRADER_EXECUTION"] = "autograde"
    sys.path.append(str(folder))
    try:
        with (
            chdir(folder),
            redirect_stdout(io.StringIO()) as printed,
            redirect_stderr(io.StringIO()),
        ):
            yield printed
    finally:
        sys.path.remove(str(folder))
        if before is None:
            del os.environ["NBGRADER_EXECUTION"]
