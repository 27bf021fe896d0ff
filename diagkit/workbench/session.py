"""The workbench's state and its changes. Python (bench.py) and widgets (screen.py) drive it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from diagkit.errors import DataError, unknown
from diagkit.recipe import ROLES, Recipe
from diagkit.reporting.verdict import reasons_for
from diagkit.workbench import formulas, sources
from diagkit.workbench.analysis import Analysis, Fitted
from diagkit.workbench.sources import File, Source

CHOICES = [field.name for field in fields(Recipe)]
SETTINGS = [*CHOICES, "response", "predictors", "aside", "case", "omega"]


class Session:
    """A change that fails raises a DataError and leaves it in `error`. Then `after` is called."""

    def __init__(self) -> None:
        self.file: File | None = None
        self.source: Source | None = None
        self.recipe = Recipe("")
        self.analysis: Analysis | None = None
        self._aside: dict[Hashable, str] = {}  # these two outlive a model that cannot be fitted
        self._case: Hashable | None = None
        self._named: Hashable | None = None  # the case that code asked for
        self._remark = ""
        self.error = ""
        self.after: Callable[[], None] = lambda: None
        self.lock = threading.RLock()  # a widget may call back while a cell is running

    # Choosing the data

    def load(self, name: str) -> None:
        with self.changing():
            source, self.file = sources.bundled(name), None
            self.open(source)

    def read(self, file: Any, name: str, options: dict[str, Any]) -> None:
        with self.changing():
            again = self.file is not None and self.file.content is file
            self.file, self.source = File(name, file, options), None
            self._replace(None)
            source = self.file.read()
            # Mending a reader's option should not cost the model that has been chosen.
            keep = again and formulas.parts(self.recipe.formula, source.data).predictors
            self.open(source, self.recipe if keep else None)

    def open(self, source: Source, recipe: Recipe | None = None) -> None:
        self.source, self.recipe = source, recipe or source.recipe
        self._replace(None)
        self._aside, self._case, self._named = {}, None, None
        self._refit()

    # Choosing the model and the cases

    def set(self, **settings: Any) -> None:
        for name in settings.keys() - SETTINGS:
            raise unknown("setting", name, SETTINGS)
        moves = {name: settings.pop(name) for name in ("case", "omega") if name in settings}
        if settings:
            with self.changing():
                aside = settings.pop("aside", None)
                if settings:
                    self.recipe = self._amended(settings)
                    self._refit({} if aside is not None else None)
                if aside is not None:
                    reasons = reasons_for(self.state.fit, aside)
                    self._replace(Analysis(self.state.fitted, reasons, self._selected))
        if moves:
            self.state.live_figure.set(**moves)
        if "case" in moves:
            self._named = self._selected

    def _amended(self, settings: dict[str, Any]) -> Recipe:
        data = self.data
        if settings.get("family", self.recipe.family) != self.recipe.family:
            settings.setdefault("link", None)
        recipe = replace(self.recipe, **{n: v for n, v in settings.items() if n in CHOICES})
        for role in ROLES:
            if not isinstance(getattr(recipe, role), str | None):
                raise DataError(f"In the workbench, {role} is the name of a column.")
        before = parts = formulas.parts(recipe.formula, data, recipe.reserved)
        if "formula" not in settings:  # a column that takes a role stops being a predictor
            parts = parts.without([settings[role] for role in ROLES if role in settings])
        if "response" in settings:
            parts = parts.with_response(formulas.column(settings["response"], data))
        if "predictors" in settings:
            given = settings["predictors"]
            names = [given] if isinstance(given, str) else given
            parts = parts.with_predictors(formulas.column(name, data) for name in names)
        if parts != before:
            recipe = replace(recipe, formula=parts.text)
        unchosen = "family" not in settings and recipe.family == "gaussian"
        if unchosen and recipe.model == "glm" and self.recipe.model != "glm":
            suggested = formulas.suggestion(recipe, data)
            if suggested and suggested.family == "binomial":
                self._remark = f"{suggested.because}, so the family is binomial."
                return replace(recipe, family="binomial", link=None)
        return recipe

    def _refit(self, aside: dict[Hashable, str] | None = None) -> None:
        self._replace(None)
        if self._case != self._named:  # the case that mattered in one model may not in the next
            self._case = None
        assert self.source is not None
        fitted = Fitted(self.source, self.recipe)
        wanted = self._aside if aside is None else aside
        still = {case: why for case, why in wanted.items() if case in fitted.fit.design.labels}
        try:
            self._replace(Analysis(fitted, still, self._case))
        except DataError as error:
            if not still:
                raise
            self._replace(Analysis(fitted, {}, self._case))
            raise DataError(f"{error} The cases that were set aside have been put back.") from None

    def _replace(self, analysis: Analysis | None) -> None:
        self._case, self.analysis = self._selected, analysis
        if analysis:
            self._aside = analysis.reasons

    @property
    def _selected(self) -> Hashable | None:
        figure = self.analysis.figure if self.analysis else None
        return figure.values["case"] if figure else self._case

    @contextmanager
    def changing(self) -> Iterator[None]:
        with self.lock:
            self.error = self._remark = ""
            try:
                yield
            except DataError as error:
                self.error = str(error)
                raise
            finally:
                self.after()

    # Reading the state

    @property
    def state(self) -> Analysis:
        if self.analysis is None:
            raise DataError(f"The workbench has no fit. {self.error}".strip())
        return self.analysis

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the table."""
        if self.source is None:
            raise DataError("The workbench has no data, as its file could not be read.")
        return self.source.data.copy()

    @property
    def messages(self) -> list[str]:
        """The error, if there is one, and the warnings."""
        shown = self.analysis or self.source
        return [*filter(None, [self.error, self._remark]), *(shown.messages if shown else [])]
