"""Fits whose faults are well known. data/make.R credits the sources."""

import json
from pathlib import Path

import pandas as pd

import diagkit as dk

DATA = Path(__file__).parent / "data"
R = json.loads((DATA / "results.json").read_text())


def table(name):
    return pd.read_csv(DATA / f"{name}.csv", index_col=0)


FITS = {
    "birthwt": lambda: dk.glm(
        "low ~ age + lwt + C(race) + smoke + ptl + ht + ui", table("birthwt"), "binomial"
    ),
    "stars": lambda: dk.ols("log_light ~ log_temp", dk.load("stars")),
    "vaso": lambda: dk.glm("constriction ~ log(volume) + log(rate)", dk.load("vaso"), "binomial"),
    "quine": lambda: dk.glm("Days ~ .", table("quine"), "poisson"),
    "longley": lambda: dk.ols("employed ~ .", dk.load("longley")),
    "Mroz": lambda: dk.glm("lfp ~ .", table("Mroz"), "binomial"),
}
