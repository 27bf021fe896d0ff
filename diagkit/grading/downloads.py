"""The files in a folder or a zip file. Nothing is unpacked, so no name can point outside it."""

from __future__ import annotations

import io
import time
import unicodedata
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO

from diagkit.errors import DataError
from diagkit.grading.limits import MEGABYTE, MOST_FILE

_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}
_UTF8_NAMES = 0x800


class CannotRead(Exception):
    """The message completes a sentence that starts with the file's name."""


@dataclass(frozen=True)
class File:
    """A file in a download, or an empty folder if it has no `open`."""

    parts: tuple[str, ...]
    open: Callable[[], IO[bytes]] | None
    name: str  # as the student named it
    order: float = 0  # larger for a file handed in later
    late: bool | None = None

    @classmethod
    def at(cls, path: Path, folder: Path | None = None) -> File:
        parts = tuple(map(printable, path.relative_to(folder or path.parent).parts))
        if path.is_dir():
            return cls(parts, None, parts[-1])
        return cls(parts, lambda: path.open("rb"), parts[-1], path.lstat().st_mtime)

    @property
    def path(self) -> str:
        return "/".join(self.parts)

    def read(self) -> bytes:
        try:
            with self.open() if self.open else io.BytesIO() as stream:
                content = stream.read(MOST_FILE + 1)
        except OSError as error:
            raise CannotRead(f"cannot be opened ({error.strerror})") from None
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
            raise CannotRead("is damaged, or needs a password") from None
        if len(content) > MOST_FILE:
            raise CannotRead(f"is larger than {MOST_FILE // MEGABYTE} MB")
        return content


def list_download(download: Path, course_root: Path, stack: ExitStack) -> list[File]:
    """Every file in a folder or a zip file, which stays open as long as `stack` does."""
    if download.is_dir():
        if download.resolve().is_relative_to(course_root.resolve()):
            raise DataError(f"{download} is inside the grading folder, where files are rewritten.")
        return _in_folder(download, course_root.resolve())
    try:
        return _in_zip(stack.enter_context(zipfile.ZipFile(download)))
    except (OSError, zipfile.BadZipFile, ValueError, NotImplementedError):
        raise DataError(f"{download} is not a folder, or a zip file that can be read.") from None


def unzipped(file: File, content: bytes) -> list[File]:
    """The files in a student's own zip file. There are none if it is something else."""
    if file.name.lower().endswith(".zip"):
        with suppress(zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
            inside = _in_zip(zipfile.ZipFile(io.BytesIO(content)))
            return [
                replace(each, parts=file.parts + each.parts, order=file.order, late=file.late)
                for each in inside
                if each.open
            ]
    return []


def printable(name: str) -> str:
    """A file's name as text, the same on every system, even if an old zip file garbled it."""
    return unicodedata.normalize("NFC", name.encode("utf-8", "backslashreplace").decode())


def _in_folder(folder: Path, skipped: Path) -> list[File]:
    found = []
    for entry in sorted(folder.iterdir()):
        if entry.resolve() != skipped:
            inside = sorted(entry.rglob("*")) if entry.is_dir() else []
            # A link in a student's folder could point at a master, or at another student's work.
            own = [path for path in inside if path.resolve().is_relative_to(entry.resolve())]
            found += [File.at(path, folder) for path in (entry, *own)]
    return [file for file in found if not _is_litter(file.parts)]


def _in_zip(archive: zipfile.ZipFile) -> list[File]:
    found = []
    for member in archive.infolist():
        name = member.filename
        if not member.flag_bits & _UTF8_NAMES:
            with suppress(UnicodeError):  # many programs write UTF-8 without saying so
                name = name.encode("cp437").decode()
        words = name.replace("\\", "/").split("/")
        parts = tuple(printable(word) for word in words if word not in ("", ".", ".."))
        if parts and not _is_litter(parts):
            opener = None if member.is_dir() else partial(_open_member, archive, member)
            found.append(File(parts, opener, parts[-1], time.mktime((*member.date_time, 0, 0, 0))))
    return found


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    # With the other methods, Python cannot limit how much one read unpacks.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise CannotRead("is packed in an unusual way: unzip it yourself")
    return archive.open(member)


def _is_litter(parts: tuple[str, ...]) -> bool:
    return any(part.startswith(".") or part in _LITTER for part in parts)
