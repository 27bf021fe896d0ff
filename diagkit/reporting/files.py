"""Write the page and its tables, and never over something that matters."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from diagkit.errors import DataError, collect_warnings
from diagkit.models.fit import Fit, model_of
from diagkit.reporting.comparison import ENCODINGS, OPENINGS, Comparison
from diagkit.reporting.findings import FIRST_COLUMNS, Findings
from diagkit.reporting.page import page
from diagkit.reporting.verdict import Verdict, reasons_for, set_aside
from diagkit.spreadsheet import as_text

Place = str | os.PathLike[str]
PAGE, CASES, COMPARISON = "report", "per-case table", "comparison table"
ENDINGS = {PAGE: (".html", ".htm"), CASES: (".csv",), COMPARISON: tuple(OPENINGS)}


class Output(NamedTuple):
    kind: str
    place: Path


def report(
    fit: Fit,
    path: Place = "report.html",
    *,
    csv: Place | None = None,
    overwrite: bool = False,
    terms: str | Iterable[str] | None = None,
    aside: Mapping[Hashable, str] | Iterable[Hashable] | None = None,
    table: Place | Iterable[Place] | None = None,
) -> Path:
    """Write a fit's diagnosis as one self-contained HTML page, and return its path.

    The page opens with a verdict: any fault of the model, and then whether each term's conclusion
    rests on a few unusual cases. A table gives the estimates, intervals and p-values with and
    without those cases. The flagged cases and the figures follow. See docs/your-data.md.

    fit: any fit, on all the cases.
    path: the page, whose name ends in .html.
    csv: a .csv file for every measure of every case.
    overwrite: replace existing files. Even then a table replaces only an earlier table of its
        kind, so a slip cannot destroy your data or your text.
    terms: the terms that the verdict is about; by default all but the intercept. The name of a
        factor stands for all its levels.
    aside: the cases to leave out, each with your reason, as in {18: "a typing error"}, or a list
        of them. The page gives the results with and without them.
    table: a file for the comparison table, or a list of files. The ending sets the format: .csv,
        .md for Markdown or .tex for LaTeX.

    >>> fit = dk.ols("log_light ~ log_temp", dk.load("stars"))
    >>> page = dk.report(fit, "stars.html", terms="log_temp", table="stars.tex")
    >>> "rests on cases 11, 20, 30 and 34" in page.read_text(encoding="utf-8")
    True
    """
    model_of(fit)
    outputs = destinations(path, csv, table, overwrite)
    write(outputs, contents(fit, outputs, terms, aside), overwrite)
    return outputs[0].place


def contents(
    fit: Fit,
    outputs: Sequence[Output],
    terms: Any = None,
    aside: Any = None,
    earlier: Sequence[str] = (),
    source: str = "",
) -> list[bytes]:
    """What to write to each output. `earlier` holds the warnings from reading and fitting."""
    with collect_warnings() as messages:
        reasons = reasons_for(fit, aside)
        verdict = Verdict(Findings(set_aside(fit, reasons)), terms, fit, reasons)
        tables = {
            output: case_table(verdict.given)
            if output.kind == CASES
            else Comparison(verdict).content(output.place.suffix.lower())
            for output in outputs
            if output.kind != PAGE
        }
    notes = [*earlier, *messages]
    return [
        tables.get(o) or page(verdict, notes, source).encode("utf-8", "replace") for o in outputs
    ]


def stem_of(name: str) -> str:
    """A data file's name without its endings, as in "survey" for survey.csv.gz."""
    return Path(re.sub(r"(?i)\.(gz|bz2|xz|zip)$", "", name)).stem


def case_table(findings: Findings) -> bytes:
    table = findings.per_case()
    table["case"] = [as_text(label) for label in findings.labels]
    # The byte-order mark is how a spreadsheet knows that accents are in UTF-8.
    text = table.to_csv(index=False, float_format="%.10g", lineterminator="\r\n")
    return text.encode("utf-8-sig", "replace")


def destinations(
    path: Place, csv: Place | None, table: Any, overwrite: bool, switch: str = "overwrite=True"
) -> list[Output]:
    """Check the places before any work is done, so that a refusal leaves nothing half written."""
    several = isinstance(table, Iterable) and not isinstance(table, str)
    tables = list(table) if several else [table] * (table is not None)
    named = [(PAGE, path), *[(CASES, csv)] * (csv is not None), *((COMPARISON, t) for t in tables)]
    outputs = [_output(kind, given) for kind, given in named]
    places = [os.path.realpath(place).casefold() for _, place in outputs]
    try:
        for (kind, place), real in zip(outputs, places, strict=True):
            if places.count(real) > 1:
                raise DataError(f"{place} is named twice. Each file needs a name of its own.")
            if not place.parent.is_dir():
                raise DataError(f"There is no folder {place.parent} to write {place.name} in.")
            if place.is_dir():
                raise DataError(f"{place} is a folder. Choose another name.")
            if place.exists() and kind != PAGE and not _is_earlier(kind, place):
                raise DataError(
                    f"{place} exists and is not a {kind}, so it may be your data or your text. "
                    "Choose another name."
                )
            if os.path.lexists(place) and not overwrite:
                raise DataError(f"{place} exists. Choose another name, or pass {switch}.")
    except OSError as error:
        raise DataError(f"{error.filename} cannot be used: {error.strerror}.") from None
    return outputs


def write(outputs: Sequence[Output], files: Sequence[bytes], overwrite: bool) -> None:
    for (_, place), content in zip(outputs, files, strict=True):
        try:
            with place.open("wb" if overwrite else "xb") as file:
                file.write(content)
        except OSError as error:
            raise DataError(f"{place} cannot be written: {error.strerror}.") from None


def _output(kind: str, given: object) -> Output:
    if not isinstance(given, str | os.PathLike):
        raise DataError(f"The {kind} needs a file name, not a {type(given).__name__}.")
    place = Path(os.path.expanduser(given))
    if place.suffix.lower() not in ENDINGS[kind]:
        endings = " or ".join(ENDINGS[kind])
        raise DataError(f"The {kind} needs a name that ends in {endings}, unlike {str(given)!r}.")
    return Output(kind, place)


def _is_earlier(kind: str, place: Path) -> bool:
    ending = place.suffix.lower()
    opening = ",".join([*FIRST_COLUMNS, "leverage"]) if kind == CASES else OPENINGS[ending]
    start = opening.encode(ENCODINGS[ending])
    with place.open("rb") as file:
        return file.read(len(start)) == start
