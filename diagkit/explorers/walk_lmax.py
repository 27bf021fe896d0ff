"""Walk along the direction of greatest curvature, under any scheme and target."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from diagkit.arrays import Array, ranked
from diagkit.errors import DataError, one_of
from diagkit.explorers.shared.curvature import Curvature, leaning_on
from diagkit.explorers.shared.curves import NameTags, remark_on_curvature, steady_ticks
from diagkit.explorers.shared.opening import model_for
from diagkit.explorers.shared.panels import FitPanel, IndexPanel, limits
from diagkit.live import Explorer, subscript
from diagkit.measures.curvature import SCHEMES
from diagkit.measures.displacement import displacement_along, resolve_target, target_words
from diagkit.models.base import Model, Target, omega_at
from diagkit.models.fit import Fit
from diagkit.plots import style
from diagkit.plots.labels import short

SHARES = np.linspace(-1, 1, 41)
NAMED = 6
FARTHEST = 9.0  # a walk through the data ends where its parabola is this high
TARGETS = {"coef": "β, σ² known", "profile": "β, σ² profiled", "scale": "σ²", "all": "β and σ²"}


def walk_lmax(
    fit: Fit, scheme: str = "case-weight", target: str | Sequence[str] = "coef"
) -> Explorer:
    """`l_max`, and the fit and the displacement after a step t along it.

    It opens on this `scheme` and `target`, which are as for `local_influence`, and offers the
    others that apply to the fit. Predictors are perturbed one at a time, in standard deviations.
    Under case weights the walk ends when the leading case is deleted.

    fit: any fit.
    scheme: what is perturbed.
    target: whose displacement is measured.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ols("log_light ~ log_temp", dk.load("stars"))
    >>> view = dk.explorers.walk_lmax(fit)
    >>> round(float(view.reset("Predictor").numbers["Cₘₐₓ"]), 2)
    2.05
    """
    model, labels = model_for(fit), fit.labels.tolist()
    rows = {label: row for row, label in enumerate(labels)}
    # A step of a fraction of a standard deviation means nothing for an indicator.
    columns = {
        f"predictor {fit.terms[j]}": j
        for j in fit.design.predictors
        if len(np.unique(model.X[:, j])) > 2
    }
    opening = resolve_target(fit, target)
    subsets = [(j,) for j in fit.design.predictors] + [opening] * isinstance(opening, tuple)
    targets: dict[str, Target] = {word: word for word in model.targets}
    targets |= {f"β({target_words(fit, subset)})": subset for subset in subsets}
    target = next(word for word, aim in targets.items() if aim == opening)

    @cache
    def curvature_of(scheme: str, target: str) -> Curvature:
        if scheme in columns:
            return Curvature(model, "explanatory", targets[target], [columns[scheme]])
        return Curvature(model, scheme, targets[target])

    @lru_cache(maxsize=32)
    def walk_of(scheme: str, target: str, row: int) -> _Walk:
        return _Walk(curvature_of(scheme, target), row)

    sizes = np.array([curvature_of(word, target).c_max for word in columns])
    sharpest = list(columns)[ranked(sizes)[0]] if columns else None
    if one_of(scheme, "scheme", SCHEMES) == "explanatory":
        if sharpest is None:
            raise DataError("There is no predictor to perturb, other than indicators.")
        scheme = sharpest

    view = Explorer("A walk along ℓₘₐₓ", panels=3, ahead=True)
    index, data, curves = view.axes
    entries = IndexPanel(view, index, labels, "l_max")
    index.set(ylabel="entry of ℓₘₐₓ", title="The direction")
    steady_ticks(index, curves)
    tags = NameTags(view, index, NAMED + 1)
    picture = _MovingData(view, data, fit)

    curves.set(xlabel="t", ylabel="LD", title="Displacement on the way")
    curve = view.line(curves, color=style.SELECTED, linewidth=2, label="ℓₘₐₓ", gid="curve")
    parabola = view.line(curves, "--", color=style.SECOND, label="Cₘₐₓt²/2", gid="parabola")
    single = view.line(curves, ":", color=style.RULE, label="ringed case alone", gid="single")
    dot = view.line(curves, "D", color=style.FIT, markersize=6, gid="displacement", zorder=5)
    view.legend(curves, columns=3, columnspacing=0.7)

    schemes = {"case weights": "case-weight", "response": "response"}
    words = TARGETS if "scale" in model.targets else {"coef": "β"}
    view.choice("scheme", "perturb", schemes | _menu(list(columns), {}), scheme)
    view.choice("target", "target", _menu(list(targets), words), target)
    leader = ranked(np.abs(curvature_of(scheme, target).l_max))[0]
    view.choice("case", "case", labels, labels[leader])
    view.slider("share", "t / tₘₐₓ", -1, 1, -0.7, step=0.01)
    view.preset("Unperturbed", share=0)
    view.preset("All the way back", share=-1)
    view.preset("All the way forward", share=1)
    if "scale" in targets:
        view.preset("Target σ²", scheme="case-weight", target="scale")
    view.preset("Response", scheme="response", target="coef")
    if sharpest:
        view.preset("Predictor", scheme=sharpest, target="coef")

    def current(scheme: str, target: str, case: Any) -> _Walk:
        return walk_of(scheme, target, rows[case] if curvature_of(scheme, target).tied else 0)

    def share_at(t: float, _: float) -> dict[str, float]:
        now = view.values
        return {"share": t / current(now["scheme"], now["target"], now["case"]).reach}

    view.draggable(dot, share_at)

    def draw_walk(walk: _Walk, row: int) -> None:
        t, direction = walk.reach * SHARES, walk.direction
        approximation = walk.curvature.c_max * t**2 / 2
        top = min(np.nanmax(walk.heights), 6 * approximation[0])
        view.adjust(curves, xlim=limits(t, pad=0.04))
        view.adjust(curves, ylim=limits(0, top, approximation, pad=(0.04, 0.08)))
        view.adjust(index, ylim=limits(0, direction, pad=0.1))
        curve.set_data(t, walk.heights)
        parabola.set_data(t, approximation)
        # Alone, a case's weight runs out at t = −1.
        alone = t / walk.reach if walk.curvature.scheme == "case-weight" else t[::2]
        single.set_data(alone, walk.along(np.eye(1, fit.n, row)[0], alone))
        entries.show(direction)
        sizes = np.abs(direction) / np.abs(direction).max()
        named = [row] + [i for i in ranked(sizes)[:NAMED] if i != row and sizes[i] > 0.3]
        points = np.column_stack([entries.places, direction])[named]
        tags.show([labels[i] for i in named], points, labels[row])

    def update(state: Any) -> dict[str, object]:
        row, curvature = rows[state.case], curvature_of(state.scheme, state.target)
        if not curvature.c_max > 1e-20:
            raise DataError("The curvature is 0 in every direction. Try another scheme or target.")
        walk = current(state.scheme, state.target, state.case)
        if state.changed != {"share"}:
            draw_walk(walk, row)
        t = state.share * walk.reach
        step = t * walk.direction
        picture.weigh(omega_at(step) if state.scheme == "case-weight" else np.ones(1))
        dot.set_data([t], [np.nan])
        refit: Any = curvature.perturbed(step)
        moved = model.displacement(refit, curvature.target)
        picture.show(refit)
        dot.set_data([t], [moved])
        if curvature.tied:
            view.say(
                f"{curvature.tied + 1} directions share Cₘₐₓ, so ℓₘₐₓ is not unique. "
                "This one leans most on the ringed case: click another."
            )
        if model.outside(refit.y).any():
            view.say("Some responses have left their range, so this step is a formal device.")
        remark_on_curvature(view, fit)
        numbers: dict[str, object] = {"Cₘₐₓ": curvature.c_max, "t": t, "LD": moved}
        if state.target == "scale":
            numbers["σ̂"] = np.sqrt(refit.ml_scale)
        else:
            term = walk.most_moved(fit.design.predictors)
            numbers[f"β̂({fit.terms[term]})"] = refit.coef[term]
        if curvature.tied:  # an entry of an arbitrary direction says nothing about the case
            return numbers | {subscript("C", state.case): curvature.c_i[row]}
        return numbers | {subscript("ℓ", state.case): walk.direction[row]}

    return view.on_change(update, share=0)


def _menu(values: list[str], words: dict[str, str]) -> dict[str, str]:
    """Options for a drop-down list, cut short unless that would confuse two of them."""
    menu = {words.get(value, short(value, 26)): value for value in values}
    return menu if len(menu) == len(values) else {words.get(v, v): v for v in values}


class _Walk:
    """A direction of greatest curvature, how far to follow it, and the displacement on the way."""

    def __init__(self, curvature: Curvature, row: int) -> None:
        self.curvature, self.direction = curvature, leaning_on(curvature, row)
        self.reach = 1 / np.abs(self.direction).max()
        if curvature.scheme != "case-weight":
            # The data can move without end, so stop at a displacement that is plainly large.
            far = np.sqrt(2 * FARTHEST / curvature.c_max)
            self.reach = far if curvature.scheme == "response" else min(far, self.reach)
            for _ in range(10):
                if np.isfinite(self.along(self.direction, self.reach * SHARES[[0, -1]])).all():
                    break
                self.reach /= 2
        self.heights = self.along(self.direction, self.reach * SHARES)
        self._shift = self._refit(0.01 * self.reach * self.direction).coef - curvature.model.coef

    def _refit(self, step: Array) -> Model:
        try:
            return self.curvature.perturbed(step)
        except DataError:
            return self.curvature.model

    def along(self, direction: Array, steps: Array) -> Array:
        """LD at each distance along a direction. NaN where the model has no fit."""
        curvature, values = self.curvature, np.full(len(steps), np.nan)
        if curvature.scheme == "case-weight":
            values = displacement_along(curvature.model, direction, steps, curvature.target)
        else:
            for point, t in enumerate(steps):
                try:
                    values[point] = curvature.displacement(t * direction)
                except DataError:
                    continue
        return np.where(np.isfinite(values), values, np.nan)

    def most_moved(self, predictors: Sequence[int]) -> int:
        """The coefficient of the target that this walk moves by the most standard errors."""
        target = self.curvature.target
        terms = list(target if isinstance(target, tuple) else predictors) or [0]
        return terms[ranked(np.abs(self._shift[terms]) / self.curvature.model.se[terms])[0]]


class _MovingData(FitPanel):
    """A fit whose cases can move as well as change their weight."""

    def __init__(self, view: Explorer, ax: Axes, fit: Fit) -> None:
        super().__init__(view, ax, fit)
        self._columns = list(fit.design.predictors)
        ax.set(xlim=limits(ax.get_xlim(), pad=0.08), ylim=limits(ax.get_ylim(), pad=0.2))
        ax.locator_params(axis="x", nbins=4)
        legend: Any = ax.get_legend()
        legend.get_texts()[0].set_text("unperturbed")

    def show(self, refit: Model) -> None:
        super().show(refit)
        x = refit.fitted if self._grid is None else refit.X[:, self._columns[0]]
        self._points.set_offsets(np.column_stack([x, refit.y]))
