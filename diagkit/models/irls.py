"""Iteratively reweighted least squares as the textbooks give it, one iterate at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from diagkit.errors import DataError
from diagkit.models.families import Family
from diagkit.models.qr import Array, invert_triangle, thin_qr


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
