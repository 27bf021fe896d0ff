"""The Explorer: axes to draw on, controls, and one function that moves the picture."""

from __future__ import annotations

import base64
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from diagkit.errors import DataError, collect_warnings, unknown
from diagkit.live import lifetime
from diagkit.live.controls import CaseSet, Choice, Control, Label, Slider, round_step
from diagkit.live.readout import written
from diagkit.live.scene import Changes, Scene, Target
from diagkit.live.widget import Dashboard

Update = Callable[[Any], Mapping[str, object]]
AnyArtist = TypeVar("AnyArtist", bound=Artist)


class Explorer:
    """A matplotlib figure that follows its controls.

    Draw on `axes`, name the artists that move, add controls, and give `on_change` a function
    that moves those artists and returns the numbers to show. See docs/explorers.md.
    """

    def __init__(self, title: str, panels: int = 2, ahead: bool = False) -> None:
        self.title = title
        self.ahead = ahead
        self.numbers: dict[str, object] = {}
        self.messages: list[str] = []
        self.failed = False
        self.controls: dict[str, Control] = {}
        self.presets: dict[str, dict[str, Any]] = {}
        self._scene = Scene(panels)
        self.axes: list[Axes] = [panel.ax for panel in self._scene.panels]
        self._values: dict[str, Any] = {}
        self._opening: dict[str, Any] = {}
        self._update: Update = lambda state: {}
        self._selected: tuple[Hashable, ...] | None = None
        self._dragging = False
        self._complete: Callable[[dict[str, Any], bool], dict[str, Any]] = lambda new, _: new
        self._dashboard: Dashboard | None = None
        self._lock = threading.RLock()  # a widget may call back while a cell is running

    # Controls

    def slider(
        self,
        name: str,
        label: Label,
        low: float,
        high: float,
        value: float,
        step: float | None = None,
        log: bool = False,
    ) -> None:
        """Add a slider. It gives whole numbers if `low`, `high` and `step` are all ints."""
        if not low < high or (log and low <= 0):
            raise DataError(f"The slider {name!r} cannot run from {low} to {high}.")
        step = step or (0.02 if log else round_step(high - low))
        self._add(Slider(name, label, value, low, high, step, log))

    def choice(
        self, name: str, label: Label, options: Mapping[str, Any] | Iterable[Any], value: Any
    ) -> None:
        """Add a drop-down list. One named "case" holds the selected case."""
        named = dict(options) if isinstance(options, Mapping) else {str(o): o for o in options}
        self._add(Choice(name, label, value, named))

    def case_set(
        self, name: str, label: Label, labels: Iterable[Hashable], value: Iterable[Hashable] = ()
    ) -> None:
        """Add a control that holds any number of cases."""
        self._add(CaseSet(name, label, value, list(labels)))

    def preset(self, name: str, /, **values: Any) -> None:
        """Add a button that gives these controls these values, and the others their defaults."""
        self.presets[name] = self._checked(values)

    def _add(self, control: Control) -> None:
        control.default = self._values[control.name] = control.checked(control.default)
        self.controls[control.name] = control

    # The picture

    def moving(self, artist: AnyArtist, always: bool = False) -> AnyArtist:
        """Let an artist move. With `always`, it stays when the model cannot be fitted."""
        self._scene.add_moving(artist, always)
        return artist

    def line(self, ax: Axes, *look: Any, **options: Any) -> Any:
        """An empty moving line, styled as by `ax.plot`. Give it data with `set_data`."""
        return self.moving(ax.plot([], [], *look, **options)[0])

    def cases(
        self,
        artist: Artist,
        labels: Iterable[Hashable],
        on_click: Callable[[Any], Changes] | None = None,
    ) -> None:
        """Say that an artist's points are these cases: hovering names one, a click selects it.

        `on_click(label)` returns the controls to set instead.
        """
        earlier = self._scene.targets.get(artist)
        on_drag = earlier.on_drag if earlier else None
        self._scene.add_target(Target(artist, list(labels), on_click, on_drag))

    def draggable(self, artist: Artist, on_drag: Callable[[float, float], Changes]) -> None:
        """Let the pointer drag an artist's point. `on_drag(x, y)` returns the controls to set."""
        self.moving(artist, always=True)
        target = self._scene.targets.get(artist) or Target(artist)
        target.on_drag = on_drag
        self._scene.add_target(target)

    def legend(self, ax: Axes, columns: int = 2, **options: Any) -> None:
        """Give a panel a legend, below it."""
        self._scene.add_legend(ax, columns, **options)

    def adjust(self, ax: Axes, **settings: Any) -> None:
        """`ax.set(...)` for limits, labels and titles, but only for those that have changed.

        Any change to the background costs a redraw, which is too slow to follow a slider.
        """
        for name, value in settings.items():
            current = getattr(ax, f"get_{name}")()
            if current != (value if isinstance(value, str) else tuple(value)):
                ax.set(**{name: value})

    def select(self, *labels: Hashable) -> None:
        """Ring these cases in every panel, in place of the one in the "case" control."""
        self._selected = labels

    def say(self, message: str) -> None:
        """Show a remark below the numbers, until the next change."""
        self.messages.append(message)

    def on_change(self, update: Update, /, **opening: Any) -> Explorer:
        """Set the function that moves the picture, and open with these control values.

        `update(state)` finds each control as an attribute of `state`, with `state.dragging` and
        the set `state.changed`. A DataError that it raises is shown on the figure.
        """
        self._update, self._opening = update, self._checked(opening)
        self._apply(self._opening, afresh=True, everything=True)
        if self.failed:
            raise DataError(self.messages[-1])
        for ax in self.axes:  # fix the limits, so that moving artists never rescale a panel
            ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        return self

    # Driving it from Python

    @property
    def values(self) -> dict[str, Any]:
        """The current value of each control."""
        return dict(self._values)

    def set(self, **values: Any) -> Explorer:
        """Move controls, as the hand would."""
        return self._apply(self._checked(values))

    def reset(self, preset: str | None = None) -> Explorer:
        """Go back to the opening state, or to the named preset."""
        if preset is not None and preset not in self.presets:
            raise unknown("preset", preset, self.presets)
        return self._apply(self._opening if preset is None else self.presets[preset], afresh=True)

    def save(self, path: str | Path, overwrite: bool = False) -> Path:
        """Write the current state to a .png, .svg or .pdf file."""
        path = Path(path)
        kind = path.suffix.lower().lstrip(".")
        if kind not in ("png", "svg", "pdf"):
            raise DataError(f"A figure is saved as .png, .svg or .pdf, and {path.name} is none.")
        if path.exists() and not overwrite:
            raise DataError(f"{path} exists. Choose another name, or pass overwrite=True.")
        path.write_bytes(self._picture(kind))
        return path

    # The rest serves the widget

    def _checked(self, values: Changes) -> dict[str, Any]:
        for name in values.keys() - self.controls.keys():
            raise unknown("control", name, self.controls)
        return {name: self.controls[name].checked(value) for name, value in values.items()}

    def _apply(
        self, new: Changes, afresh: bool = False, dragging: bool = False, everything: bool = False
    ) -> Explorer:
        with self._lock:
            before = self._values
            base = {c.name: c.default for c in self.controls.values()} if afresh else before
            self._values = base | self._complete(dict(new), afresh)
            # After a failure, update may not have got as far as the work that a change calls for.
            everything = everything or self.failed
            changed = {n for n, value in self._values.items() if everything or value != before[n]}
            state = SimpleNamespace(**self._values, dragging=dragging, changed=changed)
            self._dragging, self._selected, self.numbers, self.failed = dragging, None, {}, True
            with collect_warnings() as self.messages:
                try:
                    self.numbers, self.failed = dict(self._update(state)), False
                except DataError as error:
                    self.say(str(error))
            case = (self._values["case"],) if "case" in self._values else ()
            self._scene.mark(case if self._selected is None else self._selected, self.failed)
            if self._dashboard:
                self._dashboard.refresh()
        return self

    def _point(self, target: int, row: int, x: float, y: float, phase: str) -> None:
        """Answer a "click", a "drag" or a "drop" at a panel's pixel (x, y)."""
        hit = list(self._scene.targets.values())[target]
        new: dict[str, Any] = {}
        if hit.on_click and phase == "click":
            new |= hit.on_click(hit.labels[row])
        elif hit.labels and not hit.on_click and "case" in self.controls:
            new["case"] = hit.labels[row]
        if hit.on_drag and phase != "click":
            # A quick drag overtakes its own click, and on_drag may need to know the case.
            if new and new["case"] != self._values["case"]:
                self._apply(self._checked(new), dragging=True)
            for name, value in hit.on_drag(*self._scene.panel_of(hit.artist).to_data(x, y)).items():
                control = self.controls[name]
                new[name] = control.clamped(value) if isinstance(control, Slider) else value
        self._apply(self._checked(new), dragging=phase == "drag")

    def _label(self, control: Control) -> str:
        label = control.label
        return label if isinstance(label, str) else label(SimpleNamespace(**self._values))

    def _readout(self) -> list[str]:
        return [f"{name} = {written(value)}" for name, value in self.numbers.items()]

    def _picture(self, kind: str, dpi: float = 300) -> bytes:
        with self._lock:
            numbers = "     ".join(item.replace(" ", "\u00a0") for item in self._readout())
            return self._scene.picture(kind, dpi, [numbers, *self.messages], self.failed)

    @property
    def widget(self) -> Any:
        """The ipywidgets box that holds the controls and the figure."""
        if self._dashboard is None:
            self._dashboard = Dashboard(self)
        return self._dashboard.box

    def close(self) -> None:
        """Release the widgets. Showing the explorer again makes new ones."""
        if self._dashboard:
            self._dashboard.close()
        self._dashboard = None

    def __repr__(self) -> str:
        settings = [
            f"{name} = {written(value) if isinstance(value, float) else value}"
            for name, value in self._values.items()
        ]
        return "\n".join([self.title, ", ".join(settings), *self._readout(), *self.messages])

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """One output: the widget for a live kernel, a picture for a reader, numbers for nbval."""
        lifetime.retire_earlier_runs(self)
        png = base64.b64encode(self._picture("png", dpi=130)).decode()
        bundle = self.widget._repr_mimebundle_() | {"image/png": png, "text/plain": repr(self)}
        return bundle, {"image/png": {"width": 325 * len(self.axes)}}
