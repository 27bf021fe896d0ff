"""Change the law of the errors of a ridge fit, and see which diagnostics notice."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np

from diagkit.arrays import Array, ranked
from diagkit.errors import DataError
from diagkit.explorers.shared.curvature import Curvature
from diagkit.explorers.shared.opening import opening_case
from diagkit.explorers.shared.panels import IndexPanel, limits
from diagkit.explorers.shared.tuning import k_range, leaders, ridge_for, within
from diagkit.live import Explorer
from diagkit.measures.local_influence import local_slopes
from diagkit.models.fit import Fit
from diagkit.models.laws import ErrorLaw, Normal, PowerExponential, StudentT
from diagkit.plots import style

LAWS = {"t": StudentT, "power": PowerExponential}
# The laws that Labra, Aoki and Rojas compare. Each preset also takes its own pseudo-ML k.
PRESETS = {
    "Normal": ("power", 1.0),
    "t, ν = 4": ("t", 4.0),
    "α = 0.8": ("power", 0.8),
    "α = 1.2": ("power", 1.2),
}
SHAPES = (0.1, 100.0)  # every α that PowerExponential takes
RATIOS = np.linspace(0, 3, 46)


def error_law(fit: Fit, case: Hashable | None = None) -> Explorer:
    """The density generator, and the case-weight diagnostics for β and φ, of a ridge fit.

    The sliders are k, and ν of Student's t or α of the power exponential law. It opens with the
    fit's law, or with ν = 4 if that is normal, on `case` or on the one that leads ℓₘₐₓ.
    """
    model, labels = ridge_for(fit, "dk.ridge on the same data"), fit.labels.tolist()
    normal, m = model.at(errors=Normal()), model.m
    rules = {}
    for name, (law, shape) in PRESETS.items():
        with suppress(DataError):
            rules[name] = model.at(errors=LAWS[law](shape)).choose("pseudo-ml")
    ends = k_range(model, *rules.values())
    along_k = [normal.at(k) for k in np.geomspace(*ends, 13)]
    term = 1 + ranked(np.abs(model.scaled_coef))[0]

    view = Explorer("The law of the errors", panels=3, ahead=True)
    left, middle, right = view.axes
    left.plot(RATIOS, _generator(Normal(), m), color=style.REFERENCE, linewidth=2, label="normal")
    left.plot(1, 0, "o", color=style.FIT, markersize=5, label="the fit")
    left.set(xlim=(0, 3), ylim=(-1.2 * m, 1.2 * m), title="The density generator")
    left.set(xlabel="$u/u_f$", ylabel=r"$\log f(u) - \log f(u_f)$")
    generator = view.line(left, color=style.FIT, linewidth=2, label="this law", gid="generator")
    view.legend(left, columns=3)

    panels, greys = [], []
    for ax, gid in (middle, "l_max"), (right, "by case"):
        panels.append(IndexPanel(view, ax, labels, gid))
        hollow = style.HOLLOW | {"markersize": 7}
        greys.append(view.line(ax, "o", label="normal", gid=f"normal {gid}", **hollow))
        panels[-1].dots.set_label("this law")
        view.legend(ax)
    middle.set(ylim=(-1.05, 1.05), ylabel="entry", title="ℓₘₐₓ for β and φ")
    curvatures = [Curvature(each, target="all").c_i for each in along_k]
    slopes = [local_slopes(each) for each in along_k]
    frames: dict[str, dict[str, Any]] = {
        "c_i": {"ylim": limits(0, *curvatures, pad=(0.04, 0.4)), "title": "Cᵢ for β and φ"},
        "slope": {"ylim": limits(1, *slopes), "title": "Billor and Loynes's slope"},
    }

    law, shape = _opening_law(model.errors)
    laws = {"Student's t": "t", "power exponential": "power"}
    view.choice("law", "law", laws, law)
    view.slider("shape", lambda state: "ν" if state.law == "t" else "α", *SHAPES, shape, log=True)
    view.slider("k", "k", *ends, within(model.k, ends), log=True)
    view.choice("show", "show", {"Cᵢ": "c_i", "slope": "slope"}, "c_i")
    leading = np.abs(Curvature(model, target="all").l_max)
    view.choice("case", "case", labels, opening_case(fit, case, leading))
    for name, (law, shape) in PRESETS.items():
        view.preset(name, law=law, shape=shape, k=within(rules.get(name, model.k), ends))

    def update(state: Any) -> dict[str, object]:
        now = model.at(state.k, LAWS[state.law](state.shape))
        curvature = Curvature(now, target="all")
        if "show" in state.changed:
            name = "curvature" if state.show == "c_i" else "slope"
            view.adjust(right, ylabel=name, **frames[state.show])
        if state.changed & {"law", "shape"}:
            generator.set_data(RATIOS, _generator(now.errors, m))
        if state.changed & {"k", "show"}:
            plain = normal.at(state.k)
            before = Curvature(plain, target="all")
            greys[0].set_data(panels[0].places, before.l_max)
            greys[1].set_data(
                panels[1].places, before.c_i if state.show == "c_i" else local_slopes(plain)
            )
        panels[0].show(curvature.l_max)
        panels[1].show(curvature.c_i if state.show == "c_i" else local_slopes(now))
        return {
            f"β̂({fit.terms[term]})": now.coef[term],
            "Cₘₐₓ for β": Curvature(now).c_max,
            "Cₘₐₓ for φ": Curvature(now, target="scale").c_max,
            "largest |ℓₘₐₓ|": leaders(labels, np.abs(curvature.l_max), 5),
        }

    return view.on_change(update)


def _opening_law(errors: ErrorLaw) -> tuple[str, float]:
    if isinstance(errors, PowerExponential):
        return "power", errors.alpha
    return "t", within(errors.nu, SHAPES) if isinstance(errors, StudentT) else 4.0


def _generator(law: ErrorLaw, m: int) -> Array:
    """log f, drawn so that every law passes through the same point at its own u_f."""
    u = law.u_f(m)
    heights = law.log_generator(u * RATIOS, m) - law.log_generator(u, m)
    return np.maximum(heights, -100.0 * m)  # a large α falls further than a path can be drawn
