"""Write the page and the table, and never over something that matters."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from diagkit.errors import DataError, collect_warnings
from diagkit.models.fit import Fit, model_of
from diagkit.reporting.findings import FIRST_COLUMNS, Findings
from diagkit.reporting.page import page
from diagkit.spreadsheet import as_text

Place = str | os.PathLike[str]


def report(
    fit: Fit, path: Place = "report.html", *, csv: Place | None = None, overwrite: bool = False
) -> Path:
    """Write a fit's diagnosis as one self-contained HTML page, and return its path.

    The page holds the fit, the rows left out, the figures, and each flagged case with its rule,
    its threshold and what changes without it. `csv` names a file for every measure of every case.
    An existing file is an error unless `overwrite=True`, and even then a CSV file is replaced only
    if it is an earlier per-case table, so a slip cannot destroy the data.
    """
    model_of(fit)
    places = destinations(path, csv, overwrite)
    write(places, contents(fit, with_table=csv is not None), overwrite)
    return places[0]


def contents(
    fit: Fit, with_table: bool, earlier: Sequence[str] = (), source: str = ""
) -> list[bytes]:
    """The page and, if it is wanted, the table."""
    with collect_warnings() as messages:
        findings = Findings(fit)
        tables = [case_table(findings)] if with_table else []
    html = page(findings, [*earlier, *messages], source)
    return [html.encode("utf-8", "replace"), *tables]


def case_table(findings: Findings) -> bytes:
    table = findings.per_case()
    table["case"] = [as_text(label) for label in findings.labels]
    # The byte-order mark is how a spreadsheet knows that accents are in UTF-8.
    text = table.to_csv(index=False, float_format="%.10g", lineterminator="\r\n")
    return text.encode("utf-8-sig", "replace")


def destinations(
    path: Place, csv: Place | None, overwrite: bool, switch: str = "overwrite=True"
) -> list[Path]:
    """Check the places before any work is done, so that a refusal leaves nothing half written."""
    places = [_place(path, "The report", (".html", ".htm"))]
    if csv is not None:
        places.append(_place(csv, "The per-case table", (".csv",)))
    try:
        for place in places:
            if not place.parent.is_dir():
                raise DataError(f"There is no folder {place.parent} to write {place.name} in.")
            if place.is_dir():
                raise DataError(f"{place} is a folder. Choose another name.")
            if place.exists() and place is not places[0] and not _is_case_table(place):
                raise DataError(
                    f"{place} exists and is not a per-case table, so it may be your data. Choose "
                    "another name."
                )
            if os.path.lexists(place) and not overwrite:
                raise DataError(f"{place} exists. Choose another name, or pass {switch}.")
    except OSError as error:
        raise DataError(f"{error.filename} cannot be used: {error.strerror}.") from None
    return places


def write(places: Sequence[Path], files: Sequence[bytes], overwrite: bool) -> None:
    for place, content in zip(places, files, strict=True):
        try:
            with place.open("wb" if overwrite else "xb") as file:
                file.write(content)
        except OSError as error:
            raise DataError(f"{place} cannot be written: {error.strerror}.") from None


def _place(given: object, what: str, endings: tuple[str, ...]) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise DataError(f"{what} needs a file name, not a {type(given).__name__}.")
    place = Path(os.path.expanduser(given))
    if place.suffix.lower() not in endings:
        raise DataError(f"{what} needs a name that ends in {endings[0]}, unlike {str(given)!r}.")
    return place


def _is_case_table(place: Path) -> bool:
    start = ",".join([*FIRST_COLUMNS, "leverage"]).encode("utf-8-sig")
    with place.open("rb") as file:
        return file.read(len(start)) == start
