"""Take over a model that was fitted with statsmodels."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array
from diagkit.design.build import Design, leave_out
from diagkit.design.columns import require_finite, require_unique
from diagkit.design.encoder import Encoder
from diagkit.design.formula import Formula, quote
from diagkit.errors import DataError, collect_warnings, listing, name_cases, warn
from diagkit.models.families import Family, make_family
from diagkit.models.fit import Fit
from diagkit.models.glm import fit_glm
from diagkit.models.least_squares import fit_least_squares

_FAMILIES = {
    "Gaussian": "gaussian",
    "Binomial": "binomial",
    "Poisson": "poisson",
    "Gamma": "gamma",
    "InverseGaussian": "inverse_gaussian",
}
_LINKS = {"cauchy": "cauchit"}
_POWERS = {1: "identity", -1: "inverse", 0.5: "sqrt", -2: "inverse_squared"}


def from_statsmodels(result: Any) -> Fit:
    """The diagkit fit of the same model as one from statsmodels.

    The design, weights, offset, binomial counts and row labels carry over, and the model is fitted
    afresh. Rows of plain arrays are labelled from 0.

    result: a fitted statsmodels OLS, WLS or GLM.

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
            "from_statsmodels needs a fitted statsmodels OLS, WLS or GLM, not a "
            f"{type(result).__name__}.{unfitted}"
        )
    if kind not in ("OLS", "WLS", "GLM"):
        as_glm = " Fit it as a GLM." if kind in ("Logit", "Probit", "Poisson") else ""
        raise DataError(f"from_statsmodels takes an OLS, WLS or GLM, not a {kind}.{as_glm}")
    if "Regularized" in type(result).__name__ or hasattr(result, "constraints"):
        raise DataError("A regularized or constrained fit cannot be taken over. See ridge and liu.")

    design = _with_encoder(_design(model, _per_case(model, kind)))
    fit = fit_glm(design, _family(model.family)) if kind == "GLM" else fit_least_squares(design)
    _compare(fit, result, design)
    return fit


def _family(family: Any) -> Family:
    name, link = type(family).__name__, type(family.link).__name__.lower()
    if name not in _FAMILIES:
        raise DataError(f"diagkit has no {name} family. It has: {listing(_FAMILIES.values())}.")
    if hasattr(family.link, "power"):
        link = _POWERS.get(family.link.power, f"power {family.link.power}")
    return make_family(_FAMILIES[name], _LINKS.get(link, link))


def _per_case(model: Any, kind: str) -> dict[str, Array]:
    """The weights, trials and offset, for every row that statsmodels kept."""
    ones = np.ones(len(model.endog))
    if kind != "GLM":
        return {"weights": ones * np.asarray(getattr(model, "weights", 1))}
    if (np.asarray(model.freq_weights) != 1).any():
        raise DataError(
            "With freq_weights a row stands for several cases, and diagnostics are for single "
            "cases. Repeat the rows, or use var_weights to diagnose each row as a whole."
        )
    extras = {"weights": ones * model.var_weights}
    if np.ndim(model.data.endog) == 2 and model.data.endog.shape[1] == 2:
        extras["trials"] = np.asarray(model.data.endog, dtype=float).sum(axis=1)
    # statsmodels has already taken the log of an exposure.
    offsets = [getattr(model, name, None) for name in ("offset", "exposure")]
    if any(offset is not None for offset in offsets):
        extras["offset"] = ones * sum(offset for offset in offsets if offset is not None)
    return {name: np.asarray(values, dtype=float) for name, values in extras.items()}


def _design(model: Any, extras: dict[str, Array]) -> Design:
    X = np.array(model.exog, dtype=float, order="F")
    y = np.array(model.data.endog[:, 0] if "trials" in extras else model.endog, dtype=float)
    if y.ndim != 1:
        raise DataError("The model has several responses, and diagnostics take one.")
    names = model.endog_names
    response = str(names[0] if isinstance(names, list) else names)
    terms = tuple(map(str, model.exog_names))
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
            encoder = Encoder(Formula(design.formula, design.data.columns))
            X, _ = encoder.fit(encoder.columns(design.data, response=False), design.labels)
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
    data, gaps = model.data, list(getattr(model.data, "missing_row_idx", []))
    frame = getattr(data, "frame", None)
    if data.row_labels is None:
        return pd.RangeIndex(len(model.endog) + len(gaps)).delete(gaps), [int(gap) for gap in gaps]
    labels = pd.Index(data.row_labels).to_flat_index()
    if isinstance(frame, pd.DataFrame) and len(frame) == len(labels) + len(gaps):
        return labels, frame.index[gaps].tolist()
    return labels, []


def _compare(fit: Fit, result: Any, design: Design) -> None:
    """Warn if statsmodels stopped somewhere other than at the estimate that we found."""
    theirs = design.X @ np.asarray(result.params, dtype=float)
    ours = fit.model.X @ fit.model.coef
    if np.abs(theirs - ours).max() > 1e-2 * np.ptp(ours) + 1e-6 * np.abs(ours).max() + 1e-12:
        warn(
            "The statsmodels coefficients are not those of the maximum likelihood, as its fit was "
            "penalised or did not converge. The diagnostics are for the maximum-likelihood fit."
        )
