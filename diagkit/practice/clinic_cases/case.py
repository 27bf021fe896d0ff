"""`clinic`: a case to diagnose, and the verdict on a diagnosis."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from diagkit.errors import DataError, listing, unknown
from diagkit.practice.answers import Wrong, labels
from diagkit.practice.clinic_cases.feedback import feedback
from diagkit.practice.clinic_cases.page import page, paragraphs
from diagkit.practice.clinic_cases.planting import FAULTS, Planted, plant
from diagkit.practice.clinic_cases.signs import formula_of
from diagkit.practice.variation import SEEDS, valid_seed

ON_THE_SITE = 36  # cases
STREAM = 47  # of random numbers. With this one, seeds 1 to 36 have every fault at least three times


def clinic(seed: int) -> Case:
    """A made-up data set with one planted fault or none. The same seed gives the same case.

    Fit `case.formula` to `case.data`, look at the diagnostics, and tell `case.verdict` what you
    found.

    seed: a whole number, which picks the case.

    >>> case = dk.practice.clinic(1)
    >>> fit = dk.ols(case.formula, case.data)
    >>> verdict = case.verdict("good leverage", 7)
    """
    return Case(valid_seed(seed))


def planted(seed: int) -> Planted:
    rng = np.random.RandomState([STREAM, seed])
    return plant(FAULTS[rng.randint(len(FAULTS))], rng)


def read_diagnosis(name: object, cases: Any, data: pd.DataFrame) -> tuple[str, list[int]]:
    """One of FAULTS, however it is capitalised or hyphenated, and the cases' labels in order."""
    fault = re.sub(r"[\s_-]+", " ", str(name)).strip().casefold().removeprefix("a ")
    if fault not in FAULTS:
        raise unknown("fault", name, FAULTS)
    if not is_list_like(cases):
        cases = [] if cases is None else [cases]
    try:
        return fault, sorted(labels(cases, data))
    except Wrong as problem:
        raise DataError(str(problem)) from None


@dataclass(frozen=True, repr=False)
class Verdict:
    """True when the diagnosis is right. Shown, it explains the case."""

    _right: bool
    _paragraphs: list[tuple[str, str]]

    def __bool__(self) -> bool:
        return self._right

    def __repr__(self) -> str:
        return "\n".join(
            textwrap.fill(f"{heading}. {text}", 88, subsequent_indent="  ")
            for heading, text in self._paragraphs
        )

    def _repr_html_(self) -> str:
        return paragraphs(self._paragraphs)


class Case:
    """A case of the clinic: its `story`, its `data`, and the `formula` to fit by least squares."""

    def __init__(self, seed: int) -> None:
        self._seed, self._planted = seed, planted(seed)
        self.story = self._planted.story
        self.data = self._planted.data.copy()  # the student may change it
        self.formula = formula_of(self.data)

    def verdict(self, fault: str | None, cases: Any = None) -> Verdict:
        """Judge a diagnosis, and explain the case. The result is true if the diagnosis is right.

        fault: "slipped decimal", "good leverage", "bad leverage", "masked group", "missing curve",
            "fanning variance", "collinearity" or "none". Python's None gives nothing away.
        cases: for the first four, the label of the case at fault, or a list of labels.
        """
        if fault is None:
            choices = listing(f'"{name}"' for name in FAULTS)
            return Verdict(False, [("○ Not answered yet", f"Name one of {choices}.")])
        truth = self._planted
        fault, named = read_diagnosis(fault, cases, truth.data)
        right = (fault, named) == (truth.fault, truth.cases)
        if right:
            outcome = "✓ Right"
        elif fault == truth.fault:
            outcome = "✗ The right fault, but not the right cases"
        else:
            outcome = "✗ Not this time"
        return Verdict(right, [(outcome, ""), *feedback(truth)])

    def __repr__(self) -> str:
        return textwrap.fill(f"Clinic {self._seed}. {self._question()}", 88)

    def _repr_html_(self) -> str:
        return paragraphs([(f"Clinic {self._seed}", self._question())])

    def _repr_site_(self) -> str:
        """The site has no Python to make a case, so it gets this one and those that follow."""
        seeds = [(self._seed + step) % SEEDS for step in range(ON_THE_SITE)]
        return page({seed: planted(seed) for seed in seeds})

    def _question(self) -> str:
        return f"{self.story} The model is {self.formula}. Is anything wrong?"
