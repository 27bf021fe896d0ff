"""Build the site: run the notebooks, make the pages, and write them with all that they need."""

from __future__ import annotations

import json
import shutil
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import quote
from zipfile import ZIP_DEFLATED, ZipFile

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from diagkit.errors import DataError, listing
from diagkit.live.recording import player
from diagkit.site import search
from diagkit.site.folder import replacing
from diagkit.site.markup import TEMPLATES, manual_html, notebook_html
from diagkit.site.mathematics import write_font
from diagkit.site.pages import Page, link, slug
from diagkit.site.pictures import store_pictures
from diagkit.site.running import run_all
from diagkit.site.sources import Course

PACKAGE = Path(__file__).parents[1]


def build(course: Course, folder: Path) -> None:
    with replacing(folder) as site:
        _copy_static(site / "static")
        notebooks = _notebook_pages(course, site)
        manual = [
            Page(f"manual-{path.stem}.html", path, manual_html(path.read_text(encoding="utf-8")))
            for path in course.manual
        ]
        manual.sort(key=lambda page: page.title.casefold())
        pages = [*manual, *notebooks]
        downloads = _copy_downloads(course, site)
        for page in pages:
            store_pictures(page, site)
            missing = link(page, {other.origin.name: other for other in pages}, downloads)
            if missing and page.source:
                names = listing(dict.fromkeys(missing), 3)
                print(f"{page.origin.name} links to files that are not in the site: {names}")
        _write_pages(notebooks, manual, site, downloads=downloads, repository=course.repository)
        index = [entry for page in (*notebooks, *manual) for entry in search.entries(page)]
        (site / "search.json").write_text(json.dumps(index, ensure_ascii=False), encoding="utf-8")
        formulas = (math.text for page in pages for math in page.body.select("math"))
        write_font(formulas, site / "static" / "math.woff")


def _copy_static(static: Path) -> None:
    static.mkdir()
    deck = (PACKAGE / "commands" / "lecture" / "static").glob("deck.*")
    for path in [*(PACKAGE / "site" / "static").glob("[!.]*"), *deck]:
        shutil.copyfile(path, static / path.name)
    for name, text in zip(("player.js", "player.css"), player(), strict=True):
        (static / name).write_text(text, encoding="utf-8")


def _notebook_pages(course: Course, site: Path) -> list[Page]:
    print("Running the notebooks and recording their figures, which takes minutes.", flush=True)
    pages = []
    with closing(run_all(course.sources, site)) as notebooks:
        for source, notebook in zip(course.sources, notebooks, strict=True):
            try:
                body = notebook_html(notebook)
            except DataError as error:
                raise DataError(f"In {source.path}: {error}") from None
            pages.append(Page(f"{source.path.stem}.html", source.path, body, source))
            print(f"  {len(pages)} of {len(course.sources)}: {source.path.name}", flush=True)
    return pages


def _copy_downloads(course: Course, site: Path) -> dict[str, str]:
    """Returns each notebook's address, by its name. Homework that needs other files is a zip."""
    (site / "notebooks").mkdir()
    addresses = {}
    for path in [*(source.path for source in course.sources), *course.homework]:
        copy = site / "notebooks" / path.name
        if needed := course.homework.get(path):
            copy = copy.with_suffix(".zip")
            with ZipFile(copy, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
                for file in (path, *needed):
                    archive.write(file, file.name)
        else:
            shutil.copyfile(path, copy)
        addresses[path.name] = f"notebooks/{quote(copy.name)}"
    return addresses


def _write_pages(notebooks: list[Page], manual: list[Page], site: Path, **shared: Any) -> None:
    templates = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["slug"] = slug
    templates.globals |= shared | {"notebooks": notebooks, "manual": manual, "page": None}

    def write(file: str, template: str, **values: Any) -> None:
        html = templates.get_template(f"{template}.html.j2").render(values)
        (site / file).write_text(html, encoding="utf-8")

    write("index.html", "front", figure=notebooks[0].body.select_one(".diagkit-recording"))
    write("search.html", "search")
    for series in (notebooks, manual):
        for before, page, after in zip([None, *series], series, [*series[1:], None], strict=False):
            write(page.file, "page", page=page, before=before, after=after)
            if page.slides_file:
                write(page.slides_file, "slides", page=page)
