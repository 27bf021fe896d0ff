"""Does the conclusion survive? The answer in sentences that an author can paste."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from diagkit.design.cases import positions
from diagkit.display import number
from diagkit.errors import DataError, collect_warnings, unknown
from diagkit.measures.overturn import without
from diagkit.measures.removals import fitted_without
from diagkit.models.fit import Fit
from diagkit.reporting import faults
from diagkit.reporting.binary import binned_residuals, is_binary
from diagkit.reporting.estimates import Estimate, cases_words, estimates, ratio_name, series
from diagkit.reporting.findings import Findings
from diagkit.reporting.stability import (
    FRAGILE,
    STABLE,
    UNSEARCHED,
    WEAK,
    Rows,
    Search,
    Standing,
)

MOST_TOLD = 8  # terms of one status that get their numbers in the text
COUNTS = ("No", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")


def reasons_for(fit: Fit, aside: Any) -> dict[Hashable, str]:
    """The cases to set aside, as the fit labels them, each with its reason or ""."""
    if aside is None:
        return {}
    named = isinstance(aside, Mapping)
    labels = fit.labels[positions(fit.design, list(aside) if named else aside)].tolist()
    reasons = list(aside.values()) if named else [""] * len(labels)
    if not all(isinstance(reason, str) for reason in reasons):
        raise DataError('Give each case its reason as text, as in aside={18: "a typing error"}.')
    return {case: " ".join(why.split()) for case, why in zip(labels, reasons, strict=True)}


def set_aside(fit: Fit, cases: Iterable[Hashable]) -> Fit:
    """The fit that the other cases get as data of their own."""
    return without(fit, cases) if (cases := list(cases)) else fit


def term_positions(fit: Fit, terms: Any) -> list[int]:
    """The coefficients that these names mean. A factor's name stands for all its levels."""
    if terms is None:
        return fit.design.predictors or [0]
    names = [terms] if isinstance(terms, str) or not isinstance(terms, Iterable) else list(terms)
    if not names:
        raise DataError("terms is empty. Name a term, or leave it out to have them all.")
    found: list[int] = []
    for name in map(str, names):
        columns = zip(fit.terms, fit.design.sources, strict=True)
        levels = [term for term, source in columns if source in (name, f"C({name})")]
        if not (meant := [name] if name in fit.terms else levels):
            raise unknown("term", name, fit.terms)
        found += map(fit.terms.index, meant)
    return list(dict.fromkeys(found))


class Verdict:
    """`findings` are for the cases that were kept. `whole` is the fit before any was set aside.

    Overdispersion would make sound cases look unusual, so such counts are judged in the quasi
    family. `fit` is the one that is judged.
    """

    def __init__(
        self,
        findings: Findings,
        terms: Any = None,
        whole: Fit | None = None,
        aside: Mapping[Hashable, str] | None = None,
    ) -> None:
        self.given, self.aside = findings, dict(aside or {})
        self.terms = term_positions(findings.fit, terms)
        self.whole = whole or findings.fit
        with collect_warnings():  # the findings have given them already
            self.checks = [*faults.response(findings.fit), *faults.dispersion(findings.fit)]
            self.quasi = next((c.family for c in self.checks if "quasi" in c.family), "")
            if self.quasi:
                findings = Findings(faults.in_family(findings.fit, self.quasi))
                self.whole = faults.in_family(self.whole, self.quasi)
            self.fit, self.search = findings.fit, Search(findings)
            self.standings = self.search.standings(self.terms)
            if self.search.possible:
                self.checks += self._later_checks()
        self.faults = [check for check in self.checks if check.headline]
        self.ratio = ratio_name(self.fit)

    def _later_checks(self) -> Iterator[faults.Check]:
        fit, search = self.fit, self.search
        # The model's faults must not depend on which terms were asked about.
        others = search.standings([j for j in fit.design.predictors if j not in self.terms])
        elsewhere = (row for standing in others if standing.alarming for row in standing.rows)
        unusual = sorted({*self.blamed, *self._extreme, *elsewhere})
        rest = (fitted_without(fit.model, unusual) if unusual else None) or fit.model
        yield from faults.separation(search.findings)
        yield from faults.collinearity(fit, rest)
        yield from faults.curvature(fit, rest)
        yield from faults.spread(fit, rest)

    @cached_property
    def blamed(self) -> Rows:
        """The unusual cases on which some conclusion or estimate rests."""
        return tuple(sorted({row for s in self.standings if s.alarming for row in s.rows}))

    @property
    def _extreme(self) -> set[int]:
        return {*self.search.outliers, *self.search.findings.strong}

    @cached_property
    def with_all(self) -> dict[str, Estimate]:
        return dict(zip(self.whole.terms, estimates(self.whole), strict=True))

    @cached_property
    def robust(self) -> list[Estimate] | None:
        return estimates(self.search.robust) if self.search.robust else None

    def cases(self, rows: Rows) -> str:
        return cases_words([self.given.labels[row] for row in rows])

    def _with(self, *statuses: str) -> list[Standing]:
        return [standing for standing in self.standings if standing.status in statuses]

    def _names(self, standings: list[Standing]) -> str:
        return series([self.fit.terms[standing.j] for standing in standings], 4)

    # The headline

    @property
    def headline(self) -> str:
        """Faults of the model first, and then the cases."""
        lines = [fault.headline for fault in self.faults]
        if changed := [self.fit.terms[j] for j in self._changed_by_aside]:
            which = cases_words(list(self.aside))
            lines.append(
                f"Setting {which} aside changes the conclusion about {series(changed, 4)}."
            )
        return " ".join([*lines, self._about_cases()])

    def _about_cases(self) -> str:
        if not self.search.possible:
            why = "are too few cases" if self.fit.model.scale else "is no residual variation"
            return f"There {why} to judge the fit by."
        for standings, what in (
            (self._with(FRAGILE), "The conclusion about {} rests on {}."),
            (
                [s for s in self.standings if s.alarming],
                "The size of the estimate for {} depends on {}.",
            ),
        ):
            if standings:
                rows = tuple(sorted({row for standing in standings for row in standing.rows}))
                return what.format(self._names(standings), self.cases(rows))
        what = "estimate" if self.fit.model.biased else "conclusion"
        searched = " that was searched" * bool(self._with(UNSEARCHED))
        weak = [s for s in self._with(WEAK) if self.search.full[s.j].conclusion]
        tips = f" But a few ordinary cases decide the significance of {self._names(weak)}." * bool(
            weak
        )
        none = "Among the cases kept, no" if self.aside else "No"
        return f"{none} {what}{searched} was found to rest on a few unusual cases.{tips}"

    @property
    def alarming(self) -> bool:
        return bool(self.faults or self.blamed or self._changed_by_aside)

    @cached_property
    def _moved_by_aside(self) -> list[int]:
        """The terms, from the one that setting cases aside moves most."""
        se = dict(zip(self.whole.terms, self.whole.model.se, strict=True))
        moves = {
            j: abs(self.search.full[j].coef - self.with_all[name].coef) / (se[name] or 1)
            for j, name in enumerate(self.fit.terms)
        }
        return sorted(self.terms, key=lambda j: -moves[j])

    @property
    def _changed_by_aside(self) -> list[int]:
        before, after = self.with_all, self.search.full
        moved = self._moved_by_aside if self.aside else []
        return [j for j in moved if after[j].conclusion != before[self.fit.terms[j]].conclusion]

    # The account

    @property
    def paragraphs(self) -> list[str]:
        alarms: dict[Rows, list[Standing]] = {}
        for standing in sorted(self.standings, key=lambda s: s.status != FRAGILE):
            if standing.alarming:
                alarms.setdefault(standing.rows, []).append(standing)
        parts = [
            " ".join(
                [
                    *(fault.account for fault in self.faults),
                    *self._in_quasi_family(),
                    *self._binned() * bool(self.faults),
                ]
            ),
            " ".join(self._set_aside()),
            *(" ".join(self._resting_on(*alarm)) for alarm in list(alarms.items())[:MOST_TOLD]),
            " ".join(self._standing_firm()),
            " ".join(self._weak()),
            " ".join(self._checked()),
        ]
        return list(filter(None, parts))

    def _as_ratio(self, j: int) -> bool:
        return bool(self.ratio) and j in self.fit.design.predictors

    def _subject(self, j: int) -> str:
        what = f"{self.ratio} for" if self._as_ratio(j) else "coefficient of"
        return f"the {what} {self.fit.terms[j]}"

    def _in_quasi_family(self) -> Iterator[str]:
        if self.quasi:
            name = self.quasi.replace("quasi", "quasi-").replace("poisson", "Poisson")
            was, now = (f.influence["cooks_d"].max() for f in (self.given, self.search.findings))
            yield (
                f"The results below are therefore from a {name} fit, in which the largest Cook's "
                f"distance is {now:.2f}, not {was:.2f}."
            )

    def _set_aside(self) -> Iterator[str]:
        if not self.aside:
            return
        by_reason: dict[str, list[Hashable]] = {}
        for case, reason in self.aside.items():
            by_reason.setdefault(reason.rstrip(".") or "no reason given", []).append(case)
        listed = series([f"{cases_words(cases)} ({why})" for why, cases in by_reason.items()])
        verb = "was" if len(self.aside) == 1 else "were"
        yield f"Of the {self.whole.n:,} cases, {len(self.aside):,} {verb} set aside: {listed}."
        for j in dict.fromkeys([*self._changed_by_aside[:MOST_TOLD], self._moved_by_aside[0]]):
            ratio, before = self._as_ratio(j), self.with_all[self.fit.terms[j]]
            yield (
                f"With all the cases, {self._subject(j)} is {before.words(ratio)}; with the other "
                f"{self.fit.n:,} it is {self.search.full[j].words(ratio)}."
            )
        told = {*self._changed_by_aside, self._moved_by_aside[0]}
        if len(told) < len(self.terms) and len(told) <= MOST_TOLD and self.search.full[0].tested:
            yield "No other term changes its significance."
        yield f"What follows is for those {self.fit.n:,} cases."

    def _resting_on(self, rows: Rows, standings: list[Standing]) -> Iterator[str]:
        rest = self.search.without(rows)
        assert rest is not None
        for standing in standings[:MOST_TOLD]:
            j, ratio = standing.j, self._as_ratio(standing.j)
            before, after = self.search.full[j], rest[j]
            # Near separation a ratio has dozens of digits, and says less than its logarithm.
            ratio &= abs(after.coef) < 10
            subject = self._subject(j) if ratio else f"the coefficient of {self.fit.terms[j]}"
            which = self.cases(rows) if standing is standings[0] else _them(rows)
            yield (
                f"With all {self.fit.n:,} cases, {subject} is {before.words(ratio)}. Without "
                f"{which} it is {after.words(ratio)}{_change(before, after)}."
            )
            if self.robust:
                yield f"A robust (MM) fit to all the cases gives {self.robust[j].words()}."
        if len(rows) > 1 and (moved := self._displacement(rows)):
            yield f"Together these {len(rows):,} cases have a likelihood displacement of {moved}."
        blown = any(rest[s.j].se > 5 * self.search.full[s.j].se for s in standings)
        if blown and is_binary(self.fit.model):
            yield (
                "The other cases are almost separated by the predictors, so the wide intervals "
                "without them mean that the size of the effect is unknown, not that it is absent."
            )

    def _displacement(self, rows: Rows) -> str:
        model = self.fit.model
        try:
            rest = model.refit(1.0 * ~np.isin(np.arange(model.n), rows))
        except DataError:
            return ""
        return number(model.displacement(rest), 2)

    def _listed(self, standings: list[Standing]) -> str:
        def entry(j: int) -> str:
            ratio = self._as_ratio(j)
            value, rest = self.search.full[j].parts(ratio)
            numbers = f"{self.ratio if ratio else 'coefficient'} {value}{', ' * bool(rest)}{rest}"
            return f"{self.fit.terms[j]} ({numbers})"

        return series([entry(standing.j) for standing in standings], MOST_TOLD)

    def _standing_firm(self) -> Iterator[str]:
        most = self.search.most
        removed = f"up to {most} influential cases are" if most > 1 else "any one case is"
        if self.fit.model.biased and (stable := self._with(STABLE)):
            yield f"No small set of cases has an unusual effect on {self._listed(stable)}."
            return
        for some, words in self._by_significance(STABLE):
            yield f"{words}, and that holds when {removed} removed: {self._listed(some)}."

    def _weak(self) -> Iterator[str]:
        for some, words in self._by_significance(WEAK):
            least, most = (pick(len(standing.rows) for standing in some) for pick in (min, max))
            count = f"{f'{least} to ' * (least < most)}{most} selected case{'s' * (most > 1)}"
            yield f"{words}, but removing {count} would change that: {self._listed(some)}."
        if self._with(WEAK):
            yield (
                "That is common in clean samples of this size, so it shows that the evidence is "
                "limited, not that the data are at fault."
            )

    def _by_significance(self, status: str) -> Iterator[tuple[list[Standing], str]]:
        for significant in (True, False):
            full = self.search.full
            if some := [s for s in self._with(status) if bool(full[s.j].conclusion) == significant]:
                count = COUNTS[len(some)] if len(some) < len(COUNTS) else f"In all, {len(some):,}"
                subject = f"{count} term{'s are' if len(some) > 1 else ' is'}"
                yield some, f"{subject} {'not ' * (not significant)}significant at the 5% level"

    def _binned(self) -> list[str]:
        if not is_binary(model := self.fit.model):
            return []
        j = next((fault.column for fault in self.faults if fault.column is not None), None)
        name, x = (
            ("fitted probability", model.fitted)
            if j is None
            else (self.fit.terms[j], model.X[:, j])
        )
        outside = binned_residuals(model, x).outside
        return [
            f"As the response is binary, the residuals were averaged in {len(outside)} bins of "
            f"{name}. Of these binned residuals, {outside.sum() or 'none'} fell outside the 95% "
            "band; about 1 in 20 would by chance."
        ]

    def _checked(self) -> Iterator[str]:
        told = {row for s in self.standings if s.status != STABLE for row in s.rows}
        if self.search.possible and (rows := tuple(sorted(self._extreme - told))):
            yield (
                f"The leverage, residual or Cook's distance is extreme for {self.cases(rows)}, but "
                f"no conclusion was found to rest on {_them(rows)}."
            )
        yield from self._binned() * (not self.faults)
        sound = [check for check in self.checks if not check.headline]
        if doubtful := [check.name.lower() for check in sound if check.doubtful]:
            yield (
                f"There are signs of {series(doubtful)} with all the cases but not without the "
                "unusual ones, so those cases may lie where the model no longer holds."
            )
        if passed := [check.name.lower() for check in sound if not check.doubtful]:
            yield f"The check{'s' * (len(passed) > 1)} for {series(passed)} found no fault."

    # What to do, which is for the author and not for pasting

    @property
    def advice(self) -> list[str]:
        steps = [fault.advice for fault in self.faults]
        if self.blamed:
            first = (
                "Once the model is mended, look again at" if self.faults else "Check the record of"
            )
            steps.append(
                f"{first} {self.cases(self.blamed)}. Correct or set aside a case only for a reason "
                "from outside the fit. Otherwise keep it, and report the result with and without."
            )
        if self._with(WEAK):
            steps.append("For a weak result, report the interval, and delete nothing.")
        if "" in self.aside.values():
            steps.append("Give your reason for each case that you set aside.")
        if self.search.possible and (rest := self._with(UNSEARCHED)):
            steps.append(
                f"The model is too large to search every term, and {self._names(rest)} "
                f"{'was' if len(rest) == 1 else 'were'} left out. Name the terms that matter to "
                "you, with terms= or --term."
            )
        if self.fit.model.biased:
            steps.append("This estimator may be biased, so it has no intervals or p-values.")
        return steps


def _them(rows: Rows) -> str:
    return "those cases" if len(rows) > 1 else "that case"


def _change(before: Estimate, after: Estimate) -> str:
    turned = before.coef * after.coef < 0
    if not after.tested:
        return ", so its sign changes" * turned
    if after.conclusion == before.conclusion:
        return f", and {'still' if after.conclusion else 'still not'} significant"
    if not after.conclusion:
        return ", and no longer significant"
    return f", and {'significant in the opposite direction' if turned else 'now significant'}"
