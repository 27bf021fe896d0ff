"""How one cell may spell a number, a missing value, a date or the label of a summary."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple

SPREADSHEET_ERRORS = frozenset(
    {"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
    | {"#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#NOMBRE!", "#¡DIV/0!", "#¡VALOR!"}
)
# Among labels the case matters and the list is short: Na is sodium, and None may be a treatment.
MISSING_LABELS = frozenset(
    {"", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "<NA>", "#N/A", "#NV", r"\N"}
)
MISSING_NUMBERS = MISSING_LABELS | {"missing", "n.a.", "n.a", "k.A.", "#NA", "-nan", "?", "*", ":"}
MISSING_NUMBERS |= {".", "..", "...", "…", "-", "--", "---", "–", "—", "−"}
MISSING_NUMBERS |= {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}  # Stata's and SAS's
# Python writes None for a missing number, but a person means zero. It is read with a warning.
DOUBTFUL_MISSING = frozenset({"None", "none", "NONE"})
_MISSING_ANY_CASE = {w.casefold() for w in MISSING_NUMBERS | DOUBTFUL_MISSING | SPREADSHEET_ERRORS}

_MONTH_NAME = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_TIME = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|[-+]\d\d:?\d\d))?"
MONTH = re.compile(r"(?:0?[1-9]|1[0-2])[./-](?:19|20)\d\d")
DATE = re.compile(
    rf"(?:\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){{1,2}}"
    rf"|(?:\d\d?\.?[- ]?)?{_MONTH_NAME}[- ]?(?:\d\d?,? )?(?:\d\d){{1,2}})(?:[ t]{_TIME})?"
    rf"|(?:19|20)\d\d[-/](?:0[1-9]|1[0-2])|{MONTH.pattern}|{_TIME}",
    re.IGNORECASE,
)
# Boxes ticked in a survey, which are listed in rising order.
CHOICES = re.compile("|".join(f"{box},[{box + 1}-9]" for box in range(1, 9)))
# Cells that pass for decimals but need not be: a month, a day or time, a version, and choices.
FALSE_DECIMALS = re.compile(
    rf"{MONTH.pattern}|(?:19|20)\d\d\.\d\d?|[0-3]?\d\.[0-5]\d|[1-9]\.\d|{CHOICES.pattern}"
)

TOTAL = re.compile(r"(?:.* )?(?:sub-?)?totals?:?|(?:sub-?)?total\b.*", re.IGNORECASE)
SUMMARY = re.compile(
    r"(?:(?:grand |sub-?|column |overall )?(?:total[es]?|mean|average)|totaa?l|sum|summe|gesamt|"
    r"insgesamt|somme|suma|avg|median|mittelwert|durchschnitt|moyenne|promedio|итого|всего|合计|合計|"
    r"(?:std?|standard)\.? ?(?:dev|deviation|err|error)\.?|variance)(?: ?[:(].*)?",
    re.IGNORECASE,
)
# These may be names or codes, so they count only below a summary.
STATISTIC = re.compile(
    r"(?:min|max|minimum|maximum|range|mode|s\.?d|std|s\.?e|sem|var|cv|iqr|n|count)[.:]?",
    re.IGNORECASE,
)

_LOOKALIKES = str.maketrans("−–－＋．，’", "---+.,'")
_AFFIXES = re.compile(
    r"(?P<sign>[-+(]?)(?P<currency>(?:R|US)?[$€£¥₹]|) ?(?P<late_sign>[-(]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?(?:[eE][-+]?\d+)?)(?P<end>[-)]?)"
    r" ?(?P<unit>[%‰$€£¥₹°]|°?[^\W\d_]{1,6}(?:/[^\W\d_]{1,4})?|)"
)
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    fraction = rf"[{decimal}]\d+"
    plain = rf"(?:\d+(?:{fraction}|\.)?|{fraction})(?:[eE][-+]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}([{thousands} '])\d{{3}}(?:\1\d{{3}})*"
    lakhs = r"[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else grouped
    return re.compile(rf"{plain}|(?:{grouped}|{lakhs})(?:{fraction})?")


_WITH_POINT, _WITH_COMMA = _grammar(".", ","), _grammar(",", ".")
_POINT_TO_PYTHON, _COMMA_TO_PYTHON = str.maketrans("", "", ", '"), str.maketrans(",", ".", ". '")


class Number(NamedTuple):
    """A cell's value under each decimal mark (NaN where it does not fit), and its unit."""

    point: float
    comma: float
    unit: str = ""


NOT_A_NUMBER = Number(math.nan, math.nan)


def read_number(text: str) -> Number:
    """Read a tidied cell both ways: 1,234 is 1234 with a decimal point and 1.234 with a comma."""
    if text.lower().lstrip("+-") in ("inf", "infinity") and text[1] not in "+-":
        return Number(float(text), float(text))
    found = _AFFIXES.fullmatch(text if text.isascii() else text.translate(_LOOKALIKES))
    if not found:
        return NOT_A_NUMBER
    early, currency, late, digits, end, unit = found.groups()
    sign = _SIGNS.get(early + late + end)
    point, comma = _WITH_POINT.fullmatch(digits), _WITH_COMMA.fullmatch(digits)
    if not sign or not (point or comma):
        return NOT_A_NUMBER
    return Number(
        sign * float(digits.translate(_POINT_TO_PYTHON)) if point else math.nan,
        sign * float(digits.translate(_COMMA_TO_PYTHON)) if comma else math.nan,
        currency + unit,
    )


def is_number(text: str) -> bool:
    return read_number(text) is not NOT_A_NUMBER


def is_missing_number(text: str) -> bool:
    return text.casefold() in _MISSING_ANY_CASE


def tidy(cell: object) -> str:
    """A cell as text, with single spaces, no padding and composed accents."""
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "")
    tidied = " ".join(text.split())
    return text if tidied == text else tidied  # a long column then holds each label once
