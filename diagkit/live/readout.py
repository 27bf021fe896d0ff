"""How the live numbers are written: nbval compares this text, so it rounds alike anywhere."""

from __future__ import annotations

import math
from numbers import Integral, Real

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def written(value: object) -> str:
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if not isinstance(value, Real):
        return str(value)
    number = float(f"{float(value):.9g}")  # so that 0.0625 ± 1e-17 always rounds one way
    size = abs(number)
    if math.isnan(number):
        return "undefined"
    if math.isinf(number):
        text = "∞"
    elif size < 1e-11:  # rounding error about a true zero
        return "0"
    elif size < 0.01 or size >= 1e7:
        text, _, power = f"{size:.3g}".partition("e")
        text += "×10" + str(int(power)).translate(_SUPERSCRIPTS) if power else ""
    else:
        text = f"{size:,.{3 if size < 10 else 2 if size < 100 else 1 if size < 1000 else 0}f}"
    return "−" + text if number < 0 else text


def subscript(symbol: str, label: object) -> str:
    """ω₉ for case 9. Unicode has no subscripts for most letters, so a named case gets ωᵢ."""
    digits = str(label)
    return symbol + (digits.translate(_SUBSCRIPTS) if digits.isdecimal() else "ᵢ")
