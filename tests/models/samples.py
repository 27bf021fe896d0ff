"""Seeded data and one fit of every kind, for the tests of models and measures."""

import numpy as np
import pandas as pd

import diagkit as dk


def table(n=24, seed=0):
    """Labels start at 101, so that a label used as a position cannot go unnoticed."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    z = 0.6 * x + rng.normal(size=n)
    mean = np.exp(1 + 0.4 * x - 0.3 * z)
    columns = {
        "y": 1 + 2 * x - z + rng.normal(size=n),
        "x": x,
        "z": z,
        "w": rng.uniform(0.5, 2, n),
        "group": np.resize(["a", "b", "c"], n),
        "count": rng.poisson(mean),
        "hits": rng.binomial(6, mean / (mean + 3)),
        "time": rng.gamma(5, mean / 5),
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(101, 101 + n))


def with_cell(data, case, column, value, dtype=object):
    changed = data.astype({column: dtype})
    changed.loc[case, column] = value
    return changed


FITS = {
    "ols": lambda data: dk.ols("y ~ x + z", data),
    "weighted": lambda data: dk.ols("y ~ x + z", data, weights="w"),
    "probit": lambda data: dk.glm("hits ~ x + z", data, "binomial", "probit", trials=6),
    "poisson": lambda data: dk.glm("count ~ x + z", data, "poisson", offset=np.log(data["w"])),
    "gamma": lambda data: dk.glm("time ~ x + z", data, "gamma", "log", weights="w"),
    "ridge": lambda data: dk.ridge("y ~ x + z", data, k=0.2),
    "ridge-t": lambda data: dk.ridge("y ~ x + z", data, 0.2, dk.StudentT(3), "fixed"),
    "ridge-power": lambda data: dk.ridge("y ~ x + z", data, 0.2, dk.PowerExponential(0.7)),
    "ridge-mixture": lambda data: dk.ridge("y ~ x + z", data, 0.2, dk.ContaminatedNormal(0.3, 2)),
    "liu": lambda data: dk.liu("y ~ x + z", data, d=0.6),
    "liu-fixed": lambda data: dk.liu("y ~ x + z", data, d=0.6, intercept="fixed"),
}


def fit_of(kind, **options):
    return FITS[kind](table(**options))


def without(model, *rows):
    """The model refitted with weight 0 on these rows."""
    return model.refit(1.0 * ~np.isin(np.arange(model.n), rows))
