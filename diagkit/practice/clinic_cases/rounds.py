"""The clinic in homework: several cases to diagnose, which no seed of `clinic` gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from string import ascii_uppercase

import pandas as pd
from numpy.random import RandomState

from diagkit.errors import DataError
from diagkit.practice.answers import PropertyTask, Wrong
from diagkit.practice.clinic_cases.case import read_diagnosis
from diagkit.practice.clinic_cases.planting import Planted, plant


@dataclass(frozen=True)
class Round:
    """A case for each of these faults and one more, lettered in a random order."""

    homework: int
    faults: tuple[str, ...]
    advice: str  # the hint. It does not say which diagnosis is wrong, so guessing is slow

    def task(self) -> PropertyTask:
        return PropertyTask(self._verify, self._data, truth=self._planted)

    def _planted(self, seed: int) -> dict[str, Planted]:
        return _lettered(self.faults, self.homework, seed)

    def _data(self, seed: int) -> dict[str, pd.DataFrame]:
        return {letter: case.data.copy() for letter, case in self._planted(seed).items()}

    def _verify(self, answer: object, cases: dict[str, Planted]) -> str:
        if not isinstance(answer, Mapping) or set(answer) != set(cases):
            raise Wrong(f"Give a dictionary with the keys {', '.join(map(repr, cases))}.")
        wrong = 0
        for letter, case in cases.items():
            entry = answer[letter]
            if isinstance(entry, str):
                entry = (entry, None)
            if not isinstance(entry, list | tuple) or len(entry) != 2:
                raise Wrong(f"For {letter}, give a pair: the fault, and a list of cases.")
            try:
                wrong += read_diagnosis(entry[0], entry[1], case.data) != (case.fault, case.cases)
            except DataError as error:
                raise Wrong(f"In {letter}: {error}") from None
        if wrong:
            raise Wrong(f"You have {len(cases) - wrong} of {len(cases)} right. {self.advice}")
        return f"All {len(cases)} diagnoses are right."


@lru_cache(maxsize=8)
def _lettered(faults: tuple[str, ...], homework: int, seed: int) -> dict[str, Planted]:
    rng = RandomState([homework, seed, len(faults)])
    drawn = rng.permutation([*faults, rng.choice(faults)]).tolist()
    return {ascii_uppercase[place]: plant(fault, rng) for place, fault in enumerate(drawn)}
