"""Frames on their way to a browser, with the backgrounds, links and grids that they need."""

from __future__ import annotations

import json
import zlib
from typing import Any

from diagkit.live.engine import Engine


def compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


class Batch:
    def __init__(self) -> None:
        self.frames: list[dict[str, Any]] = []
        self.stages: list[dict[str, Any]] = []
        self.links: list[list[Any]] = []  # a state, an action, and the state that it leads to
        self.grids: list[dict[str, Any]] = []

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def add_drawn(self, engine: Engine, known_stages: set[str]) -> None:
        """Add the frame that the engine drew last, and its stage if that is new."""
        self.frames.append(engine.frame())
        stage = engine.scene.stage()
        if stage["id"] not in known_stages:
            known_stages.add(stage["id"])
            self.stages.append(stage)

    def packed(self) -> bytes:
        """Neighbouring frames are much alike, so deflate takes them to about a tenth."""
        return zlib.compress(compact(vars(self)).encode())
