"""An explorer in a notebook: ipywidgets controls above an anywidget figure.

The figure's script watches the controls, and reports every action in one numbered list. It shows
at once the frame that it expects, if it has it, and the kernel's answer names the last action done.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import anywidget
import ipywidgets
import traitlets

from diagkit.live import scripts
from diagkit.live.ahead import Ahead, Near
from diagkit.live.batch import Batch, compact
from diagkit.live.controls import CaseSet, Slider
from diagkit.live.dragging import freedoms
from diagkit.live.engine import Engine, Outcome, State
from diagkit.live.idle import idle


class LiveFigure(anywidget.AnyWidget):
    # Text and not paths: anywidget would start a thread to watch each file.
    _esm = scripts.bundle("notebook.js")
    _css = scripts.source("figure.css") + scripts.source("notebook.css")

    setup = traitlets.Dict().tag(sync=True)
    stage = traitlets.Dict().tag(sync=True)
    frame = traitlets.Unicode().tag(sync=True)  # JSON text, which ipywidgets need not walk through
    # A synced trait and not a message: while the kernel is busy, only the newest list waits.
    hand = traitlets.Dict().tag(sync=True, echo_update=False)


class Dashboard:
    """Keeps the widgets and the engine in step, in both directions."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.ahead = Ahead(engine, self._send)
        self._done: dict[str, int] = {}  # for each page that shows the figure, its last action
        self._edition = 0  # frames of another edition are out of date
        self._answering = self._mirroring = False
        self.inputs = {name: control.widget() for name, control in engine.controls.items()}
        row = []
        for (name, widget), label in zip(self.inputs.items(), engine.labels(), strict=True):
            control = engine.controls[name]
            widget.add_class(
                "diagkit-wide" if isinstance(control, Slider | CaseSet) else "diagkit-narrow"
            )
            widget.add_class("diagkit-control")
            widget.observe(partial(self._on_input, name), "value")
            # A late echo from the kernel would put the control back.
            widget._value_metadata = widget._index_metadata = {"echo_update": False}
            if type(widget).__name__ == "TagsInput":  # which never shows its description
                row.append(ipywidgets.Label(inert(label)))
            row.append(widget)
        buttons = [self._button(name) for name in [*engine.presets, None]]
        controls = [
            control.wire() | {"model": self.inputs[name].model_id}
            for name, control in engine.controls.items()
        ]
        setup = {"controls": controls, "presets": engine.preset_states()}
        with engine.lock:
            self._mirror()
            stage, frame = engine.scene.stage(), self._frame()
            self.figure = LiveFigure(
                setup=setup | {"free": freedoms(engine)}, stage=stage, frame=frame
            )
        self.figure.observe(self._on_hand, "hand")
        self.figure.on_msg(self._on_download)
        engine.listeners.insert(0, self._on_change)
        self.box = ipywidgets.VBox(
            [
                ipywidgets.Box(row).add_class("diagkit-controls"),
                ipywidgets.Box(buttons).add_class("diagkit-presets"),
                self.figure,
            ]
        ).add_class("diagkit-explorer")

    def _button(self, preset: str | None) -> ipywidgets.Button:
        button = ipywidgets.Button(description=preset or "Reset", icon="" if preset else "undo")
        button.on_click(lambda _: self._from_python(lambda: self.engine.preset(preset)))
        return button

    def _tried(self, action: Callable[[], object]) -> bool:
        """Jupyter hides an exception in a callback, so put it where the student is looking."""
        try:
            action()
        except Exception as error:
            self.engine.outcome = Outcome({}, [f"{type(error).__name__}: {error}"], failed=True)
            return False
        return True

    def _from_python(self, state: Callable[[], State]) -> None:
        with self.engine.lock:
            if not self._tried(lambda: self.engine.go(state())):
                self.refresh()

    def _on_input(self, name: str, change: Any) -> None:
        """Follow a widget that code has set. What the hand does arrives in `_on_hand`."""
        if self._mirroring or change.owner._property_lock:
            return
        engine = self.engine
        held = engine.state.values[name]
        value = engine.controls[name].from_widget(change.new, held)
        if value != held:
            self._from_python(lambda: engine.changed(engine.state, {name: value}))

    def _on_hand(self, change: Any) -> None:
        engine, page = self.engine, change.new["page"]

        def act(action: list[Any]) -> None:
            engine.go(engine.after(engine.state, action), dragging=action[0] == "drag")

        with engine.lock:
            afresh = page not in self._done or self.ahead.full or engine.scene.stale
            done = self._done.setdefault(page, 0)
            new = [entry for entry in change.new["actions"] if entry[0] > done]
            self._answering = True
            for self._done[page], action in new:
                self._tried(partial(act, action))
                self.ahead.acted()
            self._answering = False
            if afresh:
                self._new_edition()
            if new or afresh:
                self._show()
            self.ahead.near = Near(*change.new["near"])
        if engine.ahead:
            idle.start(self._work)

    def _work(self) -> float | None:
        with self.engine.lock:
            if self.engine.scene.stale:  # a cell has drawn on the axes
                self.refresh()
            return self.ahead.work()

    def _send(self, batch: Batch) -> None:
        self.figure.send({"edition": self._edition}, [batch.packed()])

    def _on_download(self, _: Any, request: dict[str, str], buffers: Any) -> None:
        stem = re.sub(r"\W+", "-", self.engine.title.lower()).strip("-")
        reply = request | {"name": f"{stem}.{request['kind']}"}
        if not self._tried(lambda: self.figure.send(reply, [self.engine.picture(request["kind"])])):
            self.refresh()

    def _on_change(self) -> None:
        if not self._answering:
            self.refresh()

    def refresh(self) -> None:
        """Show a change made from Python. It may have changed more than controls, so start anew."""
        self._new_edition()
        self._show()
        self._mirror()

    def _mirror(self) -> None:
        self._mirroring = True
        try:
            for (name, widget), label in zip(
                self.inputs.items(), self.engine.labels(), strict=True
            ):
                widget.description = inert(label)
                widget.value = self.engine.controls[name].to_widget(self.engine.state.values[name])
        finally:
            self._mirroring = False

    def _new_edition(self) -> None:
        self._edition += 1
        self.ahead.forget()

    def _frame(self) -> str:
        return compact(self.engine.frame() | {"edition": self._edition, "done": self._done})

    def _show(self) -> None:
        with self.figure.hold_sync():
            self.figure.stage = self.engine.scene.stage()
            self.figure.frame = self._frame()

    def close(self) -> None:
        idle.stop(self._work)
        self.engine.listeners.remove(self._on_change)
        close_tree(self.box)


def output_of(box: Any, part: Any, text: str, png: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """A cell's output and its metadata. ipywidgets 7, which Colab has, does not make these."""
    view = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
    bundle = {
        "application/vnd.jupyter.widget-view+json": view,
        "image/png": png,
        "text/plain": text,
    }
    # On Colab, the metadata of any anywidget `part` turns on the widget manager that it needs.
    return bundle, part._repr_mimebundle_()[1]


def inert(text: str) -> str:
    """A control's label that MathJax will leave alone: it typesets whatever lies between $s."""
    return text.replace("$", "\uff04").replace("\\", "\\\u200b")


def close_tree(widget: ipywidgets.Widget) -> None:
    """Close a widget with its children, layout and style, which are widgets too."""
    parts = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in [*getattr(widget, "children", ()), *parts]:
        if isinstance(part, ipywidgets.Widget):
            close_tree(part)
    widget.close()
