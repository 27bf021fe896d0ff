"""The workbench as Python sees it. Its widgets, in screen.py, call the same methods."""

from __future__ import annotations

import base64
import os
import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from typing import Any, Self

import pandas as pd

from diagkit.data.bundled import CATALOGUE
from diagkit.errors import DataError, listing, unknown
from diagkit.live import Explorer, lifetime
from diagkit.models.fit import Fit
from diagkit.recipe import ROLES, Recipe
from diagkit.workbench import formulas, sources
from diagkit.workbench.analysis import Analysis, Fitted
from diagkit.workbench.screen import Screen
from diagkit.workbench.sources import File, Source

CHOICES = [field.name for field in fields(Recipe)]
SETTINGS = [*CHOICES, "response", "predictors", "aside", "case", "omega"]


class Workbench:
    """What `explore` returns. A change that fails raises a DataError, and the widget shows it."""

    def __init__(self) -> None:
        self._file: File | None = None
        self._source: Source | None = None
        self._recipe = Recipe("")
        self._analysis: Analysis | None = None
        self._aside: list[Hashable] = []  # these two outlive a model that cannot be fitted
        self._case: Hashable | None = None
        self._error = ""
        self._screen: Screen | None = None
        self._lock = threading.RLock()  # a widget may call back while a cell is running

    # Choosing the data

    def load(self, name: str) -> Self:
        """Open a bundled data set, with the model that the literature fits to it."""
        with self._changing():
            source, self._file = sources.bundled(name), None
            self._open(source)
        return self

    def read(self, file: Any, name: str = "data.csv", **options: Any) -> Self:
        """Open a path, or the bytes of a file called `name`. `options` go to `read_table`."""
        if isinstance(file, str | os.PathLike):
            name = os.fsdecode(file)
        elif hasattr(file, "read") or isinstance(file, bytearray | memoryview):
            file = file.read() if hasattr(file, "read") else bytes(file)
        return self._read(file, name, options)

    def _read(self, file: Any, name: str, options: dict[str, Any]) -> Self:
        with self._changing():
            again = self._file is not None and self._file.content is file
            self._file, self._source = File(name, file, options), None
            self._replace(None)
            source = self._file.read()
            # Mending a reader's option should not cost the model that has been chosen.
            keep = again and formulas.parts(self._recipe.formula, source.data).predictors
            self._open(source, self._recipe if keep else None)
        return self

    def _open(self, source: Source, recipe: Recipe | None = None) -> None:
        self._source, self._recipe = source, recipe or source.recipe
        self._replace(None)
        self._aside, self._case = [], None
        self._refit()

    # Choosing the model and the cases

    def set(self, **settings: Any) -> Self:
        """Change any of the controls.

        The model: `formula`, or `response` and `predictors`; `model` ("ols", "glm", "ridge" or
        "liu"); `family`, `link`, `k`, `d`, `errors`, `intercept`; and the columns `weights`,
        `trials`, `offset` and `exposure`. The cases: `aside` (a list of labels), `case`, `omega`.
        """
        for name in settings.keys() - SETTINGS:
            raise unknown("setting", name, SETTINGS)
        moves = {name: settings.pop(name) for name in ("case", "omega") if name in settings}
        if settings:
            with self._changing():
                aside = settings.pop("aside", None)
                if settings:
                    self._recipe = self._amended(settings)
                    self._refit([] if aside is not None else None)
                if aside is not None:
                    self._replace(Analysis(self._state.fitted, aside, self._selected))
        if moves:
            self.figure.set(**moves)
        return self

    def _amended(self, settings: dict[str, Any]) -> Recipe:
        data = self.data
        if settings.get("family", self._recipe.family) != self._recipe.family:
            settings.setdefault("link", None)
        recipe = replace(self._recipe, **{n: v for n, v in settings.items() if n in CHOICES})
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
        return recipe if parts == before else replace(recipe, formula=parts.text)

    def _refit(self, aside: list[Hashable] | None = None) -> None:
        self._replace(None)
        assert self._source is not None
        fitted = Fitted(self._source, self._recipe)
        wanted = self._aside if aside is None else aside
        still = [label for label in wanted if label in fitted.fit.design.labels]
        try:
            self._replace(Analysis(fitted, still, self._case))
        except DataError as error:
            if not still:
                raise
            self._replace(Analysis(fitted, [], self._case))
            raise DataError(f"{error} The cases that were set aside have been put back.") from None

    def _replace(self, analysis: Analysis | None) -> None:
        self._case, self._analysis = self._selected, analysis
        if analysis:
            self._aside = analysis.aside

    @property
    def _selected(self) -> Hashable | None:
        figure = self._analysis.figure if self._analysis else None
        return figure.values["case"] if figure else self._case

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._lock:
            self._error = ""
            try:
                yield
            except DataError as error:
                self._error = str(error)
                raise
            finally:
                if self._screen:
                    self._screen.refresh()

    # Reading the state

    @property
    def _state(self) -> Analysis:
        if self._analysis is None:
            raise DataError(f"The workbench has no fit. {self._error}".strip())
        return self._analysis

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the table."""
        if self._source is None:
            raise DataError("The workbench has no data, as its file could not be read.")
        return self._source.data.copy()

    @property
    def fit(self) -> Fit:
        """The chosen model, on all the cases."""
        return self._state.fit

    @property
    def refit(self) -> Fit:
        """The same without the cases set aside, and with the selected case at its weight."""
        return self._state.refit

    @property
    def figure(self) -> Explorer:
        """The live figure. A new one replaces it when the model or the cases set aside change."""
        if (figure := self._state.figure) is None:
            raise DataError("The fit is perfect, so there is no influence to draw.")
        return figure

    @property
    def code(self) -> str:
        """The lines of diagkit code that reproduce the current state."""
        return self._state.code

    @property
    def messages(self) -> list[str]:
        """The error, if there is one, and the warnings."""
        shown = self._analysis or self._source
        return [self._error] * bool(self._error) + (shown.messages if shown else [])

    # Showing it

    @property
    def widget(self) -> Any:
        """The ipywidgets box that holds everything."""
        with self._lock:
            if self._screen is None:
                self._screen = Screen(self)
            return self._screen.box

    def close(self) -> None:
        """Release the widgets. Showing the workbench again makes new ones."""
        if self._screen:
            self._screen.close()
        self._screen = None

    def __repr__(self) -> str:
        if (state := self._analysis) is None:
            return "\n".join(["Workbench", *self.messages])
        findings = state.findings
        lines = [f"Workbench on {state.fitted.source.name}", repr(state.kept), findings.verdict]
        if findings.flagged:
            lines.append(f"Flagged: {listing(findings.labels[row] for row in findings.flagged)}")
        if state.figure:
            lines += [*repr(state.figure).splitlines()[1:], state.figure.drawn]
        return "\n".join(filter(None, [*lines, *self.messages]))

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """One output: the widget for a live kernel, a picture for a reader, text for nbval."""
        lifetime.retire_earlier_runs(self)
        bundle = self.widget._repr_mimebundle_() | {"text/plain": repr(self)}
        if self._analysis is None or self._analysis.figure is None:
            return bundle, {}
        png = base64.b64encode(self._analysis.figure.two_rows()).decode()
        return bundle | {"image/png": png}, {"image/png": {"width": 975}}


def explore(data_or_fit: Any = None) -> Workbench:
    """The workbench: choose data and a model, and see which cases the fit depends on.

    It opens on a DataFrame, a fit, a file's path or the name of a bundled set; with none of these,
    on the crime data. A file can be uploaded at any time. If the file cannot be read or the model
    cannot be fitted, the widget says why. See docs/your-data.md.
    """
    bench, given = Workbench(), "uscrime" if data_or_fit is None else data_or_fit
    if isinstance(given, str) and given in CATALOGUE:
        return bench.load(given)
    if isinstance(given, str | os.PathLike | bytes):
        with suppress(DataError):
            bench.read(given)
        return bench
    source = sources.from_fit(given) if isinstance(given, Fit) else sources.from_table(given)
    with suppress(DataError), bench._changing():
        bench._open(source)
    return bench
