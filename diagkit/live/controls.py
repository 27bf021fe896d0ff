"""The controls of an explorer: which values each takes, and the ipywidget that shows it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import ipywidgets

from diagkit.errors import DataError, unknown

Label = str | Callable[[Any], str]

_HAS_TAGS = hasattr(ipywidgets, "TagsInput")  # Colab has ipywidgets 7, which lacks it


@dataclass
class Control:
    name: str
    label: Label
    default: Any

    def checked(self, value: Any) -> Any:
        """The value as the explorer holds it, or a DataError."""
        raise NotImplementedError

    def extremes(self) -> list[Any]:
        """The values at the ends of this control, for tests to visit."""
        raise NotImplementedError

    def widget(self) -> ipywidgets.ValueWidget:
        raise NotImplementedError

    def to_widget(self, value: Any) -> Any:
        return value

    def from_widget(self, shown: Any, held: Any) -> Any:
        """The value that the widget's `shown` stands for, given that the explorer holds `held`."""
        return shown

    def wire(self) -> dict[str, Any]:
        """This control as the browser knows it. `attribute` holds the value in its widget."""
        return {"name": self.name, "attribute": "value"}

    def to_wire(self, value: Any) -> Any:
        return self.to_widget(value)

    def from_wire(self, sent: Any) -> Any:
        return self.from_widget(sent, self.default)


@dataclass
class Slider(Control):
    low: float
    high: float
    step: float  # in powers of ten on a log slider
    log: bool

    @property
    def whole(self) -> bool:
        return all(isinstance(bound, int) for bound in (self.low, self.high, self.step))

    def checked(self, value: Any) -> float:
        slack = 1e-9 * (self.low if self.log else self.high - self.low)
        if not isinstance(value, Real) or not self.low - slack <= float(value) <= self.high + slack:
            raise DataError(
                f"{self.name} must be a number from {self.low:g} to {self.high:g}, not {value!r}."
            )
        return self.clamped(float(value))

    def clamped(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        return round(value) if self.whole and not self.log else float(value)

    def extremes(self) -> list[float]:
        return [self.low, self.high]

    # The stops are where the handle can rest. browser/stops.js finds the same ones.

    def _steps(self, value: float) -> float:
        return (math.log10(value / self.low) if self.log else value - self.low) / self.step

    @property
    def count(self) -> int:
        return math.ceil(self._steps(self.high) - 1e-6) + 1

    def stop(self, index: int) -> float:
        if index >= self.count - 1 or index <= 0:
            return self.clamped(self.high if index > 0 else self.low)
        along = index * self.step
        value = self.low * 10**along if self.log else self.low + along
        return self.clamped(
            float(f"{value:.12g}") if self.log or abs(value) > 1e-9 * self.step else 0
        )

    def index(self, value: float) -> int:
        return self.count - 1 if value >= self.high else math.floor(self._steps(value) + 0.5)

    def nearest(self, value: float) -> float:
        return self.stop(self.index(value))

    @property
    def decimals(self) -> int:
        return max(0, math.ceil(-math.log10(self.step) - 1e-9))

    def wire(self) -> dict[str, Any]:
        numbers = {name: float(getattr(self, name)) for name in ("low", "high", "step")}
        return (
            super().wire()
            | numbers
            | {"log": self.log, "count": self.count, "decimals": self.decimals}
        )

    def to_wire(self, value: float) -> float:
        return float(value)

    def from_wire(self, sent: float) -> float:
        return self.clamped(sent)

    def widget(self) -> ipywidgets.ValueWidget:
        if self.log:
            low, high = math.log10(self.low), math.log10(self.high)
            return ipywidgets.FloatLogSlider(
                self.low, min=low, max=high, step=self.step, readout_format=".3g"
            )
        if self.whole:
            return ipywidgets.IntSlider(min=self.low, max=self.high, step=self.step)
        return ipywidgets.FloatSlider(
            min=self.low, max=self.high, step=self.step, readout_format=f".{self.decimals}f"
        )

    def from_widget(self, shown: float, held: float) -> float:
        # A widget that rounds the held value to its nearest step has not been moved.
        gap = abs(math.log10(shown / held)) if self.log else abs(shown - held)
        return held if gap < 0.501 * self.step else self.clamped(shown)


@dataclass
class Choice(Control):
    options: dict[str, Hashable]  # the text shown, and the value that it stands for

    def checked(self, value: Any) -> Hashable:
        for option in self.options.values():
            if option == value:
                return option
        raise unknown(self.name, value, self.options.values())

    def extremes(self) -> list[Hashable]:
        values = list(self.options.values())
        return values if len(values) <= 8 else [values[0], values[-1]]

    def widget(self) -> ipywidgets.ValueWidget:
        return ipywidgets.Dropdown(options=list(self.options.items()))

    def wire(self) -> dict[str, Any]:
        return {"name": self.name, "attribute": "index", "options": list(self.options)}

    def to_wire(self, value: Hashable) -> int:
        return list(self.options.values()).index(value)

    def from_wire(self, sent: int) -> Hashable:
        return list(self.options.values())[sent]


@dataclass
class CaseSet(Control):
    """Any number of cases, held as a tuple of labels in the data's order."""

    labels: Sequence[Hashable]

    def checked(self, value: Any) -> tuple[Hashable, ...]:
        chosen = [value] if isinstance(value, str | Real) else list(value)
        for label in chosen:
            if label not in self.labels:
                raise unknown("case", label, self.labels)
        return tuple(label for label in self.labels if label in chosen)

    def extremes(self) -> list[tuple[Hashable, ...]]:
        return [(), tuple(self.labels)]

    def widget(self) -> ipywidgets.ValueWidget:
        names = [str(label) for label in self.labels]
        if not _HAS_TAGS:
            return ipywidgets.SelectMultiple(options=names, rows=3)
        return ipywidgets.TagsInput(
            allowed_tags=names, allow_duplicates=False, placeholder="type a case"
        )

    def wire(self) -> dict[str, Any]:
        names = [str(label) for label in self.labels]
        return {"name": self.name, "attribute": "value" if _HAS_TAGS else "index", "members": names}

    def to_widget(self, value: tuple[Hashable, ...]) -> list[str]:
        return [str(label) for label in value]

    def from_widget(self, shown: list[str], held: Any) -> tuple[Hashable, ...]:
        return tuple(label for label in self.labels if str(label) in shown)


def round_step(span: float) -> float:
    """A round step that cuts `span` into 100 to 250 parts."""
    power = 10.0 ** math.floor(math.log10(span / 100) + 1e-9)
    return max(m * power for m in (1, 2, 5) if m * power <= span / 100 * (1 + 1e-9))
