"""Turn a direction on the influence graph of two cases, until the curvature peaks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from diagkit.arrays import Array, ranked
from diagkit.explorers.shared.curvature import Curvature, pair_curvature, steepest_angle
from diagkit.explorers.shared.curves import (
    chosen_pair,
    of_case,
    remark_on_curvature,
    several_cases,
    steady_ticks,
)
from diagkit.explorers.shared.opening import model_for
from diagkit.explorers.shared.panels import limits
from diagkit.live import Explorer
from diagkit.live.readout import written
from diagkit.measures.displacement import displacement_along
from diagkit.measures.surface import joint_surface
from diagkit.models.fit import Fit
from diagkit.plots import style

ANGLES = np.linspace(0, 360, 91)
HEIGHTS = np.outer(10.0 ** np.arange(-12, 9), [1, 3]).ravel()  # for contours


def influence_graph(fit: Fit, cases: Iterable[Hashable] | None = None) -> Explorer:
    """The displacement over the weights of two cases, a slice through it, and that slice's bend.

    The weights are ω = 1 + tℓ, with ℓ a unit vector. `cases` names the two; by default they are
    those with the largest entries in `l_max`.

    fit: any fit.
    cases: the labels of the two cases.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ols("log_light ~ log_temp", dk.load("stars"))
    >>> view = dk.explorers.influence_graph(fit)
    >>> round(float(view.reset("With a rival").numbers["C"]), 2)
    1.36
    """
    model, labels = model_for(fit), fit.labels.tolist()
    rows = {label: row for row, label in enumerate(labels)}
    curvature = Curvature(model)
    i, j = ranked(np.abs(curvature.l_max))[:2] if cases is None else several_cases(fit, cases, 2)
    points = 41 if model.quick_refits else 17  # each point costs a refit
    steps = np.linspace(-1, 1, points)

    view = Explorer("The influence graph of two cases", panels=3, ahead=True)
    plane, side, turning = view.axes
    steady_ticks(side, turning)

    plane.set(xlim=(-0.08, 2.08), ylim=(-0.08, 2.08), aspect="equal", title="LD from above")
    plane.set(xticks=[0, 1, 2], yticks=[0, 1, 2])
    circle = 1 + np.array([np.cos(np.radians(ANGLES)), np.sin(np.radians(ANGLES))])
    plane.plot(*circle, ":", color=style.RULE, linewidth=0.8, zorder=3)
    plane.plot(1, 1, "o", color=style.REFERENCE, markersize=5, zorder=3)
    cut = view.line(plane, color=style.SELECTED, linewidth=2, zorder=4)
    handle = view.line(plane, "o", color=style.SELECTED, markersize=10, gid="handle", zorder=5)
    handle.set(markeredgecolor="white", label="ℓ: drag to turn", clip_on=False)
    walker = view.line(plane, "D", color=style.FIT, markersize=6, gid="weights", zorder=6)
    walker.set(label="ω = 1 + tℓ")
    view.draggable(handle, lambda x, y: {"angle": np.degrees(np.arctan2(y - 1, x - 1)) % 360})
    view.draggable(walker, lambda x, y: {"t": _unit(view.values["angle"]) @ [x - 1, y - 1]})
    view.legend(plane)

    side.set(xlim=(-1.06, 1.06), xlabel="t", ylabel="LD", title="The slice along ℓ")
    section = view.line(side, color=style.SELECTED, linewidth=2, label="LD", gid="slice")
    parabola = view.line(side, "--", color=style.SECOND, label="parabola Ct²/2", gid="parabola")
    height = view.line(side, "D", color=style.FIT, markersize=6, gid="displacement", zorder=5)
    view.draggable(height, lambda x, y: {"t": x})
    view.legend(side)

    turning.set(xlim=(-10, 370), xticks=range(0, 361, 90), xlabel="angle of ℓ, in degrees")
    turning.set(ylabel="curvature C", title="Curvature in the directions so far")
    wave = view.line(turning, color=style.SECOND, linewidth=1.5, gid="curvatures", label="C")
    peaks = view.line(turning, "v", color=style.FIT, markersize=5, label="±ℓₘₐₓ", gid="peaks")
    bend = view.line(turning, "o", color=style.SELECTED, markersize=8, gid="curvature", zorder=5)
    bend.set(markeredgecolor="white", label="ℓ")
    view.draggable(bend, lambda x, y: {"angle": x})
    view.legend(turning, columns=3)

    def peak(pair: tuple[int, int]) -> float:
        return float(np.degrees(steepest_angle(curvature, pair)))

    view.choice("first", "first case", labels, labels[i])
    view.choice("second", "second case", labels, labels[j])
    view.slider("angle", "angle of ℓ", 0.0, 360.0, 0.0, step=1.0)
    view.slider("t", "t", -1, 1, -0.8, step=0.01)
    view.preset("First alone", angle=0)
    view.preset("Second alone", angle=90)
    view.preset("At the peak", angle=peak((i, j)))
    view.preset("At the trough", angle=peak((i, j)) + 90)
    agreement = curvature.A[:, i] @ curvature.A
    rival = ranked(-agreement)[0]
    if agreement[rival] < 0 and rival != j:
        view.preset("With a rival", second=labels[rival], angle=peak((i, rival)) + 180)

    def along(pair: tuple[int, int], angle: float, t: Array) -> Array:
        direction = np.zeros(fit.n)
        direction[list(pair)] = _unit(angle)
        values = displacement_along(model, direction, t)
        return np.where(np.isfinite(values), values, np.nan)

    @lru_cache(maxsize=16)
    def graph(pair: tuple[int, int]) -> Array:
        # A row for each weight of the second case. The surface takes t = 1 − ω.
        return joint_surface(model, pair, -np.stack(np.meshgrid(steps, steps), axis=-1))

    drawn: list[tuple[int, int]] = []

    def draw_pair(pair: tuple[int, int]) -> None:
        greatest = float(pair_curvature(curvature, pair, np.radians(peak(pair))))
        greatest = max(greatest, 1e-9)  # two cases on the fit have none, but the axes need a size
        within = graph(pair)[np.hypot(*np.meshgrid(steps, steps)) < 1.08]
        # A case of high leverage shoots up at deletion, and must not flatten all else.
        top = np.clip(np.nanmax(within), greatest / 2, 3 * greatest)
        _draw_contours(plane, 1 + steps, graph(pair), top)
        first, second = (style.plain(of_case("ω", labels[row])) for row in pair)
        plane.set(xlabel=f"weight {first}", ylabel=f"weight {second}")
        side.set(ylim=limits(0, top, pad=(0.05, 0.08)))
        turning.set(ylim=limits(0, greatest, pad=(0.05, 0.15)))
        drawn[:] = [pair]

    def update(state: Any) -> dict[str, object]:
        pair, unit = chosen_pair(rows, state), _unit(state.angle)
        if drawn != [pair]:
            draw_pair(pair)
        C = float(pair_curvature(curvature, pair, np.radians(state.angle)))
        turned = state.changed != {"t"}
        values = along(pair, state.angle, np.r_[state.t, steps if turned else []])
        if turned:
            section.set_data(steps, values[1:])
            parabola.set_data(steps, C * steps**2 / 2)
            cut.set_data(*(1 + np.outer(unit, [-1, 1])))
            handle.set_data(*(1 + unit[:, None]))
            bend.set_data([state.angle], [C])
            # Only as far as the student has turned, so that the peak is theirs to find.
            swept = np.append(ANGLES[state.angle > ANGLES], state.angle)
            wave.set_data(swept, pair_curvature(curvature, pair, np.radians(swept)))
            passed = [at for at in peak(pair) + np.array([0, 180]) if at <= state.angle + 1e-9]
            peaks.set_data(passed, [0.94 * turning.get_ylim()[1]] * len(passed))
        walker.set_data(*(1 + state.t * unit[:, None]))
        height.set_data([state.t], values[:1])
        if np.isnan(values[0]):
            view.say("The model has no fit at these weights. Move t towards 0.")
        remark_on_curvature(view, fit)
        return {
            "ℓ": f"({', '.join(written(round(entry, 3)) for entry in unit)})",
            "C": C,
            "LD": values[0],
            "Ct²/2": C * state.t**2 / 2,
        }

    return view.on_change(update)


def _unit(degrees: float) -> Array:
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def _draw_contours(ax: Axes, omega: Array, graph: Array, top: float) -> None:
    """Replace the panel's contours. Darker is higher."""
    for contours in list(ax.collections):
        contours.remove()
    levels = HEIGHTS[(top / 60 < HEIGHTS) & (6 * top > HEIGHTS)]
    shades = [to_rgba(style.SHADE, a) for a in np.linspace(0.1, 0.7, len(levels))]
    heights = np.ma.masked_invalid(graph)
    # Near its floor the graph is quadratic, so its square root interpolates far better.
    roots, root_levels = np.ma.sqrt(heights), np.sqrt(levels)
    ax.contourf(omega, omega, roots, [*root_levels, np.inf], colors=shades)
    lines = ax.contour(omega, omega, roots, root_levels, colors=style.DATA, linewidths=0.5)
    lines.set_gid("contours")
    names = {root: f"{level:g}" for root, level in zip(root_levels, levels, strict=True)}
    ax.clabel(lines, fmt=names, fontsize=8, colors=style.FIT, inline_spacing=2)
