"""Keeps the workbench's widgets and its state in step, in both directions."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets

from diagkit.data.limits import MAX_BYTES
from diagkit.errors import DataError, collect_warnings
from diagkit.live.widget import close_tree
from diagkit.recipe import ROLES, constant
from diagkit.reporting.files import CASES, COMPARISON, PAGE, Output, contents, stem_of
from diagkit.workbench import formulas, sections, sources
from diagkit.workbench.figure import BenchFigure
from diagkit.workbench.form import CONSTANTS, Form
from diagkit.workbench.session import Session
from diagkit.workbench.sheet import Sheet

PAUSE = 0.25  # seconds for which the slider must rest before the tables follow it
SECTIONS = ("heading", "case", *sections.TABS)
DOWNLOADS = {
    "report": (PAGE, "report.html"),
    "csv": (CASES, "cases.csv"),
    "table": (COMPARISON, "comparison"),
}


class Screen:
    def __init__(self, session: Session) -> None:
        self.session, self.form = session, Form(self._on_input)
        self.sheets = {name: Sheet() for name in ("notices", "tabs", *SECTIONS)}
        self._slot = ipywidgets.VBox()
        self._figure: BenchFigure | None = None
        self._row: int | None = None
        self._moves = 0
        self._received = bytearray()
        self._typed = False
        sheets = self.sheets
        for sheet in (self.form.upload, self.form.predictors, *sheets.values()):
            sheet.on_msg(self._on_message)
        pages = ipywidgets.VBox([sheets[name] for name in sections.TABS]).add_class("diagkit-pages")
        left = ipywidgets.VBox([self._slot, sheets["case"]])
        right = ipywidgets.VBox([sheets["heading"], sheets["tabs"], pages])
        self._columns = ipywidgets.Box([left, right])
        parts = [*self.form.rows, sheets["notices"], self._columns.add_class("diagkit-columns")]
        self.box = ipywidgets.VBox(parts).add_class("diagkit-bench")
        self._turn_to("verdict")
        session.after = self.refresh
        self.refresh()

    # From the state to the widgets

    def refresh(self) -> None:
        session, state = self.session, self.session.analysis
        self.form.show(session.file, session.source, session.recipe, self._typed)
        warnings = session.messages[bool(session.error) :]
        source = session.source
        suggested = formulas.suggestion(session.recipe, source.data) if source else None
        self.sheets["notices"].html = sections.notices(session.error, warnings, suggested)
        self._columns.layout.display = None if state else "none"
        self._mount(state.figure if state else None)
        self._write(*SECTIONS)

    def _turn_to(self, tab: str) -> None:
        self.sheets["tabs"].html = sections.tabs(tab)
        for name in sections.TABS:
            self.sheets[name].layout.display = None if name == tab else "none"

    def _mount(self, figure: BenchFigure | None) -> None:
        old, self._figure = self._figure, figure
        if figure is old:
            return
        self._slot.children = [figure.widget] if figure else []
        if figure:
            figure.after, self._row = self._after_move, figure.row
        if old:
            old.after = lambda: None
            old.close()

    def _write(self, *names: str) -> None:
        state = self.session.analysis
        for name in names:
            self.sheets[name].html = getattr(sections, name)(state) if state else ""

    def _after_move(self) -> None:
        """The tables wait for a pause, so that they add nothing to a slider's frame."""
        if self._figure and self._figure.row != self._row:
            self._row = self._figure.row
            self._write("case", "flagged")
        self._moves += 1
        try:
            asyncio.get_running_loop().call_later(PAUSE, self._catch_up, self._moves)
        except RuntimeError:  # outside a kernel there is no loop to wait on
            self._catch_up(self._moves)

    def _catch_up(self, move: int) -> None:
        if move == self._moves:
            self._write("coefficients", "code")

    # From the widgets to the state

    def _guarded(self, action: Callable[[], object]) -> None:
        """Jupyter hides an exception in a callback, so put it where the student is looking."""
        with self.session.lock:
            self.box.add_class("diagkit-busy")
            try:
                action()
            except Exception as error:
                known = isinstance(error, DataError)
                self.session.error = str(error) if known else f"{type(error).__name__}: {error}"
                self.refresh()
            finally:
                self._typed = False
                self.box.remove_class("diagkit-busy")

    def _on_input(self, name: str, value: Any) -> None:
        self._guarded(lambda: self._choose(name, value))

    def _choose(self, name: str, value: Any) -> None:
        session = self.session
        if name == "data":
            if value:
                session.load(value)
        elif name == "reader" and session.file:
            self._typed = True
            options = sources.parse_options(value)
            self._typed = False
            session.read(session.file.content, session.file.name, options)
        elif name in CONSTANTS:
            session.set(**{name: constant(value)})
        else:
            session.set(**{name: value or None if name in ROLES else value})

    def _on_message(self, sheet: Sheet, message: dict[str, Any], buffers: list[Any]) -> None:
        if message["action"] == "upload":
            self._on_piece(message, buffers)
        elif message["action"] == "case":  # as quick as a click on the figure, so no dimming
            if figure := self._figure:
                figure.set(case=figure.findings.labels[int(message["at"])])
        elif message["action"] == "tab":
            self._turn_to(message["at"])
        elif message["action"] in DOWNLOADS:
            self._guarded(lambda: self._download(sheet, message))
        else:
            self._guarded(lambda: self._press(message["action"], message))

    def _on_piece(self, message: dict[str, Any], buffers: list[Any]) -> None:
        if message["start"] == 0:
            self._received = bytearray()
        self._received += b"".join(buffers)
        if message["size"] > MAX_BYTES or len(self._received) == message["size"]:
            content, self._received = bytes(self._received), bytearray()
            self._guarded(lambda: self._uploaded(message["name"], message["size"], content))

    def _uploaded(self, name: str, size: int, content: bytes) -> None:
        if size > MAX_BYTES:
            raise DataError(f"{name} is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB.")
        self.session.read(content, name, {})

    def _press(self, action: str, message: dict[str, Any]) -> None:
        session = self.session
        if action == "family":
            link = session.recipe.link if message["at"] == f"quasi{session.recipe.family}" else None
            session.set(model="glm", family=message["at"], link=link)
            return
        at = int(message["at"] or 0)
        if action == "predictor":
            assert session.source is not None
            name, ticked = formulas.names_in(session.source.data)[at], self.form.ticked
            session.set(predictors=[n for n in ticked if n != name] + [name] * (name not in ticked))
            return
        # These buttons carry a place in the full fit, which a second, hasty press cannot shift.
        state = session.state
        label = state.fit.labels[[at]].tolist()[0]
        if action == "reason":
            if label in state.reasons:
                state.explain(label, message["value"])
                self._write("verdict")
            return
        named = [state.verdict.given.labels[row] for row in state.verdict.blamed]
        more = {"aside": [label], "blamed": named}.get(action, [])
        gone = {"back": [label], "all back": state.aside}.get(action, [])
        reasons = dict.fromkeys([*state.aside, *more], "") | state.reasons
        session.set(aside={case: why for case, why in reasons.items() if case not in gone})

    def _download(self, sheet: Sheet, message: dict[str, Any]) -> None:
        """A case at ω = 0 counts as set aside, so that the files show the fit with it too."""
        state, (kind, ending) = self.session.state, DOWNLOADS[message["action"]]
        source = state.fitted.source.name
        name = f"{stem_of(source)}-{ending}{message['at']}"
        aside = state.reasons | {case: "" for case, omega in state.weight.items() if not omega}
        weight = {case: omega for case, omega in state.weight.items() if omega}
        notes = [f"Case {case} has the weight ω = {omega:g}." for case, omega in weight.items()]
        with collect_warnings():
            fit = state.fit.reweight(weight) if weight else state.fit
        output = Output(kind, Path(name))
        (content,) = contents(fit, [output], None, aside, state.messages + notes, source)
        sheet.send({"view": message["view"], "name": name}, [content])

    def close(self) -> None:
        self.session.after = lambda: None
        self._moves += 1
        self._mount(None)
        close_tree(self.box)
