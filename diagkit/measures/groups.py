"""Lesson 10. What changes when a whole group of cases is left out."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from diagkit.arrays import Positions
from diagkit.display import progress
from diagkit.errors import DataError, listing, name_cases, unknown, warn
from diagkit.measures.cooks_distance import cooks_distances
from diagkit.measures.undefined import require_few_refits, warn_if_perfect
from diagkit.models.base import Model
from diagkit.models.fit import Fit, model_of


def group_influence(fit: Fit, by: Any) -> pd.DataFrame:
    """The deletion measures for whole groups: a row for each group S, in sorted order.

        cooks_d   ‖R(β̂ − β̂_(S))‖²/(p·s²)          f          (RSS − RSS_(S))/(g·s²_(S))
        ld        2[L(β̂) − L(β̂_(S))]              covratio   (s²_(S)/s²)^p/det(I − H_SS)

    `size` is g, the number of cases in S. Read it beside `cooks_d`, which grows with the group.
    Only least squares has `covratio`, `f` and its `p_value`. They test whether the group departs
    from the fit to the other cases, on (g, n − p − g) degrees of freedom, and the p-value holds
    only for a group that was named before looking.

    fit: any fit. Each group's β̂_(S) is exact, with any k, d, θ or robust scale held.
    by: a column's name, a Series by case label, or a value for each case. A case whose value is
        missing belongs to no group, and stays in every fit.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.group_influence(fit, "type")["cooks_d"].round(2).to_dict()
    {'bc': 1.18, 'prof': 25.86, 'wc': 1.16}
    """
    model = model_of(fit)
    names, groups = groups_of(fit, by)
    if not model.quick_refits:
        require_few_refits(len(groups), "group_influence", "Use fewer, larger groups.")
    rows = [_deleted(model, group) for group in progress(groups, "Refitting without each group")]
    columns = ["size", "cooks_d", "ld", *["f", "p_value", "covratio"] * model.normal_theory]
    table = pd.DataFrame(rows, names, columns)
    if not warn_if_perfect(fit):
        _explain(table, model)
    return table


def groups_of(fit: Fit, by: Any) -> tuple[pd.Index, list[Positions]]:
    """The sorted names of the groups, and the rows of each."""
    data = fit.design.data
    if isinstance(by, dict):
        by = pd.Series(by)
    if isinstance(by, pd.Series):
        by = by.set_axis(by.index.to_flat_index())
        if not by.index.is_unique:
            raise DataError("The groups are given by case label, but some labels are repeated.")
        strangers = [c for c in by.index.difference(data.index) if c not in fit.design.dropped]
        if strangers and not data.index.isin(by.index).all():
            raise DataError(
                f"The groups are matched by label, and the fit has no {name_cases(strangers)}. "
                "To match them by position, pass their values as a list."
            )
        values = by.reindex(data.index)
    elif np.ndim(by) == 0:
        if by not in data.columns:
            raise unknown("column", by, data.columns)
        values = data[by]
    elif np.shape(by) == (fit.n,):
        values = pd.Series(by)
    else:
        raise DataError(
            f"Give the groups as a column's name, a Series by case label, or {fit.n:,} values in "
            "the order of the cases in the fit."
        )
    if values.ndim != 1:
        raise DataError(f"More than one column is named {by!r}. Rename them.")
    codes, names = pd.factorize(values, sort=True)
    if not len(names):
        raise DataError("No case belongs to a group: every value is missing.")
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.searchsorted(codes[order], np.arange(len(names))))[1:]
    return pd.Index(names, name="group" if values.name is None else values.name), groups


def _deleted(model: Model, rows: Positions) -> dict[str, float]:
    measures: dict[str, float] = {"size": len(rows)}
    if model.normal_theory and (closed := _closed_form(model, rows)):
        return measures | closed
    omega = np.ones(model.n)
    omega[rows] = 0
    try:
        rest = model.refit(omega)
    except DataError:
        return measures
    measures["cooks_d"] = cooks_distances(model, (model.coef - rest.coef)[None])[0]
    measures["ld"] = model.displacement(rest)
    if model.normal_theory:
        kept_volume = np.prod((rest.R.diagonal() / model.R.diagonal()) ** 2)
        measures |= _test(model, len(rows), rest.scale * rest.df, float(kept_volume))
    return measures


def _closed_form(model: Model, rows: Positions) -> dict[str, float]:
    """Least squares needs no refit. This is empty where subtraction would leave few digits.

    With Q the group's rows of √W·X·R⁻¹, H_SS = QQ', and R(β̂ − β̂_(S)) = (I − Q'Q)⁻¹Q'e_S.
    """
    Q, e = np.sqrt(model.weights[rows, None]) * model.basis[rows], model.residuals[rows]
    e = np.sqrt(model.weights[rows]) * e
    U, singular, _ = np.linalg.svd(Q, full_matrices=False)
    room = 1 - singular**2  # the eigenvalues of I − H_SS that are not 1
    if room.min() < 1e-6:
        return {}
    pull = singular * (e @ U)
    rss = model.scale * model.df
    rss_without = rss - e @ e - pull @ (pull / room)
    if rss_without <= 1e-6 * rss:
        return {}
    ld = np.sum((pull / room) ** 2) / model.scale
    return {"cooks_d": ld / model.p, "ld": ld} | _test(model, len(rows), rss_without, room.prod())


def _test(model: Model, g: int, rss_without: float, kept_volume: float) -> dict[str, float]:
    """`kept_volume` is det(I − H_SS)."""
    if not rss_without > 0:
        return {}
    scale_without = rss_without / (model.df - g)
    f = max(model.scale * model.df - rss_without, 0) / g / scale_without
    covratio = (scale_without / model.scale) ** model.p / kept_volume
    return {"f": f, "p_value": special.fdtrc(g, model.df - g, f), "covratio": covratio}


def _explain(table: pd.DataFrame, model: Model) -> None:
    failed = table["cooks_d"].isna()
    if failed.any():
        warn(
            f"Without the group {listing(table.index[failed])}, {model.failure}, so its measures "
            "are NaN. That always happens where the model has a term for the group."
        )
    if "f" in table and (perfect := table["f"].isna() & ~failed).any():
        warn(
            f"Without the group {listing(table.index[perfect])}, the other cases are fitted "
            "perfectly, so f, p_value and covratio are NaN."
        )
    if (outside := np.isinf(table["ld"])).any():
        warn(
            f"Without the group {listing(table.index[outside])}, one of its cases gets a mean "
            "outside the family's range, so ld is infinite."
        )
