"""Every page of the course as a phone shows it. Stored outputs stand in for a run."""

from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from diagkit.course import notebooks
from diagkit.site import build
from diagkit.site.sources import gather
from tests.notebooks.running import COURSE, ROOT
from tests.site.building import read_page, served
from tests.site.visiting import PHONE, cut_off, visit

NOTEBOOKS = notebooks(COURSE, "*.ipynb")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages") / "course"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(build, "run_all", lambda sources, _: (one.notebook for one in sources))
        build.build(gather(COURSE), folder)
    return folder


def test_every_notebook_and_page_of_the_manual_is_in_the_contents(site):
    listed = {a["href"] for a in read_page(site / "index.html").select("#contents a")}
    manual = {f"manual-{path.stem}.html" for path in ROOT.glob("docs/*.md")}
    assert listed == {f"{path.stem}.html" for path in NOTEBOOKS} | manual


def test_every_link_leads_somewhere_and_nothing_is_fetched_from_another_host(site):
    pages = {path.name: read_page(path) for path in site.glob("*.html")}
    names = {file: {tag["id"] for tag in page.select("[id]")} for file, page in pages.items()}
    broken = []
    for file, page in pages.items():
        for tag in page.select("[href], [src]"):
            url = urlsplit(tag.get("href") or tag["src"])
            target = unquote(url.path) or file
            if url.scheme or url.netloc:
                found = tag.name == "a"
            elif url.fragment:
                found = unquote(url.fragment) in names.get(target, ())
            else:
                found = not Path(target).is_absolute() and (site / target).is_file()
            if not found:
                broken.append(f"{file}: {url.geturl()}")
    assert broken == []


def test_every_picture_has_a_text_alternative(site):
    vague = ("", "A figure")
    for path in site.glob("*.html"):
        for picture in read_page(path).select("main img"):
            assert picture["alt"] not in vague and not picture["alt"].startswith("<"), path.name


def test_no_file_holds_a_solution(site):
    assert len(list(site.glob("notebooks/hw*"))) == len(list(COURSE.glob("homework/hw*.ipynb")))
    assert not [path for path in site.glob("notebooks/*") if b"BEGIN SOLUTION" in path.read_bytes()]


def test_no_formula_is_cut_off_on_a_phone(site, browser):
    found = {}
    with served(site) as address, visit(browser, f"{address}index.html", PHONE) as page:
        for path in NOTEBOOKS:
            page.goto(f"{address}{path.stem}.html")
            found[path.stem] = cut_off(page)
    assert {name: cut for name, cut in found.items() if cut} == {}
