"""The table of each term with and without the cases that matter, as CSV, Markdown and LaTeX."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from diagkit.reporting.estimates import Estimate, estimates, figure, p_figure
from diagkit.reporting.stability import MOST_REMOVED, Standing
from diagkit.reporting.verdict import Verdict
from diagkit.spreadsheet import as_text

ENCODINGS = {".csv": "utf-8-sig", ".md": "utf-8", ".tex": "utf-8"}
# How each file begins. Only a file that begins so is ever replaced.
OPENINGS = {
    ".csv": "term,fit,n,coef,se,",
    ".md": "<!-- Comparison table from diagkit -->\n",
    ".tex": "% Comparison table from diagkit. It needs no package.\n",
}
LATEX = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # at the start of a row, [ and * would belong to the \\ before them
    "*": "{*}",
    "−": "$-$",
}


class Line(NamedTuple):
    term: str
    fit: str
    estimate: Estimate


class Comparison:
    def __init__(self, verdict: Verdict) -> None:
        self._verdict, self.ratio = verdict, verdict.ratio
        self._as_given = estimates(verdict.given.fit)
        self.lines = [
            Line(verdict.fit.terms[standing.j], *entry)
            for standing in verdict.standings
            for entry in self._fits(standing)
        ]
        self._tested = any(line.estimate.tested for line in self.lines)

    def _fits(self, standing: Standing) -> Iterator[tuple[str, Estimate]]:
        verdict, j, rows = self._verdict, standing.j, standing.rows
        base = "Cases kept" if verdict.aside else "All cases"
        family, also = (
            f", {verdict.quasi}" * bool(verdict.quasi),
            "Also w" if verdict.aside else "W",
        )
        if verdict.aside:
            yield f"All cases{family}", verdict.with_all[verdict.fit.terms[j]]
        if verdict.quasi:
            yield f"{base}, {verdict.quasi.removeprefix('quasi')}", self._as_given[j]
        yield base + family, verdict.search.full[j]
        singly = [(row,) for row in rows] if standing.alarming and len(rows) <= MOST_REMOVED else []
        for some in dict.fromkeys(filter(None, [*singly, rows])):
            if rest := verdict.search.without(some):
                yield f"{also}ithout {verdict.cases(some)}", rest[j]
        if verdict.robust:
            yield "Robust (MM)", verdict.robust[j]

    def cells(self) -> list[list[str]]:
        """The header and the rows, rounded for reading. A term is named in its first row only."""
        header = ["Term", "Fit", "n", "Coefficient", *["95% CI", "p"] * self._tested]
        header += [self.ratio.capitalize(), "95% CI"] * bool(self.ratio)
        rows, last = [header], None
        for term, fit, estimate in self.lines:
            p = p_figure(estimate.p_value) if estimate.tested else ""
            row = [term * (term != last), fit, f"{estimate.n:,}", *_interval(estimate, False), p]
            rows.append([*row, *_interval(estimate, True)][: len(header)])
            last = term
        return rows

    def text(self, ending: str) -> str:
        return {".csv": self._csv, ".md": self._markdown, ".tex": self._latex}[ending]()

    def content(self, ending: str) -> bytes:
        return self.text(ending).encode(ENCODINGS[ending], "replace")

    def _csv(self) -> str:
        ratio, stream = self.ratio.replace(" ", "_"), io.StringIO()
        names = ["coef", "se", "lower", "upper", "p_value"]
        writer = csv.writer(stream)
        ratios = [ratio, f"{ratio}_lower", f"{ratio}_upper"] * bool(ratio)
        writer.writerow(["term", "fit", "n", *names, *ratios])
        for term, fit, estimate in self.lines:
            values = [getattr(estimate, name) for name in names]
            values += estimate.values(ratio=True) * bool(ratio)
            numbers = ["" if np.isnan(value) else f"{value:.10g}" for value in values]
            writer.writerow([as_text(term), fit, estimate.n, *numbers])
        return stream.getvalue()

    def _markdown(self) -> str:
        header, *rows = ([_markdown_text(cell) for cell in row] for row in self.cells())
        rule = [":--", ":--", *["--:"] * (len(header) - 2)]
        lines = (f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))
        return OPENINGS[".md"] + "\n" + "".join(lines)

    def _latex(self) -> str:
        header, *rows = self.cells()
        lines = [rf"\begin{{tabular}}{{ll{'r' * (len(header) - 2)}}}"]
        for row in (header, *rows):
            lines += [r"\hline"] * bool(row[0])
            lines.append(" & ".join(map(_latex_text, row)) + r" \\")
        return OPENINGS[".tex"] + "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _interval(estimate: Estimate, ratio: bool) -> list[str]:
    value, lower, upper = map(figure, estimate.values(ratio))
    return [value, f"{lower} to {upper}" * estimate.tested]


def _markdown_text(cell: str) -> str:
    return re.sub(r"[\\`*_\[\]|$~^&@]|<(?! )", r"\\\g<0>", " ".join(cell.split()))


def _latex_text(cell: str) -> str:
    text = "".join(LATEX.get(sign, sign) for sign in " ".join(cell.split()))
    return re.sub(r"-(?=-)", "-{}", text)
