"""The names of a homework's cells. Submissions and gradebooks store them, so they never change.

A task's cells are <task>-question, <task>-answer and then <task>-check, unless the answer is
written. <task>-work is a code cell for the working, which carries no points, and
<task>-explore opens a live figure, on which no point depends.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

SETUP = "setup"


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
    return "".join(map(str, source)) if isinstance(source, list) else str(source)
