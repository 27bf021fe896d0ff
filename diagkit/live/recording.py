"""Record an explorer's frames, so that a page can play them with no Python."""

from __future__ import annotations

import base64
import io
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from PIL import Image

from diagkit.live import scripts
from diagkit.live.batch import Batch, compact
from diagkit.live.controls import Choice, Slider
from diagkit.live.dragging import Grid, freedoms, points_in_hand
from diagkit.live.engine import Action, Engine, State

_MOST_EXTRAS = 80  # other cases and options that a site offers, beyond those that a lesson names
_MOST_EXTRA_GRIDS = 20
_SHORT_LIST = 8  # each option of such a list is worth a background of its own
_COARSE_STOPS = 25


@dataclass
class Recording:
    """`manifest` says which states there are, and which of the `files` holds their frames."""

    manifest: dict[str, Any]
    files: dict[str, bytes] = field(default_factory=dict)

    def write(self, folder: Path) -> None:
        """Write manifest.json, and the files that the player fetches from beside it."""
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "manifest.json").write_text(compact(self.manifest), encoding="utf-8")
        for name, content in self.files.items():
            (folder / name).write_bytes(content)


def player() -> tuple[str, str]:
    """The script and the style sheet that play recordings. See browser/page.js for their use."""
    script = "(() => {\n" + scripts.bundle("page.js") + "})();\n"
    return script, scripts.source("figure.css") + scripts.source("page.css")


def record(
    engine: Engine,
    moves: Sequence[Mapping[str, Any]] = (),
    states: Iterable[State] = (),
    extras: bool = False,
    ranges: bool = True,
) -> Recording:
    """Record the current state, each preset, `states`, and the state after each of `moves`.

    A move is {"preset": name} or control values, and builds on the one before. From every such
    state, each slider's range and each handle's grid are recorded too. With `extras`, so are the
    other cases and options that one click from the current state reaches, in coarser steps.
    Without `ranges` only the states themselves are, which is a quick check of `moves`.
    """
    with engine.visiting():
        recorder, start = _Recorder(engine, ranges), engine.state
        recorder.add(start)
        for name in [*engine.presets, None]:
            recorder.add(engine.preset(name))
        state = start
        for move in moves:
            values = dict(move)
            if "preset" in values:
                state = engine.preset(values.pop("preset"))
            for name, value in values.items():  # one at a time, as a hand would
                before, state = state, engine.changed(state, {name: value})
                if not isinstance(engine.controls[name], Slider):
                    sent = engine.controls[name].to_wire(state.values[name])
                    recorder.link(before, ["set", name, sent], state)
                recorder.add(state)
        for state in states:
            recorder.add(state)
        if extras:
            recorder.add_extras(start)
        return recorder.finish(start)


class _Recorder:
    def __init__(self, engine: Engine, ranges: bool) -> None:
        self.engine, self._ranges = engine, ranges
        self.manifest: dict[str, Any] = {"states": [], "lines": [], "grids": [], "links": []}
        self.files: dict[str, bytes] = {}
        self.states: dict[str, State] = {}
        self._done: set[str] = set()
        self._stages: dict[str, dict[str, Any]] = {}
        self._images: dict[str, str] = {}

    def _file(self, content: bytes, suffix: str) -> str:
        name = f"{len(self.files)}.{suffix}"
        self.files[name] = content
        return name

    def _chunk(self, states: Iterable[State], batch: Batch | None = None) -> str:
        """Write these states' frames to a file, and give its name."""
        engine, batch = self.engine, batch or Batch()
        for state in {engine.key(state): state for state in states}.values():
            engine.draw(state)
            batch.frames.append(engine.frame())
            stage = engine.scene.stage()
            if stage["id"] not in self._stages:
                panels = [
                    panel | {"image": self._image(panel["image"])} for panel in stage["panels"]
                ]
                self._stages[stage["id"]] = stage | {"panels": panels}
        used = dict.fromkeys(frame["stage"] for frame in batch.frames)
        batch.stages = [self._stages[name] for name in used]
        return self._file(batch.packed(), "frames")

    def _image(self, address: str) -> str:
        if address not in self._images:
            png = base64.b64decode(address.partition(",")[2])
            self._images[address] = self._file(small_png(png), "png")
        return self._images[address]

    def _is_new(self, key: str) -> bool:
        known = key in self._done
        self._done.add(key)
        return not known

    def link(self, before: State, action: Action, after: State) -> None:
        self.manifest["links"].append([self.engine.wire(before), action, self.engine.wire(after)])

    def add(self, state: State, coarse: bool = False, grids: bool = True) -> None:
        engine, key = self.engine, self.engine.key(state)
        if key in self.states:
            return
        self.states[key] = state
        self.manifest["states"].append({"state": engine.wire(state), "file": self._chunk([state])})
        if not self._ranges:
            return
        for slider in engine.sliders:
            if self._is_new(engine.key(state, [slider.name])):
                stride = math.ceil(slider.count / _COARSE_STOPS) if coarse else 1
                indices = [*range(0, slider.count - 1, stride), slider.count - 1]
                file = self._chunk(state.having(**{slider.name: slider.stop(i)}) for i in indices)
                line = {"name": slider.name, "state": engine.wire(state), "stride": stride}
                self.manifest["lines"].append(line | {"file": file})
        for point in points_in_hand(engine, state) if grids else ():
            engine.draw(state)
            engine.scene.stage()  # the grid lies over this state's axes
            grid = Grid.of(engine, state, *point)
            if grid and self._is_new(grid.key):
                states, nodes = zip(*(grid.node(*at) for at in grid.nodes(1 + coarse)), strict=True)
                batch = Batch()
                batch.grids.append(grid.wire(list(nodes)))
                # The nodes of one slider are its stops, whose frames are in the slider's file.
                file = self._chunk(states if len(grid.names) > 1 else (), batch)
                self.manifest["grids"].append(grid.wire([]) | {"file": file})

    def _clicks(self) -> list[Action]:
        targets = enumerate(self.engine.scene.targets.values())
        return [
            ["click", i, row] for i, hit in targets if hit.on_click for row in hit.rows.values()
        ]

    def add_extras(self, start: State) -> None:
        engine = self.engine
        lists: list[list[Action]] = [
            [["set", control.name, index] for index in range(len(control.options))]
            for control in engine.controls.values()
            if isinstance(control, Choice)
        ]
        for actions in [*lists, self._clicks()]:
            reached = {engine.key(s): s for s in (engine.after(start, a) for a in actions)}
            if len(reached) > _MOST_EXTRAS:
                continue
            for state in reached.values():
                engine.draw(start)
                looks = engine.scene.looks()
                engine.draw(state)
                if engine.scene.stale and len(reached) > _SHORT_LIST:
                    engine.draw(start)
                    engine.scene.restore(looks)
                    break
                long = len(reached) > _SHORT_LIST
                self.add(state, coarse=long, grids=len(reached) <= _MOST_EXTRA_GRIDS)

    def finish(self, start: State) -> Recording:
        engine = self.engine
        for before, action in itertools.product(self.states.values(), self._clicks()):
            after = engine.after(before, action)
            if engine.key(after) in self.states:
                self.link(before, action, after)
        case = engine.controls.get("case")
        options = list(case.options.values()) if isinstance(case, Choice) else []
        self.manifest |= {
            "title": engine.title,
            "controls": [control.wire() for control in engine.controls.values()],
            "presets": engine.preset_states(),
            "start": engine.wire(start),
            "free": freedoms(engine),
            "tied": list(engine.follower.sliders) if engine.follower else [],
            # For each target whose click selects a case, that case's place in the list.
            "picks": [
                None
                if hit.on_click
                else [options.index(c) if c in options else None for c in hit.labels]
                for hit in engine.scene.targets.values()
            ],
        }
        return Recording(self.manifest, self.files)


def small_png(png: bytes) -> bytes:
    """A figure has few colours, so with a palette it takes a third of the space."""
    picture, stream = Image.open(io.BytesIO(png)).convert("RGBA"), io.BytesIO()
    white = Image.new("RGBA", picture.size, "white")
    flat = Image.alpha_composite(white, picture).convert("RGB")
    flat.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(stream, "png")
    return stream.getvalue()
