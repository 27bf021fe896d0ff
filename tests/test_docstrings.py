"""The public functions describe themselves in full, and every example in them runs."""

import doctest
import inspect
import re

import pytest

import diagkit as dk

FUNCTIONS = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (dk, dk.plots, dk.explorers, dk.practice)
    for name in module.__all__
    if inspect.isfunction(getattr(module, name))
}
# These hold no statistical method of their own, so they have nothing to cite.
TOOLS = ("data", "practice", "plots.canvas", "reporting", "workbench")
NO_METHOD = tuple(f"diagkit.{name}" for name in TOOLS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_it_gives_each_argument_a_dated_reference_and_an_example(name):
    text = inspect.getdoc(FUNCTIONS[name])
    arguments = inspect.signature(FUNCTIONS[name]).parameters
    assert [a for a in arguments if not re.search(rf"^{a}(: |  )", text, re.MULTILINE)] == []
    assert ">>> " in text
    assert re.search(r"\((19|20)\d\d\)", text) or FUNCTIONS[name].__module__.startswith(NO_METHOD)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [name for name, f in FUNCTIONS.items() if ">>>" in f.__doc__])
def test_its_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        FUNCTIONS[name].__doc__, {"dk": dk}, name, None, 0
    )
    failures = []
    doctest.DocTestRunner(verbose=False).run(example, out=failures.append)
    assert "".join(failures) == ""
