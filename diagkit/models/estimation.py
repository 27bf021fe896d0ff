"""Find a GLM's coefficients, or say why there are none."""

from __future__ import annotations

import numpy as np

from diagkit.errors import DataError
from diagkit.models.families import Family
from diagkit.models.irls import iterates
from diagkit.models.newton import Outcome, Separation, maximise
from diagkit.models.qr import Array, Unidentified, invert_triangle, thin_qr


def estimate(
    family: Family, X: Array, y: Array, weights: Array, offset: Array, start: Array | None = None
) -> Array:
    """The maximum-likelihood coefficients. `start` is tried first, if there is one."""

    def climb(coef: Array, balance: Array) -> tuple[Array, int]:
        """Newton's method, in coordinates where X is orthonormal under the weights `balance`."""
        root = invert_triangle(thin_qr(X, np.sqrt(balance))[1])
        shift, outcome = maximise(family, X @ root, y, weights[None], X @ coef + offset)
        return coef + root @ shift[0], outcome[0]

    outcome: int = Outcome.STUCK
    if start is not None:
        coef, outcome = climb(start, weights)
    if outcome == Outcome.STUCK:
        scoring = iterates(family, X, y, weights, offset)
        first = next(scoring)
        coef, outcome = climb(first.coef, weights)
    if outcome == Outcome.STUCK:
        # Steps stall once the working weights differ by so much that rounding hides some cases.
        escape = family.escape(y) * (weights > 0)
        at_limit = (np.abs(family.mean(X @ coef + offset) - y) < 1e-9) & (escape != 0)
        if at_limit.any():
            # Either they run off to infinity, or they are far out and the rest decide the fit.
            try:
                rest = weights * ~at_limit
                coef, outcome = climb(estimate(family, X, y, rest, offset), rest)
            except (Separation, Unidentified):
                outcome = Outcome.SEPARATED
        elif not escape.any():
            try:
                *_, last = first, *scoring
                coef, outcome = climb(last.coef, last.weights)
            except Unidentified:
                outcome = Outcome.STUCK

    if outcome == Outcome.SEPARATED:
        parts = "the successes from the failures" if family.name == "binomial" else "the zeros"
        raise Separation(
            f"The data show separation: the predictors split off {parts}, wholly or in part, "
            "so some coefficients have no finite estimate."
        )
    if outcome == Outcome.STUCK:
        raise DataError(
            f"The fit does not converge. With the {family.link.name} link, the best means may lie "
            f"on the edge of the {family.name} family's range. Try another link."
        )
    return coef
