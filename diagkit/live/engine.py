"""What an explorer does: work out the state that an action leads to, and draw a state."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, Protocol

from diagkit.errors import DataError, collect_warnings, unknown
from diagkit.live.controls import Control, Slider
from diagkit.live.readout import written
from diagkit.live.scene import Changes, Scene

Update = Callable[[Any], Mapping[str, object]]
# What the hand does, as the browser writes it: ["set", control, value], ["preset", name],
# ["click", target, row], and ["drag", target, row, x, y] or "drop", in the panel's pixels.
Action = Sequence[Any]


@dataclass(frozen=True)
class State:
    """All that a picture depends on. `rest` is what the controls do not show."""

    values: dict[str, Any]
    rest: tuple[Any, ...] = ()

    def having(self, **values: Any) -> State:
        return State(self.values | values, self.rest)


@dataclass
class Outcome:
    """What `update` said of a state."""

    numbers: dict[str, object] = field(default_factory=dict)
    messages: list[str] = field(default_factory=list)
    failed: bool = False
    selected: tuple[Hashable, ...] | None = None

    def readout(self) -> list[str]:
        return [f"{name} = {written(value)}" for name, value in self.numbers.items()]


class Follower(Protocol):
    """A part whose `sliders` follow the selected case, and which keeps the others in `rest`."""

    sliders: str

    def complete(self, before: State, new: Changes) -> State: ...

    def show(self, state: State) -> None: ...


class Engine:
    def __init__(self, title: str, scene: Scene, ahead: bool) -> None:
        self.title, self.scene, self.ahead = title, scene, ahead
        self.controls: dict[str, Control] = {}
        self.presets: dict[str, dict[str, Any]] = {}
        self.opening: dict[str, Any] = {}
        self.update: Update = lambda state: {}
        self.follower: Follower | None = None
        self.state, self.outcome = State({}), Outcome()
        self.listeners: list[Callable[[], None]] = []  # told of real changes, not of visits
        self.lock = threading.RLock()  # a widget may call back while a cell is running

    def add(self, control: Control) -> None:
        control.default = control.checked(control.default)
        self.controls[control.name] = control
        self.state = self.state.having(**{control.name: control.default})

    @property
    def sliders(self) -> list[Slider]:
        return [control for control in self.controls.values() if isinstance(control, Slider)]

    # Where an action leads. None of these changes anything.

    def checked(self, values: Changes) -> dict[str, Any]:
        for name in values.keys() - self.controls.keys():
            raise unknown("control", name, self.controls)
        return {name: self.controls[name].checked(value) for name, value in values.items()}

    def changed(self, before: State, new: Changes) -> State:
        new = self.checked(new)
        return self.follower.complete(before, new) if self.follower else before.having(**new)

    def preset(self, name: str | None) -> State:
        if name is not None and name not in self.presets:
            raise unknown("preset", name, self.presets)
        defaults = State({control.name: control.default for control in self.controls.values()})
        return self.changed(defaults, self.opening if name is None else self.presets[name])

    def after(self, before: State, action: Action) -> State:
        kind, *details = action
        if kind == "preset":
            return self.preset(details[0])
        if kind == "set":
            name, sent = details
            return self.changed(before, {name: self.controls[name].from_wire(sent)})
        target, row, *pixel = details
        hit = list(self.scene.targets.values())[target]
        if hit.on_click and kind == "click":
            return self.changed(before, self.ask(before, hit.on_click, hit.labels[row]))
        if hit.labels and not hit.on_click and "case" in self.controls:
            before = self.changed(before, {"case": hit.labels[row]})
        if not hit.on_drag or kind == "click":
            return before
        new = self.ask(before, hit.on_drag, *self.scene.panel_of(hit.artist).to_data(*pixel))
        for slider in self.sliders:
            if slider.name in new:
                new[slider.name] = slider.clamped(new[slider.name])
        return self.changed(before, new)

    def ask(self, state: State, callback: Callable[..., Changes], *given: Any) -> dict[str, Any]:
        """Call an author's `on_click` or `on_drag`, which may read `view.values`."""
        with self.lock:
            held, self.state = self.state, state
            try:
                return dict(callback(*given))
            finally:
                self.state = held

    # Drawing

    def draw(self, state: State, dragging: bool = False, everything: bool = False) -> None:
        """Move the artists to this state."""
        # After a failure, update may not have got as far as the work that a change calls for.
        everything = everything or self.outcome.failed
        before, self.state = self.state.values, state
        changed = {
            name for name in state.values if everything or state.values[name] != before[name]
        }
        if self.follower:
            self.follower.show(state)
        outcome = self.outcome = Outcome(failed=True)
        given = SimpleNamespace(**state.values, dragging=dragging, changed=changed)
        with collect_warnings() as outcome.messages:
            try:
                outcome.numbers, outcome.failed = dict(self.update(given)), False
            except DataError as error:
                outcome.messages.append(str(error))
        case = (state.values["case"],) if "case" in state.values else ()
        self.scene.mark(case if outcome.selected is None else outcome.selected, outcome.failed)

    def go(self, state: State, dragging: bool = False, everything: bool = False) -> None:
        """Make this the explorer's state."""
        with self.lock:
            self.draw(state, dragging, everything)
            for listener in self.listeners:
                listener()

    @contextmanager
    def visiting(self) -> Iterator[None]:
        """Draw any states in the block. Afterwards the explorer is as it was."""
        with self.lock:
            home, outcome, looks = self.state, self.outcome, self.scene.looks()
            try:
                yield
            finally:
                try:
                    if self.outcome is not outcome:
                        self.draw(home)  # which also brings a warm start back
                finally:
                    self.state, self.outcome = home, outcome
                    self.scene.restore(looks)

    # For the browser

    def wire(self, state: State) -> list[Any]:
        values = (control.to_wire(state.values[name]) for name, control in self.controls.items())
        return [repr(state.rest) if state.rest else "", *values]

    def key(self, state: State, without: Sequence[str] = ()) -> str:
        """A state's name; states that differ only in the controls `without` share it."""
        names = zip(["", *self.controls], self.wire(state), strict=True)
        return json.dumps([None if name in without else value for name, value in names])

    def preset_states(self) -> list[list[Any]]:
        """Each button's name, which is None for Reset, and the state that it leads to."""
        return [[name, self.wire(self.preset(name))] for name in [*self.presets, None]]

    def labels(self) -> list[str]:
        state = SimpleNamespace(**self.state.values)
        labels = (control.label for control in self.controls.values())
        return [label if isinstance(label, str) else label(state) for label in labels]

    def frame(self) -> dict[str, Any]:
        """The state that was drawn last, as the browser shows it."""
        outcome = self.outcome
        return self.scene.frame(outcome.failed) | {
            "state": self.wire(self.state),
            "labels": self.labels(),
            "numbers": outcome.readout(),
            "messages": outcome.messages,
            "failed": outcome.failed,
        }

    def picture(self, kind: str, dpi: float = 300) -> bytes:
        with self.lock:
            outcome = self.outcome
            numbers = "     ".join(item.replace(" ", "\u00a0") for item in outcome.readout())
            return self.scene.picture(kind, dpi, [numbers, *outcome.messages], outcome.failed)
