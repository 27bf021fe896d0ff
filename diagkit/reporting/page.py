"""The report's page: the fit, what was left out, warnings, flagged cases and figures."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from importlib import resources
from importlib.metadata import version

import numpy as np

from diagkit.arrays import Array, ranked
from diagkit.display import number, summary_of
from diagkit.errors import DataError, collect_warnings, listing, name_cases
from diagkit.models.fit import Fit
from diagkit.reporting.figures import figures
from diagkit.reporting.findings import Findings
from diagkit.reporting.markup import Html, joined, reasons, table, tag

IN_VIEW, FOLD, MOST_LISTED = 20, 1_000, 20_000  # flagged cases
MOST_NAMED = 2_000  # rows left out for one reason
REFIT_BUDGET = 5_000_000  # cells of the design matrix, over all the refits
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
MILD = (
    "The mild rules catch about a tenth of the cases even in clean data. A flag is a reason to "
    "look at a case, not to delete it."
)


def page(findings: Findings, earlier: Sequence[str] = (), source: str = "") -> str:
    """The whole page. `earlier` holds the warnings from reading and fitting."""
    fit = findings.fit
    with collect_warnings() as messages:
        pictures = list(figures(findings))
        flagged = joined(_flagged(findings))
    # The rows and terms that were left out have a section of their own.
    said = ("Left out of the fit", "Dropped from the model")
    notes = [m for m in dict.fromkeys([*earlier, *messages]) if not m.startswith(said)]
    title, facts, _ = summary_of(fit)
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=POLICY),
        tag("title", f"Diagnostics: {fit.formula}"),
        tag("style", Html((resources.files(__package__) / "page.css").read_text("utf-8"))),
    ]
    body = [
        tag("h1", "Influence diagnostics"),
        tag("p", tag("b", title), f", on {source}" if source else "", class_="lead"),
        tag("p", findings.verdict, *_leaders(findings)),
        tag("h2", "The fit"),
        tag("p", ", ".join([facts[0], *_extras(fit)])),
        table(["term", "coefficient", "std. error"], _coefficients(fit), "numbers"),
        tag("h2", "Left out"),
        *_left_out(fit),
        tag("h2", "Warnings"),
        tag("ul", *(tag("li", note) for note in notes)) if notes else tag("p", "None."),
        tag("h2", "Flagged cases"),
        flagged,
        tag("h2", "Figures"),
        tag("div", *pictures, class_="figures"),
        tag("footer", f"Written by diagkit {version('diagkit')}."),
    ]
    return "<!DOCTYPE html>\n" + tag("html", tag("head", *head), tag("body", *body), lang="en")


def _leaders(findings: Findings) -> Iterator[str]:
    if findings.strong:
        yield f" Look first at {name_cases([findings.labels[row] for row in findings.strong])}."


def _extras(fit: Fit) -> Iterator[str]:
    design = fit.design
    if (design.weights != 1).any():
        yield "with case weights"
    if design.trials is not None:
        yield "with numbers of trials"
    if design.offset is not None:
        yield "with an offset"


def _coefficients(fit: Fit) -> Iterator[list[str]]:
    for term, value, error in zip(fit.terms, fit.model.coef, fit.model.se, strict=True):
        yield [term, number(0 if abs(value) < 1e-10 * error else value), number(error)]


def _left_out(fit: Fit) -> Iterator[Html]:
    by_reason: dict[str, list[Hashable]] = {}
    for label, reason in fit.design.dropped.items():
        by_reason.setdefault(reason, []).append(label)
    rows = [[why, f"{len(labels):,}", _names(labels)] for why, labels in by_reason.items()]
    yield table(["reason", "rows", "cases"], rows) if rows else tag("p", "No row was left out.")
    if terms := [term for term in fit.design.encoded if term not in fit.design.terms]:
        yield tag("p", f"Terms dropped as constant or redundant: {listing(terms, 100)}.")


def _names(labels: list[Hashable]) -> object:
    if len(labels) <= 30:
        return listing(labels, 30)
    return tag("details", tag("summary", listing(labels)), listing(labels, MOST_NAMED))


def _flagged(findings: Findings) -> Iterator[Html]:
    rules = [
        [rule.words, "strong" if rule.strong else "mild", number(rule.threshold, 3)]
        for rule in findings.rules
    ]
    key = tag("details", tag("summary", "The rules"), table(["rule", "kind", "threshold"], rules))
    listed = findings.flagged[:MOST_LISTED]
    if not listed:
        yield joined([tag("p", findings.verdict), key])
        return
    changes, exact = _changes(findings, listed)
    how = (
        "Those that pass a strong rule, in bold, come first; then they go by Cook's distance D. "
        "h is the leverage, and r and t the standardized and studentized residual. The last column "
        "gives the coefficients that move most, with the move in standard errors of the full fit."
    )
    if exact < len(listed):
        how += f" After the first {exact:,} cases these are one-step approximations, marked ≈."
    if findings.model.held:
        how += f" The {findings.model.held} is held fixed."
    yield tag("p", f"{MILD} {how}")
    terms = findings.fit.terms
    coef, se = findings.model.coef, findings.model.se
    rows = [
        [
            findings.labels[row],
            reasons(findings.reasons[row]),
            _without(terms, coef, se, changes[place], place < exact, 3 if place < IN_VIEW else 1),
        ]
        for place, row in enumerate(listed)
    ]
    header = ["case", "rule", "without it"]
    yield table(header, rows[:IN_VIEW], "flags")
    # A browser does not lay out what is folded, so thousands of rows cost it nothing.
    for first in range(IN_VIEW, len(rows), FOLD):
        part = rows[first : first + FOLD]
        summary = tag("summary", f"Flagged cases {first + 1:,} to {first + len(part):,}")
        yield tag("details", summary, table(header, part, "flags"))
    if rest := len(findings.flagged) - len(listed):
        yield tag("p", f"{rest:,} more flagged cases are in the per-case table (CSV) only.")
    yield key


def _changes(findings: Findings, rows: list[int]) -> tuple[Array, int]:
    """β̂_(i) − β̂ for these rows, and how many of the first are exact."""
    model = findings.model
    changes = -model.dfbeta()[rows]
    if model.exact_deletion:
        return changes, len(rows)
    exact = min(len(rows), max(3, REFIT_BUDGET // model.X.size))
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
