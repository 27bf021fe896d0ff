"""Read a data frame from the files that R's saveRDS and save write."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd

from diagkit.data import limits
from diagkit.data.decoding import guessed_code_page
from diagkit.data.formats import choose
from diagkit.data.typed import TypedGrid, Variable
from diagkit.errors import DataError

_VECTORS = ("REAL", "INT", "LGL", "STR")


def read_r(data: bytes, sheet: str | None, encoding: str | None) -> TypedGrid:
    """A data frame or matrix from saveRDS or save. R's code in the file is never run."""
    from rdata.parser import parse_data

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a file name's extension, which does not count here
        parsed = parse_data(data)
    root = _RObject(parsed.object, encoding)
    objects = root.pairs() if data.startswith(b"RD") else {str(sheet): root}
    tables = [name for name, found in objects.items() if found.is_table]
    if not tables:
        raise DataError(
            "The R file holds no data frame or matrix. Save the table alone with saveRDS."
        )
    table = objects[choose("R object", tables, sheet)]
    if "data.frame" in table.classes:
        names, row_names = table.attribute("names"), table.attribute("row.names")
        variables = [part.variable(name) for name, part in zip(names, table.parts(), strict=True)]
    else:
        height, width = table.attribute("dim")
        dimnames = table.attributes.get("dimnames")
        row_names, names = [p.values().tolist() for p in dimnames.parts()] if dimnames else [[], []]
        values, names = table.values(), names or [f"V{j + 1}" for j in range(width)]
        variables = [
            Variable(x, values[j * height : (j + 1) * height]) for j, x in enumerate(names)
        ]
    limits.check_cells(len(variables[0].values) if variables else 0, len(variables))
    automatic = not row_names or pd.isna(row_names[0])  # R stores 1 to n as NA and n
    return TypedGrid(variables, None if automatic else row_names)


class _RObject:
    """A node of rdata's parse tree. Its converter would drop labels and repeated names."""

    def __init__(self, node: Any, encoding: str | None) -> None:
        self.node, self.encoding = node.referenced_object or node, encoding
        self.type = self.node.info.type.name
        self.attributes = self._child(self.node.attributes).pairs() if self.node.attributes else {}
        self.classes = self.attribute("class")

    @property
    def is_table(self) -> bool:
        is_matrix = len(self.attribute("dim")) == 2 and self.type in _VECTORS
        return is_matrix or "data.frame" in self.classes

    def pairs(self) -> dict[str, _RObject]:
        pairs, node = {}, self.node
        while node.info.type.name == "LIST":
            symbol = node.tag.referenced_object or node.tag
            pairs[str(self._text(symbol.value))] = self._child(node.value[0])
            node = node.value[1]
        return pairs

    def parts(self) -> list[_RObject]:
        return list(map(self._child, self.node.value))

    def attribute(self, name: str) -> list[Any]:
        return self.attributes[name].values().tolist() if name in self.attributes else []

    def values(self) -> pd.Series:
        if self.type == "STR":
            return pd.Series(list(map(self._text, self.node.value)), dtype=object)
        return pd.Series(self.node.value if self.type in ("REAL", "INT", "LGL") else [])

    def variable(self, name: str) -> Variable:
        if self.type not in _VECTORS or np.prod(self.attribute("dim")[1:]) > 1:
            return Variable(name, pd.Series([[]]))
        values, labels = self.values(), {}
        if "factor" in self.classes:
            levels = self.attribute("levels")
            factor = pd.Categorical.from_codes(values.fillna(0).astype(int) - 1, range(len(levels)))
            factor = factor.remove_categories([j for j, x in enumerate(levels) if not x])
            factor = factor.rename_categories(list(filter(None, levels)))
            values = pd.Series(factor.as_ordered() if "ordered" in self.classes else factor)
        elif "Date" in self.classes:
            values = pd.to_datetime(values, unit="D")
        elif "POSIXct" in self.classes:
            zone = next(filter(None, self.attribute("tzone")), "UTC")
            values = pd.to_datetime(values, unit="s", utc=True).dt.tz_convert(zone)
        elif "integer64" in self.classes:  # whole numbers in the bits of a float
            values = pd.Series(values.to_numpy().view(np.int64))
            values = values.mask(values == -(2**63))
        elif "labels" in self.attributes:  # haven's value labels
            codes = self.attributes["labels"]
            labels = dict(zip(codes.values(), codes.attribute("names"), strict=True))
        if codes_missing := self.attribute("na_values"):
            values = values.mask(values.isin(codes_missing))
        if bounds := self.attribute("na_range"):
            values = values.mask(values.between(*bounds))
        return Variable(name, values, labels)

    def _child(self, node: Any) -> _RObject:
        return _RObject(node, self.encoding)

    def _text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        try:
            return str(node.value.decode())
        except UnicodeError:
            is_latin = node.info.gp & 4  # R's mark on the string
            page = "cp1252" if is_latin else self.encoding or guessed_code_page()
            return str(node.value.decode(page, errors="replace"))
