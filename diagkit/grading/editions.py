"""The forms in which an assignment has been handed out, and which of them a notebook is."""

from __future__ import annotations

import copy
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from nbformat import NotebookNode
from nbgrader.utils import compute_checksum, is_grade, is_locked, is_solution, is_task

from diagkit.grading.cells import SETUP, Cells, cell_name, seed_in, source_of, visible, with_seed

Roles = frozenset[tuple[str, bool, bool]]


def roles(master: NotebookNode) -> Roles:
    """What nbgrader's gradebook fixes about an assignment once it holds a submission."""
    return frozenset(
        (cell_name(cell), is_grade(cell), is_solution(cell))
        for cell in master.cells
        if is_grade(cell) or is_solution(cell) or is_locked(cell) or is_task(cell)
    )


def lines_of(source: str) -> list[str]:
    """The lines that count in comparing two cells: not blanks, nor which seed is set."""
    return [line.strip() for line in with_seed(source, 0).splitlines() if line.strip()]


class Edition:
    """Masters with the same cells. The first is graded by; the rest differ from it in wording."""

    def __init__(self, masters: list[NotebookNode]) -> None:
        self.master = masters[0]
        self.cells = {cell_name(cell): cell for cell in self.master.cells}
        self.wordings: dict[str, list[list[str]]] = defaultdict(list)
        for master in masters:
            for cell in master.cells:
                self.wordings[cell_name(cell)].append(lines_of(visible(cell)))

    def untouched(self, cell: Mapping[str, Any]) -> bool:
        """Whether the cell is as it was handed out, even if the master was corrected since."""
        name, source = cell_name(cell), source_of(cell)
        if lines_of(source) in self.wordings[name]:
            return True
        handed_out = copy.copy(self.cells[name])
        handed_out.source = source
        try:
            return bool(compute_checksum(handed_out) == cell["metadata"]["nbgrader"]["checksum"])
        except (KeyError, TypeError, AttributeError):
            return False

    def answered(self, cells: Cells) -> int:
        named = [cell for cell in cells if cell_name(cell) in self.cells]
        return len({cell_name(cell) for cell in named if not self.untouched(cell)})

    def seed_of(self, cells: Cells) -> int | None:
        """The seed of a student's copy: 0 if it is from before seeds, and None if it was lost."""
        setups = [cell for cell in cells if cell_name(cell) == SETUP]
        seeds = [seed_in(source_of(cell)) for cell in setups or cells]
        return next((seed for seed in seeds if seed is not None), 0 if setups else None)

    def recognise(self, cells: Cells) -> Cells:
        """The cells, with names given back to those that lost them, as they do in Colab."""
        cells = [dict(cell) for cell in cells]
        places = {cell_name(c): i for i, c in enumerate(cells) if cell_name(c) in self.cells}
        # A cell with nbgrader's metadata has not lost its name: it belongs to another handout.
        free = [
            i
            for i, c in enumerate(cells)
            if cell_name(c) == str(c.get("id", "")) and cell_name(c) not in self.cells
        ]
        lost = [name for name in self.cells if name not in places]

        def claim(name: str, place: int) -> None:
            cells[place]["id"], places[name] = name, place
            free.remove(place)

        def like(name: str, among: Iterable[int]) -> list[int]:
            return [i for i in among if cells[i].get("cell_type") == self.cells[name].cell_type]

        for name in [name for name in lost if not is_solution(self.cells[name])]:
            shares = {i: self._share(name, source_of(cells[i])) for i in like(name, free)}
            if shares and max(shares.values()) > 0.5:
                claim(name, max(shares, key=shares.__getitem__))
        # An answer has no fixed text, but lies between its question and the next known cell.
        for name in [name for name in lost if is_solution(self.cells[name])]:
            task = name.rpartition("-")[0]
            if f"{task}-question" in lost and (start := places.get(f"{task}-question")) is not None:
                later = list(self.cells)[list(self.cells).index(name) :]
                end = min(
                    (places[n] for n in later if places.get(n, -1) > start), default=len(cells)
                )
                among = like(name, (i for i in free if start < i < end))
                defines = re.compile(rf"^(def {re.escape(task)}\(|{re.escape(task)} *=)", re.M)
                if among := [i for i in among if defines.search(source_of(cells[i]))] or among:
                    claim(name, among[0])
        return cells

    def _share(self, name: str, source: str) -> float:
        """How much of a locked cell's text the source holds."""
        held = set(lines_of(source))
        return max(len(held & set(text)) / max(len(set(text)), 1) for text in self.wordings[name])


def group_editions(masters: Iterable[NotebookNode]) -> list[Edition]:
    groups: dict[Roles, list[NotebookNode]] = defaultdict(list)
    for master in masters:
        groups[roles(master)].append(master)
    return [Edition(group) for group in groups.values()]


def best_edition(cells: Cells, editions: list[Edition]) -> tuple[Edition, Cells] | None:
    """The edition with most of these cells, and the cells named by it. None if no task is there."""
    ranked = []
    for edition in editions:
        named = edition.recognise(cells)
        present = [edition.cells[n] for n in {*map(cell_name, named)} if n in edition.cells]
        if any(is_grade(cell) or is_solution(cell) for cell in present):
            ranked.append(((len(present), -len(edition.cells)), edition, named))
    return max(ranked, key=lambda entry: entry[0])[1:] if ranked else None
