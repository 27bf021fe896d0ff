"""What one student handed in: the notebook to grade, and whatever came with it."""

from __future__ import annotations

import hashlib
import json
import re
import unicodedata
from dataclasses import dataclass, field

from diagkit.errors import listing
from diagkit.grading.cells import Cells
from diagkit.grading.downloads import CannotRead, File, unzipped
from diagkit.grading.editions import Edition, best_edition
from diagkit.grading.limits import MEGABYTE, MOST_FILES, MOST_PER_STUDENT


class Unusable(Exception):
    """A submission cannot be graded. `status` is for the CSV, and the message says why."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass
class Work:
    """The notebook that counts, with its cells named as in its edition of the assignment."""

    file: File
    cells: Cells
    edition: Edition
    attachments: dict[File, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def answered(self) -> int:
        return self.edition.answered(self.cells)


@dataclass
class Submission:
    """Everything that one student handed in. Without a platform, the id is the name."""

    name: str
    files: list[File] = field(default_factory=list)
    platform: str = ""
    id: str = ""
    typed: list[str] = field(default_factory=list)  # into the platform's own text box
    former_names: frozenset[str] = frozenset()  # as version 0.1 knew this student

    def __post_init__(self) -> None:
        self.id = self.id or self.name

    @property
    def key(self) -> str:
        """Who this is, through resubmissions and changes of name."""
        return f"{self.platform}:{self.id}"

    def read(self, editions: list[Edition]) -> Work:
        """Choose the notebook with the most answers, and of equals the latest."""
        contents, problems = self._contents()
        notebooks = {file: cells for file, data in contents.items() if (cells := _cells(data))}
        works = [
            Work(file, found[1], found[0])
            for file, cells in notebooks.items()
            if (found := best_edition(cells, editions))
        ]
        if not works:
            raise self._refusal(list(contents), list(notebooks), problems)
        best = max(works, key=lambda work: (work.answered, work.file.order))
        same = [work.file for work in works if not work.answered or work.cells == best.cells]
        best.attachments = {file: data for file, data in contents.items() if file not in same}
        if len(works) > 1:
            best.notes.append(f"Of {len(works)} notebooks, {best.file.name} was graded.")
        if best.attachments:
            best.notes.append(f"Also handed in: {listing(f.name for f in best.attachments)}.")
        if problems:
            best.notes.append(f"Look at the download itself: {listing(problems, most=3)}.")
        if any(self.typed):
            best.notes.append("Text was typed on the platform.")
        return best

    def _contents(self) -> tuple[dict[File, bytes], list[str]]:
        """The files up to the limits, with zip files opened, and why others were left out."""
        contents: dict[File, bytes] = {}
        problems, room = [], MOST_PER_STUDENT
        waiting = list(self.files)
        for _ in range(MOST_FILES):
            if not waiting or room < 0:
                break
            # Notebooks first, so that a crowd of other files cannot keep them out.
            file = min(waiting, key=lambda each: not each.name.endswith((".ipynb", ".zip")))
            waiting.remove(file)
            try:
                content = file.read()
            except CannotRead as problem:
                problems.append(f"{file.name} {problem}")
                room -= MOST_PER_STUDENT // 10  # finding that out took time as well
                continue
            room -= len(content)
            if file in self.files and (inside := unzipped(file, content)):
                waiting += inside
            else:
                contents[file] = content
        if waiting:
            limit = f"{MOST_FILES} files or {MOST_PER_STUDENT // MEGABYTE} MB"
            problems.append(f"{len(waiting)} more files were past the limit of {limit}")
        return contents, problems

    def _refusal(self, files: list[File], notebooks: list[File], problems: list[str]) -> Unusable:
        if notebooks:
            names = listing(file.name for file in files)
            return Unusable("wrong notebook", f"No cell of this assignment is in {names}.")
        problems += [f"{file.name} is not a notebook, or is damaged" for file in files]
        if problems:
            return Unusable("unreadable", listing(problems, most=3) + ".")
        only = "Text was typed on the platform, but no file was handed in."
        return Unusable("missing", only if any(self.typed) else "The folder is empty.")


def safe_name(name: str) -> str:
    """A name in a form that is safe in nbgrader's paths, patterns and addresses."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", plain).strip("_")[:60]
    if plain and plain == name:
        return plain
    return f"{plain or 'student'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _cells(content: bytes) -> Cells:
    """The cells of a notebook under any name. Only their text is used, so this is lenient."""
    try:
        return [cell for cell in json.loads(content)["cells"] if isinstance(cell, dict)]
    except (ValueError, KeyError, TypeError, RecursionError):
        return []
