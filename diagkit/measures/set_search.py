"""Four searches for a small set of cases whose removal meets a goal. See `overturn`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from diagkit.arrays import Array, Positions
from diagkit.display import progress
from diagkit.measures.inference import critical_value
from diagkit.measures.removals import LEAST_ROOM, Downdates, Refits, fitted_without
from diagkit.models.base import Model
from diagkit.models.glm import GLM
from diagkit.models.s_estimate import remoteness

GOALS = ("sign", "significance", "opposite")
SLACK = 1e-9  # standard errors by which a goal must be passed, so that rounding never decides
BATCH = 50_000  # numbers in one array, which then stays in the processor's cache
UPDATES_BETWEEN_REFITS = 250  # a refit clears the rounding error that updates gather


@dataclass(frozen=True)
class Goal:
    """The goal is met when side·β_j/se_j falls below bound·t*."""

    model: Model
    j: int
    alpha: float
    side: float
    bound: int

    @classmethod
    def of(cls, model: Model, j: int, name: str, alpha: float) -> Goal:
        sign = math.copysign(1, model.coef[j])
        if name != "significance":
            return cls(model, j, alpha, sign, 0 if name == "sign" else -1)
        significant = abs(model.coef[j]) / model.se[j] > critical_value(model, alpha)
        return cls(model, j, alpha, *((sign, 1) if significant else (-sign, -1)))

    @np.errstate(all="ignore")
    def gap(self, coef: Any, se: Any, removed: int) -> Array:
        """How far these estimates are from the goal: negative once it is met, inf with no fit."""
        if self.bound:
            limit = self.bound * critical_value(self.model, self.alpha, removed)
            gap = self.side / se * coef + (SLACK - limit)
        else:
            gap = self.side / self.model.se[self.j] * coef + SLACK
        return np.fmin(gap, np.inf)

    def met_by(self, rest: Model | None) -> bool:
        if rest is None or (self.bound and not rest.scale > 0):
            return False
        return bool(self.gap(rest.coef[self.j], rest.se[self.j], self.model.df - rest.df) < 0)

    def confirmed(self, rows: Positions | list[int]) -> bool:
        return self.met_by(fitted_without(self.model, rows))

    def next_gaps(self, fits: Downdates | Refits, wanted: np.ndarray | None = None) -> Array:
        removed = self.model.df - fits.model.df + fits.sets.shape[1] + 1
        return self.gap(*fits.next_estimates(wanted), removed)

    def start(self, candidates: Positions) -> Downdates | Refits:
        exact = Downdates if self.model.exact_deletion else Refits
        return exact.of(self.model, self.j, candidates)


class Effort(NamedTuple):
    """How much of each search takes about a second."""

    sets: int  # of one size, tried exhaustively
    shortlist: int  # cases that each greedy step of a GLM refits
    beam: int  # sets that the beam tries in all

    @classmethod
    def of(cls, model: Model) -> Effort:
        if model.exact_deletion:
            return cls(1_250_000, model.n, 3_000_000)
        # A refit costs about n·(1 + p/10), and far more where θ is estimated again.
        cost = model.n * (1 + model.p / 10) * (5 if model.held else 1) + 4_000 * bool(model.held)
        return cls(int(600_000 / cost), max(1, int(15_000 / cost)), int(600_000 / cost))


# First order


def weight_slopes(model: Model, j: int) -> tuple[Array, Array]:
    """∂β_j/∂ω_i and ∂se_j/∂ω_i, with the degrees of freedom and any θ fixed.

    For least squares they are (Gx_i)_j·e_i and (se_j/2)·(e_i²/RSS − (Gx_i)_j²/G_jj).
    """
    at, row = model.information(), model.root[j]
    reach = (model.basis @ row) ** 2 / (row @ row)

    def log_variance_parts(pearson: Array, working: Array) -> Array:
        return pearson**2 / (model.scale * model.df) * (not model.known_scale) - working * reach

    slopes = log_variance_parts(model.pearson, model.working_weights)
    if isinstance(model, GLM):
        # In a GLM the weights and Pearson residuals also follow η, which follows ω.
        step = 1e-5 * np.sqrt(model.scale * model.p / model.working_weights.sum())
        family, y = model.family, model.y
        up, down = (
            log_variance_parts(family.pearson(y, eta), family.derivatives(y, eta).expected)
            for eta in (model.eta + step, model.eta - step)
        )
        by_eta = model.weights * (up - down) / (2 * step)
        slopes = slopes + at.score * (at.basis @ (by_eta @ at.basis))
    return at.score * (at.basis @ at.root[j]), model.se[j] / 2 * slopes


def first_order(goal: Goal, most: int) -> list[int] | None:
    """Add up the largest slopes of side·β_j − bound·t*·se_j until they would take it below 0."""
    model, j = goal.model, goal.j
    limit = goal.bound * critical_value(model, goal.alpha)
    by_coef, by_se = weight_slopes(model, j)
    slopes = goal.side * by_coef - limit * by_se
    order = np.argsort(-slopes, kind="stable")[:most]
    crossed = np.cumsum(slopes[order]) > goal.side * model.coef[j] - limit * model.se[j]
    return order[: crossed.argmax() + 1].tolist() if crossed.any() else None


# Greedy


def wild_cases(model: Model) -> list[int]:
    """Cases so far out, as a code for a missing value is, that updates past them keep no digits."""
    return np.flatnonzero(remoteness(np.column_stack([model.X, model.y])) > 1e4).tolist()


def greedy(goal: Goal, most: int, singly: int) -> list[int] | None:
    """Remove the case that helps most, again and again.

    After `singly` cases it removes a tenth more at a time, with smaller steps near the goal.
    """
    found, wild = _greedy_from(goal, goal.model, [], most, singly), wild_cases(goal.model)
    most = len(found) - 1 if found else most
    if 0 < len(wild) <= most and (rest := fitted_without(goal.model, wild)):
        return wild if goal.met_by(rest) else _greedy_from(goal, rest, wild, most, singly) or found
    return found


def _greedy_from(
    goal: Goal, rest: Model, removed: list[int], most: int, singly: int
) -> list[int] | None:
    longest = most
    for count in progress(range(len(removed), most), "Removing cases"):
        while count == len(removed):
            together = count >= singly or not rest.exact_deletion
            stride = UPDATES_BETWEEN_REFITS if not together else count // 10 * (count >= singly)
            stride = max(1, min(stride, longest, most - count))
            cases = (best_together if together else _best_in_turn)(goal, rest, stride)
            trial = fitted_without(goal.model, removed + cases) if cases else None
            met = goal.met_by(trial)
            if len(cases) > 1 and (trial is None or (met and together)):
                longest = len(cases) // 2
            elif met:
                return removed + cases
            elif trial is None:
                return None
            else:
                removed, rest = removed + cases, trial
    return None


def _best_in_turn(goal: Goal, rest: Model, count: int) -> list[int]:
    """The next cases to remove from a least-squares fit, by rank-one updates."""
    fits = Downdates.of(rest, goal.j, np.arange(rest.n))
    while fits.sets.size < count and (gaps := goal.next_gaps(fits)[0]).min() < np.inf:
        case = _first_least(gaps)
        room, fits = fits.room[0, case], fits.without(np.array([0]), np.array([case]))
        # Once an extreme case has gone, the updates have too few digits to go on with.
        if gaps[case] < 0 or room < 1e-4 or fits.rss[0] < 1e-6 * rest.scale * rest.df:
            break
    return fits.sets[0].tolist()


def best_together(goal: Goal, rest: Model, count: int) -> list[int]:
    """The cases that each help most alone. For a single case, refits decide among the likeliest."""
    gaps = goal.next_gaps(Downdates.of(rest, goal.j, np.arange(rest.n)))[0]
    order = np.argsort(gaps, kind="stable")[: np.count_nonzero(gaps < np.inf)]
    if count > 1 or rest.exact_deletion:
        return order[:count].tolist()
    size = Effort.of(rest).shortlist
    # The likeliest may all cause separation, and then the next ones get their turn.
    for first in range(0, min(len(order), 10 * size), size):
        shortlist = np.sort(order[first : first + size])
        gaps = goal.next_gaps(Refits.of(rest, goal.j, shortlist))[0]
        if gaps.min() < np.inf:
            return [int(shortlist[_first_least(gaps)])]
    return []


def _first_least(gaps: Array) -> int:
    least = gaps.min()
    return int(np.argmax(gaps <= (least + 1e-12 * abs(least) if np.isfinite(least) else least)))


# Exhaustive


def exhaustive(goal: Goal, size: int) -> tuple[list[int] | None, bool]:
    """The set of this size that passes the goal furthest, and whether every set was judged."""
    n, promising, sure = goal.model.n, [], not wild_cases(goal.model)
    every = np.arange(n)

    def visit(fits: Downdates | Refits) -> None:
        nonlocal sure
        done = fits.sets.shape[1]
        # Each set is built in rising order, so that it is met once.
        later = (every > fits.sets.max(axis=1, initial=-1)[:, None]) & (every <= n - size + done)
        if isinstance(fits, Downdates):
            # Rounding then hides whether the others determine the fit.
            sure &= not (later & (fits.room > 1e-13) & (fits.room < 1e-8)).any()
            later &= fits.room > LEAST_ROOM
        if done + 1 == size:
            gaps = goal.next_gaps(fits, later)
            promising.extend(_likeliest(fits, gaps))
            return
        parents, cases = np.nonzero(later)
        batch = max(1, BATCH // max(n, goal.model.p**2))
        starts = range(0, len(cases), batch)
        for first in progress(starts, f"Trying every set of {size}"):
            visit(fits.without(parents[first : first + batch], cases[first : first + batch]))

    visit(goal.start(every))
    found = next((rows for _, rows in sorted(promising)[:100] if goal.confirmed(rows)), None)
    return found, sure and (found is not None or len(promising) < 10)


def _likeliest(fits: Downdates | Refits, gaps: Array) -> list[tuple[float, list[int]]]:
    """Up to ten of the sets that seem to meet the goal, each after its gap."""
    parents, cases = np.nonzero(gaps < 0)
    met = gaps[parents, cases].round(10)
    best = np.argsort(met, kind="stable")[:10]
    return [(met[i], [*fits.sets[parents[i]].tolist(), int(cases[i])]) for i in best]


# Beam


def beam(goal: Goal, most: int, known: list[int]) -> list[int] | None:
    """Grow many sets at once, keeping the best of each size. `known` cases are candidates too.

    It finds cases that matter only together, which the greedy search passes over.
    """
    model, effort = goal.model, Effort.of(goal.model).beam
    candidates = _candidates(goal, known, 150 if model.exact_deletion else 15)
    width = min(effort // (len(candidates) * max(most, 1)), 2_000_000 // model.p**2)
    if width < 2:
        return None
    # A set's key is the sum of its cases' keys, whatever the order in which they joined.
    keys = np.random.default_rng(0).integers(2**48, size=len(candidates))
    fits = goal.start(candidates)
    for _ in range(most):
        gaps = goal.next_gaps(fits)
        for _, rows in _likeliest(fits, gaps):
            if goal.confirmed(candidates[rows]):
                return candidates[rows].tolist()
        gaps = gaps.ravel()
        count = min(8 * width, int(np.count_nonzero(gaps < np.inf)))
        if not count:
            break
        best = np.argpartition(gaps, count - 1)[:count]
        parents, cases = np.divmod(best[np.lexsort((best, gaps[best]))], len(candidates))
        distinct = np.unique(keys[fits.sets].sum(axis=1)[parents] + keys[cases], return_index=True)
        kept = np.sort(distinct[1])[:width]
        fits = fits.without(parents[kept], cases[kept])
    return None


def _candidates(goal: Goal, known: list[int], count: int) -> Positions:
    """The cases that help most alone, and those that could: they weigh most in the estimate."""
    alone = Downdates.of(goal.model, goal.j, np.arange(goal.model.n))
    rankings = np.argsort(goal.next_gaps(alone)[0]), np.argsort(-np.abs(alone.c[0]))
    return np.unique(np.concatenate([np.array(known, np.intp), *(r[:count] for r in rankings)]))
