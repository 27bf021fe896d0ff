"""The browser's side of an explorer: ipywidgets controls above an anywidget figure."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import anywidget
import ipywidgets
import traitlets

from diagkit.live.controls import CaseSet, Slider

if TYPE_CHECKING:
    from diagkit.live.explorer import Explorer

_HERE = Path(__file__).parent


class LiveFigure(anywidget.AnyWidget):
    # Text and not paths: anywidget would start a thread to watch each file.
    _esm = (_HERE / "figure.js").read_text(encoding="utf-8")
    _css = (_HERE / "figure.css").read_text(encoding="utf-8")

    stage = traitlets.Dict().tag(sync=True)
    frame = traitlets.Unicode().tag(sync=True)  # JSON text, which ipywidgets need not walk through
    # A synced trait and not a message: while the kernel is busy, only the newest gesture waits.
    gesture = traitlets.Dict().tag(sync=True, echo_update=False)


class Dashboard:
    """Keeps the widgets and the explorer in step, in both directions."""

    def __init__(self, explorer: Explorer) -> None:
        self.explorer = explorer
        self.figure = LiveFigure()
        self.figure.observe(self._on_gesture, "gesture")
        self.figure.on_msg(self._on_download)
        self.inputs = {name: control.widget() for name, control in explorer.controls.items()}
        self._stage: dict[str, Any] | None = None
        self._mirroring = False
        row = []
        for name, widget in self.inputs.items():
            control = explorer.controls[name]
            wide = isinstance(control, Slider | CaseSet)
            widget.add_class("diagkit-wide" if wide else "diagkit-narrow")
            widget.observe(partial(self._on_input, name), "value")
            if isinstance(control, Slider):
                # The kernel would echo each move back, which delays the frame behind it.
                widget._value_metadata = {"echo_update": False}
            if isinstance(control, CaseSet):  # TagsInput never shows its description
                row.append(ipywidgets.Label(inert(explorer._label(control))))
            row.append(widget)
        buttons = [self._button(name, partial(explorer.reset, name)) for name in explorer.presets]
        buttons.append(self._button("Reset", explorer.reset, icon="undo"))
        self.box = ipywidgets.VBox(
            [
                ipywidgets.Box(row).add_class("diagkit-controls"),
                ipywidgets.Box(buttons).add_class("diagkit-presets"),
                self.figure,
            ]
        ).add_class("diagkit-explorer")
        self.refresh()

    def _button(self, text: str, action: Callable[[], object], icon: str = "") -> ipywidgets.Button:
        button = ipywidgets.Button(description=text, icon=icon)
        button.on_click(lambda _: self._guarded(action))
        return button

    def _guarded(self, action: Callable[[], object]) -> None:
        """Jupyter hides an exception in a callback, so put it where the student is looking."""
        with self.explorer._lock:
            try:
                action()
            except Exception as error:
                self.explorer.failed = True
                self.explorer.messages = [f"{type(error).__name__}: {error}"]
                self.refresh()

    def _on_input(self, name: str, change: Any) -> None:
        if self._mirroring:
            return
        held = self.explorer._values[name]
        value = self.explorer.controls[name].from_widget(change.new, held)
        if value != held:
            self._guarded(lambda: self.explorer.set(**{name: value}))

    def _on_gesture(self, change: Any) -> None:
        gesture = [change.new[key] for key in ("target", "row", "x", "y", "phase")]
        self._guarded(lambda: self.explorer._point(*gesture))

    def _on_download(self, _: Any, request: dict[str, str], buffers: Any) -> None:
        stem = re.sub(r"\W+", "-", self.explorer.title.lower()).strip("-")
        reply = request | {"name": f"{stem}.{request['kind']}"}
        self._guarded(lambda: self.figure.send(reply, [self.explorer._picture(request["kind"])]))

    def refresh(self) -> None:
        explorer = self.explorer
        stage = explorer._scene.stage()
        frame = explorer._scene.frame(explorer.failed)
        frame |= {"numbers": explorer._readout(), "messages": explorer.messages}
        text = json.dumps(frame | {"failed": explorer.failed}, separators=(",", ":"))
        with self.figure.hold_sync():
            if stage is not self._stage:
                self.figure.stage = self._stage = stage
            self.figure.frame = text
        # A slider that is set from here reports back, so during a drag it would fight the hand.
        if not explorer._dragging:
            self._mirror()

    def _mirror(self) -> None:
        self._mirroring = True
        try:
            for name, widget in self.inputs.items():
                control, held = self.explorer.controls[name], self.explorer._values[name]
                label = inert(self.explorer._label(control))
                if widget.description != label:
                    widget.description = label
                control.show(widget, held)
        finally:
            self._mirroring = False

    def close(self) -> None:
        close_tree(self.box)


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
