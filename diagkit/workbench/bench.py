"""The workbench as Python sees it."""

from __future__ import annotations

import base64
import os
from contextlib import suppress
from typing import Any, Self

import pandas as pd

from diagkit.data.bundled import CATALOGUE
from diagkit.errors import DataError, listing
from diagkit.live import Explorer, lifetime
from diagkit.live.widget import output_of
from diagkit.models.fit import Fit
from diagkit.workbench import sources
from diagkit.workbench.screen import Screen
from diagkit.workbench.session import Session


class Workbench:
    """What `explore` returns. A change that fails raises a DataError, and the widget shows it."""

    def __init__(self) -> None:
        self._session = Session()
        self._screen: Screen | None = None

    def load(self, name: str) -> Self:
        """Open a bundled data set, with the model that the literature fits to it."""
        self._session.load(name)
        return self

    def read(self, file: Any, name: str = "data.csv", **options: Any) -> Self:
        """Open a path, or the bytes of a file called `name`. `options` go to `read_table`."""
        if isinstance(file, str | os.PathLike):
            name = os.fsdecode(file)
        elif hasattr(file, "read") or isinstance(file, bytearray | memoryview):
            file = file.read() if hasattr(file, "read") else bytes(file)
        self._session.read(file, name, options)
        return self

    def set(self, **settings: Any) -> Self:
        """Change any of the controls.

        The model: `formula`, or `response` and `predictors`; `model` ("ols", "glm", "robust",
        "ridge" or "liu"); `family`, `link`, `method`, `nu`, `c`, `k`, `d`, `errors`, `intercept`;
        and the columns `weights`, `trials`, `offset` and `exposure`. The cases: `aside` (a list of
        labels, or a dict of labels and reasons), `case` and `omega`.
        """
        self._session.set(**settings)
        return self

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the table."""
        return self._session.data

    @property
    def messages(self) -> list[str]:
        """The error, if there is one, and the warnings."""
        return self._session.messages

    @property
    def fit(self) -> Fit:
        """The chosen model, on all the cases."""
        return self._session.state.fit

    @property
    def refit(self) -> Fit:
        """The same without the cases set aside, and with the selected case at its weight."""
        return self._session.state.refit

    @property
    def figure(self) -> Explorer:
        """The live figure. A new one replaces it when the model or the cases set aside change."""
        return self._session.state.live_figure

    @property
    def code(self) -> str:
        """The lines of diagkit code that reproduce the current state."""
        return self._session.state.code

    @property
    def widget(self) -> Any:
        """The ipywidgets box that holds everything."""
        with self._session.lock:
            if self._screen is None:
                self._screen = Screen(self._session)
            return self._screen.box

    def close(self) -> None:
        """Release the widgets. Showing the workbench again makes new ones."""
        if self._screen:
            self._screen.close()
        self._screen = None

    def __repr__(self) -> str:
        if (state := self._session.analysis) is None:
            return "\n".join(["Workbench", *self.messages])
        findings = state.findings
        lines = [f"Workbench on {state.fitted.source.name}", repr(state.kept)]
        lines += [state.verdict.headline, findings.tally]
        if findings.flagged:
            lines.append(f"Flagged: {listing(findings.labels[row] for row in findings.flagged)}")
        if state.figure:
            lines += [*repr(state.figure).splitlines()[1:], state.figure.drawn]
        return "\n".join(filter(None, [*lines, *self.messages]))

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """One output: the widget for a live kernel, a picture for a reader, text for nbval."""
        lifetime.retire_earlier_runs(self)
        box, state = self.widget, self._session.analysis
        assert self._screen is not None
        png = state.figure.two_rows() if state and state.figure else b""
        encoded = base64.b64encode(png).decode()
        bundle, metadata = output_of(box, self._screen.form.upload, repr(self), encoded)
        if not png:
            del bundle["image/png"]
            return bundle, metadata
        return bundle, metadata | {"image/png": {"width": 975}}


def explore(data_or_fit: Any = None) -> Workbench:
    """The workbench: choose data and a model, and see which cases the fit depends on.

    It shows the verdict of `report` beside six live panels. Click a case, slide its weight or set
    it aside, and then download the report or copy the code. A file can be uploaded at any time. If
    it cannot be read or the model cannot be fitted, the widget says why. See docs/your-data.md.

    data_or_fit: a DataFrame, a fit, a file's path or bytes, or the name of a bundled set. The
        default is the crime data. A table opens with its last numeric column as the response.

    End a cell with the result to show it. Its `set` changes any control, and `fit`, `refit` and
    `code` give the state.

    >>> bench = dk.explore("hills").set(aside={"Knock Hill": "an hour too slow"})
    >>> bench.fit.n, bench.refit.n
    (35, 34)
    """
    bench, given = Workbench(), "uscrime" if data_or_fit is None else data_or_fit
    if isinstance(given, str) and given in CATALOGUE:
        return bench.load(given)
    if isinstance(given, str | os.PathLike | bytes):
        with suppress(DataError):
            bench.read(given)
        return bench
    source = sources.from_fit(given) if isinstance(given, Fit) else sources.from_table(given)
    with suppress(DataError), bench._session.changing():
        bench._session.open(source)
    return bench
