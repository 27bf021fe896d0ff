"""Keep users' text as text when a CSV file is opened in a spreadsheet."""

from __future__ import annotations

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_text(value: object) -> object:
    """A cell's value, with an apostrophe before text that a spreadsheet would run as a formula.

    Anything that is not a string comes back unchanged, so negative numbers stay numbers.
    Quoting commas, quotes and line ends is the CSV writer's job.
    """
    if not isinstance(value, str):
        return value
    # Spreadsheets skip leading blanks before they decide what a cell is.
    if value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r")):
        return "'" + value
    return value
