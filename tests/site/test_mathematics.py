import random

import pytest
from bs4 import BeautifulSoup
from fontTools.ttLib import TTFont
from math_core import LatexToMathML

from diagkit.site.mathematics import mathml, write_font


def pieces(html):
    return [math.text for math in BeautifulSoup(html, "html.parser").select("math")]


def test_a_formula_may_break_at_gaps_relations_and_sums_but_not_within_brackets():
    html = mathml(r"a = (b + c)^2 - \frac{d+e}{f}, \qquad g = -h", display=True)
    assert pieces(html) == ["a", "=(b+c)2", "−d+ef,", "g", "=−h"]


def test_a_short_inline_formula_stays_whole():
    assert pieces(mathml("p = 2", display=False)) == ["p=2"]


@pytest.mark.parametrize("display", [True, False])
def test_breaking_loses_and_reorders_nothing(display):
    terms = ["x_i", r"\hat\beta", "(a-b)^2", r"\frac{1}{n-p}", r"\log y", r"\text{if a<b}", "[0,1)"]
    joins = ["=", "+", "-", "<", r"\le", r"\quad", r",\qquad", r"\cdot", r"\,"]
    choose = random.Random(1).choice
    for _ in range(50):
        latex = " ".join(f"{choose(terms)} {choose(joins)}" for _ in range(6)) + " z"
        whole = LatexToMathML().convert_with_local_state(latex, displaystyle=display)
        assert "".join(pieces(mathml(latex, display))) == "".join(pieces(whole))


def test_the_font_has_the_letters_that_a_browser_draws_and_the_table_for_layout(tmp_path):
    write_font(["βh∑", "X"], tmp_path / "math.woff")
    font = TTFont(tmp_path / "math.woff")
    assert set("𝛽ℎ∑𝑋√") <= set(map(chr, font.getBestCmap()))
    assert ord("𝑌") not in font.getBestCmap()
    assert "MATH" in font
