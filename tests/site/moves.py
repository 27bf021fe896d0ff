"""A lesson's explorers with the steps that it asks for, and those steps taken on its page."""

import ast
import contextlib
import io
import tempfile
import warnings
from dataclasses import dataclass

import matplotlib.pyplot as plt
import nbformat
from playwright.sync_api import expect

from diagkit.live import Explorer
from diagkit.live.controls import Choice, Slider
from tests.browser.lab import PATIENCE

SLIDE = """(input, share) => {
  input.value = Math.round(share * input.max);
  input.dispatchEvent(new Event("input", { bubbles: true }));
}"""


@dataclass
class Shown:
    explorer: Explorer
    moves: list | None
    paragraph: str  # the Move paragraph above it, if there is one

    def steps(self):
        """Move the explorer as a reader would, and yield each control's name and new value."""
        for move in self.moves or []:
            for name, value in move.items():
                if name == "preset":
                    self.explorer.reset(value)
                else:
                    self.explorer.set(**{name: value})
                yield name, value


def explorers(lesson):
    """Run a lesson here, which is quicker than in a kernel, and list what its cells show."""
    shown, names, paragraph = [], {"display": lambda *_, **__: None}, ""
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(),
    ):
        for cell in nbformat.read(lesson, as_version=4).cells:
            if cell.cell_type == "markdown" and "**Move.**" in cell.source:
                paragraph = cell.source.partition("**Move.**")[2]
            elif cell.cell_type == "code":
                result = _last_value(cell.source, names)
                plt.close("all")
                if isinstance(result, Explorer):
                    moves = cell.metadata.get("diagkit", {}).get("moves")
                    shown.append(Shown(result, moves, paragraph))
                if hasattr(type(result), "_repr_mimebundle_"):  # the workbench has its Move too
                    paragraph = ""
    return shown


def _last_value(source, names):
    tree = ast.parse(source)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<cell>", "exec"), names)
    return last and eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)


def live(figure):
    """Scroll to a figure of a page, and wait until it can be touched."""
    figure.scroll_into_view_if_needed()
    expect(figure).to_have_attribute("data-state", "live", timeout=PATIENCE / 3)
    return figure


def play(figure, shown):
    """Take each step and press each preset. The page must show Python's numbers for every one."""
    explorer = shown.explorer

    def check(step):
        expect(figure).not_to_have_attribute("aria-busy", "true", timeout=PATIENCE / 3)
        numbers = figure.locator(".diagkit-numbers span").all_text_contents()
        assert numbers == explorer.engine.outcome.readout(), f"{explorer.title}, after {step}"

    live(figure)
    check("loading")
    for name, value in shown.steps():
        if name == "preset":
            _press(figure, value)
        else:
            _set(figure.locator(f"[name='{name}']"), explorer.controls[name], value)
        check({name: value})
    for preset in [*explorer.presets, None]:
        explorer.reset(preset)
        _press(figure, preset)
        check(preset or "Reset")


def _press(figure, preset):
    figure.get_by_role("button", name=preset or "Reset", exact=True).click()


def _set(field, control, value):
    assert field.is_enabled(), f"{control.name} is switched off"
    sent = control.to_wire(control.checked(value))
    if isinstance(control, Slider):
        field.evaluate(SLIDE, control.index(sent) / (control.count - 1))
    elif isinstance(control, Choice):
        field.select_option(index=sent)
    else:
        field.select_option(label=", ".join(sent) or "none")
