"""Formulas as MathML, which a browser sets with no script, and the font to set them in."""

from __future__ import annotations

import logging
import unicodedata
from collections.abc import Callable, Iterable
from importlib.metadata import distribution
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from fontTools import subset
from math_core import LatexError, LatexToMathML

from diagkit.errors import DataError

FONT = "ziamath/fonts/STIXTwoMath-Regular.ttf"
SHORT = 14  # an inline formula of no more characters than this stays on one line
_CONVERTER = LatexToMathML(fancy_error=False, allow_unreliable_rendering=True)


def _is_gap(node: Tag) -> bool:
    return node.name == "mspace" and node.get("width") in ("1em", "2em")


def _is_relation(node: Tag) -> bool:
    return node.name == "mo" and node.text in set("=≈≤≥<>≠→∼∝")


def _is_sum(node: Tag) -> bool:
    return node.name == "mo" and node.text in set("+−±×·⋅") and not node.has_attr("lspace")


def mathml(latex: str, display: bool) -> str:
    """A formula in pieces, since browsers do not break a <math> element across lines."""
    try:
        whole = _CONVERTER.convert_with_local_state(latex, displaystyle=display)
    except LatexError as error:
        reason = str(error).partition(": ")[2]
        raise DataError(f"The formula {latex.strip()} cannot be typeset. {reason}") from None
    nodes = BeautifulSoup(whole, "html.parser").select("math > *")
    if display:
        return f'<span class="formula">{_nested(nodes, [_is_gap, _is_relation, _is_sum])}</span>'
    if sum(len(node.text) for node in nodes) <= SHORT:
        return whole
    pieces = _split(nodes, lambda node: _is_relation(node) or _is_sum(node))
    return "".join(f"<math>{''.join(map(str, piece))}</math>" for piece in pieces)


def _nested(nodes: list[Tag], breaks: list[Callable[[Tag], bool]]) -> str:
    """Boxes within boxes, so that a narrow screen breaks a line at the best place first."""
    if not breaks:
        return f'<math displaystyle="true">{"".join(map(str, nodes))}</math>'
    pieces = [_nested(piece, breaks[1:]) for piece in _split(nodes, breaks[0])]
    return pieces[0] if len(pieces) == 1 else "".join(f"<span>{piece}</span>" for piece in pieces)


def _split(nodes: list[Tag], is_break: Callable[[Tag], bool]) -> list[list[Tag]]:
    """Start a new piece at each break that is outside all brackets."""
    pieces: list[list[Tag]] = [[]]
    depth = 0
    for node in nodes:
        if depth == 0 and pieces[-1] and is_break(node):
            if node.name == "mo":
                node["form"] = "infix"  # or a leading minus would be spaced as a sign
            pieces.append([])
        pieces[-1].append(node)
        depth += sum(map(node.text.count, "([{")) - sum(map(node.text.count, ")]}"))
    return pieces


def write_font(formulas: Iterable[str], path: Path) -> None:
    """Write the part of STIX Two Math that the text of these formulas needs."""
    used = set("".join(formulas)) | set("√ℎ")  # the root, and the italic h
    # A browser draws a lone letter with its twin among Unicode's mathematical italics.
    italics = map(chr, [*range(0x1D434, 0x1D468), 0x1D6A4, 0x1D6A5, *range(0x1D6E2, 0x1D71C)])
    plain = {unicodedata.normalize("NFKC", letter) for letter in used}
    used |= {letter for letter in italics if unicodedata.normalize("NFKC", letter) in plain}
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    # Every name is kept, because they include the font's copyright and licence.
    options = subset.Options(flavor="woff", hinting=False, name_IDs=["*"])
    with subset.load_font(str(distribution("ziamath").locate_file(FONT)), options) as font:
        subsetter = subset.Subsetter(options)
        subsetter.populate(text="".join(used))
        subsetter.subset(font)
        subset.save_font(font, str(path), options)
