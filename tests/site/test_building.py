"""What `diagkit site` writes and what it refuses. Few of these notebooks need a kernel."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from PIL import Image

from diagkit.commands import main
from diagkit.site import sources
from tests.notebooks.running import COURSE, ROOT
from tests.site.building import read_page, write_notebook

HOMEWORK = next(COURSE.glob("homework/hw01_*.ipynb"))
EXPLORER = "import diagkit as dk\ndk.explorers.case_weight(dk.ols('y1 ~ x1', dk.load('anscombe')))"


@pytest.fixture(autouse=True)
def small_course(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_notebook(Path("notebooks/01_one.ipynb"), "# 1. One\n\n**Why?**", "## 1.1 A part")
    gather = sources.gather
    monkeypatch.setattr(sources, "gather", lambda *args: replace(gather(*args), manual=[]))


def build(*options):
    return main(["site", "out", "--notebooks", "notebooks", *options])


def contents(folder="out"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def refusal(capsys, *options):
    """The message of a build that fails, and that changes no file."""
    before = contents(".")
    assert build(*options) == 2
    assert contents(".") == before
    return capsys.readouterr().err


def test_lessons_join_in_order_and_other_notebooks_follow():
    write_notebook(Path("notebooks/10_ten.ipynb"), "# 10. Ten")
    write_notebook(Path("notebooks/clinic.ipynb"), "# The clinic")
    write_notebook(Path("notebooks/Untitled1.ipynb"), "# Scribbles")
    write_notebook(Path("notebooks/10_ten-Copy1.ipynb"), "# Scribbles")
    write_notebook(Path("elsewhere/a week #5.ipynb"), "No heading.")
    assert build("--add", "elsewhere/a week #5.ipynb") == 0
    order = ["01_one.html", "10_ten.html", "clinic.html", "a%20week%20%235.html"]
    front = read_page(Path("out/index.html"))
    assert [a["href"] for a in front.select("#contents li > a")] == order
    assert [a["href"] for a in front.select(".cards a")] == order
    assert front.select_one(".way-in a")["href"] == "01_one.html"
    turns = read_page(Path("out/10_ten.html")).select(".turn a")
    assert [a["href"] for a in turns] == [order[0], order[2]]
    assert read_page(Path("out/a week #5.html")).h1.text == "a week #5"


def test_links_lead_to_pages_sections_and_downloads(capsys):
    Path("notebooks/homework").mkdir()
    shutil.copy(HOMEWORK, "notebooks/homework")
    links = (
        f"[a](01_one.ipynb#1.1-A-part) [b](#Going-further) [c](homework/{HOMEWORK.name}) "
        "[d](https://example.org/x.ipynb) [e](../lessons/notes.md)"
    )
    write_notebook(Path("notebooks/02_two.ipynb"), "# 2. Two", links, "### Going further")
    assert build() == 0
    page = read_page(Path("out/02_two.html"))
    assert {a.text: a["href"] for a in page.select(".prose a")} == {
        "a": "01_one.html#11-a-part",
        "b": "#going-further",
        "c": f"notebooks/{HOMEWORK.name}",
        "d": "https://example.org/x.ipynb",
    }
    assert page.find(id="going-further")
    assert "../lessons/notes.md" in capsys.readouterr().out
    offers = read_page(Path("out/01_one.html")).select(".offers a[download]")
    originals = [Path("notebooks/01_one.ipynb"), HOMEWORK]
    assert [Path("out", a["href"]).read_bytes() for a in offers] == [
        path.read_bytes() for path in originals
    ]


def test_homework_comes_with_the_files_that_it_names_and_no_others():
    folder = Path("notebooks/homework")
    write_notebook(folder / "hw01_one.ipynb", new_code_cell("import hw01_checks\nread('a.csv')"))
    for name in ("hw01_checks.py", "a.csv", "marks.csv", "read.py"):
        (folder / name).write_text(name)
    assert build() == 0
    offer = read_page(Path("out/01_one.html")).find("a", string="Homework")
    with ZipFile(Path("out", offer["href"])) as archive:
        assert archive.namelist() == ["hw01_one.ipynb", "a.csv", "hw01_checks.py"]


def test_pictures_beside_a_notebook_are_copied_and_a_missing_one_is_named(capsys):
    write_notebook(Path("notebooks/02_two.ipynb"), "![A map](my%20map.png)")
    assert "my%20map.png, and there is no such picture" in refusal(capsys)
    Path("notebooks/my map.png").write_text("not a picture")
    assert "a damaged picture, my%20map.png" in refusal(capsys)
    Image.new("RGB", (30, 20)).save("notebooks/my map.png")
    assert build() == 0
    picture = read_page(Path("out/02_two.html")).select_one(".prose img")
    assert Path("out", picture["src"]).read_bytes() == Path("notebooks/my map.png").read_bytes()
    assert (picture["alt"], picture["width"], picture["height"]) == ("A map", "30", "20")


def test_a_title_stays_text():
    write_notebook(Path("notebooks/02_two.ipynb"), "# `<i>` & {{ 1 + 1 }}")
    assert build() == 0
    assert read_page(Path("out/02_two.html")).h1.text == "<i> & {{ 1 + 1 }}"
    assert read_page(Path("out/index.html")).find("i") is None


@pytest.mark.parametrize(
    ("repository", "where"),
    [
        ("https://github.com/ann/course.git", "gh/ann/course"),
        ("https://github.com/ann/course/", "gh/ann/course"),
        ("https://git.example.org/a/b", "git/https%3A%2F%2Fgit.example.org%2Fa%2Fb"),
    ],
)
def test_binder_opens_the_page_s_notebook(repository, where):
    assert build("--repository", repository) == 0
    link = read_page(Path("out/01_one.html")).find("a", string="Binder")["href"]
    assert link == f"https://mybinder.org/v2/{where}/HEAD?urlpath=lab/tree/notebooks/01_one.ipynb"


@pytest.mark.parametrize(
    "repository",
    [
        "ann/course",
        "git@github.com:a/b",
        "https://github.com/a/b/tree/main",
        "https://a:pw@x.org/b",
    ],
)
def test_an_address_that_is_not_a_public_repository_s_is_refused(repository, capsys):
    assert "https://github.com/OWNER/NAME" in refusal(capsys, "--repository", repository)


def test_a_master_is_refused(capsys):
    master = next(ROOT.glob("lessons/01_*/hw01_*.ipynb"))
    assert f"{master} holds solutions" in refusal(capsys, "--add", str(master))


def test_worked_homework_is_refused(capsys):
    cells = nbformat.read(HOMEWORK, as_version=4).cells
    next(c for c in cells if c.metadata.get("nbgrader", {}).get("solution")).source = "h = 0.5"
    write_notebook(Path("notebooks/homework", HOMEWORK.name), *cells)
    assert f"{HOMEWORK.name} holds solutions" in refusal(capsys)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("absent.ipynb", None, "There is no notebook at"),
        ("notes.ipynb", "not JSON", "cannot be read as a Jupyter notebook"),
        ("notes.ipynb", "[]", "cannot be read as a Jupyter notebook"),
        ("Index.ipynb", "", "a page of its own named Index"),
        ("01_one.ipynb", "", "have the same name"),
    ],
)
def test_a_notebook_that_cannot_be_added_is_named(name, content, message, capsys):
    if content is not None:
        Path(name).write_text(content)
    assert message in refusal(capsys, "--add", name)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (new_markdown_cell(r"$\nosuch x$"), r'Unknown command "\nosuch"'),
        (new_code_cell("1", metadata={"diagkit": {"moves": "up"}}), "needs its moves in the form"),
        (
            new_code_cell(EXPLORER, metadata={"diagkit": {"moves": [{"preset": "Delete"}]}}),
            "There is no preset 'Delete'. Did you mean 'Deleted'?",
        ),
    ],
)
def test_a_notebook_that_fails_is_named_and_leaves_the_earlier_site(cell, message, capsys):
    assert build() == 0
    write_notebook(Path("notebooks/02_two.ipynb"), "# 2. Two", cell)
    said = refusal(capsys)
    assert "02_two.ipynb" in said
    assert message in said


def test_a_cell_that_fails_stops_the_other_notebooks(capsys):
    write_notebook(Path("notebooks/02_two.ipynb"), "# 2. Two", new_code_cell("1 / 0"))
    write_notebook(
        Path("notebooks/03_endless.ipynb"), new_code_cell("import time\ntime.sleep(1e6)")
    )
    assert re.search(r"Cell 2 of .*02_two.ipynb fails. ZeroDivisionError", refusal(capsys))


def test_a_folder_with_other_files_is_refused(capsys):
    Path("out").mkdir()
    Path("out/index.html").write_text("my own page")
    assert "did not write" in refusal(capsys)


def test_a_file_in_the_folder_s_place_is_refused(capsys):
    Path("out").write_text("mine")
    assert "Cannot write the site to out" in refusal(capsys)


def test_a_second_build_replaces_its_own_files_alone():
    extra = write_notebook(Path("notebooks/extra.ipynb"), "# Extra")
    assert build() == 0
    for name in ("CNAME", "notebooks/mine.ipynb"):
        Path("out", name).write_text("mine")
    extra.unlink()
    assert build() == 0
    assert not list(Path("out").rglob("extra.*"))
    assert [path.name for path, content in sorted(contents().items()) if content == b"mine"] == [
        "CNAME",
        "mine.ipynb",
    ]


def test_work_done_inside_the_site_is_not_overwritten(capsys):
    assert build() == 0
    Path("out/notebooks/01_one.ipynb").write_text("my notes")
    assert "notebooks/01_one.ipynb" in refusal(capsys)


def test_a_new_page_does_not_replace_a_file_of_the_owner_s(capsys):
    assert build() == 0
    Path("out/extra.html").write_text("mine")
    write_notebook(Path("notebooks/extra.ipynb"), "# Extra")
    assert "did not write: extra.html" in refusal(capsys)


def test_the_search_index_has_each_section():
    write_notebook(Path("notebooks/02_two.ipynb"), "# Two\n\nFirst.", "## Later\n\nThen $$x$$ so.")
    assert build() == 0
    index = json.loads(Path("out/search.json").read_text(encoding="utf-8"))
    assert [(entry["url"], entry["text"]) for entry in index if entry["page"] == "Two"] == [
        ("02_two.html", "First."),
        ("02_two.html#later", "Then … so."),
    ]
