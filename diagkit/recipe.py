"""A model as a set of choices, such as a form or a command line collects: its fit and its code."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from diagkit.design.columns import per_case
from diagkit.errors import DataError, name_cases, one_of
from diagkit.models.families import WITH_TRIALS
from diagkit.models.fit import Fit
from diagkit.models.glm import glm
from diagkit.models.laws import ErrorLaw, Normal
from diagkit.models.least_squares import ols
from diagkit.models.liu import liu
from diagkit.models.ridge import ridge
from diagkit.models.robust import robust

OPTIONS = {
    "ols": ("weights",),
    "glm": ("family", "link", "trials", "weights", "offset", "exposure"),
    "ridge": ("k", "errors", "intercept"),
    "liu": ("d", "intercept"),
    "robust": ("method", "nu", "c"),
}
GIVEN = "given"  # the model of a fit from an estimator that has no entry above
ROLES = ("trials", "weights", "offset", "exposure")  # the choices that name a column
_MAKERS: dict[str, Any] = {"ols": ols, "glm": glm, "ridge": ridge, "liu": liu, "robust": robust}


@dataclass(frozen=True)
class Recipe:
    """Choices that the model does not take are kept, and play no part."""

    formula: str
    model: str = "ols"
    family: str = "gaussian"
    link: str | None = None
    trials: str | None = None
    weights: str | None = None
    offset: str | None = None
    exposure: str | None = None  # its log is added to the offset
    k: float | str = "hkb"
    d: float | str = "cl"
    errors: ErrorLaw = Normal()
    intercept: str = "fit"
    method: str = "mm"
    nu: float = 4
    c: float | None = None

    def __post_init__(self) -> None:
        if self.model != GIVEN:
            one_of(self.model, "model", OPTIONS)

    @property
    def options(self) -> list[str]:
        """The choices that count for this model."""
        idle = {"c" if self.method == "t" else "nu", "" if self.family in WITH_TRIALS else "trials"}
        return [name for name in OPTIONS.get(self.model, ()) if name not in idle]

    @property
    def reserved(self) -> list[str]:
        """The columns that a dot in the formula passes over."""
        return [value for name, value in self._arguments().items() if name in ROLES[:3]]

    def _arguments(self) -> dict[str, Any]:
        usual = Recipe(self.formula)
        return {
            name: getattr(self, name)
            for name in self.options
            if name in ("family", "k", "d", "method") or getattr(self, name) != getattr(usual, name)
        }

    def fit(self, data: pd.DataFrame) -> Fit:
        if self.model == GIVEN:
            raise DataError(
                "The workbench does not know how this fit was made, so it cannot change its "
                "formula or options. Choose a model, or make the new fit and explore that."
            )
        arguments = self._arguments()
        if exposure := arguments.pop("exposure", None):
            values = per_case(exposure, "exposure", data)
            if (values <= 0).any():
                cases = name_cases(data.index[values <= 0])
                raise DataError(f"The exposure {exposure!r} must be above 0, unlike in {cases}.")
            offset = per_case(self.offset, "offset", data) if self.offset else 0
            arguments["offset"] = offset + np.log(values)
        return _MAKERS[self.model](self.formula, data, **arguments)

    def code(self) -> str:
        """The call that gives the same fit from a table named `data`."""
        written = {name: literal(value) for name, value in self._arguments().items()}
        if exposure := written.pop("exposure", None):
            offset = f"data[{written['offset']}] + " if self.offset else ""
            written["offset"] = f"{offset}np.log(data[{exposure}])"
        named = "".join(f", {name}={value}" for name, value in written.items())
        return f"dk.{self.model}({literal(self.formula)}, data{named})"


def constant(text: str) -> float | str:
    """k or d as it was typed: a number, or the name of a rule."""
    try:
        return float(text)
    except ValueError:
        return text.strip()


def literal(value: object) -> str:
    """Python source for a value. Text always stays inside its quotation marks."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, ErrorLaw):
        return f"dk.{type(value).__name__}({', '.join(map(repr, vars(value).values()))})"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, str) and '"' not in value:
        return f'"{repr(str(value))[1:-1]}"'
    return repr(value)
