"""What the report and the workbench say about a fit's cases, computed once."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from diagkit.arrays import ranked
from diagkit.display import number
from diagkit.errors import DataError, warn
from diagkit.measures.cooks_distance import dfbetas, influence
from diagkit.measures.flags import flags, rules
from diagkit.measures.local_influence import local_influence
from diagkit.measures.total_measures import total_influence
from diagkit.models.base import Model
from diagkit.models.fit import Fit, model_of

SYMBOLS = {"leverage": "h", "std_resid": "r", "student_resid": "t", "cooks_d": "D"}
FIRST_COLUMNS = ["case", "response", "fitted", "residual"]
MOST_REFITTED = 2_000  # cases; with more, a refit at every step of a slider is too slow


class Reason(NamedTuple):
    rule: str
    measure: str
    value: float
    threshold: float
    strong: bool

    @property
    def evidence(self) -> str:
        """The value beside its threshold, with digits enough to tell them apart."""
        differs = (
            d for d in range(3, 9) if number(abs(self.value), d) != number(self.threshold, d)
        )
        digits = next(differs, 9)
        limit = "±" * ("resid" in self.measure) + number(self.threshold, digits)
        return f"{SYMBOLS[self.measure]} = {number(self.value, digits)}, threshold {limit}"


class Findings:
    """Cases are held by position. Whatever is undefined gives the usual warning."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self.model = fit, model_of(fit)
        self.labels = fit.labels.tolist()
        self.influence = influence(fit)
        self.rules = rules(self.model)
        strong = {rule.words for rule in self.rules if rule.strong}
        found = flags(fit)
        rows = fit.labels.get_indexer(pd.Index(found["case"], tupleize_cols=False)).tolist()
        columns = (found[name].tolist() for name in Reason._fields[:4])
        self.reasons: dict[int, list[Reason]] = {}
        for row, rule, measure, value, threshold in zip(rows, *columns, strict=True):
            reason = Reason(rule, measure, value, threshold, rule in strong)
            self.reasons.setdefault(row, []).append(reason)
        self.strong = [row for row, why in self.reasons.items() if any(r.strong for r in why)]
        # Those that pass a strong rule first, and within each group by Cook's distance.
        self.flagged = list(dict.fromkeys([*self.strong, *self.reasons]))

    @property
    def tally(self) -> str:
        count, n = len(self.flagged), self.fit.n
        if not count:
            return f"None of the {n:,} cases is flagged."
        by_strong = f"{len(self.strong):,}" if self.strong else "none"
        verb = "is" if count == 1 else "are"
        return f"{count:,} of {n:,} cases {verb} flagged, {by_strong} by a strong rule."

    @cached_property
    def by_influence(self) -> list[int]:
        """Every row, from the largest Cook's distance down. An undefined one comes first."""
        return ranked(self.influence["cooks_d"].to_numpy(), undefined=np.inf)

    @cached_property
    def local(self) -> pd.DataFrame:
        """l_max and C_i under case weights."""
        try:
            local = local_influence(self.fit)
        except DataError as error:
            warn(f"Local influence is undefined. {error}")
            return pd.DataFrame(np.nan, self.fit.labels, ["l_max", "c_i"])
        return pd.DataFrame({"l_max": local.l_max, "c_i": local.c_i})

    @cached_property
    def totals(self) -> pd.DataFrame:
        """The total measures of every case, or of the most influential where each needs refits."""
        fit = self.fit
        count = refits_within(self.model, 4) // 20  # a curve takes about 20 refits
        if self.model.quadratic or (fit.n <= 300 and (count >= 50 or self.model.quick_refits)):
            return total_influence(fit)
        count = min(count, 50)
        if not count:
            return pd.DataFrame(columns=["arc_length", "total"], dtype=float)
        return total_influence(fit, fit.labels[sorted(self.by_influence[:count])])

    def per_case(self) -> pd.DataFrame:
        """Every measure of every case, with its label as the first column."""
        model, words = self.model, np.full(self.fit.n, "", dtype=object)
        for row, why in self.reasons.items():
            words[row] = "; ".join(reason.rule for reason in why)
        basics = [self.labels, model.y, model.fitted, model.residuals]
        parts = [
            pd.DataFrame(dict(zip(FIRST_COLUMNS, basics, strict=True)), self.fit.labels),
            self.influence,
            self.local,
            self.totals.reindex(self.fit.labels),
            dfbetas(self.fit).add_prefix("dfbetas "),
        ]
        return pd.concat(parts, axis=1).assign(flags=words)


def slow_to_refit(model: Model) -> bool:
    return not model.quick_refits and model.n > MOST_REFITTED


def refits_within(model: Model, seconds: float = 1) -> int:
    """About how many refits take this long. It is a count, so that every machine does the same."""
    steps = 1 if model.quick_refits else 5
    return max(1, int(seconds * 2e7 / (steps * (model.X.size * (1 + model.p / 50) + 4_000))))
