"""Compute, while the kernel is idle, the frames that the hand is likely to ask for next."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from diagkit.live.batch import Batch
from diagkit.live.controls import Choice, Slider
from diagkit.live.dragging import Grid, points_in_hand
from diagkit.live.engine import Engine, State
from diagkit.live.panel import Look

SLICE = 0.015  # seconds of work, after which a cell or a gesture has its turn
_SLOW = 0.06  # a job whose single frames take more processor time than this is given up
_REST = 0.2  # seconds without an action before anything but the touched control is prepared
_BATCH = 24  # frames in a message
_MOST_FRAMES = 8000  # in the browser, which then starts afresh
_MOST_STOPS = 600  # on a slider; of more, the nearest
_MOST_CASES = 100

Job = Iterator[None]  # it yields whenever it can be put aside


@dataclass
class Near:
    """What the pointer or the keyboard's focus is on. The browser reports it."""

    place: str = "away"  # "view" (on the screen), "figure", "control", "preset" or "point"
    which: Any = None


class Ahead:
    def __init__(self, engine: Engine, send: Callable[[Batch], None]) -> None:
        self.engine, self._send = engine, send
        self.near, self._acted = Near(), 0.0
        self.forget()

    def forget(self) -> None:
        """The browser holds nothing."""
        self._frames: set[str] = set()
        self._stages: set[str] = set()
        self._finished: set[str] = set()
        self._jobs: dict[str, Job] = {}
        self._batch = Batch()

    @property
    def full(self) -> bool:
        return len(self._frames) > _MOST_FRAMES

    def acted(self) -> None:
        self._acted = time.monotonic()

    def work(self) -> float | None:
        """Do one slice. Gives the seconds to wait before the next, or None when all is done."""
        if self.near.place == "away" or self.full:
            return None
        engine = self.engine
        with engine.visiting():
            resting = time.monotonic() - self._acted > _REST
            plan = self._touched() | (self._others() if resting else {})
            todo = [key for key in plan if key not in self._finished]
            if resting:
                self._jobs = {key: job for key, job in self._jobs.items() if key in plan}
            if todo:
                self._advance(todo[0], self._jobs.setdefault(todo[0], plan[todo[0]]))
        if self._batch and (
            len(self._batch.frames) >= _BATCH or not todo or todo[0] in self._finished
        ):
            batch, self._batch = self._batch, Batch()
            self._send(batch)
        return 0 if todo else None if resting else _REST

    def _advance(self, key: str, job: Job) -> None:
        scene, end = self.engine.scene, time.perf_counter() + SLICE
        paintings = scene.paintings
        # Another background ends the slice, so that each job starts from the explorer's own.
        while time.perf_counter() < end and scene.paintings == paintings and not scene.stale:
            try:
                next(job)
            except Exception:  # the job's end, or a slip that shows if the hand goes there
                self._finished.add(key)
                del self._jobs[key]
                return

    # What to prepare, the most pressing first

    def _touched(self) -> dict[str, Job]:
        place, which, engine = self.near.place, self.near.which, self.engine
        if place == "control" and isinstance(slider := engine.controls[which], Slider):
            return self._line(slider)
        if place == "control":
            return self._options(which)
        if place == "preset":
            return self._preset(which, paint=True)
        if place == "point":
            target, row = which
            return self._actions([["click", target, row]], paint=True) | self._grid(target, row, 1)
        return {}

    def _others(self) -> dict[str, Job]:
        engine, attended = self.engine, self.near.place != "view"
        plan: dict[str, Job] = {}
        for name in [*engine.presets, None]:
            plan |= self._preset(name)
        if self.near.place != "point":
            for point in points_in_hand(engine, engine.state):
                plan |= self._grid(*point, 4)
        for slider in engine.sliders:
            plan |= self._line(slider)
        if self.near.place in ("figure", "point"):
            for target, hit in enumerate(engine.scene.targets.values()):
                if 0 < len(hit.labels) <= _MOST_CASES:
                    plan |= self._actions([["click", target, row] for row in hit.rows.values()])
        if self.near.place in ("view", "figure"):
            for point in points_in_hand(engine, engine.state):
                plan |= self._grid(*point, 1 if attended else 2)
        return plan

    def _line(self, slider: Slider) -> dict[str, Job]:
        state = self.engine.state

        def job() -> Job:
            here = slider.index(state.values[slider.name])
            span = range(max(0, here - _MOST_STOPS), min(slider.count, here + _MOST_STOPS))
            for index in sorted(span, key=lambda index: abs(index - here))[:_MOST_STOPS]:
                yield from self._frame(state.having(**{slider.name: slider.stop(index)}))

        return {f"line {self.engine.key(state, [slider.name])}": job()}

    def _options(self, name: str) -> dict[str, Job]:
        control = self.engine.controls[name]
        if not isinstance(control, Choice) or len(control.options) > _MOST_CASES:
            return {}
        actions = [["set", name, index] for index in range(len(control.options))]
        return self._actions(actions, paint=len(actions) <= 6)

    def _preset(self, name: str | None, paint: bool = False) -> dict[str, Job]:
        return {f"preset {name!r} {paint}": self._frame(self.engine.preset(name), paint)}

    def _actions(self, actions: list[Any], paint: bool = False) -> dict[str, Job]:
        engine, state = self.engine, self.engine.state

        def job() -> Job:
            for action in actions:
                after = engine.after(state, action)
                yield from self._frame(after, paint)
                self._batch.links.append([engine.wire(state), action, engine.wire(after)])

        return {f"{actions[0]} {len(actions)} {paint} {engine.key(state)}": job()}

    def _grid(self, target: int, row: int, finest: int) -> dict[str, Job]:
        grid = Grid.of(self.engine, self.engine.state, target, row)
        if grid is None:
            return {}

        def job(stride: int) -> Job:
            coarser = set(grid.nodes(2 * stride)) if stride < 4 else set()
            for node in grid.nodes(stride):
                if node not in coarser:
                    state, sent = grid.node(*node)
                    yield from self._frame(state)
                    if not self._batch.grids or self._batch.grids[-1].get("key") != grid.key:
                        self._batch.grids.append(grid.wire([]) | {"key": grid.key})
                    self._batch.grids[-1]["nodes"].append(sent)

        return {f"grid {grid.key} {n}": job(n) for n in (4, 2, 1) if n >= finest}

    def _frame(self, state: State, paint: bool = False) -> Job:
        """Add a state's frame. A new background is slow, so it is painted a panel a slice."""
        engine, key = self.engine, self.engine.key(state)
        painted: dict[int, Look] = {}
        yield
        while key not in self._frames:
            start = time.thread_time()
            engine.draw(state)
            slow = time.thread_time() - start > _SLOW
            if engine.scene.stale and not paint:
                raise TimeoutError
            if not engine.scene.paint_one(painted):
                yield
                continue
            self._batch.add_drawn(engine, self._stages)
            self._frames.add(key)
            if slow and not paint:
                raise TimeoutError
