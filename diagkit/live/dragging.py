"""The states that dragging a point leads to, on a grid over its panel."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from diagkit.live.controls import Slider
from diagkit.live.engine import Engine, State

PLANE = (41, 29)  # nodes across and down; 40 and 28 can be halved twice, for coarser grids
_ONE_SLIDER = (61, 45)  # these nodes share the slider's frames, so they can be closer
_ONE_AXIS = 201
_FEW_STOPS = 20


@dataclass
class Reach:
    """Which controls a drag sets, and which of the pointer's coordinates they depend on."""

    names: list[str]
    axes: list[bool]
    free: list[bool]  # whether the point goes wherever the pointer does, across and down


def reach(engine: Engine, state: State, target: int) -> Reach | None:
    hit = list(engine.scene.targets.values())[target]
    if hit.on_drag is None:
        return None
    panel = engine.scene.panel_of(hit.artist)
    left, top, width, height = panel.box
    shares = [(0.45, 0.6), (0.6, 0.6), (0.45, 0.45)]
    places = [panel.to_data(left + a * width, top + b * height) for a, b in shares]
    here, *moved = (engine.ask(state, hit.on_drag, *place) for place in places)
    if not all(isinstance(engine.controls.get(name), Slider) for name in here):
        return None
    axes = [there != here for there in moved]
    free = axes.copy() if len(here) > 1 or not all(axes) else [False, False]
    for slider in engine.sliders:
        for axis in (0, 1):  # a response of 0 or 1 jumps, wherever the pointer is
            if here.get(slider.name) == places[0][axis] and slider.count < _FEW_STOPS:
                free[axis] = False
    return Reach(list(here), axes, free)


class Grid:
    """The nodes for one point. `base` is the state once that point has been picked up."""

    def __init__(self, engine: Engine, base: State, target: int, row: int, how: Reach) -> None:
        self.engine, self.base, self.target, self.row = engine, base, target, row
        self.names = how.names
        if all(how.axes):
            self.shape = PLANE if len(self.names) > 1 else _ONE_SLIDER
        else:
            self.shape = (_ONE_AXIS, 1) if how.axes[0] else (1, _ONE_AXIS)
        self.key = f"{target} {row} {engine.key(base, self.names)}"

    @classmethod
    def of(cls, engine: Engine, state: State, target: int, row: int) -> Grid | None:
        hit = list(engine.scene.targets.values())[target]
        base = engine.after(state, ["click", target, row]) if hit.labels else state
        how = reach(engine, base, target)
        return cls(engine, base, target, row, how) if how else None

    def nodes(self, stride: int = 1) -> list[tuple[int, int]]:
        across, down = self.shape
        return [(i, j) for i in range(0, across, stride) for j in range(0, down, stride)]

    def node(self, i: int, j: int) -> tuple[State, list[Any]]:
        """A node's state, and for the browser its pixel and the values that the drag sets."""
        engine = self.engine
        hit = list(engine.scene.targets.values())[self.target]
        left, top, width, height = engine.scene.panel_of(hit.artist).box
        shares = [k / (n - 1) if n > 1 else 0.5 for k, n in zip((i, j), self.shape, strict=True)]
        pixel = np.round([left + shares[0] * width, top + shares[1] * height]).tolist()
        exact = engine.after(self.base, ["drop", self.target, self.row, *pixel]).values
        stops = {s.name: s.nearest(exact[s.name]) for s in engine.sliders if s.name in self.names}
        return self.base.having(**stops), [*pixel, *(stops[name] for name in self.names)]

    def wire(self, nodes: list[list[Any]]) -> dict[str, Any]:
        return {
            "point": [self.target, self.row],
            "names": self.names,
            "state": self.engine.wire(self.base),
            "axes": [count > 1 for count in self.shape],
            "nodes": nodes,
        }


def points_in_hand(engine: Engine, state: State) -> list[tuple[int, int]]:
    """The target and row of each handle, and of the selected case where it can be dragged."""
    points = []
    for target, hit in enumerate(engine.scene.targets.values()):
        row = hit.rows.get(state.values.get("case")) if hit.labels else 0
        if hit.on_drag and row is not None:
            points.append((target, row))
    return points


def freedoms(engine: Engine) -> list[list[bool]]:
    """For each target, whether its point follows the pointer across, and whether down."""
    found = []
    for target in range(len(engine.scene.targets)):
        try:
            how = reach(engine, engine.state, target)
        except Exception:  # a slip in on_drag shows when the hand drags
            how = None
        found.append(how.free if how else [False, False])
    return found
