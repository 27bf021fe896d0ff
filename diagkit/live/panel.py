"""One panel of a live figure: an Axes in its own slot, its background and its moving artists."""

from __future__ import annotations

import base64
import io
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Transform
from PIL import Image

from diagkit.live import overlay
from diagkit.live.overlay import DPI, Points

# In inches. Panels are drawn small and shown enlarged, which makes all their text large.
WIDTH, HEIGHT = 3.25, 2.875
_TOP, _RIGHT, _BOTTOM, _PAD = 0.30, 0.14, 0.47, 0.05
_FAR = 1e5  # pixels; browsers drop paths that run much further off the panel


@dataclass
class Look:
    """A painted background, and the layout that it was painted in."""

    background: str
    position: Any
    sizes: list[float]  # of the title and the axis labels
    bins: Any  # the most ticks on the x axis


class Panel:
    def __init__(self, ax: Axes, slot: int) -> None:
        self.ax = ax
        self.left = slot * WIDTH * DPI
        self.moving: list[Artist] = []
        self.always: set[Artist] = set()  # still shown when the model cannot be fitted
        self.background = ""
        self._markup: dict[Artist, str] = {}

    @property
    def _texts(self) -> list[Text]:
        return [self.ax.title, self.ax.xaxis.label, self.ax.yaxis.label]

    def look(self) -> Look:
        sizes = [float(text.get_fontsize()) for text in self._texts]
        bins = getattr(self.ax.xaxis.get_major_locator(), "_nbins", None)
        return Look(self.background, self.ax.get_position(original=True), sizes, bins)

    def restore(self, look: Look) -> None:
        """Take a background from store, now that the Axes are again as they were for it."""
        if not self.ax.stale and self.background is look.background:
            return
        self.background = look.background
        self.ax.set_position(look.position)
        self.ax.apply_aspect()
        for text, size in zip(self._texts, look.sizes, strict=True):
            text.set_fontsize(size)
        if isinstance(locator := self.ax.xaxis.get_major_locator(), MaxNLocator) and look.bins:
            locator.set_params(nbins=look.bins)
        self.ax.stale = False
        self.forget_markup()

    def description(self) -> str:
        """The panel in words, for a reader who cannot see it."""
        title, across, up = (re.sub(r"[$\\{}]", "", text.get_text()) for text in self._texts)
        axes = f"{up} against {across}" if up and across else up or across
        return ": ".join(filter(None, [title, axes])) or "A panel of the figure"

    @property
    def size(self) -> tuple[int, int]:
        return round(WIDTH * DPI), round(self.ax.figure.bbox.height)

    @property
    def box(self) -> list[float]:
        """The Axes' left, top, width and height, in the panel's pixels."""
        x, y, width, height = self.ax.bbox.bounds
        return [x - self.left, self.size[1] - y - height, width, height]

    def to_panel(self, transform: Transform, points: Any) -> Points:
        pixels = transform.transform(np.asarray(points, dtype=float).reshape(-1, 2))
        pixels = pixels * (1.0, -1.0) + (-self.left, self._height)
        return np.minimum(np.maximum(pixels, -_FAR), _FAR)

    def to_data(self, x: float, y: float) -> tuple[float, float]:
        """The data coordinates under the pointer, kept inside the Axes."""
        left, top, width, height = self.box
        x, y = min(max(x, left), left + width), min(max(y, top), top + height)
        data = self.ax.transData.inverted().transform((x + self.left, self.size[1] - y))
        return float(data[0]), float(data[1])

    def arrange(self, renderer: RendererAgg) -> None:
        """Fit the Axes into its slot, around its tick labels and above the strip of legends."""
        ax = self.ax
        width, self._height = ax.figure.bbox.size
        _shrink(ax.yaxis.label, (HEIGHT - _TOP) * DPI, renderer)
        scale = (width, self._height)

        def place(left: float) -> np.ndarray:
            size = np.array([(WIDTH - _RIGHT) * DPI - left, (HEIGHT - _TOP - _BOTTOM) * DPI])
            corner = np.array([self.left + left, self._height - (HEIGHT - _BOTTOM) * DPI])
            ax.set_position((*(corner / scale), *(size / scale)))
            return size

        place(0)  # the height decides the ticks, and they decide the margin
        labels = ax.yaxis.get_tightbbox(renderer)
        size = place(max((ax.bbox.x0 - labels.x0 if labels else 0) + _PAD * DPI, 0.3 * DPI))
        _thin_ticks(ax, renderer)
        for text in (ax.title, ax.xaxis.label):
            _shrink(text, size[0] + 2 * (_RIGHT - _PAD) * DPI, renderer)
        if legend := ax.get_legend():
            centre = (self.left + WIDTH * DPI / 2, self._height - HEIGHT * DPI)
            legend.set_bbox_to_anchor(tuple(np.divide(centre, scale)), ax.figure.transFigure)

    def paint_background(self, renderer: RendererAgg) -> None:
        """Draw all but the moving artists, which matplotlib skips because they are animated."""
        self.ax.draw(renderer)
        start = round(self.left)
        pixels = np.asarray(renderer.buffer_rgba())[:, start : start + self.size[0]]
        stream = io.BytesIO()
        Image.fromarray(pixels).save(stream, format="png", compress_level=2)
        self.background = "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
        self.forget_markup()

    def forget_markup(self) -> None:
        self._markup.clear()

    def layers(self, failed: bool) -> list[tuple[bool, str]]:
        """For each moving artist, bottom first: whether it is clipped, and its SVG."""
        layers = []
        for artist in self.moving:
            svg = ""
            if artist.get_visible() and (not failed or artist in self.always):
                # Moving an annotation does not mark it stale, so text is never taken from store.
                if artist.stale or isinstance(artist, Text) or artist not in self._markup:
                    self._markup[artist] = overlay.markup(artist, self.to_panel)
                    artist.stale = False
                svg = self._markup[artist]
            layers.append((artist.get_clip_on() and not isinstance(artist, Text), svg))
        while layers and not layers[-1][1]:  # spare name tags, left from other states
            layers.pop()
        return layers


def _thin_ticks(ax: Axes, renderer: RendererAgg) -> None:
    """matplotlib allows three letters for an x tick, so long numbers would run together."""
    locator = ax.xaxis.get_major_locator()
    if not isinstance(locator, MaxNLocator):
        return
    for bins in (5, 4, 3, 2):
        boxes = [label.get_window_extent(renderer) for label in ax.get_xticklabels()]
        if not any(a.padded(_PAD * DPI).overlaps(b) for a, b in pairwise(boxes)):
            return
        locator.set_params(nbins=bins)


def _shrink(text: Text, room: float, renderer: RendererAgg) -> None:
    """Make a title or an axis label smaller, if that is what it takes to show all of it."""
    length = max(text.get_window_extent(renderer).size) if text.get_text() else 0
    if length > room:
        text.set_fontsize(max(6.0, float(text.get_fontsize()) * room / length))
