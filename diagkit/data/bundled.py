"""The data sets that come with the course."""

from __future__ import annotations

from importlib import resources
from typing import NamedTuple

import pandas as pd

from diagkit.errors import unknown


class Entry(NamedTuple):
    """A data set's source and lesson, and the model that the literature fits to it."""

    source: str
    shows: str
    formula: str
    family: str | None = None
    link: str | None = None
    trials: str | None = None
    exposure: str | None = None  # the offset is the log of this column


CATALOGUE = {
    "anscombe": Entry(
        "Anscombe (1973)", "An outlier (set 3) and a leverage of 1 (set 4)", "y3 ~ x3"
    ),
    "cement": Entry("Woods, Steinour and Starke (1932)", "Four collinear ingredients", "y ~ ."),
    "duncan": Entry(
        "Duncan (1961)", "Two occupations with joint influence", "prestige ~ income + education"
    ),
    "hbk": Entry(
        "Hawkins, Bradu and Kass (1984), artificial", "Cook's D blames the wrong cases", "y ~ ."
    ),
    "hills": Entry(
        "Atkinson (1986)", "A likely recording error, and a hard race", "time ~ dist + climb"
    ),
    "insurance": Entry(
        "Baxter, Coutts and Ross (1980)",
        "Poisson counts with an offset",
        "claims ~ district + engine + age",
        family="poisson",
        exposure="holders",
    ),
    "leukemia": Entry(
        "Feigl and Zelen (1965)",
        "Observed against expected information",
        "weeks ~ log(wbc) + ag",
        family="gamma",
        link="log",
    ),
    "longley": Entry("Longley (1967)", "Severe collinearity", "employed ~ ."),
    "menarche": Entry(
        "Milicer and Szczotka (1966)",
        "Binomial counts in groups",
        "reached ~ age",
        family="binomial",
        trials="total",
    ),
    "mtcars": Entry(
        "Henderson and Velleman (1981)", "Leverage without influence, and a curve", "mpg ~ ."
    ),
    "paul_fung": Entry(
        "Reconstructed from Poon and Poon's tables", "A case that matters only in a pair", "y ~ x"
    ),
    "stackloss": Entry("Brownlee (1965)", "One influential day, case 21", "stack_loss ~ ."),
    "stars": Entry(
        "Rousseeuw and Leroy (1987)", "Four giants that mask each other", "log_light ~ log_temp"
    ),
    "tecator": Entry(
        "Tecator's Infratec Food and Feed Analyzer", "100 nearly identical predictors", "fat ~ ."
    ),
    "uscrime": Entry(
        "Ehrlich (1973), Vandaele (1978)", "Leverage, residual and influence differ", "crime ~ ."
    ),
    "vaso": Entry(
        "Finney (1947), Pregibon (1981)",
        "A logistic fit that rests on two cases",
        "constriction ~ log(volume) + log(rate)",
        family="binomial",
    ),
}


def load(name: str) -> pd.DataFrame:
    """A bundled data set, indexed by the case labels that the literature uses.

    name: one of those that `datasets` lists, with their sources.

    >>> dk.load("stars").shape
    (47, 2)
    """
    if not isinstance(name, str) or name not in CATALOGUE:
        raise unknown("data set", name, CATALOGUE)
    with (resources.files("diagkit.data") / "sets" / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file, index_col=0)


def datasets() -> pd.DataFrame:
    """The bundled data sets by name: size, source, and what each one shows.

    >>> "stars" in dk.datasets().index
    True
    """
    rows = [(*load(name).shape, entry.source, entry.shows) for name, entry in CATALOGUE.items()]
    names = pd.Index(list(CATALOGUE), name="name")
    return pd.DataFrame(rows, index=names, columns=["cases", "columns", "source", "shows"])
