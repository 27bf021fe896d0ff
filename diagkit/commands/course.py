"""Where the course's notebooks are, and how they reach a student's folder."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from diagkit.errors import DataError

START_PAGE = "00_start_here.ipynb"
DEFAULT_FOLDER = "diagkit-course"
# pyproject.toml picks the wheel's notebooks by the same patterns.
LESSONS = "[0-9][0-9]_*.ipynb"
HOMEWORK = "homework/hw[0-9][0-9]_*.ipynb"
PATTERNS = (LESSONS, "clinic.ipynb", "notation.ipynb", HOMEWORK)
# `make notebooks` writes this into each lesson. Raise it when students need fresh copies.
EDITION = 2


@dataclass
class Copied:
    """What became of each notebook, by its name within the folder."""

    added: list[str] = field(default_factory=list)
    same: list[str] = field(default_factory=list)
    different: list[str] = field(default_factory=list)


def originals() -> Path:
    """The notebooks' folder: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "notebooks", package.parent / "notebooks"):
        if folder.is_dir():
            return folder
    raise DataError("This copy of diagkit has no notebooks. Install it again.")


def notebooks(folder: Path, *patterns: str) -> list[Path]:
    """The course's notebooks in a folder, without the duplicates that JupyterLab makes."""
    found = (path for pattern in patterns or PATTERNS for path in folder.glob(pattern))
    return sorted(path for path in found if "-Copy" not in path.name)


def default_folder() -> Path:
    """The current folder if it is a copy of the course, so that copies never nest."""
    return Path.cwd() if Path(START_PAGE).is_file() else Path.cwd() / DEFAULT_FOLDER


def copy_course(folder: Path) -> Copied:
    """Add the notebooks that `folder` lacks. Whatever is there already stays as it is."""
    source = originals()
    copied = Copied()
    for original in notebooks(source):
        name = original.relative_to(source).as_posix()
        target, content = folder / name, original.read_bytes()
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if _create(target, content):
                copied.added.append(name)
            elif target.is_file() and target.read_bytes() == content:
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
