"""Data of awkward shapes for the explorers of ridge and Liu fits, as (formula, data)."""

import numpy as np
import pandas as pd

import diagkit as dk


def odd_names():
    data = dk.load("cement")
    data = data.rename(columns={"x1": "$x$ <b>&", "x2": "_hidden", "x3": "a long name " * 4})
    data.index = [f"$<{label}^$" for label in data.index]
    return "y ~ .", data


def many_predictors():
    rng = np.random.default_rng(7)
    X = rng.normal(size=(40, 9)) + 3 * rng.normal(size=(40, 1))
    data = pd.DataFrame(X, index=rng.permutation(40) * 2, columns=list("abcdefghi"))
    return "y ~ .", data.assign(y=X @ np.arange(9) + rng.normal(size=40))


def no_slope():
    """The least-squares slope is 0, so most rules for k and d, and the canonical scale, fail."""
    return "y ~ x", pd.DataFrame({"x": [-2.0, -1, 0, 1, 2], "y": [4.0, 1, 0.5, 1, 4]})


SHAPES = {
    "longley": lambda: ("employed ~ .", dk.load("longley")),
    "one predictor": lambda: ("y1 ~ x1", dk.load("anscombe")),
    "odd names": odd_names,
    "many predictors": many_predictors,
}
