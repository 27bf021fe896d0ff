"""Build the students' repository from the instructor's, and make sure that it can go out."""

from __future__ import annotations

import re
import shutil
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.utils import determine_grade, is_grade, is_solution

from diagkit import course
from diagkit.errors import DataError
from diagkit.grading.cells import cell_name, task_of
from diagkit.grading.course import student_copy
from diagkit.grading.execution import Runner, errors_in
from diagkit.grading.handout import copy_files, files_beside, read_master

MANIFEST = ".published"
_AS_THEY_ARE = (
    "diagkit",
    "binder",
    "pyproject.toml",
    "LICENSE",
    ".gitignore",
    ".github/workflows/site.yml",
)
_FOR_INSTRUCTORS = {"homework", "lectures", "developing", "deployment", "performance", "site"}
_LINK = re.compile(r"\[([^\]]*)\]\((?!\w+:|#)([^)#]+)[^)]*\)")
_CELL_SECONDS = 180

_README = """\
# Regression influence diagnostics

Which cases does a regression depend on? In these notebooks you slide a weight or drag a point,
and watch the fit answer. The package `diagkit` does the computing.

## Start

With Python 3.11 or newer, run this in the folder that holds this file:

```sh
make lab
```

Without `make`, as on Windows, run `pip install .` and then `diagkit lab`. Either way JupyterLab
opens your own copy of the course, in the folder `{folder}`.

To work with nothing installed, give this repository's address to [Binder](https://mybinder.org).
Binder keeps nothing when you leave, so download your work first.

## Lessons

{lessons}

## Homework

Use these copies and no others, since their data may have been chosen for your class. Hand in the
`.ipynb` file.

{homework}

## Manual

{manual}
"""


def build(root: Path, masters: list[Path], seed: int | None, target: Path) -> None:
    """Write the students' repository into an empty folder."""
    for name in (*_AS_THEY_ARE, "Makefile", "notebooks", "docs"):
        if not (root / name).exists():
            raise DataError(
                f"There is no {name} in {root}. Publish from a whole copy of the repository."
            )
    files = [path for name in _AS_THEY_ARE for path in (root / name, *(root / name).rglob("*"))]
    files += [path for path in (root / "docs").glob("[!.]*") if path.stem not in _FOR_INSTRUCTORS]
    for pattern in set(course.PATTERNS) - {course.HOMEWORK}:
        files += course.notebooks(root / "notebooks", pattern)
    litter = {"__pycache__", ".ipynb_checkpoints"}
    copy_files([f for f in files if f.is_file() and not litter & set(f.parts)], root, target)

    homework = target / "notebooks" / "homework"
    for path in masters:
        beside = files_beside(read_master(path), path)
        for file in beside:
            there = homework / file.relative_to(path.parent)
            if there.exists() and there.read_bytes() != file.read_bytes():
                raise DataError(f"Two assignments have different files named {file.name}.")
        copy_files(beside, path.parent, homework)
        _write(homework / path.name, nbformat.writes(student_copy(path, seed)) + "\n")
    _write(target / "Makefile", _student_makefile((root / "Makefile").read_text("utf-8")))
    _write(target / "README.md", _readme(target))
    for page in target.glob("docs/*.md"):
        _write(page, _student_page(page))


def try_out(path: Path, seed: int | None, homework: Path) -> list[str]:
    """What is wrong with a handout: the solutions must earn every point, and a blank copy none."""
    master, worked = read_master(path, seed), read_master(path, seed)
    blank = nbformat.read(homework / path.name, as_version=4)
    for cell, original in zip(blank.cells, master.cells, strict=True):
        if _is_check(cell):
            cell.source = original.source
    with tempfile.TemporaryDirectory(prefix="diagkit-") as name:
        folder = Path(name)
        copy_files(files_beside(master, path, withheld=True), path.parent, folder / "all")
        copy_files(files_beside(master, path), path.parent, folder / "students")
        Runner(master, folder / "all", folder / "all", _CELL_SECONDS).run(worked)
        Runner(master, folder / "students", folder / "all", _CELL_SECONDS).run(blank)
    faults = [f"{cell_name(cell)} fails: {error.evalue}" for cell, error in errors_in(worked)]
    faults += [
        f"{task_of(cell_name(cell))} is passed by the untouched student copy."
        for cell in blank.cells
        if _is_check(cell) and determine_grade(cell)[0]
    ]
    return [f"In {path.stem}, {fault}" for fault in faults]


def check_target(folder: Path, root: Path) -> None:
    if folder.resolve().is_relative_to(root.resolve()):
        raise DataError(f"{folder} is inside the course's repository. Choose a folder outside it.")
    used = folder.is_file() or (folder.is_dir() and any(p.name != ".git" for p in folder.iterdir()))
    if used and not (folder / MANIFEST).is_file():
        raise DataError(f"{folder} is in use for something else. Choose a new or empty folder.")


def install(built: Path, folder: Path) -> None:
    """Replace what was published there before. Anything else, such as .git, stays."""
    names = sorted(p.relative_to(built).as_posix() for p in built.rglob("*") if p.is_file())
    manifest = folder / MANIFEST
    for name in manifest.read_text("utf-8").splitlines() if manifest.is_file() else []:
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)
    _write(built / MANIFEST, "\n".join(names) + "\n")
    shutil.copytree(built, folder, dirs_exist_ok=True)


def _is_check(cell: NotebookNode) -> bool:
    return bool(cell.cell_type == "code" and is_grade(cell) and not is_solution(cell))


def _write(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", newline="\n")


def _student_makefile(text: str) -> str:
    """Without the targets that need the tests or the masters."""
    kept = [rule for rule in text.split("\n\n") if "dev.stamp" not in rule]
    text = "\n\n".join(kept)
    targets = " ".join(re.findall(r"(?m)^(\w+):(?!=)", text))
    text = re.sub(r"(?m)^\.PHONY:.*", f".PHONY: {targets}", text)
    return re.sub(r"(?m)^(#.*): make test.*", r"\1.", text)


def _student_page(page: Path) -> str:
    """A page of the manual without dead links."""
    text = page.read_text("utf-8")
    return _LINK.sub(lambda to: to[0] if (page.parent / to[2]).exists() else to[1], text)


def _readme(root: Path) -> str:
    def links(pattern: str) -> str:
        paths = sorted(root.glob(pattern))
        return "\n".join(f"- [{_title(p)}]({p.relative_to(root).as_posix()})" for p in paths)

    return _README.format(
        folder=course.DEFAULT_FOLDER,
        lessons=links("notebooks/*.ipynb"),
        homework=links("notebooks/homework/hw*.ipynb"),
        manual=links("docs/*.md"),
    )


def _title(path: Path) -> str:
    notebook = path.suffix == ".ipynb"
    text = (
        nbformat.read(path, as_version=4).cells[0].source if notebook else path.read_text("utf-8")
    )
    heading = re.search(r"^# (.+)", text, re.MULTILINE)
    return heading[1] if heading else path.stem
