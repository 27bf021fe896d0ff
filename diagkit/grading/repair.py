"""Put a student's work into a clean copy of the assignment, so that nbgrader can grade it.

Left to itself, nbgrader keeps the last of two copied cells even if it is the empty one, and gives
full marks to a check that is tagged to be skipped. Here only the student's text is carried over.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.utils import is_grade, is_locked, is_solution

from diagkit.grading.cells import cell_name, source_of, task_of
from diagkit.grading.submissions import Cells

FOR_THE_MARKER = "for-the-marker"


def repair(cells: Cells, release: NotebookNode) -> tuple[NotebookNode, list[str]]:
    """The assignment with the student's answers and added cells in it, and what was mended."""
    originals = {cell_name(cell): cell for cell in release.cells}
    copies: dict[str, Cells] = defaultdict(list)
    added: dict[str, Cells] = defaultdict(list)  # by the assignment's cell that they follow
    previous = cell_name(release.cells[0])
    for cell in cells:
        name = cell_name(cell)
        if name not in originals:
            added[previous].append(cell)
            continue
        original = originals[name]
        if not copies[name]:
            previous = name
        # A second filled-in copy of a code cell is just more code, and runs where it stands.
        filled_in = not is_locked(original) and _changed([cell], original)
        if filled_in and original.cell_type == "code" and _changed(copies[name], original):
            added[previous].append(cell)
        copies[name].append(cell)

    notebook = copy.deepcopy(release)
    notebook.cells, notes = [], []
    for name, original in originals.items():
        mended = copy.deepcopy(original)
        changed = _changed(copies[name], original)
        if not is_locked(original):
            nearby = [c for n in originals if _same_task(n, name) for c in added[n]]
            _fill_in(mended, changed, nearby, deleted=not copies[name])
        if is_grade(original) or is_solution(original):
            notes += _notes(name, len(copies[name]), bool(changed) and is_locked(original))
        notebook.cells += [mended, *map(_plain, added[name])]
    return notebook, notes


def add_rubrics(notebook: NotebookNode, master: NotebookNode) -> None:
    """Show the model answer and rubric under each written answer. Feedback leaves them out."""
    rubrics = {cell_name(c): c.source for c in master.cells if is_grade(c) and is_solution(c)}
    for position, cell in reversed(list(enumerate(notebook.cells))):
        if rubric := rubrics.get(cell_name(cell)):
            lines = ["**For the marker only**", "", *rubric.splitlines()]
            text = "\n".join(line for line in lines if not line.endswith(" SOLUTION"))
            aside = new_markdown_cell(text, metadata={"tags": [FOR_THE_MARKER]})
            notebook.cells.insert(position + 1, aside)


def _changed(copies: Cells, original: NotebookNode) -> Cells:
    return [cell for cell in copies if source_of(cell).strip() != original.source.strip()]


def _same_task(name: str, other: str) -> bool:
    return name.rpartition("-")[0] == other.rpartition("-")[0]


def _fill_in(cell: NotebookNode, changed: Cells, nearby: Cells, deleted: bool) -> None:
    if cell.cell_type == "code":
        if changed:
            cell.source = source_of(changed[0])
        elif deleted or any(task_of(cell_name(cell)) in source_of(c) for c in nearby):
            # The empty function would replace one that the student wrote in a new cell.
            cell.source = "# This cell was not used."
    elif written := [answer for answer in changed if source_of(answer).strip()]:
        cell.source = "\n\n".join(dict.fromkeys(map(source_of, written)))
        for answer in written:
            _copy_pictures(answer, cell)
    elif any(c.get("cell_type") != "code" and source_of(c).strip() for c in nearby):
        # Untouched, the cell would get 0 as "no response", and nobody would look at the text.
        cell.source = "*This cell was not used. See the cells that were added near it.*"


def _plain(cell: dict[str, Any]) -> NotebookNode:
    if cell.get("cell_type") == "code":
        return new_code_cell(source_of(cell))
    plain = new_markdown_cell(source_of(cell))
    _copy_pictures(cell, plain)
    return plain


def _copy_pictures(cell: dict[str, Any], target: NotebookNode) -> None:
    """A derivation may be a photograph, pasted into the cell."""
    if isinstance(cell.get("attachments"), dict):
        target.setdefault("attachments", {}).update(nbformat.from_dict(cell["attachments"]))


def _notes(name: str, count: int, edited: bool) -> list[str]:
    subject = f"The cell {name}"
    if count == 0:
        return [f"{subject} was missing and was put back."]
    notes = [f"{subject} was copied."] if count > 1 else []
    return notes + ([f"{subject} differed from the master's and was restored."] if edited else [])
