"""Keeps the workbench's widgets and its state in step, in both directions."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import ipywidgets

from diagkit.data.limits import MAX_BYTES
from diagkit.errors import DataError, collect_warnings
from diagkit.live.widget import close_tree
from diagkit.recipe import ROLES, constant
from diagkit.reporting.files import case_table, contents
from diagkit.reporting.findings import Findings
from diagkit.workbench import formulas, sections, sources
from diagkit.workbench.figure import BenchFigure
from diagkit.workbench.form import Form
from diagkit.workbench.session import Session
from diagkit.workbench.sheet import Sheet

PAUSE = 0.25  # seconds for which the slider must rest before the tables follow it
SECTIONS = ("heading", "case", "flagged", "coefficients", "code")


class Screen:
    def __init__(self, session: Session) -> None:
        self.session, self.form = session, Form(self._on_input)
        self.sheets = {name: Sheet() for name in ("notices", *SECTIONS)}
        self._slot = ipywidgets.VBox()
        self._figure: BenchFigure | None = None
        self._row: int | None = None
        self._moves = 0
        self._received = bytearray()
        self._typed = False
        sheets = self.sheets
        for sheet in (self.form.upload, self.form.predictors, *sheets.values()):
            sheet.on_msg(self._on_message)
        columns = ipywidgets.Box([sheets["flagged"], sheets["coefficients"]])
        parts = [*self.form.rows, sheets["notices"], sheets["heading"], self._slot, sheets["case"]]
        parts += [columns.add_class("diagkit-columns"), sheets["code"]]
        self.box = ipywidgets.VBox(parts).add_class("diagkit-bench")
        session.after = self.refresh
        self.refresh()

    # From the state to the widgets

    def refresh(self) -> None:
        session, state = self.session, self.session.analysis
        self.form.show(session.file, session.source, session.recipe, self._typed)
        warnings = session.messages[bool(session.error) :]
        self.sheets["notices"].html = sections.notices(session.error, warnings)
        self._mount(state.figure if state else None)
        self._write(*SECTIONS)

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
        elif name in ("k", "d"):
            session.set(**{name: constant(value)})
        else:
            session.set(**{name: value or None if name in ROLES else value})

    def _on_message(self, sheet: Sheet, message: dict[str, Any], buffers: list[Any]) -> None:
        if message["action"] == "upload":
            self._on_piece(message, buffers)
        elif message["action"] == "case":  # as quick as a click on the figure, so no dimming
            if figure := self._figure:
                figure.set(case=figure.findings.labels[int(message["at"])])
        elif message["action"] in ("report", "csv"):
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
        session, at = self.session, int(message["at"] or 0)
        if action == "predictor":
            assert session.source is not None
            name, ticked = formulas.names_in(session.source.data)[at], self.form.ticked
            session.set(predictors=[n for n in ticked if n != name] + [name] * (name not in ticked))
            return
        # These buttons carry a place in the full fit, which a second, hasty press cannot shift.
        state = session.state
        label = state.fit.labels[[at]].tolist()[0]
        others = [case for case in state.aside if case != label]
        session.set(aside={"aside": [*others, label], "back": others, "all back": []}[action])

    def _download(self, sheet: Sheet, message: dict[str, Any]) -> None:
        state = self.session.state
        source = state.fitted.source.name
        with collect_warnings():
            if message["action"] == "csv":
                ending, content = "cases.csv", case_table(Findings(state.refit))
            else:
                ending = "report.html"
                notes = [
                    f"Case {case} has the weight ω = {w:g}." for case, w in state.weight.items()
                ]
                (content,) = contents(state.refit, False, state.messages + notes, source)
        sheet.send(
            {"view": message["view"], "name": f"{PurePath(source).stem}-{ending}"}, [content]
        )

    def close(self) -> None:
        self.session.after = lambda: None
        self._moves += 1
        self._mount(None)
        close_tree(self.box)
