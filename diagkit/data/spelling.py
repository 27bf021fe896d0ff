"""How one cell may spell a number or a missing value."""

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
MISSING_NUMBERS = MISSING_LABELS | {"None", "missing", "n.a.", "#NA", ".", "..", "...", "?"}
MISSING_NUMBERS |= {"-", "--", "---", "–", "—", "−", "-nan"}
_MISSING_ANY_CASE = frozenset(word.casefold() for word in MISSING_NUMBERS | SPREADSHEET_ERRORS)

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
    return " ".join(text.split())
