"""The report's page: the verdict, and then the evidence for it."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from importlib import resources
from importlib.metadata import version

from diagkit.display import number, summary_of
from diagkit.errors import collect_warnings, listing
from diagkit.models.fit import Fit
from diagkit.reporting.comparison import Comparison
from diagkit.reporting.figures import figures
from diagkit.reporting.flagged import flagged
from diagkit.reporting.markup import Html, fold, joined, scrolling, table, tag
from diagkit.reporting.verdict import Verdict

MOST_NAMED = 2_000  # rows left out for one reason
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
FORMATS = {".csv": "CSV", ".md": "Markdown", ".tex": "LaTeX"}
METHOD = (
    "For each term, up to {most} of the most influential cases were removed in turn, and the model "
    "was fitted again. Cases count as unusual if they disagree with the others or have a leverage "
    "above 0.5, and move the estimate or its test statistic by more than {limit} standard errors. "
    "A term is fragile if such cases change its significance, sensitive if they change only its "
    "size, and weak if ordinary cases change its significance. The search is not exhaustive. "
    "Intervals and p-values are Wald's, and make no allowance for the selection of cases."
)


def page(verdict: Verdict, earlier: Sequence[str] = (), source: str = "") -> str:
    """The whole page. `earlier` holds the warnings from reading and fitting."""
    fit = verdict.given.fit
    with collect_warnings() as messages:
        pictures = list(figures(verdict))
        flags = joined(flagged(verdict.given, all_folded=bool(verdict.quasi)))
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
    checks = [
        tag(
            "li",
            tag("b", f"{c.name}: {c.outcome}"),
            f" ({c.result}). ",
            tag("small", f"Rule: {c.rule}."),
        )
        for c in verdict.checks
    ]
    excess = "These flags and figures are for the model as fitted, so the dispersion inflates them."
    body = [
        tag("h1", "Influence diagnostics"),
        tag("p", tag("b", title), f", on {source}" if source else "", class_="lead"),
        tag("section", tag("h2", "Verdict"), told(verdict), id="verdict"),
        tag("h2", "With and without"),
        *_compared(verdict),
        *_section("Warnings", notes and tag("ul", *(tag("li", note) for note in notes))),
        *_section("Checks of the model", checks and tag("ul", *checks)),
        tag("h2", "The fit"),
        tag("p", ", ".join([facts[0], *_extras(fit)])),
        fold(
            "Every coefficient",
            table(["term", "coefficient", "std. error"], _coefficients(fit), "numbers"),
        ),
        *_left_out(verdict),
        tag("h2", "Flagged cases"),
        *[tag("p", excess)] * bool(verdict.quasi),
        flags,
        tag("h2", "Figures"),
        tag("div", *pictures, class_="figures"),
    ]
    footer = tag("footer", f"Written by diagkit {version('diagkit')}.")
    html = tag("html", tag("head", *head), tag("body", tag("main", *body), footer), lang="en")
    return "<!DOCTYPE html>\n" + html


def told(verdict: Verdict) -> Html:
    """The verdict, as the report and the workbench both show it."""
    kind = "diagkit-headline" + " diagkit-alarm" * verdict.alarming
    parts = [tag("p", verdict.headline, class_=kind), *(tag("p", p) for p in verdict.paragraphs)]
    if verdict.advice:
        parts += [tag("h3", "What to do"), tag("ul", *(tag("li", s) for s in verdict.advice))]
    return joined(parts)


def _section(heading: str, content: object) -> list[object]:
    return [tag("h2", heading), content] if content else []


def _compared(verdict: Verdict) -> Iterator[Html]:
    comparison, search = Comparison(verdict), verdict.search
    header, *rows = comparison.cells()
    status = (standing.status for standing in verdict.standings)
    named = [
        [row[0] and joined([tag("b", row[0]), " ", tag("small", next(status))]), *row[1:]]
        for row in rows
    ]
    yield scrolling(table(header, named, "comparison"))
    if search.possible:
        yield tag(
            "p", METHOD.format(most=search.most, limit=number(search.limit, 2)), class_="note"
        )
    for ending, name in FORMATS.items():
        yield fold(f"This table as {name}", scrolling(tag("pre", comparison.text(ending))))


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


def _left_out(verdict: Verdict) -> Iterator[Html]:
    fit = verdict.given.fit
    by_reason: dict[str, list[Hashable]] = {}
    for label, reason in fit.design.dropped.items():
        if label in verdict.aside:
            reason = f"set aside: {verdict.aside[label] or 'no reason given'}"
        by_reason.setdefault(reason, []).append(label)
    rows = [[why, f"{len(labels):,}", _names(labels)] for why, labels in by_reason.items()]
    yield table(["reason", "rows", "cases"], rows) if rows else tag("p", "No row was left out.")
    if terms := [term for term in fit.design.encoded if term not in fit.design.terms]:
        yield tag("p", f"Terms dropped as constant or redundant: {listing(terms, 100)}.")


def _names(labels: list[Hashable]) -> object:
    if len(labels) <= 30:
        return listing(labels, 30)
    return fold(listing(labels), listing(labels, MOST_NAMED))
