"""What a student may see: nbgrader's feedback page, without hidden tests or rubrics."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output
from nbgrader.api import Gradebook
from nbgrader.preprocessors import ClearHiddenTests
from nbgrader.utils import is_grade, is_solution

from diagkit.grading.cells import FOR_THE_MARKER, cell_name, task_of
from diagkit.grading.execution import STOPPED
from diagkit.grading.marks import is_unmarked


class ForTheStudent(ClearHiddenTests):
    """Also replace each check's output, since a traceback would quote the hidden tests."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        nb.cells = [c for c in nb.cells if FOR_THE_MARKER not in c.metadata.get("tags", [])]
        where = resources["nbgrader"]
        with Gradebook(where["db_url"]) as book:
            submitted = book.find_submission_notebook(
                where["notebook"], where["assignment"], where["student"]
            )
            unmarked = {grade.name for grade in submitted.grades if is_unmarked(grade)}
        waiting = []
        for cell in nb.cells:
            if cell_name(cell) in unmarked:
                cell.metadata.nbgrader["comment"] = "Not marked yet."
                waiting.append(task_of(cell_name(cell)))
            if is_grade(cell) and not is_solution(cell) and cell.cell_type == "code":
                self._remove_hidden_test_region(cell)
                cell.outputs = [new_output("stream", name="stdout", text=_verdict(cell))]
        if waiting:
            notice = f"**This score is not final.** Not marked yet: `{'`, `'.join(waiting)}`."
            nb.cells.insert(0, new_markdown_cell(notice))
        return nb, resources


def _verdict(cell: NotebookNode) -> str:
    for output in cell.outputs:
        if output.output_type != "error":
            continue
        if output.ename == "CheckFailed":
            return str(output.evalue)
        if output.ename == STOPPED:
            advice = " Look for a loop that never ends." if "finish" in output.evalue else ""
            return f"✗ This check {output.evalue}.{advice}"
        if output.ename == "NameError":
            return f"✗ The check could not start: {output.evalue}. Look for an error above."
        return f"✗ A test failed with {output.ename}."
    if cell.metadata.nbgrader["score"] < cell.metadata.nbgrader["points"]:
        return "This task did not earn all its points."
    return "✓ All tests passed."


def write_refusal(page: Path, assignment: str, reason: str) -> None:
    """The page for a submission that could not be graded."""
    page.parent.mkdir(parents=True, exist_ok=True)
    title = html.escape(assignment)
    page.write_text(
        f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{title}</title>\n'
        f"<h1>{title}</h1>\n<p>This submission could not be graded. {html.escape(reason)}</p>\n"
        "<p>Hand in the assignment's own notebook, saved as an .ipynb file.</p>\n",
        encoding="utf-8",
    )
