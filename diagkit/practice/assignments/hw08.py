"""Homework 8: ridge regression under elliptical errors."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.practice import hints
from diagkit.practice.answers import PropertyTask, Wrong, numbers
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import jittered

_N_FOR_M = "It looks as if you used n in place of m. The added rows count too."
_NO_PENALTY = "It looks as if Q leaves out the residuals of the added rows."


def _augmented_residuals(sample: Sample) -> Example:
    k = sample.draw_k()
    right = sample.penalised(k * sample.n * sample.predictors.var(axis=0)).residuals
    squared = sample.penalised(k**2 * sample.n * sample.predictors.var(axis=0)).residuals
    return Example(
        {**sample.arguments, "k": k},
        right,
        [
            *[(hint, fit.residuals) for hint, fit in sample.wrongly_scaled(k)],
            ("It looks as if the added rows hold k. What penalty would that give?", squared),
            (
                "Those are the n real cases. The added rows have residuals too.",
                right.iloc[: sample.n],
            ),
        ],
    )


def _wrong_shares(sample: Sample, k: float) -> list[tuple[str, np.ndarray]]:
    """Each real case's squared residual over the mean one, when the scaling is wrong."""
    squares = [(hint, fit.residuals.to_numpy() ** 2) for hint, fit in sample.wrongly_scaled(k)]
    return [(hint, square[: sample.n] / square.mean()) for hint, square in squares]


def _slope(sample: Sample) -> Example:
    k = sample.draw_k()
    fit = sample.ridge(k)
    right = dk.local_slope(fit)
    drop = 1 - right
    m = sample.n + sample.q
    return Example(
        {**sample.arguments, "k": k},
        right,
        [
            *[(hint, 1 - shares) for hint, shares in _wrong_shares(sample, k)],
            (_N_FOR_M, 1 - drop * sample.n / m),
            (_NO_PENALTY, 1 - drop * m / drop.sum()),
            ("It looks as if W has the wrong sign. A density generator decreases.", 1 + drop),
            ("It looks as if the 2 before W is missing.", 1 - drop / 2),
        ],
    )


def _scale_curvatures(sample: Sample) -> Example:
    k, nu = sample.draw_k(), float(sample.rng.integers(3, 9))
    fit = sample.ridge(k, errors=dk.StudentT(nu))
    right = dk.local_influence(fit, target="scale").c_i
    normal = dk.local_influence(sample.ridge(k), target="scale").c_i
    shares = (1 - dk.local_slope(fit)).to_numpy()
    return Example(
        {**sample.arguments, "k": k, "nu": nu},
        right,
        [
            *[(hint, right * (other / shares) ** 2) for hint, other in _wrong_shares(sample, k)],
            (hints.NO_FACTOR_2, right / 2),
            ("That is the normal law's curvature. Is W′ still 0?", normal),
        ],
    )


def _guided_slopes(sample: Sample) -> Example:
    k, guess = sample.draw_k(), sample.rng.uniform(3, 12, sample.q)
    lengths = sample.predictors.std(axis=0) * np.sqrt(sample.n)

    def towards(centre: np.ndarray, k: float = k) -> np.ndarray:
        """Shrinking towards `centre` is plain ridge on what `centre` leaves unexplained."""
        rest = sample.table(sample.y - sample.predictors @ (centre / lengths))
        return centre + dk.ridge(sample.formula(), rest, k).coef.to_numpy()[1:] * lengths

    return Example(
        {**sample.arguments, "k": k, "guess": guess},
        towards(guess),
        [
            ("That is plain ridge: the guess plays no part.", towards(0 * guess)),
            ("The invented responses need the same factor as their rows.", towards(guess / k**0.5)),
            ("It looks as if the added rows hold k, and not its root.", towards(guess, k**2)),
        ],
    )


def _ld_star(sample: Sample) -> Example:
    k, omega = sample.draw_k(), sample.rng.uniform(0.2, 1.5, sample.n)
    fit, m = sample.ridge(k), sample.n + sample.q
    right, logs = dk.billor_loynes(fit, omega), np.log(omega).sum()
    squared = dk.billor_loynes(fit, omega**2) - logs
    return Example(
        {**sample.arguments, "k": k, "omega": omega},
        right,
        [
            (_N_FOR_M, logs + (right - logs) * sample.n / m),
            ("It looks as if the sum of log ω is missing.", right - logs),
            ("It looks as if the rows are multiplied by ω, and not by its root.", squared),
        ],
    )


def _mixture_rho(sample: Sample) -> Example:
    # With γ this close to 1 the likelihood has a single peak.
    m, epsilon, gamma = sample.n, sample.rng.uniform(0.2, 0.5), sample.rng.uniform(1.25, 1.45)
    law = dk.ContaminatedNormal(epsilon, gamma)

    def rho(u: float) -> float:
        return float(1 + u * law.w_prime(u, m) / law.w(u, m))

    u = law.u_f(m)
    return Example(
        {"m": m, "epsilon": epsilon, "gamma": gamma},
        [u, rho(u)],
        [
            ("Return u_f first.", [rho(u), u]),
            ("u_f is m for the normal law, but not for this one. Solve for it.", [m, rho(m)]),
            ("It looks as if W or W′ has the wrong sign.", [u, 2 - rho(u)]),
        ],
    )


def _leader(cement: pd.DataFrame, alpha: float) -> Any:
    fit = dk.ridge("y ~ .", cement, k=0.01, errors=dk.PowerExponential(alpha))
    return dk.local_influence(fit, target="all").l_max.abs().idxmax()


def _cement(seed: int) -> pd.DataFrame:
    def suits(cement: pd.DataFrame) -> bool:
        """The lead changes hands, and not where it does in the published data."""
        low, below, above, high = (_leader(cement, alpha) for alpha in (0.6, 1.6, 1.9, 4.9))
        return bool(low != high and below == above)

    return jittered(dk.load("cement"), seed, "y", 0.5, suits)


def _turning_point(answer: object, cement: pd.DataFrame) -> str:
    alpha = float(numbers(answer, (), "one number, α"))
    if not 0.5 <= alpha <= 5:
        raise Wrong("Look between 0.5 and 5.")
    below, above = _leader(cement, alpha - 0.05), _leader(cement, alpha + 0.05)
    if below == above:
        raise Wrong(f"Case {below} leads on both sides of this α.")
    return f"Case {below} leads below it, and case {above} above."


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "guided_slopes": FunctionTask(_guided_slopes),
    "ld_star": FunctionTask(_ld_star),
    "mixture_rho": FunctionTask(_mixture_rho),
    "turning_point": PropertyTask(_turning_point, _cement),
    # Set by earlier handouts
    "augmented_residuals": FunctionTask(_augmented_residuals),
    "slope": FunctionTask(_slope),
    "scale_curvatures": FunctionTask(_scale_curvatures),
}
