"""Lessons that open live: a Jupyter server extension, and JupyterLab's plugin beside it.

The server tells the page what the installed lessons hold. The plugin, in `labextensions`, runs a
cell unasked only if it is among them.
"""

from __future__ import annotations

import ast
import json
from pathlib import Path
from typing import Any

from diagkit.course import notebooks, originals, read_notebook

LABEXTENSIONS = Path(__file__).with_name("labextensions")
# A notebook of the course runs on opening if it has a cell with this tag.
TAG = "if-still"


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    # Read once, at the start: on Binder the student goes on to edit these very files.
    page = server.web_app.settings.setdefault("page_config_data", {})
    page["diagkitLessons"] = json.dumps(installed_lessons())


def installed_lessons() -> dict[str, list[dict[str, Any]]]:
    """The code cells of each lesson, by its file name."""
    lessons = {}
    for path in notebooks(originals()):
        cells = read_notebook(path).get("cells", [])
        if any(TAG in cell["metadata"].get("tags", []) for cell in cells):
            code = [_described(cell) for cell in cells if cell["cell_type"] == "code"]
            lessons[path.name] = [cell for cell in code if cell["source"]]
    return lessons


def _described(cell: dict[str, Any]) -> dict[str, Any]:
    source = cell["source"].rstrip()
    shown = [
        "".join(output.get("text") or output.get("data", {}).get("text/plain", ""))
        for output in cell["outputs"]
    ]
    return {"source": source, "shows": "".join(shown), "defines": _defines_something(source)}


def _defines_something(source: str) -> bool:
    """Whether later cells may need this one: it is more than one expression to show."""
    try:
        statements = ast.parse(source).body
    except SyntaxError:  # one of IPython's magics
        return True
    return [type(statement) for statement in statements] != [ast.Expr]
