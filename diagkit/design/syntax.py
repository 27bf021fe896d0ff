"""Parse a formula into a tree, with R's precedence, and write a tree back as text.

Nothing here is handed to Python's `eval`, so a column's name is only ever a name.
"""

from __future__ import annotations

import keyword
import re
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from diagkit.errors import DataError

_TOKEN = re.compile(
    r"""`(?P<quoted>(?:\\.|[^`\\])*)`
      | \bQ\(\s*(?P<mark>["'])(?P<q_name>.*?)(?P=mark)\s*\)
      | (?P<text>"[^"]*"|'[^']*')
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.]))
      | (?P<name>\w[\w.]*)
      | (?P<sign>%(?:in|/)?%|\*\*|//|[<>=!]=|.)""",
    re.VERBOSE | re.DOTALL,
)
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_LOOSEST_FIRST = [
    ["~"],
    ["|"],
    ["&"],
    ["!"],
    COMPARISONS,
    ["+", "-"],
    ["*", "/", "%", "//"],
    ["%%", "%/%", "%in%"],
    [":"],
    ["prefix"],
    ["**"],
]
_RANK = {sign: rank for rank, signs in enumerate(_LOOSEST_FIRST) for sign in signs}
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Node(NamedTuple):
    """`kind` is "column", "name", "number", "text", "call", "keyword", "sign" or "bracket"."""

    kind: str
    word: str
    parts: tuple[Node, ...] = ()

    def walk(self) -> Iterator[Node]:
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting.extend(reversed(node.parts))

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(node.word for node in self.walk() if node.kind == "column"))

    @property
    def bare(self) -> Node:
        """Without the parentheses that only group it."""
        grouped = self[:2] == ("bracket", "(") and len(self.parts) == 1
        return self.parts[0].bare if grouped else self

    @property
    def factor_text(self) -> str:
        """Text that can stand beside any operator."""
        return self.written(rank=len(_LOOSEST_FIRST))

    def __str__(self) -> str:
        """The name of a term. One in braces goes by what they hold."""
        return (self.parts[0] if self[:2] == ("bracket", "{") else self).written(quoted=False)

    def written(self, quoted: bool = True, rank: int = 0) -> str:
        """Text in one standard spacing, with only the parentheses that it needs at this rank."""
        kind, word, parts = self.bare
        if kind == "column":
            return quote(word) if quoted else word
        if kind == "sign":
            own = _RANK["prefix" if len(parts) == 1 and word != "!" else word]
            ranks = [own + 1, own] if word == "**" else [own, own + 1]
            if word in ("&", "|"):  # as Python needs them, a comparison keeps its parentheses
                ranks = [_RANK["+"] if part.bare.word in COMPARISONS else own for part in parts]
            sides = [part.written(quoted, at) for part, at in zip(parts, ranks, strict=False)]
            colon = ": " if parts[0].kind == "text" else ":"  # in a mapping, or in a:b
            text = (colon if word == ":" else f" {word} ").join(sides)
            text = word * (len(parts) == 1) + text
            return f"({text})" if own < rank else text
        inside = ", ".join(part.written(quoted) for part in parts)
        if kind == "bracket":
            return word + inside + _CLOSING[word]
        forms = {"call": f"{word}({inside})", "keyword": f"{word}={inside}", "text": repr(word)}
        return forms.get(kind, word)


def quote(name: Hashable) -> str:
    """A column name as it must be written in a formula, whatever characters it has."""
    text = str(name)
    if re.fullmatch(r"[^\W\d]\w*", text) and not keyword.iskeyword(text):
        return text
    return "`" + text.replace("\\", "\\\\").replace("`", "\\`") + "`"


def unusable(formula: str, cause: str) -> DataError:
    return DataError(f"The formula {formula!r} cannot be used. {cause}")


def parse(formula: str) -> tuple[Node, Node, str]:
    """The two sides of a formula, and the left one as it was typed, less its quoting."""
    tokens = [_token(match) for match in _TOKEN.finditer(formula)]
    tilde = Node("sign", "~")
    if Node("sign", "`") in tokens:
        raise DataError(f"A backtick in the formula {formula!r} is never closed.")
    words = [token for token in tokens if token.kind != "sign" or token.word.strip()]
    if words.count(tilde) != 1 or tilde in (words[0], words[-1]):
        raise DataError(f'A formula has the form "response ~ predictors", unlike {formula!r}.')
    parser = _Parser(formula, words)
    left = parser.expression(_RANK["|"])
    parser.expect("~")
    right = parser.expression(_RANK["|"])
    parser.expect("")
    return left, right, "".join(token.word for token in tokens[: tokens.index(tilde)]).strip()


def _token(match: re.Match[str]) -> Node:
    if match["quoted"] is not None:
        return Node("column", re.sub(r"\\([`\\])", r"\1", match["quoted"]))
    if match["q_name"] is not None:
        return Node("column", match["q_name"])
    return Node(str(match.lastgroup), {"^": "**", "\n": " "}.get(match[0], match[0]))


class _Parser:
    """Precedence climbing."""

    def __init__(self, formula: str, tokens: list[Node]) -> None:
        self.formula, self.waiting = formula, [Node("sign", ""), *reversed(tokens)]

    @property
    def sign(self) -> str | None:
        """The next token, if it is a sign. The end of the formula is an empty one."""
        return self.waiting[-1].word if self.waiting[-1].kind == "sign" else None

    def take(self, *signs: str) -> str | None:
        return self.waiting.pop().word if self.sign in signs else None

    def expect(self, sign: str) -> None:
        if self.take(sign) is None:
            raise self.surprise()

    def surprise(self) -> DataError:
        advice = {
            "": "It ends too soon: a term or a closing bracket is missing.",
            "$": "Name each column by itself, without the table's name and $.",
            "[": "It cannot pick out rows or columns with [ ]. Do that in the table first.",
            "=": "To compare two values, write ==.",
        }
        word = self.waiting[-1].word
        return unusable(self.formula, advice.get(word, f"It has {word!r} where that cannot stand."))

    def expression(self, rank: int) -> Node:
        left = self.operand()
        while (sign := self.sign) and sign != "!" and _RANK.get(sign, -1) >= rank:
            if sign in COMPARISONS and left.kind == "sign" and left.word in COMPARISONS:
                raise unusable(self.formula, "Join two comparisons with &, as in x > 1 & x < 5.")
            self.waiting.pop()
            left = Node("sign", sign, (left, self.expression(_RANK[sign] + (sign != "**"))))
        return left

    def operand(self) -> Node:
        if sign := self.take("+", "-", "!"):
            return Node("sign", sign, (self.expression(_RANK["!" if sign == "!" else "prefix"]),))
        if opening := self.take(*_CLOSING):
            return Node("bracket", opening, self.items(_CLOSING[opening]))
        if self.take("."):
            return Node("name", ".")
        if self.sign is not None:
            raise self.surprise()
        token = self.waiting.pop()
        if token.kind == "name" and self.take("("):
            return Node("call", token.word, self.items(")"))
        if token.kind == "text":
            return Node("text", re.sub(r"\\([\\\"'])", r"\1", token.word[1:-1]))
        if token.kind == "number":
            number = int(token.word) if token.word.isdigit() else float(token.word)
            return Node("number", repr(number))
        return token

    def items(self, closing: str) -> tuple[Node, ...]:
        items: list[Node] = []
        while self.sign != closing or (not items and closing != ")"):
            item = self.expression(_RANK["|"])
            if item.kind == "name" and self.take("="):
                item = Node("keyword", item.word, (self.expression(_RANK["|"]),))
            items.append(item)
            if not self.take(","):
                break
        self.expect(closing)
        return tuple(items)
