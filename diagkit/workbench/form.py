"""The workbench's controls for the data and the model."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets
import pandas as pd

from diagkit.data.bundled import CATALOGUE
from diagkit.models.families import LINKS
from diagkit.models.robust import METHODS
from diagkit.recipe import ROLES, Recipe
from diagkit.workbench import formulas, sections, sources
from diagkit.workbench.sheet import Sheet
from diagkit.workbench.sources import File, Source

MODELS = {"linear": "ols", "GLM": "glm", "robust": "robust", "ridge": "ridge", "Liu": "liu"}
LISTS = ("response", "model", "family", "link", "method", *ROLES)
CONSTANTS = ("k", "d", "nu")
HINTS = {
    "k": "a number, hkb, pseudo-ml, gcv or cl",
    "nu": "degrees of freedom",
    "d": "a number, or cl",
    "formula": "such as log(y) ~ x + I(x^2), then Enter",
    "reader": 'such as decimal=",", header=3, then Enter',
}


class Form:
    """Shows the choices as they stand, and tells `on_input(name, value)` what the hand changes."""

    def __init__(self, on_input: Callable[[str, Any], None]) -> None:
        self._on_input, self._mirroring = on_input, False
        self.upload, self.predictors = Sheet(html=sections.upload()), Sheet()
        self.ticked: list[str] = []
        self.inputs = {name: ipywidgets.Dropdown(description=name) for name in ("data", *LISTS)}
        for name, hint in HINTS.items():
            box = ipywidgets.Text(description=name, placeholder=hint, continuous_update=False)
            _hint(box, hint)
            self.inputs[name] = box.add_class(
                "diagkit-short" if name in CONSTANTS else "diagkit-grow"
            )
        self.inputs["reader"].description = "reader options"
        _hint(self.inputs["exposure"], "Its log is added to the offset")
        for name, widget in self.inputs.items():
            widget.observe(partial(self._changed, name), "value")
        inputs = self.inputs
        self.rows = [
            _row(self.upload, *(inputs[name] for name in ("data", "reader", *LISTS, *CONSTANTS))),
            _row(inputs["formula"], self.predictors.add_class("diagkit-grow")),
        ]

    def _changed(self, name: str, change: Any) -> None:
        if not self._mirroring:
            self._on_input(name, change.new)

    def show(self, file: File | None, source: Source | None, recipe: Recipe, typed: bool) -> None:
        """With `typed`, the reader's options stay as the hand left them, to be corrected."""
        self._mirroring = True
        try:
            own = file or (source if source and not source.bundled else None)
            listed = ({own.name: ""} if own else {}) | {name: name for name in CATALOGUE}
            self._offer("data", listed, source.name if source and not own else "")
            _display(self.inputs["reader"], file is not None)
            if file and not typed:
                self.inputs["reader"].value = sources.written(file.options)
            for part in (self.rows[1], *(self.inputs[name] for name in (*LISTS, *CONSTANTS))):
                _display(part, source is not None)
            if source:
                self._show_model(source.data, recipe)
        finally:
            self._mirroring = False

    def _show_model(self, data: pd.DataFrame, recipe: Recipe) -> None:
        names = formulas.names_in(data)
        parts = formulas.parts(recipe.formula, data, recipe.reserved)
        self.ticked = parts.predictors
        self.predictors.html = sections.predictors(names, parts.response, self.ticked)
        self._offer("response", {name: name for name in names}, parts.response)
        self._offer("model", MODELS, recipe.model)
        self._offer("family", {name: name for name in LINKS}, recipe.family)
        self._offer("method", {name: name for name in METHODS}, recipe.method)
        links = LINKS.get(recipe.family, ("",))
        self._offer("link", {name: name for name in links}, recipe.link or links[0])
        columns = {"(none)": ""} | {name: name for name in formulas.numeric_in(data)}
        for role in ROLES:
            self._offer(role, columns, getattr(recipe, role) or "")
        for name in (*CONSTANTS, "formula"):
            self.inputs[name].value = str(getattr(recipe, name))
        for name in (*LISTS[2:], *CONSTANTS):
            _display(self.inputs[name], name in recipe.options)

    def _offer(self, name: str, options: dict[str, str], value: str | None) -> None:
        widget = self.inputs[name]
        if list(widget.options) != list(options.items()):
            widget.value = None  # so that the browser sees the choice change with the list
            widget.options = list(options.items())
        widget.value = value if value in options.values() else None


def _hint(widget: ipywidgets.DOMWidget, words: str) -> None:
    setattr(widget, "tooltip" if widget.has_trait("tooltip") else "description_tooltip", words)


def _row(*children: ipywidgets.Widget) -> ipywidgets.Box:
    return ipywidgets.Box(children).add_class("diagkit-row")


def _display(widget: ipywidgets.DOMWidget, shown: bool) -> None:
    widget.layout.display = None if shown else "none"
