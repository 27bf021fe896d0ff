"""Find each student's notebook in a folder of submissions. Nothing here writes to that folder."""

from __future__ import annotations

import hashlib
import json
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution

from diagkit.errors import DataError, listing
from diagkit.grading.cells import cell_name, source_of

_MOST_MEGABYTES = 100
_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}

Cells = list[dict[str, Any]]


class Unusable(Exception):
    """A submission cannot be graded. `status` is for the CSV, and the message says why."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass
class Submission:
    """Everything that one student handed in."""

    name: str
    files: list[Path] = field(default_factory=list)

    @property
    def student_id(self) -> str:
        """The name in a form that is safe in nbgrader's paths, patterns and addresses."""
        plain = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode()
        plain = re.sub(r"[^A-Za-z0-9_]+", "_", plain).strip("_")[:60]
        if plain == self.name:
            return plain
        return f"{plain or 'student'}-{hashlib.sha256(self.name.encode()).hexdigest()[:8]}"

    def read(self, release: NotebookNode) -> tuple[Path, Cells, list[str]]:
        """The file with the most answers to this assignment, its cells, and notes on the choice."""
        if not self.files:
            raise Unusable("missing", "The folder is empty.")
        stubs = {cell_name(c): c.source for c in release.cells if is_solution(c) or is_grade(c)}
        notebooks, problems = {}, []
        for path in self.files:
            try:
                notebooks[path] = _read_cells(path)
            except Unusable as problem:
                problems.append(f"{printable(path.name)} {problem}")
        if not notebooks:
            raise Unusable("unreadable", listing(problems, most=3) + ".")
        answered = {
            path: _answers_changed(cells, stubs)
            for path, cells in notebooks.items()
            if any(cell_name(cell) in stubs for cell in cells)
        }
        if not answered:
            names = listing(printable(path.name) for path in notebooks)
            raise Unusable("wrong notebook", f"No cell of this assignment is in {names}.")
        best = max(answered, key=lambda path: (answered[path], path.stat().st_mtime))
        notes = []
        if len(answered) > 1:
            notes.append(f"Of {len(answered)} notebooks, {printable(best.name)} was graded.")
        return best, notebooks[best], notes


def find_submissions(folder: Path, course_root: Path) -> list[Submission]:
    """One submission for each folder in `folder`, and for each file name without its ending."""
    if not folder.is_dir():
        raise DataError(f"{folder} is not a folder. Put the submissions in one, unzipped.")
    if folder.resolve().is_relative_to(course_root.resolve()):
        raise DataError(f"{folder} is inside the grading folder, where files are rewritten.")
    files: dict[str, list[Path]] = defaultdict(list)
    for entry in sorted(folder.iterdir()):
        if _is_litter(entry.name) or entry.resolve() == course_root.resolve():
            continue
        if entry.is_dir():
            files[printable(entry.name)] += [
                path
                for path in sorted(entry.rglob("*"))
                if path.is_file() and not any(map(_is_litter, path.relative_to(entry).parts))
            ]
        else:
            files[printable(entry.stem.removesuffix(".ipynb"))].append(entry)
    if not files:
        raise DataError(f"There are no submissions in {folder}.")
    return [Submission(name, paths) for name, paths in sorted(files.items())]


def printable(name: str) -> str:
    """A file's name as text, the same on every system, even if an old zip file garbled it."""
    return unicodedata.normalize("NFC", name.encode("utf-8", "backslashreplace").decode())


def _answers_changed(cells: Cells, stubs: dict[str, str]) -> int:
    texts = [(cell_name(cell), source_of(cell)) for cell in cells]
    return len({name for name, text in texts if stubs.get(name, text) != text})


def _is_litter(name: str) -> bool:
    return name.startswith(".") or name in _LITTER


def _read_cells(path: Path) -> Cells:
    """The cells of a notebook under any name. Only their text is used, so this is lenient."""
    try:
        if path.stat().st_size > _MOST_MEGABYTES * 1e6:
            raise Unusable("unreadable", f"is larger than {_MOST_MEGABYTES} MB")
        cells = json.loads(path.read_bytes())["cells"]
        if not isinstance(cells, list):
            raise TypeError
    except OSError as error:
        raise Unusable("unreadable", f"cannot be opened ({error.strerror})") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise Unusable("unreadable", "is not a notebook, or is damaged") from None
    return [cell for cell in cells if isinstance(cell, dict)]
