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
from diagkit.explorers.shared.tuning import k_range, k_slider, leaders, ridge_for, within
from diagkit.live import Explorer
from diagkit.measures.local_influence import local_slopes
from diagkit.models.fit import Fit
from diagkit.models.laws import (
    ContaminatedNormal,
    ErrorLaw,
    Logistic,
    Normal,
    PowerExponential,
    StudentT,
)
from diagkit.plots import style

LAWS = {
    "Student's t": "t",
    "power exponential": "power",
    "logistic": "logistic",
    "normal mixture": "mixture",
}
# Each law with a parameter has its own slider: the control's name, its label and its range.
SLIDERS = [
    ("shape", "ν of t", 0.1, 100.0),
    ("alpha", "α of power", 0.1, 100.0),  # every α that PowerExponential takes
    ("gamma", "γ of mixture", 1.0, 25.0),
]
LOOKS = {
    "t": (style.DATA, "-"),
    "power": (style.SECOND, "--"),
    "logistic": (style.FIT, ":"),
    "mixture": (style.THIRD, "-."),
}
# The laws that Labra, Aoki and Rojas compare. Each preset also takes its own pseudo-ML k.
PRESETS: dict[str, tuple[ErrorLaw, dict[str, Any]]] = {
    "Normal": (Normal(), {"law": "power", "alpha": 1.0}),
    "t, ν = 4": (StudentT(4), {"law": "t", "shape": 4.0}),
    "α = 0.8": (PowerExponential(0.8), {"law": "power", "alpha": 0.8}),
    "α = 1.2": (PowerExponential(1.2), {"law": "power", "alpha": 1.2}),
}
RATIOS = np.linspace(0, 3, 46)


class _LawExplorer(Explorer):
    def set(self, **values: Any) -> Explorer:
        """In release 0.1.0, `shape` was also α when the law was the power exponential."""
        if "shape" in values and values.get("law", self.values["law"]) == "power":
            values.setdefault("alpha", values["shape"])
        return super().set(**values)


def error_law(fit: Fit, case: Hashable | None = None) -> Explorer:
    """The density generator, and the case-weight diagnostics for β and φ, of a ridge fit.

    The first panel draws every law, each with its own slider, and the others follow the chosen
    one. The mixture (the contaminated normal) has the fit's ε, or 0.3. It opens with the fit's
    law, or with t and ν = 4 if that is normal, on `case` or on the one that leads ℓₘₐₓ.

    fit: a ridge fit.
    case: the label of the case to open on.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ridge("employed ~ .", dk.load("longley"))
    >>> view = dk.explorers.error_law(fit)
    >>> round(float(view.reset("α = 1.2").numbers["β̂(year)"]), 2)
    1418.74
    """
    model, labels = ridge_for(fit, "dk.ridge on the same data"), fit.labels.tolist()
    normal, m = model.at(errors=Normal()), model.m
    rules = {}
    for name, (errors, _) in PRESETS.items():
        with suppress(DataError):
            rules[name] = model.at(errors=errors).choose("pseudo-ml")
    ends = k_range(model, *rules.values())
    along_k = [normal.at(k) for k in np.geomspace(*ends, 13)]
    term = 1 + ranked(np.abs(model.scaled_coef))[0]

    view = _LawExplorer("The law of the errors", panels=3, ahead=True)
    left, middle, right = view.axes
    left.plot(RATIOS, _generator(Normal(), m), color=style.REFERENCE, linewidth=4, label="normal")
    left.plot(1, 0, "o", color=style.FIT, markersize=9, label="the fit")
    left.set(xlim=(0, 3), ylim=(-1.2 * m, 1.2 * m), title="The density generator")
    left.set(xlabel="$u/u_f$", ylabel=r"$\log f(u) - \log f(u_f)$")
    thin = {
        law: view.line(left, color=colour, linestyle=dashes, linewidth=1.2, label=law)
        for law, (colour, dashes) in LOOKS.items()
    }
    generator = view.line(left, color=style.SELECTED, linewidth=7, alpha=0.3, gid="generator")
    view.legend(left, columns=3, handlelength=1.6, columnspacing=0.7)

    panels, greys = [], []
    for ax, gid in (middle, "l_max"), (right, "by case"):
        panels.append(IndexPanel(view, ax, labels, gid))
        hollow = style.HOLLOW | {"markersize": 7}
        greys.append(view.line(ax, "o", label="normal", gid=f"normal {gid}", **hollow))
        panels[-1].dots.set_label("this law")
        view.legend(ax)
    middle.set(ylim=(-1.3, 1.3), ylabel="entry", title="ℓₘₐₓ for β and φ")
    curvatures = [Curvature(each, target="all").c_i for each in along_k]
    slopes = [local_slopes(each) for each in along_k]
    frames: dict[str, dict[str, Any]] = {
        "c_i": {"ylim": limits(0, *curvatures, pad=(0.04, 0.4)), "title": "Cᵢ for β and φ"},
        "slope": {
            "ylim": limits(1, *slopes, pad=(0.07, 0.15)),
            "title": "Billor and Loynes's slope",
        },
    }

    opening = _opening(model.errors)
    view.choice("law", "law", LAWS, opening["law"])
    for name, label, low, high in SLIDERS:
        value = opening[name]
        if name == "gamma":
            low, high = min(low, value), max(high, value)
        view.slider(name, label, low, high, within(value, (low, high)), log=True)
    k_slider(view, ends, model.k)
    view.choice("show", "show", {"Cᵢ": "c_i", "slope": "slope"}, "c_i")
    leading = np.abs(Curvature(model, target="all").l_max)
    view.choice("case", "case", labels, opening_case(fit, case, leading))
    for name, (_, values) in PRESETS.items():
        view.preset(name, **values, k=within(rules.get(name, model.k), ends))

    def update(state: Any) -> dict[str, object]:
        laws = {
            "t": StudentT(state.shape),
            "power": PowerExponential(state.alpha),
            "logistic": Logistic(),
            "mixture": ContaminatedNormal(opening["epsilon"], state.gamma),
        }
        now = model.at(state.k, laws[state.law])
        curvature = Curvature(now, target="all")
        if "show" in state.changed:
            name = "curvature" if state.show == "c_i" else "slope"
            view.adjust(right, ylabel=name, **frames[state.show])
        if state.changed & {"law", "shape", "alpha", "gamma"}:
            for law, line in thin.items():
                line.set_data(RATIOS, _generator(laws[law], m))
            generator.set_data(*thin[state.law].get_data())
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


def _opening(errors: ErrorLaw) -> dict[str, Any]:
    usual = {"law": "t", "shape": 4.0, "alpha": 0.8, "epsilon": 0.3, "gamma": 2.0}
    match errors:
        case StudentT(nu):
            return usual | {"shape": nu}
        case PowerExponential(alpha):
            return usual | {"law": "power", "alpha": alpha}
        case Logistic():
            return usual | {"law": "logistic"}
        case ContaminatedNormal(epsilon, gamma):
            return usual | {"law": "mixture", "epsilon": epsilon, "gamma": gamma}
    return usual


def _generator(law: ErrorLaw, m: int) -> Array:
    """log f, drawn so that every law passes through the same point at its own u_f."""
    u = law.u_f(m)
    heights = law.log_generator(u * RATIOS, m) - law.log_generator(u, m)
    return np.maximum(heights, -100.0 * m)  # a large α falls further than a path can be drawn
