"""The index that static/search.js reads: the text of each section of each page."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterator
from urllib.parse import quote

from bs4 import Tag

from diagkit.site.pages import Page


def entries(page: Page) -> Iterator[dict[str, str]]:
    """Prose and code only: an output may be the answer to a question."""
    url, heading = page.url, ""
    words: list[str] = []
    for block in page.body.select(".prose > :not(h1), .code pre"):
        if block.name in ("h2", "h3"):
            yield {"url": url, "page": page.title, "heading": heading, "text": " ".join(words)}
            url, heading, words = f"{page.url}#{quote(str(block['id']))}", block.text, []
        else:
            words.append(_text(block))
    yield {"url": url, "page": page.title, "heading": heading, "text": " ".join(words)}


def _text(block: Tag) -> str:
    block = copy.copy(block)
    for formula in block.select(".formula"):
        formula.replace_with("…")  # it would read as a jumble of letters
    return re.sub(r"\s+", " ", block.text).strip()
