"""Put what came with a notebook where the marker can open it, and its code can read it."""

from __future__ import annotations

import mimetypes
import re
import shutil
from pathlib import Path
from urllib.parse import quote

from diagkit.grading.display import verbatim
from diagkit.grading.execution import ATTACHMENTS
from diagkit.grading.limits import MOST_CHARACTERS
from diagkit.grading.submissions import Work


def stored_names(work: Work) -> dict[str, bytes]:
    """The attachments by their paths from the notebook, made safe on every system."""
    home, stored = work.file.parts[:-1], dict[str, bytes]()
    for file, content in work.attachments.items():
        folders = file.parts[len(home) : -1] if file.parts[: len(home)] == home else ()
        parts = [
            re.sub(r"[^\w .()+-]", "_", part)[-60:].strip(". ") or "_"
            for part in (*folders[:3], file.name)
        ]
        kind = mimetypes.guess_type(parts[-1])[0] or ""
        # The marking page serves these as its own, so a web page among them could change marks.
        if kind.endswith(("html", "xml", "xsl", "rfc822")) or parts[-1].endswith(".ipynb"):
            parts[-1] += ".txt"
        name = "/".join(parts)
        while any(
            f"{name}/".lower().startswith(f"{other}/".lower())
            or other.lower().startswith(f"{name}/".lower())
            for other in stored
        ):
            name = f"_{name}"
        stored[name] = content
    return stored


def store(attachments: dict[str, bytes], beside: Path) -> None:
    folder = beside / ATTACHMENTS
    shutil.rmtree(folder, ignore_errors=True)
    for name, content in attachments.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def describe(attachments: dict[str, bytes], typed: list[str]) -> str:
    """Markdown with a link to each attachment, and the text that was typed on the platform."""
    titles = {name: name.replace("_", r"\_") for name in attachments}
    links = [f"- [{title}]({ATTACHMENTS}/{quote(name)})" for name, title in titles.items()]
    parts = ["Also handed in:", "\n".join(links)] if links else []
    for text in filter(None, typed):
        parts += ["Typed on the platform:", verbatim(text[: 5 * MOST_CHARACTERS])]
    return "\n\n".join(parts)
