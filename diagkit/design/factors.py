"""Categories in a formula: their levels, and the contrasts that turn them into columns."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array
from diagkit.errors import listing

CONTRASTS = ["Treatment", "Sum", "Helmert", "Poly", "Diff", "contr.SAS"]
CONTRASTS += [f"contr.{name}" for name in ("treatment", "sum", "helmert", "poly", "diff", "custom")]


def contrast(name: str) -> Any:
    from formulaic.transforms import TRANSFORMS  # slow to import, and most formulas do without it

    return getattr(TRANSFORMS["contr"], name[6:]) if "." in name else TRANSFORMS[name]


def as_factor(
    x: Any, contrasts: Any = None, levels: Any = None, labels: Any = None, ordered: bool = False
) -> pd.Categorical:
    """R's factor and C in one. A value outside `levels` becomes NaN. See also `coding`."""
    factor = pd.Categorical(x)
    levels = contrasts if _lists_levels(contrasts) else levels
    if levels is not None:
        factor = factor.set_categories(levels)
    if labels is not None:
        factor = factor.rename_categories(labels)
    return factor.as_ordered() if ordered else factor


def _lists_levels(second_argument: Any) -> bool:
    return isinstance(second_argument, list) and np.ndim(second_argument) == 1


def relevel(x: Any, ref: Any) -> pd.Categorical:
    """Put a level first. As in R, a number is the level's position."""
    factor = pd.Categorical(x)
    levels = factor.categories.tolist()
    names = [f"{level:.15g}" if isinstance(level, float) else str(level) for level in levels]
    choices = names if isinstance(ref, str) else list(range(1, len(levels) + 1))
    if ref not in choices:
        raise ValueError(f"ref is a position, or one of {listing(map(repr, names))} in quotes")
    return factor.reorder_categories([levels.pop(choices.index(ref)), *levels])


def coding(levels: list[Any], contrasts: Any, reduced: bool) -> tuple[list[str], Array]:
    """The ends of the columns' names, and a row of their values for each level.

    A `reduced` coding leaves out the constant, which other terms of the model supply.
    """
    if contrasts is None or _lists_levels(contrasts) or len(levels) == 1:
        names = [f"[{'T.' * reduced}{level}]" for level in levels]
        return names[reduced:], np.eye(len(levels))[:, reduced:]
    if callable(contrasts):
        contrasts = contrasts()
    elif isinstance(contrasts, list | dict):
        contrasts = contrast("contr.custom")(contrasts)
    elif not hasattr(contrasts, "get_coding_matrix"):
        raise ValueError(f'a contrast is such as Sum or Treatment("a"), not {contrasts!r}')
    matrix = contrasts.get_coding_matrix(levels, reduced_rank=reduced)
    form = contrasts.get_factor_format(levels, reduced_rank=reduced)
    return [form.format(name="", field=field) for field in matrix], matrix.to_numpy(float)
