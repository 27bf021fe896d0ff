"""The peer of a live figure: `interact`, with pyplot drawing the same figure anew each time.

The peer gets its numbers from the explorer's own update, so the two differ in drawing alone.
This module runs inside the benchmark's kernel.
"""

import statistics
import time

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.patches import PathPatch
from matplotlib.text import Annotation
from matplotlib.ticker import FixedLocator

from diagkit.live.controls import Slider
from diagkit.live.dragging import points_in_hand


def sliders(view):
    return [name for name, control in view.controls.items() if isinstance(control, Slider)]


def moved(view):
    """The control that the benchmark moves: the first slider."""
    return sliders(view)[0]


def interact(view):
    name = moved(view)
    slider = view.controls[name].widget()
    slider.value = view.values[name]

    def draw(value):
        view.set(**{name: value})
        redraw(view)
        plt.show()

    return ipywidgets.interactive(draw, value=slider).add_class("baseline")


def handles(view):
    """The sliders' names, and for each point that can be dragged, a path across its panel."""
    assert view.widget
    engine, paths = view.engine, []
    stage, frame = engine.scene.stage(), engine.frame()
    for target, row in points_in_hand(engine, engine.state):
        panel = stage["targets"][target]["panel"]
        start = np.array(frame["points"][target][2 * row : 2 * row + 2])
        corner, size = np.reshape(stage["panels"][panel]["box"], (2, 2))
        end = corner + size * np.where(start > corner + size / 2, 0.15, 0.85)
        paths.append([panel, *(start / stage["size"]), *(end / stage["size"])])
    return sliders(view), paths


def redraw(view):
    size = view._scene.figure.get_size_inches()
    figure, axes = plt.subplots(
        1, len(view.axes), figsize=size, layout="constrained", squeeze=False
    )
    for old, ax in zip(view.axes, axes[0], strict=True):
        _copy_panel(old, ax)
    figure.supxlabel("     ".join(view.engine.outcome.readout()), size=10)
    return figure


def _copy_panel(old, ax):
    for name in "xy":
        axis, new = getattr(old, f"{name}axis"), getattr(ax, f"{name}axis")
        ax.set(**{f"{name}scale": axis._scale})
        if isinstance(axis.get_major_locator(), FixedLocator):
            ticks = axis.get_majorticklocs()
            new.set_ticks(ticks, axis.get_major_formatter().format_ticks(ticks))
    ax.set(xlim=old.get_xlim(), ylim=old.get_ylim(), xlabel=old.get_xlabel())
    ax.set(ylabel=old.get_ylabel(), title=old.get_title())
    ax.spines[["top", "right"]].set_visible(False)
    if not old.axison:
        ax.set_axis_off()
    for source in [*old.images, *old.collections, *old.patches, *old.lines, *old.texts]:
        if source.get_visible():
            _copy_artist(source, old, ax)
    if legend := old.get_legend():
        names = [text.get_text() for text in legend.get_texts()]
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.22), "frameon": False}
        ax.legend(legend.legend_handles, names, ncols=2, fontsize=8.5, **below)


def _copy_artist(source, old, ax):
    def frame(transform):
        pairs = [(old.transAxes, ax.transAxes)]
        pairs += [(old.get_xaxis_transform(), ax.get_xaxis_transform())]
        pairs += [(old.get_yaxis_transform(), ax.get_yaxis_transform())]
        return next((new for known, new in pairs if transform is known), ax.transData)

    look = {"zorder": source.get_zorder(), "alpha": source.get_alpha()}
    if source in old.images:
        look |= {"extent": source.get_extent(), "origin": source.origin, "aspect": "auto"}
        ax.imshow(source.get_array(), cmap=source.cmap, norm=source.norm, **look)
    elif isinstance(source, QuadMesh):
        x, y = np.moveaxis(source.get_coordinates(), -1, 0)
        ax.pcolormesh(x, y, source.get_array(), cmap=source.cmap, norm=source.norm, **look)
    elif source in old.collections:
        look |= {"facecolors": source.get_facecolor(), "edgecolors": source.get_edgecolor()}
        look |= {"linewidths": source.get_linewidth()}
        paths, place = source.get_paths(), frame(source.get_transform())
        if isinstance(source, PathCollection):
            ax.scatter(*source.get_offsets().T, source.get_sizes(), marker=paths[0], **look)
        elif isinstance(source, ContourSet):
            ax.add_collection(PathCollection(paths, transform=place, **look))
        else:
            kind = LineCollection if isinstance(source, LineCollection) else PolyCollection
            ax.add_collection(kind([path.vertices for path in paths], transform=place, **look))
    elif source in old.patches:
        path = source.get_patch_transform().transform_path(source.get_path())
        look |= {"fc": source.get_facecolor(), "ec": source.get_edgecolor()}
        ax.add_patch(PathPatch(path, transform=frame(source.get_data_transform()), **look))
    elif source in old.lines:
        if len(source.get_xydata()):
            names = "color linestyle linewidth marker markersize markerfacecolor markeredgecolor"
            look |= {name: getattr(source, f"get_{name}")() for name in names.split()}
            ax.plot(*source.get_xydata().T, transform=frame(source.get_transform()), **look)
    elif source.get_text():
        names = "color fontsize horizontalalignment verticalalignment rotation"
        look |= {name: getattr(source, f"get_{name}")() for name in names.split()}
        if isinstance(source, Annotation):
            known = isinstance(source.xycoords, str)
            where = (source.xycoords if known else frame(source.xycoords), source.anncoords)
            ax.annotate(source.get_text(), source.xy, source.xyann, *where, **look)
        else:
            place = frame(source.get_transform())
            ax.text(*source.get_position(), source.get_text(), transform=place, **look)


def kernel_ratio(view, peer):
    assert view.widget
    ours = _kernel_milliseconds(view, view._dashboard.inputs[moved(view)], 60)
    view.close()
    return _kernel_milliseconds(view, peer.children[0], 7) / ours


def _kernel_milliseconds(view, slider, frames):
    """The median time that the kernel takes to answer a slider, across its whole range."""
    control = view.controls[moved(view)]
    values = (np.geomspace if control.log else np.linspace)(control.low, control.high, frames)
    times = []
    for value in map(control.clamped, values):
        if value != slider.value:
            start = time.perf_counter()
            slider.value = value
            times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times)
