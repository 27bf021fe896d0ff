"""Lesson 10. The fewest cases whose removal changes a conclusion."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from numbers import Integral

from diagkit.display import Displayed, Summary, number
from diagkit.errors import DataError, as_number, listing, one_of, unknown, warn
from diagkit.measures.inference import inference
from diagkit.measures.removals import fitted_without
from diagkit.measures.set_search import GOALS, Effort, Goal, beam, exhaustive, first_order, greedy
from diagkit.models.fit import Fit, model_of
from diagkit.models.glm import GLM

METHODS = ("auto", "greedy", "exhaustive", "first-order")


def overturn(
    fit: Fit,
    term: str,
    goal: str = "sign",
    level: float = 0.05,
    method: str = "auto",
    most: int | None = None,
) -> Overturn:
    """The fewest cases whose removal changes a coefficient's sign or significance.

        "sign"           σβ_j < 0
        "significance"   σt < t* if the term was significant, and σt > t* if it was not
        "opposite"       σt < −t*

    σ is the sign of the full fit's β̂_j. t and the two-sided critical value t* are those of the fit
    without the cases, whose scale, dispersion or θ is estimated again. A set does not count if the
    other cases have no estimate. A small set shows a fragile conclusion, not bad data.

    fit: a least-squares fit or a GLM.
    term: the name of a coefficient.
    goal: one of the three above.
    level: the significance level of the test.
    method: "exhaustive" tries every set, smallest first. "greedy" removes the case that helps most,
        again and again; a large GLM does that approximately. "auto" is exhaustive up to about a
        million sets of a size (some thousands for a GLM), and then improves on greedy with a beam.
        "first-order" predicts the set from the derivatives in ω, and the refit may not bear it out.
    most: the largest set to look for. The default, and the limit, is half of the cases.

    Broderick, Giordano and Meager (2020), An automatic finite-sample robustness metric.

    >>> fit = dk.ols("log_light ~ log_temp", dk.load("stars"))
    >>> found = dk.overturn(fit, "log_temp")
    >>> found.cases, found.proved
    ([30, 34], True)
    """
    aim = goal_of(fit, term, goal, level)
    if most is not None and (isinstance(most, bool) or not isinstance(most, Integral) or most < 1):
        raise DataError(f"most must be a whole number of cases, at least 1, not {most!r}.")
    most = int(min(fit.n // 2, fit.model.df - 1, most or fit.n))
    proved = False
    if one_of(method, "method", METHODS) == "first-order":
        rows = first_order(aim, most)
    elif method == "greedy":
        rows = greedy(aim, most, most if aim.model.exact_deletion else _singly(aim))
    else:
        rows, proved = _smallest(aim, most, patient=method == "exhaustive")
    if rows is None:
        return Overturn([], proved, False, None, _Question(fit, aim, method, most))

    rest = fitted_without(fit.model, rows)
    if not (confirmed := aim.met_by(rest)):
        warn("The first-order prediction fails: the fit without its cases does not meet the goal.")
    cases = fit.labels[rows].tolist()
    refit = without(fit, cases) if rest else None
    return Overturn(cases, proved, confirmed, refit, _Question(fit, aim, method, most))


def without(fit: Fit, cases: list[Hashable]) -> Fit:
    """The fit that the other cases get as a data set of their own: θ or a scale is chosen again."""
    rest = fit.reweight(dict.fromkeys(cases, 0))
    return replace(rest, model=rest.model.with_data()) if rest.model.held else rest


def _smallest(goal: Goal, most: int, patient: bool) -> tuple[list[int] | None, bool]:
    """The best set found, and whether every smaller one has been ruled out."""
    n, size, sure, found = goal.model.n, 1, True, None
    limit = Effort.of(goal.model).sets * (100 if patient else 1)
    while size <= most and math.comb(n, size) <= limit:
        found, judged = exhaustive(goal, size)
        if found:
            break
        size, sure = size + 1, sure and judged
    if sure and (found or size > most):
        return found, True
    if patient and not found and size <= most:
        smaller = f"No set of up to {size - 1} cases meets the goal, and there" * (size > 1)
        raise DataError(
            f"{smaller or 'There'} are {math.comb(n, size):,} sets of {size}: too many to try. "
            'Use method="auto".'
        )
    rows = greedy(goal, size - 1 if found else most, _singly(goal)) or found
    if rows is None or len(rows) > size:
        rows = beam(goal, len(rows) - 1 if rows else most, rows or []) or rows
    return rows and sorted(rows), sure and rows is not None and len(rows) == size


def _singly(goal: Goal) -> int:
    """How many cases the greedy search has time to remove one by one."""
    model = goal.model
    if model.exact_deletion:
        return max(500, 50_000_000 // model.n)
    return model.n if Effort.of(model).shortlist >= model.n else 20


def goal_of(fit: Fit, term: str, goal: str, level: float) -> Goal:
    """Check that the question can be asked of this fit."""
    model = model_of(fit)
    if not (model.normal_theory or isinstance(model, GLM)):
        raise DataError(
            f"overturn searches least-squares fits and GLMs, not a fit from dk.{fit.kind}. Fit the "
            "same formula by ols, or look at this fit's group_influence."
        )
    if str(term) not in fit.terms:
        raise unknown("term", term, fit.terms)
    if not 0 < as_number(level, "The level") < 0.5:
        raise DataError(f"The level must lie between 0 and 0.5, as 0.05 does, and it is {level!r}.")
    if not model.scale > 0:
        raise DataError("The fit is perfect, so removing cases cannot change its coefficients.")
    j = fit.terms.index(str(term))
    if abs(model.coef[j]) < 1e-9 * model.se[j]:
        raise DataError(f"The coefficient of {term!r} is 0, so it has no sign to keep or to lose.")
    return Goal.of(model, j, one_of(goal, "goal", GOALS), float(level))


@dataclass(frozen=True)
class _Question:
    fit: Fit
    goal: Goal
    method: str
    most: int


@dataclass(frozen=True, eq=False, repr=False)
class Overturn(Displayed):
    """What `overturn` found.

    cases: their labels, in the order of removal for "greedy" and "first-order".
    proved: no smaller set meets the goal, or, if none was found, no set within `most` does.
    confirmed: the refit meets the goal. Only "first-order" returns a set for which it does not.
    fit: the fit without the cases, or None.
    """

    cases: list[Hashable]
    proved: bool
    confirmed: bool
    fit: Fit | None
    _asked: _Question

    @property
    def size(self) -> int | None:
        """The number of cases, or None if no set was found."""
        return len(self.cases) or None

    def _summary(self) -> Summary:
        full, goal = self._asked.fit, self._asked.goal
        term, test = full.terms[goal.j], f"significant at {goal.alpha:g}"
        if goal.bound == -1:
            reversed_sign = bool(goal.side * full.model.coef[goal.j] > 0)
            aim = f"make {term} {test}" + " with the opposite sign" * reversed_sign
        else:
            aim = f"make {term} no longer {test}" if goal.bound else f"change the sign of {term}"
        table = [["", "n", "coef", "std. error", "p"]]
        for name, fit in (("all cases", full), ("without them", self.fit)):
            if fit:
                row = inference(fit).loc[term, ["coef", "se", "p_value"]]
                table.append([name, f"{fit.n:,}", *map(number, row)])
        return Summary(f"Cases to remove to {aim}", self._facts(), table)

    def _facts(self) -> list[str]:
        asked, predicted = self._asked, self._asked.method == "first-order"
        if not self.cases:
            sets = f"set of up to {asked.most:,} of the {asked.fit.n:,} cases"
            if predicted:
                return [f"The first-order prediction is that no {sets} does it. One still may."]
            return [f"No {sets} {'does it.' if self.proved else 'was found. One may still exist.'}"]
        count = f"{len(self.cases):,} of {asked.fit.n:,} ({len(self.cases) / asked.fit.n:.1%})"
        if not self.confirmed:
            lead = f"Predicted: {count}, but the refit does not meet the goal"
        else:
            lead = f"The smallest set has {count}" if self.proved else f"At most {count}"
        return [lead, f"Case{'s' * (len(self.cases) > 1)}: {listing(self.cases, 12)}"]
