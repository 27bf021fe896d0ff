"""Find a GLM's coefficients by iteratively reweighted least squares, or say why there are none.

`iterates` is the textbooks' method, Fisher scoring, and gives the start. `maximise` finishes, for
many sets of weights at once. It uses the observed weights where they give a maximum, which is
Newton's method and reaches full precision in a few steps. `estimate` joins the two.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from diagkit.arrays import NEARLY_ZERO, Array, Unidentified, invert_triangle, thin_qr
from diagkit.errors import DataError
from diagkit.models.families import Family
from diagkit.models.links import Power

MOST_STEPS = 100
MOST_HALVINGS = 50
# Newton's error is about the square of its last step, so this leaves only rounding error.
TOLERANCE = 1e-7


class Iterate(NamedTuple):
    """One weighted regression of the working `response`, and the fit that it gives."""

    coef: Array
    eta: Array
    fitted: Array
    deviance: float
    weights: Array
    response: Array


def iterates(
    family: Family, X: Array, y: Array, weights: Array, offset: Array, coef: Array | None = None
) -> Iterator[Iterate]:
    """Fisher scoring from `coef`, or from the data themselves, until the deviance settles."""
    used = weights > 0

    def regress(response: Array, by: Array) -> Array:
        Q, R = thin_qr(X, np.sqrt(by))
        return invert_triangle(R) @ ((np.sqrt(by) * response) @ Q)

    def deviance_at(eta: Array) -> float:
        return float(weights[used] @ family.deviance(y, eta)[used])

    with np.errstate(all="ignore"):
        means = family.start(y, weights)
        centre = family.link.eta(np.full(len(y), np.average(means, weights=weights)))
        eta = family.link.eta(means) if coef is None else X @ coef + offset
        eta = np.where(np.isfinite(eta), eta, centre)
        previous = np.inf if coef is None else deviance_at(eta)
    for _ in range(50):
        with np.errstate(all="ignore"):
            score, expected, _, _ = family.derivatives(y, eta)
            working = np.where(used, weights * expected, 0)
            response = eta - offset + np.where(working > 0, score / expected, 0)
            if not np.isfinite(working @ response):
                break
            proposal = regress(response, working)
            # Retreat towards the last iterate, or at first towards a constant mean.
            for _ in range(50):
                eta = X @ proposal + offset
                deviance = deviance_at(eta)
                if np.isfinite(deviance) and deviance <= previous * (1 + 1e-9) + 1e-12:
                    break
                coef = regress(centre - offset, weights) if coef is None else coef
                proposal = (proposal + coef) / 2
            else:
                break
        coef = proposal
        yield Iterate(coef, eta, family.mean(eta), deviance, working, response)
        if abs(previous - deviance) <= 1e-8 * (deviance + 0.1 * family.known_dispersion):
            return
        previous = deviance
    if not np.isfinite(previous):
        raise DataError(
            f"The fit cannot start: with the {family.link.name} link, no coefficients were found "
            f"that give every case a mean in the {family.name} family's range. Try another link."
        )


class Separation(DataError):
    """The likelihood keeps rising as some coefficients run off to infinity."""


class Outcome(IntEnum):
    CONVERGED = 0
    SEPARATED = 1
    STUCK = 2


@np.errstate(all="ignore")
def maximise(
    family: Family, basis: Array, y: Array, weights: Array, start: Array
) -> tuple[Array, np.ndarray]:
    """For each row of `weights`, the δ that makes η = start + basis @ δ best, and the outcome.

    `basis` spans the design with well-conditioned columns, and `start` gives valid means.
    """
    shifts = np.zeros((len(weights), basis.shape[1]))
    outcomes = np.full(len(weights), Outcome.STUCK)
    escape = family.escape(y)
    may_separate = escape.any()
    # Under a power link η has the units of the data; under the others 1 is its natural unit.
    unit = 1.0
    if isinstance(family.link, Power):
        unit = 1e-3 * np.abs(y if family.link.power == 1 else start).mean() or 1.0

    active = np.arange(len(weights))
    eta = np.tile(start, (len(weights), 1))
    deviance = _total(weights, family.deviance(y, eta))
    for _ in range(MOST_STEPS):
        step = _newton_step(family, basis, y, weights, eta)
        move = step @ basis.T
        counted = move * (weights > 0)
        size = (np.abs(counted) / (np.abs(eta) + unit)).max(axis=1)

        # Halve each step until it lowers the deviance. A tiny one need only stay in range.
        fraction = np.ones((len(active), 1))
        for _ in range(MOST_HALVINGS):
            trial = _total(weights, family.deviance(y, eta + fraction * move))
            refused = ~(np.isfinite(trial) & ((trial <= deviance) | (size < 1e-4)))
            if not (refused & np.isfinite(size)).any():
                break
            fraction[refused] /= 2
        eta, deviance = eta + fraction * move, trial
        shifts[active] += fraction * np.where(refused[:, None], 0, step)

        converged = (size < TOLERANCE) & (fraction[:, 0] == 1)
        outcomes[active[converged]] = Outcome.CONVERGED
        done = converged | refused
        if may_separate:
            # A step that helps some cases and harms none can be repeated for ever.
            harm = np.where(escape == 0, np.abs(counted), -escape * counted).max(axis=1)
            separated = (harm < 1e-10 * np.abs(counted).max(axis=1)) & ~converged
            outcomes[active[separated]] = Outcome.SEPARATED
            done |= separated
        if done.all():
            break
        if done.any():
            active, eta, deviance, weights = (a[~done] for a in (active, eta, deviance, weights))
    return shifts, outcomes


def _total(weights: Array, values: Array) -> Array:
    # A case of weight 0 counts for nothing, even if its mean has left the family's range.
    return np.where(weights > 0, weights * values, 0).sum(axis=1)


def _newton_step(family: Family, basis: Array, y: Array, weights: Array, eta: Array) -> Array:
    """Solve (B'WB)δ = B'score. The step is NaN where B'WB is singular."""
    score, expected, observed, _ = family.derivatives(y, eta)
    absent = weights == 0
    values, vectors = _decompose(basis, np.where(absent, 0, weights * observed))
    if (flat := np.isnan(values[:, 0])).any():
        fisher = np.where(absent, 0, weights * expected)[flat]
        values[flat], vectors[flat] = _decompose(basis, fisher)
    gradient = np.where(absent, 0, weights * score) @ basis
    rotated = (gradient[:, None, :] @ vectors)[:, 0] / values
    return (vectors @ rotated[:, :, None])[:, :, 0]


def _decompose(basis: Array, weights: Array) -> tuple[Array, Array]:
    matrices = (basis.T * weights[:, None, :]) @ basis
    values, vectors = np.linalg.eigh(np.where(np.isfinite(matrices), matrices, 0))
    values[values[:, 0] <= 0.1 * NEARLY_ZERO * np.abs(values[:, -1])] = np.nan
    return values, vectors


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
