"""Take over a model that was fitted with statsmodels."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array, Positions
from diagkit.design.build import Design, leave_out, without_rounded_copies
from diagkit.design.columns import require_finite, require_unique
from diagkit.design.encoder import Encoder, pick_columns
from diagkit.design.formula import Formula, quote
from diagkit.design.variables import Rows
from diagkit.errors import DataError, collect_warnings, listing, name_cases, warn
from diagkit.models.families import Family, NegativeBinomial, make_family
from diagkit.models.fit import Fit
from diagkit.models.glm import GLM, fit_glm
from diagkit.models.least_squares import fit_least_squares
from diagkit.models.robust import fit_robust

_DISCRETE = {
    "Logit": ("binomial", "logit"),
    "Probit": ("binomial", "probit"),
    "Poisson": ("poisson", "log"),
    "NegativeBinomial": ("negative_binomial", "log"),
}
_KINDS = ["OLS", "WLS", "GLM", "RLM", *_DISCRETE]
_FAMILIES = {
    "Gaussian": "gaussian",
    "Binomial": "binomial",
    "Poisson": "poisson",
    "Gamma": "gamma",
    "InverseGaussian": "inverse_gaussian",
    "NegativeBinomial": "negative_binomial",
}
_LINKS = {"cauchy": "cauchit"}
_POWERS = {1: "identity", -1: "inverse", 0.5: "sqrt", -2: "inverse_squared"}
_NORMS = {"HuberT": ("huber", "t"), "TukeyBiweight": ("bisquare", "c")}  # with the constant's name


@dataclass(eq=False, repr=False)
class GivenScale(GLM):
    """A GLM whose dispersion is a given number."""

    dispersion: float

    @property
    def scale(self) -> float:
        return self.dispersion

    @property
    def known_scale(self) -> bool:
        return True

    @property
    def simulates(self) -> bool:
        return super().simulates and not self.family.known_dispersion

    def estimates_without(self, sets: Positions, j: int) -> Array:
        return super().estimates_without(sets, j) * [[1], [np.sqrt(self.dispersion)]]


def from_statsmodels(result: Any) -> Fit:
    """The diagkit fit of the same model as one from statsmodels.

    The design, weights, offset, binomial counts, scale and row labels carry over, and the model is
    fitted afresh. Rows of plain arrays are labelled from 0.

    result: a fitted statsmodels OLS, WLS, GLM, Logit, Probit, Poisson or NegativeBinomial, or an
        RLM with Huber's or Tukey's norm.

    Seabold and Perktold (2010), Statsmodels: econometric and statistical modeling with Python.

    >>> import statsmodels.formula.api as smf
    >>> dk.from_statsmodels(smf.ols("y1 ~ x1", dk.load("anscombe")).fit()).terms
    ['Intercept', 'x1']
    """
    model: Any = getattr(result, "model", None)
    kind = type(model).__name__
    if not type(model).__module__.startswith("statsmodels") or not hasattr(result, "params"):
        unfitted = " Call its fit() first." if hasattr(result, "endog") else ""
        raise DataError(
            "from_statsmodels needs a fitted statsmodels model, not a "
            f"{type(result).__name__}.{unfitted}"
        )
    if kind not in _KINDS or getattr(model, "loglike_method", "nb2") != "nb2":
        kind = f"{kind} {getattr(model, 'loglike_method', '')}".strip()
        raise DataError(f"from_statsmodels takes one of {listing(_KINDS)}, not a {kind}.")
    penalised = type(result).__name__.startswith(("Regularized", "L1"))
    if penalised or hasattr(result, "constraints"):
        raise DataError("A regularized or constrained fit cannot be taken over. See ridge and liu.")
    if model.exog is None or model.endog is None:
        raise DataError("This result has lost its data to remove_data(). Fit the model again.")

    whole = _with_encoder(_design(model, _per_case(model, kind)))
    design = without_rounded_copies(whole, whole.data.columns)
    fit: Fit
    if kind == "GLM":
        fit = _glm(design, result)
    elif kind == "RLM":
        fit = _robust(design, result)
    elif kind in _DISCRETE:
        fit = fit_glm(design, make_family(*_DISCRETE[kind]))
    else:
        fit = fit_least_squares(design)
    if design is whole:
        _compare(fit, result, design)
    return fit


def holds_given_numbers(fit: Fit) -> bool:
    """Whether the fit has a scale or θ from statsmodels, which `glm` would not give it."""
    given_theta = getattr(fit, "theta", None) is not None and not fit.model.held
    return given_theta or isinstance(fit.model, GivenScale)


def _glm(design: Design, result: Any) -> Fit:
    model, scale = result.model, float(result.scale)
    rule = getattr(model, "scaletype", None)
    pearson = isinstance(rule, str) and rule.lower() == "x2"
    fit = fit_glm(design, _family(model.family, pearson))
    frequencies = (np.asarray(model.freq_weights) != 1).any()
    if frequencies:
        warn(
            "With freq_weights a row stands for several cases, and its diagnostics are for all of "
            "them together, as in R. To diagnose single cases, repeat the rows."
        )
    ours = fit.model
    estimated_alike = not ours.known_scale and (pearson or not rule) and not frequencies
    if estimated_alike or scale == ours.scale:
        return fit
    arrays = ours.X, ours.y, ours.weights
    given = GivenScale(*arrays, ours.family, scale, offset=ours.offset, start=ours.coef)
    return replace(fit, model=given)


def _family(family: Any, estimate_scale: bool) -> Family:
    name, link = type(family).__name__, type(family.link).__name__.lower()
    if name not in _FAMILIES:
        raise DataError(f"diagkit has no {name} family. It has: {listing(_FAMILIES.values())}.")
    if hasattr(family.link, "power"):
        link = _POWERS.get(family.link.power, f"power {family.link.power}")
    quasi = "quasi" * (estimate_scale and name in ("Binomial", "Poisson"))
    ours = make_family(quasi + _FAMILIES[name], _LINKS.get(link, link))
    return NegativeBinomial(1 / family.alpha) if name == "NegativeBinomial" else ours


def _robust(design: Design, result: Any) -> Fit:
    norm, options = result.model.M, result.fit_options
    if type(norm).__name__ not in _NORMS or str(options["scale_est"]).lower() != "mad":
        raise DataError(
            "An RLM can be taken over with the norm HuberT or TukeyBiweight and the scale "
            '"mad". For other estimators, see robust.'
        )
    method, constant = _NORMS[type(norm).__name__]
    return fit_robust(design, method, float(getattr(norm, constant)))


def _per_case(model: Any, kind: str) -> dict[str, Array]:
    """The weights, trials and offset, for every row that statsmodels kept."""
    ones = np.ones(len(model.endog))
    # OLS accepts weights= and ignores it, and RLM keeps its robust weights under that name.
    extras = {"weights": ones * np.asarray(model.weights if kind == "WLS" else 1)}
    if kind == "GLM":
        extras["weights"] = ones * model.var_weights * model.freq_weights
        if np.ndim(model.data.endog) == 2 and model.data.endog.shape[1] == 2:
            extras["trials"] = np.asarray(model.data.endog, dtype=float).sum(axis=1)
    # statsmodels has already taken the log of an exposure.
    offsets = [getattr(model, name, None) for name in ("offset", "exposure")]
    if kind in ("GLM", *_DISCRETE) and any(offset is not None for offset in offsets):
        extras["offset"] = ones * sum(offset for offset in offsets if offset is not None)
    return {name: np.asarray(values, dtype=float) for name, values in extras.items()}


def _design(model: Any, extras: dict[str, Array]) -> Design:
    X = np.array(model.exog, dtype=float, order="F")
    y = np.array(model.data.endog[:, 0] if "trials" in extras else model.endog, dtype=float)
    if y.ndim != 1:
        raise DataError("The model has several responses, and diagnostics take one.")
    names = model.endog_names
    response = str(names[0] if isinstance(names, list) else names)
    terms = tuple(map(str, model.exog_names[: X.shape[1]]))  # a dispersion's name may follow
    if repeated := [term for term, count in Counter(terms).items() if count > 1]:
        raise DataError(f"More than one column is named {repeated[0]!r}. Rename them.")

    labels, missing = _labels(model)
    require_unique(labels)
    columns = {response: pd.Series(y, labels), **pd.DataFrame(X, labels, terms)}
    dropped, usable = leave_out(labels, {repr(name): c for name, c in columns.items()}, extras)
    for name, column in columns.items():
        require_finite(column.to_numpy()[usable], f"Column {name!r}", labels[usable])
    if missing:
        warn(f"Left out of the fit: {name_cases(missing)} (missing value).")

    frame: Any = getattr(model.data, "frame", None)
    known = isinstance(frame, pd.DataFrame) and frame.index.is_unique and frame.index.nlevels == 1
    data = frame.loc[labels] if known and labels.isin(frame.index).all() else pd.DataFrame(columns)
    extras = {name: values[usable] for name, values in extras.items()}
    formula = getattr(model, "formula", None)
    if not isinstance(formula, str):
        varying = [quote(term) for term, column in zip(terms, X.T, strict=True) if np.ptp(column)]
        constant = "" if len(varying) < len(terms) else "0 + "
        formula = f"{quote(response)} ~ {constant}{' + '.join(varying) or 1}"
    return Design(
        formula,
        response,
        terms,
        data[usable].copy(),
        X[usable],
        y[usable],
        extras["weights"],
        extras.get("trials"),
        extras.get("offset"),
        dropped={**dict.fromkeys(missing, "missing value"), **dropped},
    )


def _with_encoder(design: Design) -> Design:
    """Let new rows go through the formula, if our reading of it gives the very same columns.

    Otherwise new rows must hold the columns of the design matrix themselves.
    """
    try:
        with collect_warnings():
            formula = Formula(design.formula, design.data.columns)
            columns = pick_columns(formula, design.data, response=False)
            rows = Rows(columns, design.labels, np.ones(len(design.y), dtype=bool))
            values = {variable: rows.variable(variable) for variable in formula.variables}
            encoder = Encoder(formula, rows, values)
            X = encoder.matrix(values, design.labels)
    except DataError:
        return design
    theirs = list(zip(design.terms, design.X.T, strict=True))
    encoded = tuple(
        next((term for term, column in theirs if np.allclose(ours, column, 1e-12, 0)), "")
        for ours in X.T
    )
    same = sorted(encoded) == sorted(design.terms)
    return replace(design, encoder=encoder, encoded=encoded) if same else design


def _labels(model: Any) -> tuple[pd.Index, list]:
    """The labels of the rows that statsmodels kept, and of those that it dropped."""
    data, gaps = model.data, [int(gap) for gap in getattr(model.data, "missing_row_idx", [])]
    frame, n = getattr(data, "frame", None), len(model.endog) + len(gaps)
    if data.row_labels is None:
        return pd.RangeIndex(n).delete(gaps), gaps
    labels = pd.Index(data.row_labels).to_flat_index()
    guesses = [frame.index] if isinstance(frame, pd.DataFrame) else []
    for whole in (*guesses, pd.RangeIndex(n), pd.RangeIndex(1, n + 1)):
        if len(whole) == n and whole.to_flat_index().delete(gaps).equals(labels):
            return labels, whole[gaps].tolist()
    if gaps:
        warn(
            "statsmodels left out rows with a missing value, and kept no labels for them. "
            f"Counting from 0, their positions are: {listing(gaps)}."
        )
    return labels, []


def _compare(fit: Fit, result: Any, design: Design) -> None:
    """Warn of any way in which this fit is not the one that statsmodels reported."""
    theirs = design.X @ np.asarray(result.params, dtype=float)[: len(design.terms)]
    ours = fit.model.X @ fit.model.coef
    scale = float(result.scale) ** (2 if fit.kind == "robust" else 1)
    if np.abs(theirs - ours).max() > 1e-2 * np.ptp(ours) + 1e-6 * np.abs(ours).max() + 1e-12:
        warn(
            "The statsmodels coefficients differ from those that diagkit finds, as when a fit was "
            "penalised or did not converge. The diagnostics are for diagkit's fit."
        )
    elif fit.scale and abs(scale / fit.scale - 1) > 1e-2:
        warn(
            f"statsmodels has the scale {scale:.4g}. The diagnostics use {fit.scale:.4g}, which "
            "is estimated as in R."
        )
    if (errors := getattr(result, "cov_type", "nonrobust")) != "nonrobust":
        warn(f"The standard errors and tests here are the usual ones, not statsmodels' {errors!r}.")
