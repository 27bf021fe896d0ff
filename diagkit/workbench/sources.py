"""Where the workbench's table comes from, the model it opens with, and the code that gets it."""

from __future__ import annotations

import ast
import inspect
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython

from diagkit.data.bundled import CATALOGUE, load
from diagkit.data.reader import read_table
from diagkit.design.columns import as_table
from diagkit.errors import DataError, collect_warnings, unknown
from diagkit.models.fit import Fit
from diagkit.models.from_statsmodels import holds_given_numbers
from diagkit.recipe import GIVEN, OPTIONS, ROLES, Recipe, literal
from diagkit.workbench import formulas

READER_OPTIONS = list(inspect.signature(read_table).parameters)[1:]


@dataclass
class Source:
    name: str
    data: pd.DataFrame
    recipe: Recipe
    code: list[str]
    messages: list[str] = field(default_factory=list)
    fit: Fit | None = None  # used as it is, for as long as the recipe is unchanged
    fit_code: list[str] = field(default_factory=list)
    bundled: bool = False


@dataclass
class File:
    """A file and the reader's options. It outlives a failed reading, to be read again."""

    name: str
    content: Any  # bytes, or a path
    options: dict[str, Any]

    def read(self) -> Source:
        for name in self.options.keys() - READER_OPTIONS:
            raise unknown("reader option", name, READER_OPTIONS)
        with collect_warnings() as messages:
            data = read_table(self.content, **self.options)
        if "index" not in self.options and _first_column_names_cases(data):
            self.options = {"index": data.columns[0], **self.options}
            return self.read()
        arguments = ", ".join(filter(None, [literal(self.name), written(self.options)]))
        code = [f"data = dk.read_table({arguments})"]
        if isinstance(self.content, bytes):
            code.insert(0, "# An upload is not saved, so put the file beside the notebook.")
        return Source(self.name, data, Recipe(formulas.first_guess(data)), code, messages)


def _first_column_names_cases(data: pd.DataFrame) -> bool:
    first, numbered = data.iloc[:, 0], data.index.equals(pd.RangeIndex(1, len(data) + 1))
    text = pd.api.types.infer_dtype(first) == "string"
    return numbered and data.shape[1] > 1 and text and first.is_unique and not first.hasnans


def written(options: dict[str, Any]) -> str:
    return ", ".join(f"{name}={literal(value)}" for name, value in options.items())


def parse_options(text: str) -> dict[str, Any]:
    """The reader's arguments, typed as its messages give them. Only literals are read."""
    try:
        call = ast.parse(f"f({text})", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            return {str(word.arg): ast.literal_eval(word.value) for word in call.keywords}
    except (SyntaxError, ValueError, TypeError):
        pass
    raise DataError(
        'Write the reader\'s options with commas between them, as in: decimal=",", header=3, '
        'missing=["refused"]. Text needs its quotation marks.'
    )


def bundled(name: str) -> Source:
    data, entry = load(name), CATALOGUE[name]
    recipe = Recipe(formulas.parts(entry.formula, data).text)
    if entry.family:
        recipe = replace(recipe, model="glm", family=entry.family, link=entry.link)
        recipe = replace(recipe, trials=entry.trials, exposure=entry.exposure)
    return Source(name, data, recipe, [f"data = dk.load({literal(name)})"], bundled=True)


def from_table(given: Any) -> Source:
    if type(given).__module__.startswith("statsmodels"):
        raise DataError("Convert a statsmodels result first: dk.explore(dk.from_statsmodels(r)).")
    data = as_table(given).copy()
    return Source("your table", data, Recipe(formulas.first_guess(data)), _named("data", given))


def _named(name: str, given: object) -> list[str]:
    """Code that gives this name to what was passed, by way of the notebook's own name for it."""
    variables = getattr(get_ipython(), "user_ns", {})
    known = [own for own, value in variables.items() if value is given and not own.startswith("_")]
    if name in known:
        return []
    return [f"{name} = {known[0]}" if known else f"# {name} is what you passed to dk.explore."]


def from_fit(fit: Fit) -> Source:
    """Weights, trials and offsets that were given as values become columns, for the form."""
    data, code = fit.data, ["data = given.data"]
    model = fit.kind if fit.kind in OPTIONS and not holds_given_numbers(fit) else GIVEN
    choices: dict[str, Any] = {}
    for role in ("trials", "weights", "offset"):
        values = getattr(fit.design, role)
        if values is None or (role == "weights" and (values == 1).all()):
            continue
        same = (c for c, own in data.items() if isinstance(c, str) and np.array_equal(own, values))
        if (name := next(same, None)) is None:
            name = role
            while name in data.columns:
                name += "_"
            data[name] = values
            code.append(f"data[{literal(name)}] = given.design.{role}")
        choices[role] = name
    for name in set(OPTIONS.get(model, ())) - set(ROLES):
        if (value := getattr(fit, name)) is not None:
            choices[name] = value
    # Written out, a dot cannot take in the columns that were just added.
    parts = formulas.parts(fit.formula, fit.data)
    # The offset's column holds any offset() of the formula too, and cbind() gives the trials.
    parts = parts._replace(terms={term: used for term, used in parts.terms.items() if used})
    if parts.left.startswith("cbind("):
        choices.pop("trials", None)
    formula = parts.text if parts.response else fit.formula
    recipe = Recipe(formula, model, **choices)
    return Source("your fit", data, recipe, code, fit=fit, fit_code=_named("given", fit))
