"""What the students get of a master: the notebook without its solutions, and the files it names."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from diagkit.errors import DataError
from diagkit.grading.cells import SETUP, cell_name, visible, with_seed
from diagkit.grading.masters import EARLIER
from diagkit.practice.own_checks import checks_file

# The link to the lesson, as a master needs it and as a student copy does.
_LESSON_LINK = ("](../../notebooks/", "](../")


def read_master(path: Path, seed: int | None = None) -> NotebookNode:
    try:
        master = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise DataError(f"nbgrader cannot use {path}: {error}") from None
    for cell in master.cells:
        cell.source = cell.source.replace(*_LESSON_LINK)
        if seed is not None and cell_name(cell) == SETUP:
            cell.source = with_seed(cell.source, seed)
    return master


def files_beside(master: NotebookNode, path: Path, withheld: bool = False) -> list[Path]:
    """The checks file, and the files and folders beside a master that its code names in quotes.

    Nothing else is taken, since notes and answers may lie there too. What only the solutions and
    hidden tests name counts only if `withheld`.
    """
    checks = path.with_name(checks_file(path.name))
    texts = [
        cell.source if withheld else visible(cell)
        for cell in master.cells
        if cell.cell_type == "code"
    ]
    found = [checks] if checks.is_file() else []
    text = "\n".join(texts + [each.read_text("utf-8") for each in found])
    for entry in sorted(path.parent.iterdir()):
        if entry.suffix == ".ipynb" or entry.name == EARLIER or entry == checks:
            continue
        name = re.escape(entry.name)
        if entry.is_dir():
            if re.search(rf"""["'](\./)?{name}["'/]""", text):
                found += [each for each in sorted(entry.rglob("*")) if each.is_file()]
        elif re.search(rf"""["'](\./)?{name}["']""", text) or (
            entry.suffix == ".py"
            and re.search(rf"^(import|from) {re.escape(entry.stem)}\b", text, re.M)
        ):
            found.append(entry)
    return found


def copy_files(files: list[Path], source: Path, target: Path) -> None:
    target.mkdir(parents=True, exist_ok=True)
    for file in files:
        copy = target / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
