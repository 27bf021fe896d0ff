"""Notebooks and Markdown as HTML, by nbconvert."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import mistune
from bs4 import BeautifulSoup
from nbconvert import TemplateExporter
from nbconvert.filters.markdown_mistune import InvalidNotebook, IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode

from diagkit.errors import DataError
from diagkit.site.capture import FIGURE, OWN_HTML
from diagkit.site.mathematics import mathml

TEMPLATES = Path(__file__).with_name("templates")
WIDGET = "application/vnd.jupyter.widget-view+json"
PICTURES = ("image/svg+xml", "image/png", "image/jpeg")
FEW_LINES = 6
# A line may break on either side of a formula, even before a comma.
PUNCTUATED = re.compile(
    r"\(?<math>(?:(?!</math>).)*</math>(?:(?:[,.;:?)”]|&quot;)+|['’-]\w+)|\(<math>.*?</math>"
)


class _Renderer(IPythonRenderer):
    def __init__(self, attachments: dict[str, Any] | None = None) -> None:
        super().__init__(escape=False, exclude_anchor_links=True, attachments=attachments)

    def inline_math(self, body: str) -> str:
        return mathml(body, display=False)

    def block_math(self, body: str) -> str:
        return mathml(body, display=True)

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(f"\\begin{{{name}}}{body}\\end{{{name}}}")


def notebook_html(notebook: NotebookNode) -> BeautifulSoup:
    """A notebook that has been run, as a sequence of `div.cell`."""
    exporter = TemplateExporter(
        template_file=str(TEMPLATES / "cells.html.j2"),
        filters={"markdown": _markdown, "kind": _kind, "alt": _alt, "code_role": _code_role},
    )
    types = {"figure": FIGURE, "own_html": OWN_HTML, "widget": WIDGET}
    return BeautifulSoup(exporter.from_notebook_node(notebook, types)[0], "html.parser")


def manual_html(text: str) -> BeautifulSoup:
    """A page of the manual, where a dollar sign is only a dollar sign."""
    convert = mistune.create_markdown(renderer=_Renderer(), plugins=["table"])
    return BeautifulSoup(f'<div class="cell prose">{convert(text)}</div>', "html.parser")


def _markdown(text: str, attachments: dict[str, Any] | None = None) -> str:
    try:
        html = MarkdownWithMath(_Renderer(attachments)).render(text)
    except InvalidNotebook as error:
        raise DataError(f"A picture cannot be shown: {error}.") from None
    return PUNCTUATED.sub(r'<span class="unbroken">\g<0></span>', html)


def _kind(output: NotebookNode) -> str:
    """The best form of an output that a page can show, or "" for printed text and errors."""
    best = (OWN_HTML, "text/html", *PICTURES, "text/markdown", "text/latex", WIDGET, "text/plain")
    return next((kind for kind in best if kind in output.get("data", {})), "")


def _alt(output: NotebookNode, cell: NotebookNode) -> str:
    """diagkit's figures describe themselves. For any other, the cell's opening comment must."""
    text = output.data.get("text/plain", "")
    if text and not text.startswith("<"):
        return str(text)
    comment = re.match(r"# *(.+)", cell.source)
    return comment[1] if comment else "A figure"


def _code_role(cell: NotebookNode) -> str:
    """Whether a cell's code is "shown", "folded" or "omitted"."""
    hidden = cell.metadata.get("jupyter", {}).get("source_hidden")
    html = "".join(output.get("data", {}).get("text/html", "") for output in cell.outputs)
    if not cell.source.strip() or (hidden and "diagkit-predict" in html):
        return "omitted"  # a question's code is its text, with the answer
    lines = sum(bool(line.strip()) for line in cell.source.splitlines())
    figures = [_kind(output) in (*PICTURES, OWN_HTML, WIDGET) for output in cell.outputs]
    return "folded" if hidden or (figures and all(figures) and lines <= FEW_LINES) else "shown"
