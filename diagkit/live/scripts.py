"""The browser's code, joined into single scripts: a widget or a saved page cannot import files."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent / "browser"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";\n', re.MULTILINE)


@cache
def source(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


def bundle(entry: str) -> str:
    """A module after all that it imports. They share one scope, so top-level names are unique."""
    parts: dict[str, str] = {}

    def include(name: str) -> None:
        for imported in _IMPORT.findall(source(name)):
            include(imported)
        parts[name] = re.sub(r"(?m)^export (?!default)", "", _IMPORT.sub("", source(name)))

    include(entry)
    return "\n".join(parts.values())
