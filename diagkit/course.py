"""Where the course's notebooks are, and how they reach a student's folder."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from diagkit.errors import DataError

START_PAGE = "00_start_here.ipynb"
DEFAULT_FOLDER = "diagkit-course"
# pyproject.toml picks the wheel's notebooks by the same patterns.
LESSONS = "[0-9][0-9]_*.ipynb"
HOMEWORK = "homework/hw[0-9][0-9]_*.ipynb"
PATTERNS = (LESSONS, "clinic.ipynb", "notation.ipynb", HOMEWORK)
# `make notebooks` writes this into each lesson. Raise it when students need fresh copies.
EDITION = 2
_NOT_HANDED_OUT = re.compile(r"/\.|/__pycache__/|-Copy|\.ipynb$")


@dataclass
class Copied:
    """What became of each notebook, by its name within the folder."""

    added: list[str] = field(default_factory=list)
    same: list[str] = field(default_factory=list)
    different: list[str] = field(default_factory=list)


def originals() -> Path:
    """The notebooks' folder: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parent
    for folder in (package / "notebooks", package.parent / "notebooks"):
        if folder.is_dir():
            return folder
    raise DataError("This copy of diagkit has no notebooks. Install it again.")


def notebooks(folder: Path, *patterns: str) -> list[Path]:
    """The course's notebooks in a folder, without the duplicates that JupyterLab makes."""
    found = (path for pattern in patterns or PATTERNS for path in folder.glob(pattern))
    return sorted(path for path in found if "-Copy" not in path.name)


def handouts(folder: Path) -> list[Path]:
    """What a student gets: the notebooks, and the data and checks that lie beside the homework."""
    beside = (path.relative_to(folder) for path in sorted(folder.glob("homework/**/*")))
    wanted = (folder / path for path in beside if not _NOT_HANDED_OUT.search(path.as_posix()))
    return notebooks(folder) + [path for path in wanted if path.is_file()]


def default_folder() -> Path:
    """The current folder if it is a copy of the course, so that copies never nest."""
    return Path.cwd() if Path(START_PAGE).is_file() else Path.cwd() / DEFAULT_FOLDER


def read_notebook(path: Path) -> dict[str, Any]:
    """A notebook with each cell's source as one string, or nothing if the file is not one."""
    try:
        notebook = json.loads(path.read_bytes())
        for cell in notebook["cells"]:
            cell["source"] = "".join(cell["source"])
        return dict(notebook)
    except (OSError, ValueError, TypeError, KeyError):
        return {}


def _substance(path: Path) -> list[str] | bytes:
    """What a notebook's cells say, which running it does not change; or another file's bytes."""
    cells = read_notebook(path).get("cells", [])
    return [cell["source"] for cell in cells] or path.read_bytes()


def _edition(path: Path) -> int | None:
    """The edition of a lesson; those of the first do not say. None if it cannot be read."""
    match read_notebook(path):
        case {"metadata": {"diagkit": {"edition": int(edition)}}}:
            return edition
        case {"cells": _}:
            return 1
    return None


def current_folder(folder: Path) -> Path:
    """Where this edition belongs: `folder`, or a folder inside it if its lessons are older."""
    for original in notebooks(originals(), LESSONS):
        theirs, ours = _edition(folder / original.name), _edition(original)
        if theirs and ours and theirs < ours:
            return folder / f"edition-{ours}"
    return folder


def copy_course(folder: Path) -> Copied:
    """Add the notebooks that `folder` lacks. Whatever is there already stays as it is."""
    source = originals()
    copied = Copied()
    for original in handouts(source):
        name = original.relative_to(source).as_posix()
        target, content = folder / name, original.read_bytes()
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if _create(target, content):
                copied.added.append(name)
            elif target.is_file() and _substance(target) == _substance(original):
                copied.same.append(name)
            else:
                copied.different.append(name)
        except (FileExistsError, NotADirectoryError):
            raise DataError(
                f"Cannot make the folder {target.parent}: a file is in the way."
            ) from None
        except OSError as error:
            raise DataError(f"Cannot copy the course to {target}: {error.strerror}.") from None
    return copied


def _create(path: Path, content: bytes) -> bool:
    """Write a new file, or return False if the name is taken."""
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()  # half a notebook would be kept for ever as the student's own
        raise
    return True
