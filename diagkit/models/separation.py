"""Say which terms separate a GLM's data, and which cases they split off.

The data are separated if some direction b moves η = Xb towards a perfect fit for some cases, and
away from it for none. Linear programming finds one (Albert and Anderson 1984; Konis 2007).
"""

from __future__ import annotations

import numpy as np

from diagkit.arrays import WILD, Array, balanced
from diagkit.design.build import Design
from diagkit.errors import DataError, listing, name_cases

MOST_CELLS, MOST_COLUMNS = 5_000_000, 100  # of X, beyond which the search would take too long
ZERO = 1e-6


def describe_separation(design: Design, escape: Array) -> str:
    """Sentences for the error, or another error if a wild case only mimics separation.

    For `escape`, see `Family.escape`.
    """
    if design.X.size > MOST_CELLS or design.X.shape[1] > MOST_COLUMNS:
        return ""
    X, sizes = balanced(design.X)
    X *= np.where(escape < 0, -1, 1)[:, None]
    predictors = design.predictors
    sources = np.array(design.sources)

    def split_by(terms: list[str]) -> np.ndarray:
        spared = np.setdiff1d(sources[predictors], terms)
        return _separated(X[:, ~np.isin(sources, spared)], escape != 0)

    terms = list(dict.fromkeys(sources[predictors].tolist()))
    split = split_by(terms)
    if not split.any():
        if (wild := sizes > WILD).any():
            raise DataError(
                f"The fit fails, as the predictors of {name_cases(design.labels[wild])} are so "
                "large. Look for a typing error, or a code for a missing value."
            ) from None
        return ""
    for term in terms[::-1]:
        fewer = [other for other in terms if other != term]
        if fewer and split_by(fewer).sum() == split.sum():
            terms = fewer
    cases = design.labels[split]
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
    found, fixed = np.zeros(len(X), dtype=bool), np.linalg.qr(X[~free]).R
    while (rest := free & ~found).any():
        # A row that is already split off needs no constraint: more of its direction restores it.
        if not (new := rest & (X @ _direction(X[rest], fixed) > ZERO)).any():
            break
        found |= new
    return found


def _direction(X: Array, fixed: Array) -> Array:
    """The b in a unit box that maximises ΣXb, with Xb ≥ 0 and `fixed` @ b = 0."""
    from scipy.optimize import linprog  # slow to import

    # Few rows matter, so add the worst offenders until there are none.
    held, loss = np.zeros(len(X), dtype=bool), -X.sum(axis=0)
    held[:: len(X) // 500 + 1] = True
    while True:
        limits = -X[held], np.zeros(held.sum()), fixed, np.zeros(len(fixed))
        if not (best := linprog(loss, *limits, bounds=(-1, 1))).success:
            return np.zeros(X.shape[1])
        moves = np.where(held, 0, X @ best.x)
        if moves.min() > -ZERO / 10:
            return best.x
        held[np.argsort(moves)[:100]] = True
