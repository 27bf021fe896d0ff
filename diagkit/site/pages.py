"""A page of the site: its title, its sections and its links."""

from __future__ import annotations

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from urllib.parse import quote, unquote, urlsplit

from bs4 import BeautifulSoup, Tag

from diagkit.site.sources import Source

HEADINGS = ".prose :is(h1, h2, h3, h4)"


@dataclass(eq=False)
class Page:
    file: str
    origin: Path  # the notebook or Markdown file that it is made from
    body: BeautifulSoup
    source: Source | None = None
    title: str = field(init=False)
    lead: Tag | None = field(init=False)  # the paragraph under the title

    def __post_init__(self) -> None:
        heading = self.body.select_one(".prose h1")
        self.title = heading.text.strip() if heading else self.origin.stem.replace("_", " ")
        self.lead = self.body.select_one(".prose h1 + p")
        taken = {"run-it-yourself", "contents", "main"}
        for heading in self.body.select(HEADINGS):
            name = slug(heading.text)
            while name in taken:
                name += "-"
            taken.add(name)
            heading["id"] = name
        for label in self.body.select(".prose > p > strong:first-child"):
            if label.text == "Move." and label.parent:
                label.parent["class"] = "move"
        for figure in self.body.select(".diagkit-recording"):
            figure["data-notebook"] = f"{self.url}#run-it-yourself"
        for style in self.body.select(".output style[scoped]"):
            style.decompose()  # pandas's, which browsers would apply to the whole page
        for table in self.body.select(".prose table, .output table"):
            _tidy_head(table)
            table.wrap(self.body.new_tag("div", attrs={"class": "table"}))

    @property
    def url(self) -> str:
        return quote(self.file)

    @property
    def number(self) -> int | None:
        """The lesson's number. The start page, which is 0, is not counted as a lesson."""
        return (self.source.number or None) if self.source else None

    @property
    def name(self) -> str:
        """The title without the lesson's number."""
        return re.sub(r"^\d+\.\s+", "", self.title) if self.number else self.title

    @property
    def sections(self) -> list[Tag]:
        return self.body.select(".prose h2")

    @property
    def slides_file(self) -> str | None:
        """Where its slides are, if it has any."""
        tagged = self.body.select_one(".celltag_lecture")
        return self.file.removesuffix(".html") + ".slides.html" if tagged else None

    def text(self) -> BeautifulSoup:
        """The body, less the title and the lead, which the page's heading shows."""
        body = copy.copy(self.body)
        if self.source and (lead := body.select_one(".prose h1 + p")):
            lead.decompose()
        if title := body.select_one(".prose h1"):
            title.decompose()
        return body

    def slides(self) -> list[Tag]:
        """The cells of its lecture, without their code or the pictures for a phone."""
        cells = [copy.copy(cell) for cell in self.body.select(".celltag_lecture")]
        for cell in cells:
            for part in cell.select(":scope > .code, picture > source"):
                part.decompose()
            for link in cell.select("a[href^='#']"):
                link["href"] = f"{self.url}{link['href']}"
        return cells


def _tidy_head(table: Tag) -> None:
    """pandas gives the index's name a row of its own. Put it beside the columns' names."""
    rows = [row.select("th") for row in table.select("thead tr")]
    if len(rows) == 2 and len(rows[0]) == len(rows[1]):
        pairs = list(zip(*rows, strict=True))
        if not any(upper.text and lower.text for upper, lower in pairs):
            for upper, lower in pairs:
                upper.extend(lower.contents[:])
            table.select("thead tr")[1].decompose()
    for empty in table.select("thead th:empty"):
        empty.name = "td"  # a screen reader would announce a heading with no text


def slug(text: str) -> str:
    """GitHub's name for a heading. Jupyter's name for it gives the same slug."""
    return re.sub(r"[^\w -]", "", text.strip()).lower().replace(" ", "-")


def link(page: Page, pages: Mapping[str, Page], downloads: Mapping[str, str]) -> list[str]:
    """Point links to files at their pages or downloads, both found by the file's name.

    A link to any other file becomes plain text. Returns those files.
    """
    missing = []
    for anchor in page.body.select("a[href]"):
        url = urlsplit(str(anchor["href"]))
        name = PurePosixPath(unquote(url.path)).name
        if url.scheme or url.netloc:
            continue
        if target := pages.get(name) if url.path else page:
            section = slug(unquote(url.fragment))
            fragment = quote(section) if target.body.find(id=section) else url.fragment
            anchor["href"] = (target.url if url.path else "") + (f"#{fragment}" if fragment else "")
        elif name in downloads:
            anchor["href"], anchor["download"] = downloads[name], ""
        else:
            missing.append(unquote(url.path))
            anchor.unwrap()
    return missing
