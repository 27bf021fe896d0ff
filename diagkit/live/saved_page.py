"""One HTML file in which an explorer stays live, with no Python and no network."""

from __future__ import annotations

import base64
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from diagkit.errors import DataError, unknown
from diagkit.live.batch import Batch, compact
from diagkit.live.controls import CaseSet, Choice, Slider
from diagkit.live.dragging import PLANE, Grid, points_in_hand
from diagkit.live.engine import Engine, State
from diagkit.live.recording import player, record, small_png

MOST_MEGABYTES = 40


def page(engine: Engine, asked: Mapping[str, Any] | None) -> bytes:
    with engine.lock:
        recording = record(engine, states=_combinations(engine, asked or {}))
        still = base64.b64encode(small_png(engine.picture("png", 130))).decode()
    files = {name: base64.b64encode(content).decode() for name, content in recording.files.items()}
    data = compact(recording.manifest | {"files": files}).replace("<", "\\u003c")
    title, (script, style) = escape(engine.title), player()
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>body {{ margin: 8px; font-family: system-ui, sans-serif; }}\n{style}</style>
<main class="diagkit-recording">
<img alt="{title}" src="data:image/png;base64,{still}">
<script type="application/json">{data}</script>
</main>
<script>{script}</script>
</html>
""".encode()


def _combinations(engine: Engine, asked: Mapping[str, Any]) -> list[State]:
    if not isinstance(asked, Mapping):
        raise DataError('record must give the values of controls, such as {"case": [4, 29]}.')
    lists = {name: _values(engine, name, values) for name, values in asked.items()}
    _refuse_too_large(engine, {name: len(values) for name, values in lists.items()})
    return [
        engine.changed(engine.state, dict(zip(lists, values, strict=True)))
        for values in itertools.product(*lists.values())
    ]


@dataclass
class _Stops:
    """All of a slider's values, which can be counted before they are listed."""

    slider: Slider

    def __len__(self) -> int:
        return self.slider.count

    def __iter__(self) -> Iterator[float]:
        return map(self.slider.stop, range(len(self)))


def _values(engine: Engine, name: str, values: Any) -> list[Any] | _Stops:
    if name not in engine.controls:
        raise unknown("control", name, engine.controls)
    control = engine.controls[name]
    if isinstance(values, str) and values == "all":
        if isinstance(control, Slider):
            return _Stops(control)
        if isinstance(control, Choice):
            return list(control.options.values())
        if isinstance(control, CaseSet):
            raise DataError(f'List the sets of cases for {name!r}: "all" would be too many.')
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [control.checked(value) for value in (values if several else [values])]


def _refuse_too_large(engine: Engine, counts: Mapping[str, int]) -> None:
    """Estimate the page's size from a few frames, before any long work."""
    others = len(engine.presets) + 1

    def starts(*free: str) -> int:
        return math.prod(count for name, count in counts.items() if name not in free)

    with engine.visiting():
        home, sample = engine.state, Batch()
        frames = starts() + others
        frames += sum((starts(s.name) + others) * s.count for s in engine.sliders)
        for point in points_in_hand(engine, home):
            grid = Grid.of(engine, home, *point)
            if grid and len(grid.names) > 1:
                frames += starts(*grid.names) * math.prod(PLANE)
        sample.frames.append(engine.frame())
        for slider in engine.sliders:
            for index in range(1, 9):
                engine.draw(home.having(**{slider.name: slider.stop(index * slider.count // 9)}))
                sample.frames.append(engine.frame())
    megabytes = frames * len(sample.packed()) / len(sample.frames) * 4 / 3 / 1e6
    if megabytes > MOST_MEGABYTES:
        raise DataError(
            f"That is about {frames:,} frames and {megabytes:,.0f} MB, and a page holds up to "
            f"{MOST_MEGABYTES} MB. List fewer values in `record`, or give the sliders fewer steps."
        )
