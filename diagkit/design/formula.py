"""Read a formula, keeping the data's column names out of it.

formulaic evaluates the terms of a formula as Python. Each column name is therefore swapped for a
plain alias before formulaic sees it, and swapped back in the names of the terms.
"""

from __future__ import annotations

import keyword
import re
from collections.abc import Collection, Hashable, Iterable

import numpy as np

from diagkit.errors import DataError, listing, unknown

ALIAS = re.compile(r"_diagkit(\d+)_")
_TOKEN = re.compile(
    r"""`(?P<quoted>(?:\\.|[^`\\])*)`
      | \bQ\(\s*(?P<mark>["'])(?P<q_name>.*?)(?P=mark)\s*\)
      | (?P<text>"[^"]*"|'[^']*')
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.]))
      | (?P<name>\w[\w.]*)(?P<after>\s*(?:\(|=(?!=)))?
      | (?P<sign>.)""",
    re.VERBOSE | re.DOTALL,
)
# Functions beyond formulaic's own, which are listed next.
FUNCTIONS = {
    name: getattr(np, name) for name in ("sqrt", "abs", "log1p", "sin", "cos", "tan", "tanh")
}
_BUILT_IN = ["log", "log2", "log10", "exp", "I", "C", "center", "scale", "standardize"]
_BUILT_IN += ["poly", "bs", "cr", "cs", "cc"]  # polynomials and splines
_CONTRASTS = ["Treatment", "Sum", "Helmert", "Poly", "Diff"]
_CONSTANTS = ["True", "False", "None", "and", "or", "not", "in", *_CONTRASTS]
_MODULE_MEMBER = re.compile(r"(np|contr)\.[a-z]\w*")


def quote(name: Hashable) -> str:
    """A column name as it must be written in a formula, whatever characters it has."""
    text = str(name)
    if re.fullmatch(r"[^\W\d]\w*", text) and not keyword.iskeyword(text):
        return text
    return "`" + text.replace("\\", "\\\\").replace("`", "\\`") + "`"


class Formula:
    """The two sides of a formula, written in aliases.

    `columns` lists the columns that it uses: the alias of `columns[i]` is `_diagkit{i}_`. A dot
    stands for all the columns but the response's and the `reserved` ones.
    """

    def __init__(
        self, text: str, columns: Iterable[Hashable], reserved: Collection[Hashable] = ()
    ) -> None:
        if not isinstance(text, str):
            raise DataError(
                'The formula comes first and is text, such as "y ~ x"; this is a '
                f"{type(text).__name__}."
            )
        self.text = text
        self.columns: list[Hashable] = []
        self._aliases: dict[str, str] = {}
        self._known: dict[str, list[Hashable]] = {}
        for column in columns:
            self._known.setdefault(str(column), []).append(column)

        sides: list[list[str]] = [[]]
        for token in _TOKEN.finditer(text):
            if token["sign"] == "~":
                sides.append([])
            else:
                sides[-1].append(self._translate(token))
        if len(sides) != 2 or not all("".join(side).strip() for side in sides):
            raise DataError(f'A formula has the form "response ~ predictors", unlike {text!r}.')
        self.left = "".join(sides[0]).strip()
        right = sides[1]
        if "." in right:
            taken = {str(column) for column in [*self.used_by(self.left).values(), *reserved]}
            rest = [self._alias(name) for name in self._known if name not in taken]
            right = [f"({' + '.join(rest) or 1})" if part == "." else part for part in right]
        self._refuse_bare_power(right)
        self.right = "".join(right).strip()

    def used_by(self, expression: str) -> dict[str, Hashable]:
        """The columns in an aliased expression, by alias."""
        found = (match for match in ALIAS.finditer(expression) if int(match[1]) < len(self.columns))
        return {match[0]: self.columns[int(match[1])] for match in found}

    def restore(self, expression: str, quoted: bool = False) -> str:
        """Put the column names back."""
        write = quote if quoted else str
        names = {alias: write(name) for name, alias in self._aliases.items()}
        return ALIAS.sub(lambda found: names.get(found[0], found[0]), expression)

    def _translate(self, token: re.Match[str]) -> str:
        if token["quoted"] is not None:
            return self._alias(re.sub(r"\\([`\\])", r"\1", token["quoted"]))
        if token["q_name"] is not None:
            return self._alias(token["q_name"])
        name, after = token["name"], token["after"]
        if name is None:
            if token[0] == "`":
                raise DataError(f"A backtick in the formula {self.text!r} is never closed.")
            # R writes a power with ^, which Python would take for "exclusive or".
            return {"^": "**", "\n": " "}.get(token[0], token[0])
        if after and after.endswith("("):
            return self._function(name) + "("
        if after or (
            name not in self._known and (name in _CONSTANTS or _MODULE_MEMBER.fullmatch(name))
        ):
            return token[0]
        return self._alias(name)

    def _function(self, name: str) -> str:
        if name in ("factor", "as.factor"):
            return "C"
        if name in (*FUNCTIONS, *_BUILT_IN, *_CONSTANTS) or re.fullmatch(r"contr\.[a-z]+", name):
            return name
        member = getattr(np, name[3:], None) if name.startswith("np.") else None
        if isinstance(member, np.ufunc) or name in ("np.where", "np.clip", "np.round", "np.mean"):
            return name
        self._refuse_unquoted(name)
        if name in ("offset", "cbind"):
            argument = "offset" if name == "offset" else "trials"
            raise DataError(f"In place of {name}() in the formula, give glm its {argument}=.")
        raise DataError(
            f"A formula cannot use the function {name!r}. Compute that column first, or use one "
            f"of: {listing([*_BUILT_IN, *FUNCTIONS], most=30)}."
        )

    def _alias(self, name: str) -> str:
        if name not in self._aliases:
            if name not in self._known:
                self._refuse_unquoted(name)
                raise unknown("column", name, self._known)
            if len(self._known[name]) > 1:
                raise DataError(f"More than one column is named {name!r}. Rename them.")
            self._aliases[name] = f"_diagkit{len(self.columns)}_"
            self.columns.append(self._known[name][0])
        return self._aliases[name]

    def _refuse_unquoted(self, fragment: str) -> None:
        """Recognise a piece of a column name that was written without its backticks."""
        for name in self._known:
            if fragment in name and name in self.text and quote(name) not in self.text:
                raise DataError(f"Write the column {name!r} as {quote(name)} in the formula.")

    def _refuse_bare_power(self, parts: list[str]) -> None:
        """Outside a function, x**2 means x crossed with itself: x alone, never what is meant."""
        parts = [part for part in parts if part.strip()]
        inside: list[bool] = []
        for position, part in enumerate(parts):
            if part.endswith(("(", "{")):
                inside.append(part != "(")
            elif part in (")", "}") and inside:
                inside.pop()
            power = "".join(parts[position + 1 : position + 3]).startswith("**")
            if power and ALIAS.fullmatch(part) and not any(inside):
                name = self.restore(part, quoted=True)
                raise DataError(f"To raise {name} to a power in a formula, write I({name}**2).")
