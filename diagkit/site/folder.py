"""Put a site in its folder, replacing only what an earlier build wrote there."""

from __future__ import annotations

import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from diagkit.errors import DataError, listing

LEDGER = ".diagkit-site.json"  # each file that was written, with its checksum


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder to build in, and move the site to `folder` if all goes well."""
    with _plain_errors(folder):
        _own_files(folder)  # refuse now, and not after minutes of work
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    with tempfile.TemporaryDirectory(prefix="diagkit-site-") as staging:
        yield Path(staging)
        with _plain_errors(folder):
            _install(Path(staging), folder)


@contextmanager
def _plain_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DataError(f"Cannot write the site to {folder}: {error.strerror}.") from None


def _own_files(folder: Path) -> dict[str, str]:
    """The files in `folder` that an earlier build wrote, all of them still as it left them."""
    if not folder.exists() or not any(folder.iterdir()):
        return {}
    try:
        written = dict(json.loads((folder / LEDGER).read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError, TypeError):
        raise DataError(
            f"{folder} holds files that `diagkit site` did not write. Name a new or empty folder."
        ) from None
    found = {name: _checksum(folder / name) for name in _files(folder) if name in written}
    changed = [name for name, checksum in found.items() if checksum != written[name]]
    if changed:
        raise DataError(
            f"These files in {folder} have been changed since the site was built: "
            f"{listing(changed)}. Move them out of it, or name another folder."
        )
    return found


def _install(staging: Path, folder: Path) -> None:
    old = _own_files(folder)
    new = {name: _checksum(staging / name) for name in _files(staging)}
    in_the_way = [name for name in new if name not in old and (folder / name).exists()]
    if in_the_way:
        raise DataError(
            f"The site would replace files in {folder} that it did not write: "
            f"{listing(in_the_way)}. Move them out of it, or name another folder."
        )
    for name in old:
        (folder / name).unlink()
        with suppress(OSError):  # stops at the first folder that still holds something
            for parent in Path(name).parents[:-1]:
                (folder / parent).rmdir()
    (folder / LEDGER).write_text(json.dumps(new, indent=0), encoding="utf-8")
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(staging / name, folder / name)


def _files(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
