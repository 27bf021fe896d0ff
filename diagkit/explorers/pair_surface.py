"""Choose a pair of cases from a heat map, and move over its displacement surface."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from diagkit.arrays import Array, ranked
from diagkit.errors import DataError
from diagkit.explorers.shared.curves import chosen_pair, of_case, several_cases
from diagkit.explorers.shared.opening import model_for
from diagkit.explorers.shared.panels import FitPanel
from diagkit.explorers.shared.relief import Relief
from diagkit.live import Explorer
from diagkit.measures.cooks_distance import cooks_distances, scaled_dfbeta
from diagkit.measures.surface import joint_measures, joint_surface
from diagkit.models.base import Model
from diagkit.models.fit import Fit
from diagkit.plots import style
from diagkit.plots.labels import short

MOST, USUAL, USUAL_BY_REFITS = 12, 9, 6  # cases in the map
LETTERS = "abcdefghijkl"


def pair_surface(fit: Fit, cases: Iterable[Hashable] | None = None) -> Explorer:
    """A heat map of P_ij, the surface of the chosen pair, and the fit at a point on that surface.

    `cases` names up to 12 cases for the map. By default it holds those of largest Cook's D and the
    cases that they mask. It opens on the pair with the largest P_ij.

    fit: any fit.
    cases: the labels of the cases in the map.

    Poon and Poon (2002), Total behavior of likelihood displacement.

    >>> fit = dk.ols("y ~ x", dk.load("paul_fung"))
    >>> view = dk.explorers.pair_surface(fit)
    >>> round(float(view.reset("Rivals, both deleted").numbers["LD"]), 2)
    2.02
    """
    model, labels = model_for(fit), fit.labels.tolist()
    members = sorted(_suspects(fit) if cases is None else several_cases(fit, cases, MOST))
    rows = {labels[row]: row for row in members}
    across, down = np.triu_indices(len(members), 1)
    pairs = [(members[a], members[b]) for a, b in zip(across, down, strict=True)]
    areas, totals, settled = joint_measures(model, pairs)
    areas = np.where(np.isfinite(areas), areas, np.nan)

    def controls(place: int) -> dict[str, Any]:
        return {"first": labels[pairs[place][0]], "second": labels[pairs[place][1]]}

    def partner(label: Hashable) -> dict[str, Any]:
        """A click on a case of the map puts it in place of the second."""
        return {"second": label} if label in rows and label != view.values["first"] else {}

    view = Explorer("Two cases together", panels=3, ahead=True)
    table, landscape, data = view.axes
    cells = np.column_stack([across, down - 1])
    _draw_map(table, cells, areas, [labels[row] for row in members], fit.n)
    places = {f"{labels[i]} and {labels[j]}": place for place, (i, j) in enumerate(pairs)}
    (centres,) = table.plot(*cells.T, linestyle="none", gid="pairs")
    view.cases(centres, places, lambda words: controls(places[words]))
    outline = view.line(table, color=style.SELECTED, linewidth=2.5, clip_on=False, gid="outline")
    picture = FitPanel(view, data, fit, on_click=partner)
    data.locator_params(axis="x", nbins=4)
    relief = Relief(view, landscape, ("t_first", "t_second"))

    # Closer together towards deletion, where the surface is steep. A GLM is refitted at each.
    even = np.linspace(0, 1, 51 if model.quick_refits else 11)
    steps = np.union1d(even, [0.85, 0.93, 0.95, 0.97, 0.99, 0.995])

    @lru_cache(maxsize=16)
    def surface(pair: tuple[int, int]) -> Array:
        return joint_surface(model, pair, np.stack(np.meshgrid(steps, steps, indexing="ij"), -1))

    largest = controls(ranked(areas)[0])
    view.choice("first", "first case", list(rows), largest["first"])
    view.choice("second", "second case", list(rows), largest["second"])
    view.slider("t_first", lambda state: of_case("t", state.first), 0, 1, 0.8, step=0.01)
    view.slider("t_second", lambda state: of_case("t", state.second), 0, 1, 0.9, step=0.01)
    view.preset("First deleted", t_first=1, t_second=0)
    view.preset("Second deleted", t_first=0, t_second=1)
    view.preset("Both deleted", t_first=1, t_second=1)
    alone = joint_measures(model, np.array(members)[:, None])[0]
    relative = areas / np.maximum(alone[across], alone[down])
    if relative[rivals := ranked(-relative)[0]] < 0.999:
        view.preset("Rivals, both deleted", **controls(rivals), t_first=1, t_second=1)
    term = _most_moved(fit, list(pairs[ranked(areas)[0]]))
    drawn: list[tuple[int, int]] = []

    def update(state: Any) -> dict[str, object]:
        view.select(*dict.fromkeys([state.first, state.second]))
        pair, t = chosen_pair(rows, state), np.array([state.t_first, state.t_second])
        place = pairs.index((min(pair), max(pair)))
        if drawn != [pair]:
            names = [style.plain(of_case("t", labels[row])) for row in pair]
            # A negligible surface should look it, and not be stretched to fill the panel.
            relief.draw(steps, surface(pair), names, least=min(1, np.nanmax([0, *4 * totals])))
            corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) / 2
            outline.set_data(*(cells[place, :, None] + corners))
            drawn[:] = [pair]
        omega = np.ones(fit.n)
        omega[list(pair)] = 1 - t
        picture.weigh(omega)
        refit = model.refit(omega)
        moved = model.displacement(refit)
        picture.show(refit)
        relief.stand_at(t, moved)
        if np.isnan(areas[place]):
            view.say("The model has no fit without both of these cases, so P and T are undefined.")
        elif not settled[place]:
            view.say("This surface is so steep that P and T are approximate.")
        return {
            "LD": moved,
            f"β̂({fit.terms[term]})": refit.coef[term],
            "Pᵢⱼ": areas[place],
            "Tᵢⱼ": totals[place],
            "joint D": surface(pair)[-1, -1] / fit.p,
        }

    return view.on_change(update, t_first=0, t_second=0)


def _suspects(fit: Fit) -> list[int]:
    """The cases of largest Cook's D, each of the first few followed by the case that it masks."""
    model, room = fit.model, USUAL if fit.model.quick_refits else USUAL_BY_REFITS
    # A case of leverage 1 has no D, but it comes first.
    leaders = ranked(cooks_distances(model), undefined=np.inf)[:room]
    found = []
    for place, leader in enumerate(leaders):
        found += [leader, *(_masked_by(model, leader) if place < room // 2 else [])]
    return list(dict.fromkeys(found))[:room]


def _masked_by(model: Model, row: int) -> list[int]:
    """The case whose Cook's D grows most when this one has all but gone."""
    try:
        after = cooks_distances(model.refit(1 - 0.99 * np.eye(1, model.n, row)[0]))
    except DataError:
        return []
    return [other for other in ranked(after - cooks_distances(model)) if other != row][:1]


def _most_moved(fit: Fit, rows: list[int]) -> int:
    columns = list(fit.design.predictors) or [0]
    return columns[ranked(np.abs(scaled_dfbeta(fit.model)[rows][:, columns].sum(axis=0)))[0]]


def _draw_map(ax: Axes, cells: Array, areas: Array, labels: list[Hashable], n: int) -> None:
    """The lower triangle, with each value written in its cell."""
    size = len(labels) - 1
    grid = np.full((size, size), np.nan)
    grid[cells[:, 1], cells[:, 0]] = areas
    shade = LogNorm(1, np.nanmax([1 + 1e-6, *areas]))
    ax.imshow(grid, cmap="Blues", norm=shade, aspect="auto", interpolation="nearest", gid="map")
    wordy = max(len(str(label)) for label in labels) > 3
    type_size = min(9, (50 if wordy else 60) / size)
    for (x, y), area in zip(cells, areas, strict=True):
        digits = 0 if area >= 99.5 else 1 if area >= 9.95 else 2
        words = "×" if np.isnan(area) else f"{area:.{digits}f}" if area < 9999 else f"{area:.0e}"
        colour = "white" if area > 1 and shade(area) > 0.6 else style.FIT
        ax.text(x, y, words, ha="center", va="center", size=type_size, color=colour)
    names = sides = [style.plain(short(label, 11)) for label in labels]
    if wordy:  # long names have room only at the side, so columns get letters
        ax.text(size - 0.5, 0, f"a: {names[0]}", ha="right", va="center", size=8)
        sides = [f"{words}: {letter}" for words, letter in zip(names, LETTERS, strict=False)]
        names = list(LETTERS[: len(labels)])
    ax.set_xticks(range(size), names[:-1])
    ax.set_yticks(range(size), sides[1:], size=7 if wordy else 9)
    count = "case" if len(labels) == n else f"{len(labels)} of {n:,} cases"
    undefined = " (×: no fit without both)" * bool(np.isnan(areas).any())
    ax.set(title="P of each pair: click one", xlabel=count + undefined)
