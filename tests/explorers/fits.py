"""Fits of every kind and awkward shape, for the explorers that take any fit."""

import diagkit as dk
from tests.explorers.catalogue import CRIME, LIU, RIDGE, VASO, build

ODD_NAME = "$x$ <b>&"


def odd_names():
    """A line whose predictor, response and cases have names that look like markup."""
    data = dk.load("anscombe")[["x1", "y1"]].set_axis([ODD_NAME, "=y_$"], axis=1)
    data.index = [f"$<{label}^$" for label in data.index]
    return dk.ols("`=y_$` ~ .", data)


def weighted():
    data = dk.load("hills")
    return dk.ols("time ~ dist", data, weights=1 / data["dist"] ** 2)


def poisson():
    data = dk.load("insurance")
    exposure = data["holders"].apply("log")
    return dk.glm("claims ~ district + engine + age", data, "poisson", offset=exposure)


EVERY_KIND = {
    "ols": lambda: build(CRIME),
    "weighted": weighted,
    "odd names": odd_names,
    "logistic": lambda: build(VASO),
    "poisson": poisson,
    "ridge": lambda: build(RIDGE),
    "liu": lambda: build(LIU),
}
