"""Whether a coefficient rests on a few unusual cases. docs/your-data.md gives the method.

A few cases can overturn any weak result, so that alone is no alarm. A case is unusual only if it
moves the estimate further than any one case does in 19 of 20 clean samples of the same size, and
also disagrees with the other cases.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from diagkit.design.cases import positions
from diagkit.errors import DataError, collect_warnings
from diagkit.measures.overturn import overturn
from diagkit.measures.removals import fitted_without
from diagkit.models.base import Model
from diagkit.models.fit import Fit
from diagkit.models.robust import USUAL_TUNING, fit_robust
from diagkit.reporting.binary import is_binary
from diagkit.reporting.estimates import ALPHA, Estimate, estimates
from diagkit.reporting.findings import Findings, refits_within

Rows = tuple[int, ...]  # positions, in rising order
FRAGILE, SENSITIVE, WEAK, STABLE = "fragile", "sensitive", "weak", "stable"
UNSEARCHED = "not searched"
MOST_REMOVED = 5


class Standing(NamedTuple):
    """A term's status, and the cases that show it."""

    j: int
    status: str
    rows: Rows = ()

    @property
    def alarming(self) -> bool:
        return self.status in (FRAGILE, SENSITIVE)


def unusual_shift(df: int, slopes: int) -> float:
    """The most that one case moves any slope in 95% of clean samples, in standard errors.

    A case moves a slope by about x·e/√df, where x and e are standard normal. The density of their
    product is K₀(|z|)/π. Half a standard error is the least that is worth a remark.
    """
    z = np.linspace(2, 22, 401)
    tail = 1 - 2 / np.pi * special.iti0k0(z)[1]
    limit = np.interp(ALPHA / (df * max(slopes, 1)), tail[::-1], z[::-1])
    return max(float(limit) / df**0.5, 0.5)


@np.errstate(all="ignore")
def _deviance(model: Model) -> float:
    used = model.weights > 0
    return float(-2 * model.weights[used] @ model.loglik(model.y[used], model.eta[used]))


class Search:
    """Refits of one fit without sets of its cases, each made once."""

    def __init__(self, findings: Findings) -> None:
        self.findings, self.fit, self.model = findings, findings.fit, findings.model
        model = self.model
        self.full = estimates(self.fit)
        self.limit = unusual_shift(max(model.df, 1), len(self.fit.design.predictors))
        size = model.df
        if is_binary(model):  # the rarer outcome sets how much the data can say
            size = int(2 * min(np.count_nonzero(model.y), np.count_nonzero(1 - model.y)))
        self.most = max(1, min(MOST_REMOVED, size // 10))
        self.possible = model.scale > 0 and model.df > 2
        self._se, self._shifts = model.se, np.nan_to_num(model.dfbeta())
        self.without = cache(self._without)
        self._left = refits_within(model, 4)

    def _without(self, rows: Rows) -> list[Estimate] | None:
        """The estimates that the other cases get as data of their own, if they have any."""
        rest = fitted_without(self.model, list(rows)) if rows else self.model
        return estimates(self.fit, rest) if rest else None

    @cached_property
    def robust(self) -> Fit | None:
        """The MM fit, beside unweighted least squares that is small enough for it."""
        model = self.model
        fits = model.normal_theory and (model.weights == 1).all() and self.possible
        if not fits or model.p > 30 or model.X.size > 2_000_000 or model.n < 3 * model.p:
            return None
        try:
            with collect_warnings():
                fit = fit_robust(self.fit.design, "mm", USUAL_TUNING["mm"])
        except DataError:
            return None
        return fit if fit.scale > 0 and fit.p == model.p else None

    @cached_property
    def outliers(self) -> Rows:
        """The cases that the robust fit ignores, if they are also outliers to the others' own fit.

        With no robust fit, they are those that pass the strong rule for residuals.
        """
        rule, model = self.findings.rules[2], self.model
        if self.robust is None:
            residuals = self.findings.influence[rule.measure].abs().to_numpy()
            return tuple(np.flatnonzero(residuals > rule.threshold).tolist())
        rows = np.flatnonzero(self.robust.model.working_weights == 0)
        if not len(rows) or not (rest := fitted_without(model, rows)):
            return ()
        spread = np.sqrt(rest.divisor * (1 + rest.leverage_at(model.X[rows])))
        return tuple(rows[np.abs(rest.residuals[rows]) > rule.threshold * spread].tolist())

    def standings(self, terms: list[int]) -> list[Standing]:
        """Where time allows only some terms, those that single cases move most go first."""
        if not self.possible:
            return [Standing(j, UNSEARCHED) for j in terms]
        reach = np.abs(self._shifts).max(axis=0) / self._se
        order = sorted(terms, key=lambda j: -reach[j])
        found = {j: self._standing(j, always=place == 0) for place, j in enumerate(order)}
        return [found[j] for j in terms]

    def _standing(self, j: int, always: bool) -> Standing:
        leader = (int(np.abs(self._shifts[:, j]).argmax()),)
        # Masked outliers make good cases look unusual, and only the robust fit tells them apart.
        if self.robust and self.outliers and (grade := self._grade(self.outliers, j)):
            return Standing(j, FRAGILE if grade > 1 else SENSITIVE, self.outliers)
        if self._out_of_reach(j):
            return Standing(j, STABLE, leader if self._afford(1) else ())
        if not (self._afford(3 * self.most) or always):
            return Standing(j, UNSEARCHED)
        sets = [*self._unusual_sets(j, 1), *self._unusual_sets(j, -1)]
        sets += [((row,), 0.0) for row in self.findings.strong[:MOST_REMOVED]]
        sets += [(self.outliers, 0.0)] * bool(self.outliers)

        def merit(entry: tuple[Rows, float]) -> tuple[int, int, float]:
            grade = self._grade(entry[0], j)
            return grade, -len(entry[0]) * (grade > 1), entry[1]

        if sets and (grade := merit(best := max(sets, key=merit))[0]):
            return Standing(j, FRAGILE if grade > 1 else SENSITIVE, best[0])
        rows = self._overturning(j)
        return Standing(j, WEAK, rows) if rows else Standing(j, STABLE, leader)

    def _afford(self, refits: int) -> bool:
        if enough := self._left >= refits:
            self._left -= refits
        return enough

    def _out_of_reach(self, j: int) -> bool:
        """In large data, whether thrice the largest one-step shifts would still change nothing."""
        if self.model.n < 2_000:
            return False
        shifts = np.abs(self._shifts[:, j]) / self._se[j]
        reach = 3 * np.partition(shifts, -self.most)[-self.most :].sum()
        near = abs(abs(self.full[j].statistic) - 1.96) < reach
        return bool(3 * shifts.max() < self.limit and not near)

    def _grade(self, rows: Rows, j: int) -> int:
        """3 if the conclusion is reversed, 2 if it changes, 1 if only the size does, else 0."""
        if (rest := self.without(rows)) is None:
            return 0
        before, after = self.full[j], rest[j]
        moved = abs(after.coef - before.coef) / np.fmax(self._se[j], after.se)
        changed = after.tested and after.conclusion != before.conclusion
        far = max(moved, abs(after.statistic - before.statistic)) > self.limit
        if changed and far:
            # Whether or not it agrees with the others, nothing can check a case of such leverage.
            alone = len(rows) == 1 and self.model.leverage[rows] > self.findings.rules[0].threshold
            if alone or self._disagree(rows):
                return 3 if after.conclusion * before.coef < 0 else 2
        return int(moved > max(self.limit, 1) and self._disagree(rows))

    def _disagree(self, rows: Rows) -> bool:
        """The likelihood-ratio test that gives each of these cases a mean of its own.

        Any data hold a few cases that lean one way, so a set pays for all the sets of its size.
        """
        model, size = self.model, len(rows)
        if rows == self.outliers or (rest := self._refit(list(rows))) is None or not rest.scale:
            return True
        gain = max(_deviance(model) - _deviance(rest), 0) / rest.scale
        if model.known_scale:
            p_value = special.chdtrc(size, gain)
        else:
            p_value = special.fdtrc(size, rest.df, gain / size)
        return bool(p_value * (math.comb(model.n, size) if size > 1 else 1) < ALPHA)

    def _unusual_sets(self, j: int, side: int) -> Iterator[tuple[Rows, float]]:
        """Push the coefficient to one side, a case at a time. Yield the set after each long step.

        Cases that mask each other take short steps and then a long one. So an earlier case stays
        in the set only if putting it back alone is a long step too.
        """
        rest, limit = self.model, self.limit * self._se[j]
        removed: list[int] = []
        for _ in range(self.most):
            shifts = np.nan_to_num(rest.dfbeta()[:, j]) if removed else self._shifts[:, j]
            removed.append(int((side * shifts).argmax()))
            if (further := self._refit(removed)) is None:
                return
            step, rest = abs(further.coef[j] - rest.coef[j]), further
            if step > limit:
                backs = (self._refit([r for r in removed if r != row]) for row in removed)
                long = [not back or abs(back.coef[j] - rest.coef[j]) > limit for back in backs]
                yield tuple(sorted(np.array(removed)[long].tolist())), step

    def _refit(self, rows: list[int]) -> Model | None:
        """Quicker than `without` where the model holds a θ or a scale."""
        omega = np.ones(self.model.n)
        omega[rows] = 0
        try:
            return self.model.refit(omega)
        except DataError:
            return None

    def _overturning(self, j: int) -> Rows:
        """A few cases of any kind without which the significance changes."""
        try:
            found = overturn(
                self.fit, self.fit.terms[j], "significance", ALPHA, "greedy", self.most
            )
        except DataError:  # it has no test, or is not a model that overturn takes
            return self._overturning_in_one_step(j)
        return tuple(sorted(positions(self.fit.design, found.cases).tolist()))

    def _overturning_in_one_step(self, j: int) -> Rows:
        before = self.full[j]
        side = np.sign(before.coef) * (1 if before.conclusion else -1)
        order = np.argsort(-side * self._shifts[:, j], kind="stable")[: self.most].tolist()

        def changes(rows: Rows) -> bool:
            rest = self.without(rows)
            return rest is not None and rest[j].conclusion != before.conclusion

        sets = [tuple(sorted(order[:size])) for size in range(1, self.most + 1)]
        return next(filter(changes, sets)) if before.tested and changes(sets[-1]) else ()
