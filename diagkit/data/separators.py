"""Guess the character that separates the fields of a text file."""

from __future__ import annotations

import re
from itertools import groupby, islice

from diagkit.data.layout import ROWS_SEARCHED
from diagkit.data.spelling import is_missing_number, is_number, tidy

NO_SEPARATOR = "\x1f"
IN_QUOTES = r'"(?:[^"]++|"")*+"'
_PUNCTUATION = re.compile(r"[;|]|,(?!\d)|(?<!\d),")


def guess_separator(rows: list[str]) -> str:
    """The separator that splits the most consecutive lines evenly; a wrong one fails the header."""
    start = "\n".join(islice(filter(None, rows), ROWS_SEARCHED))
    start = re.sub(rf"(?<![^\s,;|]){IN_QUOTES}", "q", start)
    lines = [line for line in start.split("\n") if line.strip()]
    if _is_one_column(lines):
        return NO_SEPARATOR
    runs = {sep: _longest_run([line.count(sep) + 1 for line in lines]) for sep in "\t;|,"}
    best = max(runs, key=lambda sep: runs[sep][0])
    length, first = _longest_run([len(line.split()) for line in lines])
    run = lines[first + 1 : first + 4]
    # Where both split evenly, as in "1,5 2,25", the one that leaves more numbers wins.
    spaces = length, -_count_words([line.split() for line in run])
    other = runs[best][0], -_count_words([line.split(best) for line in run])
    if (spaces > other if best == "," else length > other[0]) and not _PUNCTUATION.search(
        " ".join(run)
    ):
        spaced = sum(len(line.split()) > 1 for line in lines)
        if 2 * spaced > len(lines):
            return " "
    return best if runs[best][0] else ","


def _count_words(rows: list[list[str]]) -> int:
    return sum(not is_number(tidy(cell)) for row in rows for cell in row)


def _is_one_column(lines: list[str]) -> bool:
    """Whether one name stands above numbers, whose commas and spaces then separate nothing."""
    if len(lines) < 2 or re.search(r"[,;|\t]", lines[0]):
        return False
    could_be_spaced = len(lines[0].split()) > 1
    return all(
        (is_number(tidy(line)) or is_missing_number(tidy(line)))
        and not (could_be_spaced and len(line.split()) > 1)
        for line in lines[1:]
    )


def _longest_run(widths: list[int]) -> tuple[float, int]:
    """The length and start of the longest run of equal widths above 1."""
    best, start = (0.0, 0), 0
    for width, run in groupby(widths):
        length = len(list(run))
        short_header = start > 0 and width > 2 and widths[start - 1] == width - 1
        if width > 1:
            best = max(best, (length + short_header / 2, start))
        start += length
    return best
