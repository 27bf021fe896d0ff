"""The report's list of flagged cases, each with its rules and what changes without it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from diagkit.arrays import Array, ranked
from diagkit.display import number
from diagkit.errors import DataError
from diagkit.reporting.findings import Findings, refits_within
from diagkit.reporting.markup import Html, fold, joined, reasons, scrolling, table, tag

IN_VIEW, FOLD, MOST_LISTED = 20, 1_000, 20_000


def flagged(findings: Findings, all_folded: bool) -> Iterator[Html]:
    """Only the cases that pass a strong rule are in view."""
    rules = [
        [rule.words, "strong" if rule.strong else "mild", number(rule.threshold, 3)]
        for rule in findings.rules
    ]
    yield tag(
        "p",
        f"{findings.tally} The mild rules catch about a tenth of the cases even in clean data. A "
        "flag is a reason to look at a case, not to delete it.",
    )
    listed = findings.flagged[:MOST_LISTED]
    changes, exact = _changes(findings, listed)
    terms, coef, se = findings.fit.terms, findings.model.coef, findings.model.se
    rows = [
        [
            findings.labels[row],
            reasons(findings.reasons[row]),
            _without(terms, coef, se, changes[place], place < exact, 3 if place < IN_VIEW else 1),
        ]
        for place, row in enumerate(listed)
    ]
    header = ["case", "rule", "without it"]
    shown = 0 if all_folded else min(len(findings.strong), IN_VIEW)
    if shown:
        yield scrolling(table(header, rows[:shown], "flags"))
    # A browser does not lay out what is folded, so thousands of rows cost it nothing.
    for first in range(shown, len(rows), FOLD):
        part = rows[first : first + FOLD]
        summary = f"Flagged cases {first + 1:,} to {first + len(part):,}"
        summary += ", by mild rules only" * (first >= len(findings.strong))
        yield fold(summary, scrolling(table(header, part, "flags")))
    if rest := len(findings.flagged) - len(listed):
        yield tag("p", f"{rest:,} more flagged cases are in the per-case table (CSV) only.")
    how = (
        "Cases that pass a strong rule, in bold, come first; then they go by Cook's distance D. "
        "h is the leverage, and r and t the standardized and studentized residual. The last column "
        "gives the coefficients that move most, with the move in standard errors of the full fit."
    )
    if exact < len(listed):
        how += f" After the first {exact:,} cases these are one-step approximations, marked ≈."
    if findings.model.held:
        how += f" The {findings.model.held} is held fixed."
    yield fold("The rules", tag("p", how), table(["rule", "kind", "threshold"], rules))


def _changes(findings: Findings, rows: list[int]) -> tuple[Array, int]:
    """β̂_(i) − β̂ for these rows, and how many of the first are exact."""
    model = findings.model
    changes = -model.dfbeta()[rows]
    if model.exact_deletion:
        return changes, len(rows)
    exact = min(len(rows), max(3, refits_within(model, 2)))
    for place, row in enumerate(rows[:exact]):
        try:
            changes[place] = model.refit(1.0 * (np.arange(model.n) != row)).coef - model.coef
        except DataError:
            changes[place] = np.nan
    return changes, exact


def _without(
    terms: list[str], coef: Array, se: Array, change: Array, exact: bool, most: int
) -> object:
    if not np.isfinite(change).all():
        return "The model cannot be estimated without this case."
    if not se.all():
        return "Nothing changes: the fit is perfect."
    moves, lines = change / se, []
    for j in ranked(np.abs(moves))[:most]:
        before, after = coef[j], coef[j] + change[j]
        size = f"{moves[j]:+.2f}" if abs(moves[j]) >= 0.1 else f"{round(moves[j], 3) + 0.0:+.3f}"
        turn = ", changes sign" * bool(before * after < 0)
        words = f": {number(before)} → {'≈ ' * (not exact)}{number(after)} ({size} s.e.{turn})"
        lines.append(tag("div", terms[j], words))
    return joined(lines)
