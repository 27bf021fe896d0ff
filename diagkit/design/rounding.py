"""Find a column that repeats others but for rounding, such as miles stored again as kilometres.

Its coefficient would be fitted to rounding error. Mere closeness is no proof of that, as the powers
in a polynomial are closer still: what is left over must have the size of the stored digits' error.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from diagkit.arrays import Array
from diagkit.errors import listing, warn

SAMPLE = 200  # rows, beyond one for each column, that are searched for suspects
CLOSE = 5e-3  # a suspect keeps less than this share of its spread after regression on the others
EXACT = 1e-9  # below this share the fit drops the column itself
MOST_SUSPECTS = 20  # more are points on a curve, such as a spectrum, and not copies
R_TOLERANCE = 1e-7  # R's lm drops a column that keeps less than this share of its length


def rounded_copies(X: Array, terms: Sequence[str], measured: Collection[str]) -> list[int]:
    """The columns to drop, which R drops too. A copy that is rounded more coarsely is warned of."""
    among = [j for j, term in enumerate(terms) if term in measured or term == "Intercept"]
    if len(among) < 2 or len(X) < len(among) + 5:
        return []
    sample = X[:: max(1, len(X) // (SAMPLE + len(among)))][:, among]
    left = np.abs(np.diagonal(np.linalg.qr(sample, mode="r")))
    spread = np.linalg.norm(sample - sample.mean(axis=0), axis=0)
    copies: list[int] = []
    suspects = np.flatnonzero((left < CLOSE * spread) & (left > EXACT * spread))
    for i in suspects if len(suspects) <= MOST_SUSPECTS else []:
        used = [k for k in range(i + 1) if among[k] not in copies]
        # The sample settles most suspects, and spares a large table the regression.
        if _rounding(sample[:, used]) is None:
            continue
        used = [among[k] for k in used]
        if (found := _rounding(X[:, used])) is None:
            continue
        (residuals, parts), j = found, used[-1]
        others = listing(repr(terms[used[k]]) for k in parts)
        fact = f"{terms[j]!r} is a combination of {others} but for rounding error"
        if np.linalg.norm(residuals) < R_TOLERANCE * np.linalg.norm(X[:, j]):
            copies.append(j)
            warn(f"Dropped from the model: {fact}.")
        else:
            warn(
                f"Column {fact}, of at most {np.abs(residuals).max():.1g}. It is kept, as in R, "
                "but its coefficient rests on that error. Leave one of them out."
            )
    return copies


def _rounding(columns: Array) -> tuple[Array, Array] | None:
    """The last column's residuals and the columns that make it, if rounding explains them."""
    lengths = np.linalg.norm(columns, axis=0)
    lengths[lengths == 0] = 1
    others, own = columns[:, :-1], columns[:, -1]
    coef = np.linalg.lstsq(others / lengths[:-1], own)[0] / lengths[:-1]
    residuals = own - others @ coef
    size = np.linalg.norm(residuals) / np.sqrt(len(own) - len(coef))
    # One wild row can make any two columns close, so compare with the spread of the usual rows.
    if size > 4 * CLOSE * np.median(np.abs(own - np.median(own))):
        return None
    parts = np.flatnonzero(np.abs(coef) * others.std(axis=0) > 10 * size)
    # Whole numbers among the other columns are taken to be exact.
    errors = [abs(coef[k]) * _error(others[:, k]) for k in parts if (others[:, k] % 1).any()]
    explained = any(0.3 * error < size < 4 * error for error in (_error(own), *errors))
    return (residuals, parts) if explained and len(parts) else None


def _error(values: Array) -> float:
    """The standard deviation of the error in values that show only so many digits."""
    values = np.abs(values[values != 0][:1000])
    decade = 10 ** np.floor(np.log10(values))

    def coarsest(steps: Array | float) -> Array:
        for digits in range(12):
            units = values / (step := steps / 10**digits)
            if (np.abs(units - units.round()) < 1e-15 * units).all():
                return np.broadcast_to(step, values.shape)
        return np.zeros(len(values))

    step = np.maximum(coarsest(1.0), coarsest(decade))  # fixed decimals, or significant digits
    if not step.any() or step.max() < 1e-8 * values.max():
        with np.errstate(over="ignore"):
            single = values.astype(np.float32)
        step = np.spacing(single).astype(float) if (single == values).all() else step
    return float(np.sqrt(np.mean(step**2) / 12))
