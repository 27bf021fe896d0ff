"""The picture of an explorer: its panels, what can be pointed at, and its two renderings."""

from __future__ import annotations

import hashlib
import io
import textwrap
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from diagkit.live import overlay
from diagkit.live.marks import Marks
from diagkit.live.overlay import DPI
from diagkit.live.panel import HEIGHT, WIDTH, Look, Panel
from diagkit.plots import style

Changes = Mapping[str, Any]


@dataclass
class Target:
    """An artist whose points answer to the pointer."""

    artist: Artist
    labels: list[Hashable] = field(default_factory=list)
    on_click: Callable[[Hashable], Changes] | None = None
    on_drag: Callable[[float, float], Changes] | None = None

    def __post_init__(self) -> None:
        self.rows = {label: row for row, label in enumerate(self.labels)}


class Scene:
    def __init__(self, count: int) -> None:
        self.figure = Figure(figsize=(count * WIDTH, HEIGHT), dpi=DPI)
        self.panels = [
            Panel(style.dress(self.figure.add_subplot(1, count, slot + 1)), slot)
            for slot in range(count)
        ]
        self.marks = [Marks(panel) for panel in self.panels]
        self.targets: dict[Artist, Target] = {}
        self.paintings = 0  # how many backgrounds have been drawn; a slider should add none
        self._stage: dict[str, Any] | None = None

    def panel_of(self, artist: Artist) -> Panel:
        for panel in self.panels:
            if artist.axes is panel.ax:
                return panel
        raise ValueError(f"This {type(artist).__name__} is not on one of the explorer's axes.")

    def add_moving(self, artist: Artist, always: bool) -> None:
        overlay.require_supported(artist)
        panel = self.panel_of(artist)
        if artist not in panel.moving:
            artist.set_animated(True)
            panel.ax.stale = True
            panel.moving.append(artist)
            panel.moving.sort(key=Artist.get_zorder)
        if always:
            panel.always.add(artist)

    def add_target(self, target: Target) -> None:
        self.targets[target.artist] = target
        self._stage = None

    def add_legend(self, ax: Axes, columns: int, **options: Any) -> None:
        """Put the legend in a strip below the panels, where no moving artist can cover it."""
        look = {"fontsize": 8.5, "columnspacing": 1.0, "handlelength": 1.6, "handletextpad": 0.4}
        look |= {"labelspacing": 0.25, "borderpad": 0.1, "borderaxespad": 0}
        legend = ax.legend(loc="upper center", ncols=columns, frameon=False, **look | options)
        strip = legend.get_window_extent(RendererAgg(1, 1, DPI)).height + 0.05 * DPI
        height = np.ceil(HEIGHT * DPI + strip) / DPI
        if height > self.figure.get_figheight():
            self.figure.set_figheight(height)
            for panel in self.panels:
                panel.ax.stale = True

    def mark(self, selected: Sequence[Hashable], failed: bool) -> None:
        for panel, marks in zip(self.panels, self.marks, strict=True):
            own = marks.artists
            shown = [a for a in panel.moving if a not in own and (not failed or a in panel.always)]
            marks.point_off_scale(shown)
            marks.ring(
                [
                    (label, overlay.coordinates(artist)[target.rows[label]])
                    for artist, target in self.targets.items()
                    if artist.axes is panel.ax and artist.get_visible()
                    if artist in shown or not artist.get_animated()
                    for label in selected
                    if label in target.rows
                ]
            )

    @property
    def stale(self) -> bool:
        """Whether anything but a moving artist has changed since it was painted."""
        return any(panel.ax.stale for panel in self.panels)

    def _repaint(self, most: int | None = None) -> None:
        stale = [panel for panel in self.panels if panel.ax.stale][:most]
        if not stale:
            return
        width, height = np.ceil(self.figure.bbox.size).astype(int)
        renderer = RendererAgg(width, height, DPI)
        for panel in stale:
            panel.arrange(renderer)
            panel.paint_background(renderer)
        self._release_pixels()
        self.paintings += len(stale)
        self._stage = None

    def paint_one(self, painted: dict[int, Look]) -> bool:
        """Paint one stale panel, after restoring those in `painted`. True if none is left."""
        for slot, look in painted.items():
            self.panels[slot].restore(look)
            self._stage = None
        for slot, panel in enumerate(self.panels):
            if panel.ax.stale:
                self._repaint(most=1)
                painted[slot] = panel.look()
                break
        return not self.stale

    def looks(self) -> tuple[list[Look], dict[str, Any]]:
        stage = self.stage()
        return [panel.look() for panel in self.panels], stage

    def restore(self, saved: tuple[list[Look], dict[str, Any]]) -> None:
        looks, self._stage = saved
        for panel, look in zip(self.panels, looks, strict=True):
            panel.restore(look)

    def _points(self, artist: Artist) -> list[float]:
        """Where the pointer finds an artist's points; off-scale ones wait at the edge."""
        if not artist.get_visible():
            return []
        panel = self.panel_of(artist)
        left, top, width, height = panel.box
        pixels = overlay.anchors(artist, panel.to_panel)
        pixels = np.minimum(np.maximum(pixels, (left, top)), (left + width, top + height))
        return np.where(np.isnan(pixels), -999, pixels).astype(int).ravel().tolist()

    def stage(self) -> dict[str, Any]:
        """What the browser needs only now and then. It is the same object until it changes."""
        self._repaint()
        if self._stage is None:
            self._stage = {
                "size": self.panels[0].size,
                "panels": [
                    {"image": panel.background, "box": panel.box, "text": panel.description()}
                    for panel in self.panels
                ],
                "targets": [
                    {
                        "panel": self.panels.index(self.panel_of(artist)),
                        "names": [str(label) for label in target.labels],
                        "draggable": target.on_drag is not None,
                        "points": None if artist.get_animated() else self._points(artist),
                    }
                    for artist, target in self.targets.items()
                ],
            }
            self._stage["id"] = hashlib.sha256(repr(self._stage).encode()).hexdigest()[:16]
        return self._stage

    def frame(self, failed: bool) -> dict[str, Any]:
        """What the browser needs on every change."""
        return {
            "stage": self.stage()["id"],
            "layers": [panel.layers(failed) for panel in self.panels],
            "points": [self._points(a) if a.get_animated() else None for a in self.targets],
        }

    def picture(self, kind: str, dpi: float, caption: Sequence[str], failed: bool) -> bytes:
        """The whole figure as a file's bytes, with the caption's lines below it."""
        self._repaint()
        width, height = self.figure.get_size_inches()
        lines = [line for text in caption for line in textwrap.wrap(text, int(width * 12))]
        words = style.plain("\n".join(lines))
        text = self.figure.text(0.5, -0.01, words, ha="center", va="top", size=10, linespacing=1.4)
        hidden = [
            artist
            for panel in self.panels
            for artist in panel.moving
            if failed and artist not in panel.always and artist.get_visible()
        ]
        stream = io.BytesIO()
        try:
            for artist in hidden:
                artist.set_visible(False)
            bounds = Bbox([[0, -0.08 - 0.2 * len(lines)], [width, height]])
            self.figure.savefig(stream, format=kind, dpi=dpi, bbox_inches=bounds, facecolor="white")
        finally:
            text.remove()
            for artist in hidden:
                artist.set_visible(True)
            for panel in self.panels:
                panel.ax.stale = False  # saving touches the Axes but leaves them as they were
                panel.forget_markup()
            self._release_pixels()
        return stream.getvalue()

    def _release_pixels(self) -> None:
        """Each Text keeps the last renderer that drew it, and so a whole picture's pixels."""
        for text in self.figure.findobj(Text):
            vars(text)["_renderer"] = None
