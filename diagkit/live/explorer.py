"""The Explorer: axes to draw on, controls, and one function that moves the picture."""

from __future__ import annotations

import base64
from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from diagkit.errors import DataError
from diagkit.live import lifetime, saved_page
from diagkit.live.controls import CaseSet, Choice, Label, Slider, round_step
from diagkit.live.engine import Engine, Update
from diagkit.live.readout import written
from diagkit.live.scene import Changes, Scene, Target
from diagkit.live.widget import Dashboard, output_of

AnyArtist = TypeVar("AnyArtist", bound=Artist)


class Explorer:
    """A matplotlib figure that follows its controls.

    Draw on `axes`, name the artists that move, add controls, and give `on_change` a function
    that moves those artists and returns the numbers to show. With `ahead`, that function is also
    called for states that nobody has chosen yet, so that the browser has their pictures ready.
    See docs/explorers.md.
    """

    def __init__(self, title: str, panels: int = 2, ahead: bool = False) -> None:
        self._scene = Scene(panels)
        self.engine = Engine(title, self._scene, ahead)  # for diagkit's own use
        self.axes: list[Axes] = [panel.ax for panel in self._scene.panels]
        self.controls, self.presets = self.engine.controls, self.engine.presets
        self._dashboard: Dashboard | None = None

    @property
    def title(self) -> str:
        return self.engine.title

    @title.setter
    def title(self, text: str) -> None:
        self.engine.title = text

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
        self.engine.add(Slider(name, label, value, low, high, step, log))

    def choice(
        self, name: str, label: Label, options: Mapping[str, Any] | Iterable[Any], value: Any
    ) -> None:
        """Add a drop-down list. One named "case" holds the selected case."""
        named = dict(options) if isinstance(options, Mapping) else {str(o): o for o in options}
        self.engine.add(Choice(name, label, value, named))

    def case_set(
        self, name: str, label: Label, labels: Iterable[Hashable], value: Iterable[Hashable] = ()
    ) -> None:
        """Add a control that holds any number of cases."""
        self.engine.add(CaseSet(name, label, value, list(labels)))

    def preset(self, name: str, /, **values: Any) -> None:
        """Add a button that gives these controls these values, and the others their defaults."""
        self.presets[name] = self.engine.checked(values)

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
        self.engine.outcome.selected = labels

    def say(self, message: str) -> None:
        """Show a remark below the numbers, until the next change."""
        self.messages.append(message)

    def on_change(self, update: Update, /, **opening: Any) -> Explorer:
        """Set the function that moves the picture, and open with these control values.

        `update(state)` finds each control as an attribute of `state`, with `state.dragging` and
        the set `state.changed`. A DataError that it raises is shown on the figure.
        """
        engine = self.engine
        engine.update, engine.opening = update, engine.checked(opening)
        engine.go(engine.preset(None), everything=True)
        if self.failed:
            raise DataError(self.messages[-1])
        for ax in self.axes:  # fix the limits, so that moving artists never rescale a panel
            ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        return self

    # Driving it from Python

    # Each of these waits for the lock, so that it never reads a state that is being prepared.

    @property
    def values(self) -> dict[str, Any]:
        """The current value of each control."""
        with self.engine.lock:
            return dict(self.engine.state.values)

    @property
    def numbers(self) -> dict[str, object]:
        """The numbers below the figure."""
        with self.engine.lock:
            return self.engine.outcome.numbers

    @property
    def messages(self) -> list[str]:
        """The remarks and warnings below the numbers."""
        with self.engine.lock:
            return self.engine.outcome.messages

    @property
    def failed(self) -> bool:
        """Whether the controls allow no fit."""
        with self.engine.lock:
            return self.engine.outcome.failed

    def set(self, **values: Any) -> Explorer:
        """Move controls, as the hand would."""
        with self.engine.lock:
            self.engine.go(self.engine.changed(self.engine.state, values))
        return self

    def reset(self, preset: str | None = None) -> Explorer:
        """Go back to the opening state, or to the named preset."""
        self.engine.go(self.engine.preset(preset))
        return self

    def save(
        self, path: str | Path, overwrite: bool = False, record: Mapping[str, Any] | None = None
    ) -> Path:
        """Write the current state to a .png, .svg or .pdf file, or a live figure to an .html file.

        The page needs no Python and no network. It holds the current state, each preset, and each
        slider's range from them. `record` adds every combination of the values that it lists,
        such as {"case": [4, 29]}; "all" stands for all the values of a control.
        """
        path = Path(path)
        kind = path.suffix.lower().lstrip(".")
        if kind not in ("png", "svg", "pdf", "html"):
            raise DataError(
                f"A figure is saved as .html, .png, .svg or .pdf, and {path.name} is none."
            )
        if record is not None and kind != "html":
            raise DataError(f"A .{kind} file holds one state. Only .html takes `record`.")
        if path.exists() and not overwrite:
            raise DataError(f"{path} exists. Choose another name, or pass overwrite=True.")
        path.write_bytes(
            saved_page.page(self.engine, record) if kind == "html" else self._picture(kind)
        )
        return path

    # Showing it

    def _point(self, target: int, row: int, x: float, y: float, phase: str) -> None:
        """Answer a "click", a "drag" or a "drop" at a panel's pixel (x, y)."""
        engine = self.engine
        engine.go(engine.after(engine.state, [phase, target, row, x, y]), dragging=phase == "drag")

    def _picture(self, kind: str, dpi: float = 300) -> bytes:
        return self.engine.picture(kind, dpi)

    @property
    def widget(self) -> Any:
        """The ipywidgets box that holds the controls and the figure."""
        if self._dashboard is None:
            self._dashboard = Dashboard(self.engine)
        return self._dashboard.box

    def close(self) -> None:
        """Release the widgets. Showing the explorer again makes new ones."""
        if self._dashboard:
            self._dashboard.close()
        self._dashboard = None

    def __repr__(self) -> str:
        settings = [
            f"{name} = {written(value) if isinstance(value, float) else value}"
            for name, value in self.values.items()
        ]
        with self.engine.lock:
            lines = [*self.engine.outcome.readout(), *self.messages]
        return "\n".join([self.title, ", ".join(settings), *lines])

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """One output: the widget for a live kernel, a picture for a reader, numbers for nbval."""
        lifetime.retire_earlier_runs(self)
        png = base64.b64encode(self._picture("png", dpi=130)).decode()
        box = self.widget
        bundle, metadata = output_of(box, box.children[-1], repr(self), png)
        return bundle, metadata | {"image/png": {"width": 325 * len(self.axes)}}
