"""Find a master's solutions, hidden tests and rubrics in files that students will get."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode

from diagkit.grading.cells import cell_name, holds_solutions, is_written, source_of, withheld

_SHORTEST_TELLING = 25  # characters


def secrets(master: NotebookNode) -> Iterator[tuple[str, set[str], int]]:
    """Each cell's withheld lines, but for those too short to tell, and how many make a leak."""
    for cell in master.cells:
        lines = {
            line.partition("  # ")[0].strip() for line in "\n".join(withheld(cell)).splitlines()
        }
        lines = {line for line in lines if len(line) > _SHORTEST_TELLING}
        lines = {line for line in lines if not line.startswith(("from ", "import "))}
        code = {line for line in lines if not line.startswith("#")}
        if is_written(cell) or not cell.metadata.get("nbgrader", {}).get("solution"):
            yield cell_name(cell), lines, 1
        else:
            # A lesson may well share a line with a solution, such as the one that builds X.
            yield cell_name(cell), code, len(code) // 2 + 1
            yield cell_name(cell), lines - code, 1


def find_leaks(folder: Path, masters: dict[str, NotebookNode]) -> list[str]:
    """A sentence for each file in the folder that gives something away."""
    found = []
    kept = [(name, *secret) for name, master in masters.items() for secret in secrets(master)]
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        where, text = (
            path.relative_to(folder).as_posix(),
            path.read_bytes().decode(errors="replace"),
        )
        if path.suffix == ".ipynb":
            cells = json.loads(text)["cells"]
            if holds_solutions(cells):
                found.append(f"{where} has the markers of a solution, a hidden test or a rubric.")
            printed = [out.get("text") for cell in cells for out in cell.get("outputs", [])]
            text = "\n".join(map(source_of, cells + [{"source": each} for each in printed]))
        for name, cell, lines, enough in kept:
            if sum(line in text for line in lines) >= enough:
                found.append(f"{where} gives away {cell} of {name}.")
    return list(dict.fromkeys(found))
