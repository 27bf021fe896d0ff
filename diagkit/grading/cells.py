"""The names of a homework's cells. Submissions and gradebooks store them, so they never change.

A task's cells are <task>-question, <task>-answer and then <task>-check, unless the answer is
written. <task>-work is a code cell for the working, which carries no points, and
<task>-explore opens a live figure, on which no point depends. The cell named setup may have a
line `SEED = 0`, which `diagkit publish --seed` rewrites.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

SETUP = "setup"
FOR_THE_MARKER = "for-the-marker"  # the tag of a cell that the feedback leaves out

CODE_STUB = "# YOUR CODE HERE"
TEXT_STUB = "*YOUR ANSWER HERE. Double-click this cell to write it.*"

Cells = list[dict[str, Any]]

# In the cell's text, because some editors drop a notebook's metadata.
_SEED = re.compile(r"^SEED *= *([0-9]{1,9})\b", re.MULTILINE)
_WITHHELD = re.compile(r"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)|\*\*(Rubric|Model answer)")
_REGION = re.compile(
    r"^([ \t]*).*BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME).*\n((?:.*\n)*?).*END \2.*", re.MULTILINE
)


def cell_name(cell: Mapping[str, Any]) -> str:
    """nbgrader's id, or the cell's own where an editor has dropped the metadata."""
    try:
        return str(cell["metadata"]["nbgrader"]["grade_id"])
    except (KeyError, TypeError):
        return str(cell.get("id", ""))


def task_of(name: str) -> str:
    return name.removesuffix("-check").removesuffix("-answer")


def source_of(cell: Mapping[str, Any]) -> str:
    """A cell's text, which a file may hold whole or line by line."""
    source = cell.get("source") or ""
    text = "".join(map(str, source)) if isinstance(source, list) else str(source)
    return text.encode(errors="replace").decode()


def is_written(cell: Mapping[str, Any]) -> bool:
    """Whether a master's cell is an answer that a person marks."""
    role = cell["metadata"].get("nbgrader", {})
    return bool(role.get("grade") and role.get("solution"))


def withheld(cell: Mapping[str, Any]) -> list[str]:
    """The parts of a master's cell that nbgrader takes out of the student copy."""
    parts = [found[3] for found in _REGION.finditer(source_of(cell))]
    whole = cell["metadata"].get("nbgrader", {}).get("solution") and not parts
    return [source_of(cell)] if whole else parts


def visible(cell: Mapping[str, Any]) -> str:
    """A master's cell as the student copy has it."""
    source, stub = source_of(cell), CODE_STUB if cell["cell_type"] == "code" else TEXT_STUB
    if withheld(cell) == [source]:
        return stub
    return _REGION.sub(lambda found: found[1] + stub if found[2] == "SOLUTION" else "", source)


def holds_solutions(cells: Iterable[Mapping[str, Any]]) -> bool:
    """Whether any cell has the markers of a solution, a hidden test or a rubric."""
    return any(_WITHHELD.search(source_of(cell)) for cell in cells)


def seed_in(source: str) -> int | None:
    found = _SEED.search(source)
    return int(found[1]) if found else None


def with_seed(source: str, seed: int) -> str:
    return _SEED.sub(f"SEED = {seed}", source, count=1)
