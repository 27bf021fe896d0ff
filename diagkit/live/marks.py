"""What the engine adds to a panel by itself: rings round selected cases, and off-scale arrows."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from diagkit.live.overlay import Points, coordinates
from diagkit.live.panel import Panel
from diagkit.plots import style

_MOST_NAMES = 6  # more selected cases than this get rings alone
_LETTER = (0.035, 0.065)  # about the width and height of a letter, as shares of the Axes


class Marks:
    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.rings = self._line("o", markersize=11, markerfacecolor="none", markeredgewidth=1.6)
        self.arrows = [self._line(marker, markersize=7) for marker in "<v>^"]
        self.names: list[Annotation] = []
        self._arrows_shown = False

    @property
    def artists(self) -> list[Artist]:
        return [self.rings, *self.arrows, *self.names]

    def _line(self, marker: str, **look: float | str) -> Line2D:
        line = Line2D([], [], marker=marker, linestyle="none", color=style.SELECTED, zorder=20)
        line.set(transform=self.panel.ax.transAxes, clip_on=False, animated=True, **look)
        self._adopt(line)
        return line

    def _adopt(self, artist: Artist) -> None:
        ax = self.panel.ax
        stale = ax.stale
        ax.add_artist(artist)
        ax.stale = stale  # a new moving artist leaves the background as it was
        self.panel.moving.append(artist)
        self.panel.always.add(artist)

    def _shares(self, points: Points) -> Points:
        """Data coordinates as shares of the Axes, with infinity just beyond the edge."""
        ax = self.panel.ax
        shares = np.empty_like(points)
        for i, axis in enumerate((ax.xaxis, ax.yaxis)):
            values = np.concatenate([axis.get_view_interval(), points[:, i]])
            if axis.get_scale() != "linear":
                values = axis.get_transform().transform(values)
            shares[:, i] = (values[2:] - values[0]) / (values[1] - values[0])
        return np.clip(shares, -1.0, 2.0)

    def ring(self, cases: Sequence[tuple[Hashable, Points]]) -> None:
        """Ring and name these cases; one that is off the Axes is ringed at the edge."""
        if not cases and not len(coordinates(self.rings)):
            return
        shares = np.clip(self._shares(np.array([xy for _, xy in cases]).reshape(-1, 2)), 0, 1)
        self.rings.set_data(shares[:, 0], shares[:, 1])
        places: list[tuple[Points, list[str]]] = []
        for (label, _), at in zip(cases if len(cases) <= _MOST_NAMES else (), shares, strict=False):
            room = (_LETTER[0] * (len(str(label)) + 3), _LETTER[1])
            near = [names for place, names in places if (abs(place - at) < room).all()]
            if near:  # names that would overlap are written as one list
                near[0].append(str(label))
            elif np.isfinite(at).all():
                places.append((at, [str(label)]))
        while len(self.names) < len(places):
            self.names.append(self._name())
        for name, (at, labels) in zip(self.names, places, strict=False):
            leftwards = at[0] > 0.55
            name.xy = (at[0], at[1])
            rise = 2 if at[1] < 0.06 else -9 if at[1] > 0.96 else -3  # clear of ticks and title
            name.set_position((-8 if leftwards else 8, rise))
            name.set_horizontalalignment("right" if leftwards else "left")
            name.set_text(style.plain(", ".join(labels)))
        for name in self.names[len(places) :]:
            name.set_text("")

    def _name(self) -> Annotation:
        name = Annotation("", (0, 0), (6, 6), "axes fraction", "offset points")
        name.set(color=style.SELECTED, fontweight="bold", fontsize=9, zorder=21, animated=True)
        name.set(clip_on=False, path_effects=[withStroke(linewidth=3, foreground="white")])
        self._adopt(name)
        return name

    def point_off_scale(self, artists: Sequence[Artist]) -> None:
        """Put an arrowhead on the edge for every point of these artists that lies beyond it."""
        ax = self.panel.ax
        clouds = [coordinates(a) for a in artists if a.get_visible() and self._is_points(a)]
        if not clouds:
            clouds = [np.empty((0, 2))]
        points = np.concatenate(clouds)
        low, high = np.sort(ax.viewLim.get_points(), axis=0)
        off = points[((points < low) | (points > high)).any(axis=1)]
        if not len(off) and not self._arrows_shown:
            return
        shares = self._shares(off)
        beyond = np.hstack([shares < -1e-6, shares > 1 + 1e-6])
        for arrow, rows in zip(self.arrows, beyond.T, strict=True):
            arrow.set_data(*np.clip(shares[rows], 0, 1).T)
        self._arrows_shown = bool(len(off))

    def _is_points(self, artist: Artist) -> bool:
        if isinstance(artist, Line2D):
            on_data = artist.get_transform() is self.panel.ax.transData
            return on_data and artist.get_marker() not in ("None", "none", "", " ")
        return isinstance(artist, PathCollection)
