"""Make a student's text and outputs fit for a page: limited in size, and unable to run.

The marking page can change marks, so a script in an answer could too.
"""

from __future__ import annotations

import re
import textwrap
from contextlib import suppress
from urllib.parse import unquote

from nbconvert.filters.markdown import markdown2html_mistune
from nbformat import NotebookNode
from nbformat.v4 import new_output
from nbgrader.utils import is_locked

from diagkit.grading.cells import FOR_THE_MARKER
from diagkit.grading.limits import MOST_CHARACTERS, MOST_OUTPUTS, MOST_SHOWN

_BASE64 = re.compile(r"[A-Za-z0-9+/=\s]*")
_TAGS = (
    "a b blockquote br center code dd del details div dl dt em font h[1-6] hr i img input li ol p "
    "pre s small span strong sub summary sup table tbody td th thead tr u ul"
)
_HARMLESS_TAG = re.compile(
    rf"""</?(?:{_TAGS.replace(" ", "|")})
    (?:\s+(?:(?:align|alt|checked|class|color|disabled|height|id|start|title|type|width)(?:="[^"<>]*")?
        | style="text-align:\ ?\w+;?"
        | href="(?:https?://|\#|attachments/)[^"<>]*"
        | src="(?:https://|data:image/|attachments/)[^"<>]*"
    ))*\s*/?>""",
    re.VERBOSE,
)
_PICTURE = re.compile(r'(?<=\]\()attachment:([^)"]+?)(?=\)| ")|(?<=src=")attachment:([^"]+)')


class Shown:
    """Turns what a student's Python says that its cells showed into outputs, up to the limits."""

    def __init__(self) -> None:
        self.room = MOST_SHOWN

    def outputs(self, said: list[tuple[str, str]]) -> list[NotebookNode]:
        outputs, characters, cut = [], MOST_CHARACTERS, False
        for kind, text in said[: MOST_OUTPUTS + 1]:
            text = text.encode(errors="replace").decode()
            if kind == "error":
                name, _, trace = text[:3000].partition("\n")
                last = trace.strip().rpartition("\n")[2].removeprefix(f"{name}: ")
                outputs.append(new_output("error", ename=name[:60], evalue=last, traceback=[trace]))
                break
            picture = kind in ("image/png", "image/jpeg") and _BASE64.fullmatch(text)
            most = self.room if picture else min(self.room, characters)
            if len(text) > most:
                text, cut = "" if picture else text[:most], True
            self.room -= len(text)
            if picture and text:
                outputs.append(new_output("display_data", {kind: text}))
            elif text:
                characters -= len(text)
                ending = "" if text.endswith("\n") else "\n"
                outputs.append(new_output("stream", name="stdout", text=text + ending))
        if cut:
            outputs.append(new_output("stream", name="stdout", text="[The output was cut short.]"))
        return outputs


def make_inert(notebook: NotebookNode) -> None:
    """Show as plain text each of the student's cells that holds more than ordinary formatting."""
    for cell in notebook.cells:
        ours = is_locked(cell) or FOR_THE_MARKER in cell.metadata.get("tags", [])
        if cell.cell_type == "markdown" and not ours:
            pictures = cell.pop("attachments", {})
            whole = _with_pictures(cell.source, pictures)
            if _is_harmless(whole):
                cell.source = whole
            else:
                pasted = "\n\n".join(f"![]({_address(each)})" for each in pictures.values())
                cell.source = f"{verbatim(cell.source)}\n\n{pasted}"


def verbatim(text: str) -> str:
    """Markdown that shows the text as it is."""
    fence = "`" * (max(map(len, re.findall("`+", text)), default=2) + 1 if "```" in text else 3)
    lines = [textwrap.fill(line, 100, replace_whitespace=False) for line in text.splitlines()]
    return "\n".join([fence, *lines, fence])


def _with_pictures(source: str, pictures: dict[str, object]) -> str:
    room = MOST_SHOWN + sum(len(_address(each)) for each in pictures.values())

    def address(found: re.Match[str]) -> str:
        nonlocal room
        name = found[1] or found[2]
        text = _address(pictures.get(name) or pictures.get(unquote(name)))
        room -= len(text)  # one picture named a thousand times must not fill the memory
        return text if room >= 0 else _address(None)

    return _PICTURE.sub(address, source)


def _address(picture: object) -> str:
    for kind, data in picture.items() if isinstance(picture, dict) else []:
        text = "".join(map(str, data)) if isinstance(data, list) else str(data)
        if re.fullmatch(r"image/[\w+]+", kind) and _BASE64.fullmatch(text):
            return f"data:{kind};base64,{''.join(text.split())}"
    return "data:image/png;base64,"


def _is_harmless(source: str) -> bool:
    with suppress(Exception):
        page = markdown2html_mistune(source)
        # MathJax makes links too.
        return "<" not in _HARMLESS_TAG.sub("", page) and "\\href" not in page
    return False
