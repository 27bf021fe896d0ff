"""Turn a moving matplotlib artist into SVG markup, without asking matplotlib to draw it."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from html import escape
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import Collection, LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_hex, to_rgba
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Transform
from numpy.typing import NDArray

DPI = 288
PIXELS_PER_POINT = DPI / 72

Points = NDArray[np.float64]
ToPanel = Callable[[Transform, Any], Points]  # an artist's coordinates to the panel's pixels

_DASHES = {"--": (3.7, 1.6), "-.": (6.4, 1.6, 1, 1.6), ":": (1, 1.65)}  # matplotlib's defaults
_DASHES |= {"dashed": _DASHES["--"], "dashdot": _DASHES["-."], "dotted": _DASHES[":"]}
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}


def require_supported(artist: Artist) -> None:
    """Refuse what the overlay would draw differently from the static picture."""
    kinds = (Line2D, PathCollection, LineCollection, PolyCollection, Patch, Text)
    if not isinstance(artist, kinds):
        raise TypeError(
            f"A {type(artist).__name__} cannot move. Lines, scatters, line and polygon "
            "collections, patches and text can."
        )
    if isinstance(artist, Annotation) and (
        artist.arrowprops or (artist.xycoords, artist.anncoords) != ("data", "offset points")
    ):
        raise TypeError("A moving annotation needs textcoords='offset points' and no arrow.")


def anchors(artist: Artist, to_panel: ToPanel) -> Points:
    """Where the points of a line or a scatter are, in the panel's pixels."""
    transform = (
        artist.get_offset_transform() if isinstance(artist, Collection) else artist.get_transform()
    )
    return to_panel(transform, coordinates(artist))


def coordinates(artist: Any) -> Points:
    """The points of a line or a scatter, in its own coordinates."""
    if isinstance(artist, Line2D):
        return np.asarray(artist.get_xydata())
    return np.asarray(np.ma.getdata(artist.get_offsets()), dtype=float)


def markup(artist: Any, to_panel: ToPanel) -> str:
    if isinstance(artist, Line2D):
        return _line(artist, to_panel)
    if isinstance(artist, PathCollection):
        return _scatter(artist, to_panel)
    if isinstance(artist, Collection):
        return _collection(artist, to_panel)
    if isinstance(artist, Patch):
        return _patch(artist, to_panel)
    return _text(artist, to_panel)


def _line(line: Any, to_panel: ToPanel) -> str:
    points = anchors(line, to_panel)
    if not len(points):
        return ""
    svg, alpha = "", line.get_alpha()
    if line.get_linestyle() != "None":
        stroke = _stroke(_rgba(line.get_color(), alpha), line.get_linewidth(), line.get_linestyle())
        svg += f'<path d="{_polyline(points)}" fill="none"{stroke}/>'
    if line.get_marker() not in ("None", "none", "", " "):
        shape = _named_marker(line.get_marker(), line.get_markersize())
        fill = _fill(_rgba(line.get_markerfacecolor(), alpha))
        stroke = _stroke(_rgba(line.get_markeredgecolor(), alpha), line.get_markeredgewidth())
        svg += f'<path d="{_stamps(points, shape)}"{fill}{stroke}/>'
    return svg


def _scatter(scatter: PathCollection, to_panel: ToPanel) -> str:
    points, marker = anchors(scatter, to_panel), scatter.get_paths()[0]
    sizes = np.sqrt(scatter.get_sizes()).round(1).tolist()
    groups: dict[tuple[str, float], list[int]] = {}
    for i, look in enumerate(zip(_paints(scatter, len(points)), cycle(sizes))):
        groups.setdefault(look, []).append(i)
    return "".join(
        f'<path d="{_stamps(points[rows], _marker(marker, size))}"{paint}/>'
        for (paint, size), rows in groups.items()
    )


def _collection(collection: Collection, to_panel: ToPanel) -> str:
    paths = [np.asarray(path.vertices) for path in collection.get_paths()]
    if not paths:
        return ""
    points = to_panel(collection.get_transform(), np.concatenate(paths))
    groups: dict[str, list[str]] = {}
    start = 0
    for path, paint in zip(paths, _paints(collection, len(paths)), strict=True):
        groups.setdefault(paint, []).append(_polyline(points[start : start + len(path)]))
        start += len(path)
    return "".join(f'<path d="{"".join(parts)}"{paint}/>' for paint, parts in groups.items())


def _patch(patch: Patch, to_panel: ToPanel) -> str:
    path = patch.get_path()
    points = to_panel(patch.get_transform(), path.vertices)
    if not len(points) or not np.isfinite(points).all():
        return ""
    fill = _fill(_rgba(patch.get_facecolor()))
    stroke = _stroke(_rgba(patch.get_edgecolor()), patch.get_linewidth(), patch.get_linestyle())
    return f'<path d="{_outline(points, path.codes)}"{fill}{stroke}/>'


def _text(text: Text, to_panel: ToPanel) -> str:
    if isinstance(text, Annotation):
        axes: Any = text.axes
        on_data = text.xycoords == "data"
        if on_data and not axes.viewLim.contains(*text.xy):  # matplotlib hides these too
            return ""
        x, y = to_panel(axes.transData if on_data else axes.transAxes, [text.xy])[0]
        x, y = x + text.xyann[0] * PIXELS_PER_POINT, y - text.xyann[1] * PIXELS_PER_POINT
    else:
        x, y = to_panel(text.get_transform(), [text.get_position()])[0]
    if not text.get_text() or not np.isfinite(x + y):
        return ""
    lines = text.get_text().replace(r"\$", "$").split("\n")
    size, extra = float(text.get_fontsize()) * PIXELS_PER_POINT, 1.2 * (len(lines) - 1)
    first = {"top": 0.8, "bottom": -0.22 - extra, "baseline": -extra}.get(
        text.get_verticalalignment(), 0.3 - extra / 2
    )
    spans = "".join(
        f'<tspan x="0" y="{(first + 1.2 * i) * size:.0f}">{escape(line)}</tspan>'
        for i, line in enumerate(lines)
    )
    return (
        f'<text transform="translate({x:.1f} {y:.1f}) rotate({-text.get_rotation():g})" '
        f'font-size="{size:g}" font-weight="{text.get_fontweight()}" '
        f'text-anchor="{_ANCHORS[text.get_horizontalalignment()]}"'
        f"{_fill(_rgba(text.get_color(), text.get_alpha()))}>{spans}</text>"
    )


def _paints(collection: Any, count: int) -> list[str]:
    """The fill and stroke attributes of each member, cycling as matplotlib does."""
    if collection.get_array() is not None:
        collection.update_scalarmappable()
    clear = [(0.0, 0.0, 0.0, 0.0)]
    faces = [_fill(tuple(c)) for c in collection.get_facecolor().tolist() or clear]
    edges = [tuple(c) for c in collection.get_edgecolor().tolist() or clear]
    widths = np.ravel(collection.get_linewidth()).tolist()
    dashes = collection.get_linestyle()[0][1]
    style = tuple(dash / widths[0] for dash in dashes) if dashes and widths[0] else "-"
    if len(faces) == len(edges) == len(widths) == 1:
        return [faces[0] + _stroke(edges[0], widths[0], style)] * count
    return [
        faces[i % len(faces)] + _stroke(edges[i % len(edges)], widths[i % len(widths)], style)
        for i in range(count)
    ]


def _polyline(points: Points) -> str:
    """Path data through the points, broken wherever one is missing."""
    values = points.ravel().tolist()
    if np.isfinite(sum(values)):
        return "M" + "%.1f,%.1f " * len(points) % tuple(values) if values else ""
    pieces = np.split(points, np.flatnonzero(~np.isfinite(points).all(axis=1)))
    return "".join(_polyline(piece[np.isfinite(piece).all(axis=1)]) for piece in pieces)


def _stamps(points: Points, shape: str) -> str:
    points = points[np.isfinite(points).all(axis=1)]
    return ("M%.1f,%.1f" + shape) * len(points) % tuple(points.ravel().tolist())


def _outline(points: Points, codes: Any, relative: bool = False) -> str:
    """Path data for a matplotlib path; `relative` measures it from wherever the pen is."""
    if codes is None:
        codes = [Path.MOVETO] + [Path.LINETO] * (len(points) - 1)
    data, i = "", 0
    pen = start = np.zeros(2)
    while i < len(codes):
        code, count = codes[i], Path.NUM_VERTICES_FOR_CODE[codes[i]]
        if code == Path.CLOSEPOLY:
            data, pen = data + "z", start
        else:
            step = points[i : i + count] - (pen if relative else 0)
            data += _COMMANDS[code].lower() if relative else _COMMANDS[code]
            data += "%.1f,%.1f " * count % tuple(step.ravel().tolist())
            pen = points[i + count - 1]
            start = pen if code == Path.MOVETO else start
        i += count
    return data


@lru_cache(maxsize=256)
def _marker(path: Path, size: float) -> str:
    scale = size * PIXELS_PER_POINT
    if path.codes is not None and len(path) == len(Path.unit_circle()):  # two arcs are shorter
        r = round(scale / 2, 1)
        return f"m{-r},0a{r},{r} 0 1 0 {2 * r},0a{r},{r} 0 1 0 {-2 * r},0"
    return _outline(np.asarray(path.vertices) * [scale, -scale], path.codes, relative=True)


@lru_cache(maxsize=256)
def _named_marker(name: str, size: float) -> str:
    style = MarkerStyle(name)
    return _marker(style.get_path().transformed(style.get_transform()), size)


def _rgba(colour: Any, alpha: Any = None) -> tuple[float, ...]:
    return to_rgba(colour if isinstance(colour, str) else tuple(colour), alpha)


@lru_cache(maxsize=1024)
def _fill(rgba: Any) -> str:
    return f' fill="{to_hex(rgba, keep_alpha=True)}"' if rgba[3] else ' fill="none"'


@lru_cache(maxsize=1024)
def _stroke(rgba: Any, width: float, style: Any = "-") -> str:
    if not rgba[3] or not width:
        return ""
    width *= PIXELS_PER_POINT
    dashes = _DASHES.get(style, ()) if isinstance(style, str) else style
    pattern = " ".join(f"{dash * width:.1f}" for dash in dashes)
    svg = f' stroke="{to_hex(rgba, keep_alpha=True)}" stroke-width="{width:.1f}"'
    return svg + (f' stroke-dasharray="{pattern}"' if pattern else "")
