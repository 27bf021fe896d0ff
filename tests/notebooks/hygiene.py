"""Faults in a stored notebook that nbval would let through."""

import re
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
NBVAL_MARKER = re.compile(
    r"nbval[-_](skip|ignore[-_]output|raises[-_]exception)|raises-exception|skip-execution"
    r"|PYTEST_VALIDATE_IGNORE_OUTPUT",
    re.IGNORECASE,
)
OWN_FOLDERS = (Path(__file__).resolve().parents[2], Path(sys.prefix))
MACHINE_PATH = re.compile(
    r"(?<![\w.<])/(?:home|Users|root|tmp|usr|opt|var|mnt|private)/|site-packages|\b[A-Z]:\\\w|"
    + "|".join(rf"(?<![\w.<]){re.escape(str(folder))}\b" for folder in OWN_FOLDERS)
)
CODE_OR_MATHS = re.compile(r"```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$]*\$", re.DOTALL)
LINK = re.compile(r"""\]\(<?([^)\s>]+)|(?:href|src)=["']([^"']+)|^ *\[[^\]]+\]: +(\S+)""", re.M)


def output_faults(notebook):
    """What is wrong with the stored run of a notebook, one sentence for each fault."""
    faults = []
    if "widgets" in notebook.metadata:
        faults.append("the metadata holds stored widget state")
    code = [
        (number, cell)
        for number, cell in enumerate(notebook.cells, 1)
        if cell.cell_type == "code" and cell.source.strip()
    ]
    if code and not any(cell.outputs for _, cell in code):
        faults.append("the outputs are cleared")
    for count, (number, cell) in enumerate(code, 1):
        faults += [f"cell {number} {fault}" for fault in _cell_faults(cell, count)]
    return faults


def _cell_faults(cell, count):
    if cell.execution_count is None:
        yield "is cleared or was never run"
    elif cell.execution_count != count:
        yield "was run out of order"
    if marker := NBVAL_MARKER.search(" ".join([cell.source, *cell.metadata.get("tags", [])])):
        yield f"escapes nbval with the marker {marker.group()}"
    if cell.source.rstrip().endswith(";"):
        yield "ends in a semicolon, which hides nothing from nbval: assign the value instead"
    texts = [cell.source]
    for output in cell.outputs:
        data = output.get("data", {})
        if output.output_type == "error":
            yield f"has an error output: {output.ename}: {output.evalue}"
        if output.get("name") == "stderr":
            yield f"wrote to stderr: {output.text.strip()}"
        if WIDGET_VIEW in data:
            yield "holds a stored widget view"
        texts.append(output.get("text", ""))
        texts += [str(data[kind]) for kind in data if kind not in ("image/png", "image/jpeg")]
    for text in texts:
        if path := MACHINE_PATH.search(text):
            yield f"holds a machine path: {text[path.start() : path.end() + 40]!r}"
        if re.search(r" at 0x[0-9a-fA-F]+>", text):
            yield "shows a memory address, which changes with every run: assign the value instead"


def link_faults(notebook, path, course):
    """Relative links that lead nowhere in a student's folder, which holds only `course`."""
    faults = []
    for number, cell in enumerate(notebook.cells, 1):
        if cell.cell_type != "markdown":
            continue
        for match in LINK.finditer(CODE_OR_MATHS.sub("", cell.source)):
            link = match.group(match.lastindex)
            parts = urlsplit(link)
            if parts.scheme or parts.netloc or not parts.path:
                continue
            target = (path.parent / unquote(parts.path)).resolve()
            if not target.is_relative_to(course.resolve()):
                faults.append(f"cell {number} has a broken link, out of the course: {link}")
            elif not target.exists():
                faults.append(f"cell {number} has a broken link: {link}")
    return faults
