"""Find the master of an assignment, and what belongs to it."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from diagkit.errors import DataError, unknown

EARLIER = "earlier"
SEED_FILE = "published-seed.txt"


def all_masters(folder: Path) -> list[Path]:
    """The masters in `folder` and in the folders directly under it."""
    found = [*folder.glob("hw*.ipynb"), *folder.glob("*/hw*.ipynb")]
    return sorted(
        path
        for path in found
        if not path.parent.name.startswith(".") and path.parent != folder / EARLIER
    )


def earlier_editions(master: Path) -> list[Path]:
    """The masters of handouts with other tasks, such as earlier/hw01_leverage-2026.ipynb."""
    return sorted((master.parent / EARLIER).glob(f"{master.stem}*.ipynb"), reverse=True)


def published_seed(master: Path) -> int | None:
    """The seed with which `diagkit publish` last handed this assignment out."""
    for folder in master.resolve().parents[:2]:
        with suppress(OSError, ValueError):
            return int((folder / SEED_FILE).read_text("utf-8"))
    return None


def find_master(assignment: str, folder: Path) -> Path:
    """The master that "3", "hw03" or "hw03_cooks_distance" names."""
    masters = all_masters(folder)
    if not masters:
        raise DataError(
            f"There are no homework masters in {folder}. They hold the solutions, so they are not "
            "installed with diagkit: work in a copy of the course's repository, or give the path "
            "of its lessons folder with --masters."
        )
    name = Path(assignment).name.removesuffix(".ipynb")
    number = name.lower().removeprefix("hw")
    short = f"hw{int(number):02}" if number.isdecimal() else None
    matches = [path for path in masters if path.stem == name or path.stem.split("_")[0] == short]
    if not matches:
        raise unknown("assignment", assignment, [path.stem for path in masters])
    if len(matches) > 1:
        raise DataError(f"{assignment!r} could mean {' or '.join(map(str, matches))}.")
    if b"BEGIN SOLUTION" not in matches[0].read_bytes():
        raise DataError(
            f"{matches[0]} holds no solutions, so it is a student copy and not a master. "
            "Give the path of the lessons folder with --masters."
        )
    return matches[0]
