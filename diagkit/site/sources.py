"""What goes into the site: notebooks, homework and the manual, and never a solution."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlsplit

import nbformat
from nbformat import NotebookNode

from diagkit.course import HOMEWORK, notebooks, originals
from diagkit.errors import DataError
from diagkit.grading.cells import holds_solutions

UNANSWERED = re.compile(r"YOUR (CODE|ANSWER) HERE")
RESERVED = re.compile(r"index|search|manual-.*|.*\.slides")  # the names of the site's other pages


@dataclass(frozen=True)
class Source:
    """A notebook that becomes a page."""

    path: Path
    notebook: NotebookNode
    homework: Path | None
    binder: str | None

    @property
    def number(self) -> int | None:
        numbered = re.match(r"(\d\d)_", self.path.name)
        return int(numbered[1]) if numbered else None

    @property
    def has_code(self) -> bool:
        return any(cell.cell_type == "code" for cell in self.notebook.cells)


@dataclass(frozen=True)
class Course:
    sources: list[Source]
    homework: dict[Path, list[Path]]  # each notebook, and the files that it needs
    manual: list[Path]
    repository: str | None


def gather(folder: Path, added: Sequence[Path] = (), repository: str | None = None) -> Course:
    """Every notebook in `folder`, the numbered ones first, and then those that are `added`."""
    if not folder.is_dir():
        raise DataError(f"There is no folder {folder}.")
    folder = folder.resolve()
    paths = [p for p in notebooks(folder, "*.ipynb") if not p.name.startswith((".", "Untitled"))]
    if not paths:
        raise DataError(f"There are no notebooks in {folder}.")
    paths.sort(key=lambda path: (not path.name[0].isdigit(), path.name.casefold()))
    paths = list(dict.fromkeys([*paths, *(path.resolve() for path in added)]))
    homework = {path: _needed_by(path) for path in notebooks(folder, HOMEWORK)}
    _require_distinct_names([*paths, *homework])
    launcher = _launcher(repository) if repository else None
    sources = []
    for path in paths:
        own = next((hw for hw in homework if hw.name.startswith(f"hw{path.name[:3]}")), None)
        binder = None
        if launcher and path.is_relative_to(folder.parent):
            within = path.relative_to(folder.parent).as_posix()
            binder = f"{launcher}?urlpath={quote('lab/tree/' + quote(within))}"
        sources.append(Source(path, _read(path), own, binder))
    manual = sorted((originals().parent / "docs").glob("*.md"))
    return Course(sources, homework, manual, repository)


def _needed_by(homework: Path) -> list[Path]:
    """The data files and modules beside a homework that it names. No other file is published."""
    text = "\n".join(cell.source for cell in _read(homework).cells)
    beside = [p for p in sorted(homework.parent.iterdir()) if p.is_file() and p.suffix != ".ipynb"]

    def named(path: Path) -> bool:
        module = rf"|(from|import) {re.escape(path.stem)}" if path.suffix == ".py" else ""
        return bool(re.search(rf"\b({re.escape(path.name)}{module})\b", text))

    return list(filter(named, beside))


def _require_distinct_names(paths: list[Path]) -> None:
    taken: dict[str, Path] = {}
    for path in paths:
        name = path.stem.casefold()
        if RESERVED.fullmatch(name):
            raise DataError(f"The site has a page of its own named {path.stem}. Rename {path}.")
        if taken.setdefault(name, path) != path:
            raise DataError(f"{taken[name]} and {path} have the same name. Rename one of them.")


def _read(path: Path) -> NotebookNode:
    """A notebook that is fit to publish."""
    if not path.is_file():
        raise DataError(f"There is no notebook at {path}.")
    try:
        notebook = nbformat.read(path, as_version=4)
        solved = holds_solutions(notebook.cells) or any(map(_is_answered, notebook.cells))
    except (OSError, ValueError, AttributeError, TypeError, nbformat.ValidationError):
        raise DataError(f"{path} cannot be read as a Jupyter notebook.") from None
    if solved:
        raise DataError(
            f"{path} holds solutions or answers to homework, and the site is for anyone to read. "
            "Use the students' copy as it is handed out."
        )
    return notebook


def _is_answered(cell: NotebookNode) -> bool:
    answer = cell.metadata.get("nbgrader", {}).get("solution")
    return bool(answer) and not UNANSWERED.search(cell.source)


def _launcher(repository: str) -> str:
    """The address at which Binder starts a repository's default branch."""
    try:
        url = urlsplit(repository)
    except ValueError:
        url = urlsplit("")
    name = url.path.strip("/").removesuffix(".git")
    on_github = url.hostname in ("github.com", "www.github.com")
    if (
        url.scheme not in ("http", "https")
        or not (url.hostname and name)
        or "@" in url.netloc  # a password or a token would be published
        or (on_github and name.count("/") != 1)
    ):
        raise DataError(
            "--repository takes a public repository's own address, with no login or branch, "
            "such as https://github.com/OWNER/NAME."
        )
    where = f"gh/{quote(name)}" if on_github else f"git/{quote(repository, safe='')}"
    return f"https://mybinder.org/v2/{where}/HEAD"
