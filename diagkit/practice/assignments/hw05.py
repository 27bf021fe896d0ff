"""Homework 5: total measures."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

import diagkit as dk
from diagkit.practice import hints
from diagkit.practice.answers import PropertyTask, Wrong, labels, numbers
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import drawn, relabelled


def _case_path(sample: Sample) -> Example:
    i, t = sample.telling_case, float(sample.rng.uniform(0.6, 0.95))
    f = dk.displacement(sample.fit, {i: 1 - t})
    return Example(
        {**sample.arguments, "i": i, "t": t},
        f,
        [
            (hints.NO_INTERCEPT, dk.displacement(sample.through_origin, {i: 1 - t})),
            (hints.T_FOR_OMEGA, dk.displacement(sample.fit, {i: t})),
            (hints.NO_SQUARE_ON_PATH, f * (1 - t * sample.fit.leverage[i])),
            (hints.NO_FACTOR_2, f / 2),
            (hints.HALF_CURVATURE, f * 2),
            *sample.wrong_variances(f),
        ],
    )


def _total_measures(sample: Sample) -> Example:
    hard = sample.position == 3
    h = float(sample.rng.uniform(0.985, 0.995) if hard else sample.rng.uniform(0.1, 0.7))
    c = float(sample.rng.uniform(0.02, 0.05) if hard else sample.rng.uniform(0.5, 3))
    arc_length, total = dk.total_measures(leverage=h, curvature=c)

    def explain(result: np.ndarray) -> str:
        if hard:
            return "With h near 1 the path is very steep near t = 1. Is your grid fine enough?"
        right = np.isclose(result, [arc_length, total], rtol=1e-3)
        if right[0] != right[1]:
            return "T is right and P is not. Check f′(t)." if right[1] else "P is right; T is not."
        return ""

    return Example(
        {"h": h, "curvature": c},
        [arc_length, total],
        [
            ("The two are in the wrong order: P comes first.", [total, arc_length]),
            (hints.HALF_CURVATURE, dk.total_measures(leverage=h, curvature=2 * c)),
        ],
        explain=explain,
    )


def _two_cases(answer: object, end: float) -> str:
    cases = numbers(answer, (2, 2), "two pairs, [[h_A, C_A], [h_B, C_B]]")
    h, c = cases.T
    if np.any((h <= 0) | (h >= 1) | (c <= 0)):
        raise Wrong("Each leverage must lie between 0 and 1, and each curvature be positive.")
    ends = c / (2 * (1 - h) ** 2)
    if not np.allclose(ends, end, rtol=0.01):
        raise Wrong(
            f"The paths end at {ends[0]:.3f} and {ends[1]:.3f}, and both must end at {end:g}."
        )
    (p_a, t_a), (p_b, t_b) = (dk.total_measures(leverage=a, curvature=b) for a, b in cases)
    found = f"A has P = {p_a:.3f} and T = {t_a:.3f}; B has P = {p_b:.3f} and T = {t_b:.3f}."
    if not (p_a > p_b and t_b >= 10 * t_a):
        raise Wrong(f"{found} What keeps a path low until the last moment?")
    return found


def _opposed_pair(answer: object, data: pd.DataFrame) -> str:
    pair, fit = labels(answer, data), dk.ols("time ~ dist + climb", data)
    if len(pair) != 2:
        raise Wrong("Name exactly two races.")
    alone = dk.influence(fit).loc[pair, "cooks_d"]
    both = dk.joint_influence(fit, pair).cooks_d
    found = f"D is {alone.iloc[0]:.3f} and {alone.iloc[1]:.3f} alone, and {both:.3f} together."
    if alone.min() <= 0.04:
        raise Wrong(f"{found} Each must exceed 0.04 alone.")
    if both >= alone.min():
        raise Wrong(f"{found} Look for two races that pull against each other.")
    return found


def _reached_at(sample: Sample) -> Example:
    h, share = sample.rng.uniform(0.1, 0.9, 2).tolist()

    def where(move: float) -> float:
        return 1 / (h + (1 - h) / move)

    t = where(np.sqrt(share))
    return Example(
        {"h": h, "share": share},
        t,
        [
            (hints.T_FOR_OMEGA, 1 - t),
            ("It looks as if a square root is missing. LD is a square.", where(share)),
            ("That is right for a parabola. Leverage bends the path.", np.sqrt(share)),
        ],
    )


def _expected_displacement(sample: Sample) -> Example:
    h, c = sample.rng.uniform([0.1, 0.5], [0.8, 3]).tolist()
    a, b = sample.rng.uniform([3, 1.2], [6, 2.5]).tolist()

    def mean(first: float, second: float) -> float:
        """Euler's integral, for t with this beta distribution."""
        moment = special.poch(first, 2) / special.poch(first + second, 2)
        return c / 2 * moment * special.hyp2f1(2, first + 2, first + second + 2, h)

    return Example(
        {"h": h, "curvature": c, "a": a, "b": b},
        mean(b, a),
        [
            (hints.T_FOR_OMEGA, mean(a, b)),
            (hints.HALF_CURVATURE, 2 * mean(b, a)),
            ("That is T, for which every weight is equally likely.", mean(1, 1)),
            (
                "That is LD at the mean weight, and not the mean of LD.",
                c / 2 * (b / (a + b - b * h)) ** 2,
            ),
        ],
    )


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "reached_at": FunctionTask(_reached_at, tolerance=1e-3),
    "expected_displacement": FunctionTask(_expected_displacement, tolerance=1e-3),
    "two_cases": PropertyTask(_two_cases, lambda seed: drawn(seed, 20, 22, 60) / 10),
    "opposed_pair": PropertyTask(_opposed_pair, lambda seed: relabelled(dk.load("hills"), seed)),
    # Set by earlier handouts
    "case_path": FunctionTask(_case_path),
    "total_measures": FunctionTask(_total_measures, tolerance=1e-3),
}
