"""Put a student's work into a clean copy of the assignment, so that nbgrader can grade it.

Left to itself, nbgrader keeps the last of two copied cells even if it is the empty one, drops
whatever was typed into a locked cell, and gives a final 0 to an answer that was written elsewhere.
"""

from __future__ import annotations

import copy
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.utils import is_grade, is_locked, is_solution

from diagkit.grading.cells import (
    FOR_THE_MARKER,
    SETUP,
    Cells,
    cell_name,
    is_written,
    source_of,
    task_of,
)
from diagkit.grading.editions import Edition, lines_of

_SEE_ELSEWHERE = "*This cell was not used. Look for the answer elsewhere in what was handed in.*"
_PROSE = re.compile(r"#(.*)|\"\"\"([\s\S]*?)\"\"\"|'''([\s\S]*?)'''|\"(.*?)\"|'(.*?)'")
# In a cell of the student's own, any sentence may be an answer. In the answer to a computing
# task, a few comments are to be expected.
_WORDS_OF_A_SENTENCE, _WORDS_OF_AN_ESSAY = 3, 50


@dataclass
class Repaired:
    """`elsewhere` has, for each blank written answer, the texts in which it may be instead."""

    notebook: NotebookNode
    notes: list[str] = field(default_factory=list)
    written: dict[str, str] = field(default_factory=dict)
    elsewhere: dict[str, list[str]] = field(default_factory=dict)


def repair(cells: Cells, edition: Edition, release: NotebookNode, extras: list[str]) -> Repaired:
    """The assignment with all the student's work in it. `extras` stand for what came beside it."""
    originals = {cell_name(cell): cell for cell in release.cells}
    counts = dict.fromkeys(originals, 0)
    changed: dict[str, Cells] = defaultdict(list)
    added: dict[str, Cells] = defaultdict(list)  # by the assignment's cell that they follow
    previous = cell_name(release.cells[0])
    for cell in cells:
        name = cell_name(cell)
        if name not in originals:
            added[previous].append(cell)
            continue
        previous = previous if counts[name] else name
        counts[name] += 1
        if not edition.untouched(cell):
            changed[name].append(cell)
            if is_locked(originals[name]):
                added[previous] += _kept_from_locked(cell, edition)
            elif len(changed[name]) > 1 and originals[name].cell_type == "code":
                added[previous].append(cell)  # a second copy is just more code
        elif name == SETUP and set(lines_of(source_of(cell))) - set(edition.wordings[name][0]):
            # The master was corrected since, and the answers may need the old names.
            added[previous].append({"cell_type": "code", "source": source_of(cell)})

    result = Repaired(copy.deepcopy(release))
    result.notebook.cells = []
    for name, original in originals.items():
        mended = copy.deepcopy(original)
        if not is_locked(original):
            nearby = [c for n in originals if _section(n) == _section(name) for c in added[n]]
            _fill_in(mended, changed[name], nearby, deleted=not counts[name])
        if is_written(original) and mended.source != original.source:
            result.written[task_of(name)] = mended.source
        elif is_written(original) and (texts := extras + _writing(name, edition, changed, added)):
            # Untouched, the cell would get 0 as "no response", and nobody would look.
            mended.source, result.elsewhere[name] = _SEE_ELSEWHERE, texts
            result.notes.append(f"The cell {name} is blank, but the answer may be elsewhere.")
        result.notes += _notes(original, counts[name], bool(changed[name]))
        mine = [_plain(cell) for cell in added[name]]
        # What was typed into a check must have run by the time that the real check does.
        early = is_grade(original) and is_locked(original) and changed[name]
        result.notebook.cells += [mine[0], mended, *mine[1:]] if early and mine else [mended, *mine]
    return result


def add_rubrics(notebook: NotebookNode, master: NotebookNode) -> None:
    """Show the model answer and rubric under each written answer. Feedback leaves them out."""
    rubrics = {cell_name(cell): cell.source for cell in master.cells if is_written(cell)}
    for position, cell in reversed(list(enumerate(notebook.cells))):
        if rubric := rubrics.get(cell_name(cell)):
            lines = [line for line in rubric.splitlines() if not line.endswith(" SOLUTION")]
            notebook.cells.insert(position + 1, for_the_marker("\n".join(lines)))


def for_the_marker(text: str) -> NotebookNode:
    return new_markdown_cell(
        f"**For the marker only**\n\n{text}", metadata={"tags": [FOR_THE_MARKER]}
    )


def _kept_from_locked(cell: dict[str, Any], edition: Edition) -> Cells:
    """Code whole, since it must run as it did for the student; of a text, only what is new."""
    new = _new_text(cell, edition)
    if not new.strip():
        return []
    if cell.get("cell_type") == "code":
        return [{"cell_type": "code", "source": source_of(cell), "new": new}]
    text = f"*Typed into the cell above:*\n\n{new}"
    return [{"cell_type": "markdown", "source": text, "attachments": cell.get("attachments")}]


def _new_text(cell: dict[str, Any], edition: Edition) -> str:
    known = {line for text in edition.wordings[cell_name(cell)] for line in text}
    return "\n".join(
        line for line in source_of(cell).splitlines() if not known & set(lines_of(line))
    )


def _section(name: str) -> str:
    return name.rpartition("-")[0] or name


def _writing(
    name: str, edition: Edition, changed: dict[str, Cells], added: dict[str, Cells]
) -> list[str]:
    """The student's texts, outside a blank written answer's cell, that may be that answer."""
    question = edition.cells.get(f"{_section(name)}-question", {})
    number = re.match(r"#+ \w+ (\d+)", source_of(question))
    mention = re.compile(rf"\b(task|question|problem|q) ?{number[1]}\b" if number else "(?!)", re.I)
    texts = []
    for place, original in edition.cells.items():
        own = [] if is_locked(original) else changed[place]
        for cell in own + added[place]:
            in_place = any(cell is each for each in own)
            text = _new_text(cell, edition) if in_place else str(cell.get("new", source_of(cell)))
            code = cell.get("cell_type") == "code"
            prose = " ".join(map("".join, _PROSE.findall(text))) if code else text
            if _section(place) == _section(name) or mention.search(prose):
                suspect = True
            elif in_place and is_written(original):
                suspect = False  # the marker reads this page for that answer anyway
            elif code:
                words = len(re.findall(r"\w+\s|[^\x00-\u2e7f]", prose))
                answer = in_place and place.endswith("-answer")
                suspect = words >= (_WORDS_OF_AN_ESSAY if answer else _WORDS_OF_A_SENTENCE)
            else:
                suspect = True
            if suspect and text.strip():
                texts.append(text)
    return texts


def _fill_in(cell: NotebookNode, changed: Cells, nearby: Cells, deleted: bool) -> None:
    if cell.cell_type == "code":
        if changed:
            cell.source = source_of(changed[0])
        elif is_written(cell) or not is_solution(cell):
            pass
        elif deleted or any(task_of(cell_name(cell)) in source_of(c) for c in nearby):
            # The empty function would replace one that the student wrote in a new cell.
            cell.source = "# This cell was not used."
    elif written := [answer for answer in changed if source_of(answer).strip()]:
        cell.source = "\n\n".join(dict.fromkeys(map(source_of, written)))
        for answer in written:
            _copy_pictures(answer, cell)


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


def _notes(original: NotebookNode, count: int, changed: bool) -> list[str]:
    subject, notes = f"The cell {cell_name(original)}", []
    if (is_grade(original) or is_solution(original)) and count != 1:
        notes.append(f"{subject} was {'copied' if count else 'missing and was put back'}.")
    if changed and is_locked(original):
        notes.append(f"{subject} differed from the master's; both versions are kept.")
    return notes
