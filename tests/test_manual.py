"""The manual's examples run, its links lead somewhere, and its API page is true."""

import inspect
import re
from pathlib import Path

import pytest

import diagkit as dk

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("lessons/**/*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
CODE = re.compile(r"```.*?```|`[^`]*`", re.DOTALL)


def name(path):
    return path.relative_to(ROOT).as_posix()


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(text(p))], ids=name)
def test_examples_run_without_error_or_warning(page, tmp_path, monkeypatch, recwarn):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in EXAMPLE.findall(text(page)):
        exec(compile(example, name(page), "exec"), namespace)
    assert [str(warning.message) for warning in recwarn] == []


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", CODE.sub("", text(page))):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page_and_lesson():
    files = [*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/[0-9]*.ipynb")]
    assert [name(path) for path in files if f"({name(path)})" not in text(PAGES[0])] == []


def test_the_api_page_has_every_public_function_with_its_signature():
    page, missing = text(ROOT / "docs" / "api.md"), []
    for module in dk, dk.plots, dk.explorers, dk.practice:
        for function in filter(inspect.isfunction, (getattr(module, n) for n in module.__all__)):
            parameters = inspect.signature(function).parameters.values()
            bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
            call = f"`{function.__name__}{bare}`"
            if call not in page and function is not dk.read_table:  # which has a page of its own
                missing.append(call)
    assert missing == []
