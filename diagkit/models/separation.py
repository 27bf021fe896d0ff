"""Say which terms separate a GLM's data, and which cases they split off.

The data are separated if some direction b moves η = Xb towards a perfect fit for some cases, and
away from it for none. Linear programming finds one (Albert and Anderson 1984; Konis 2007).
"""

from __future__ import annotations

import numpy as np

from diagkit.arrays import Array
from diagkit.design.build import Design
from diagkit.errors import listing, name_cases

MOST_CELLS = 500_000  # of distinct rows, beyond which the search would take too long


def describe_separation(design: Design, escape: Array) -> str:
    """Sentences for the error, or none if the search fails. See `Family.escape`."""
    distinct, row = np.unique(np.column_stack([escape, design.X]), axis=0, return_inverse=True)
    if distinct.size > MOST_CELLS:
        return ""
    sign, X, predictors = distinct[:, 0], distinct[:, 1:], design.predictors
    X = X * np.where(sign < 0, -1, 1)[:, None]
    X /= [np.median(np.abs(column[column != 0])) if column.any() else 1 for column in X.T]
    X /= np.maximum(np.abs(X).max(axis=1, keepdims=True), 1e-300)  # so that no wild row dominates
    sources = np.array(design.sources)

    def split_by(terms: list[str]) -> np.ndarray:
        spared = np.setdiff1d(sources[predictors], terms)
        return _separated(X[:, ~np.isin(sources, spared)], sign != 0)

    terms = list(dict.fromkeys(sources[predictors].tolist()))
    split = split_by(terms)
    if not split.any():
        return ""
    for term in terms[::-1] if distinct.size * len(terms) < 4 * MOST_CELLS else []:
        fewer = [other for other in terms if other != term]
        if fewer and split_by(fewer).sum() == split.sum():
            terms = fewer
    cases = design.labels[split[row.ravel()]]
    who = f"The term {terms[0]!r} predicts"
    if len(terms) > 1:
        who = f"Together the terms {listing(map(repr, terms))} predict"
    if split.all():
        return f" {who} every case exactly. Use fewer terms, or collect more cases."
    return (
        f" {who} the response exactly in {name_cases(cases)}. Merge a rare level with another, or "
        "leave out the term or those cases."
    )


def _separated(X: Array, free: np.ndarray) -> np.ndarray:
    """The rows for which Xb > 0 is possible, with Xb ≥ 0 in the `free` rows and 0 in the others."""
    from scipy.optimize import linprog  # slow to import

    found = np.zeros(len(X), dtype=bool)
    while (rest := free & ~found).any():
        # A row that is already split off needs no constraint: more of its direction restores it.
        limits = -X[rest], np.zeros(rest.sum()), X[~free], np.zeros((~free).sum())
        best = linprog(-X[rest].sum(axis=0), *limits, bounds=(-1, 1))
        if not best.success or not (new := rest & (X @ best.x > 1e-6)).any():
            break
        found |= new
    return found
