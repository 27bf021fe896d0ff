"""The parts of the workbench that are text and tables."""

from __future__ import annotations

from numbers import Integral, Real

import pandas as pd

from diagkit.data.limits import MAX_BYTES
from diagkit.design.cases import position
from diagkit.display import number, summary_of
from diagkit.plots.labels import short
from diagkit.reporting.markup import Html, joined, reasons, table, tag
from diagkit.workbench.analysis import Analysis

MOST_FLAGGED, MOST_COLUMNS, MOST_TERMS = 100, 200, 100


def button(text: object, action: str, at: object = "", **attributes: object) -> Html:
    return tag("button", text, type="button", data_action=action, data_at=at, **attributes)


def _switch(text: object, action: str, at: int, on: bool) -> Html:
    return button(text, action, at, aria_pressed="true" if on else "false")


def upload() -> Html:
    chooser = tag("input", type="file", hidden="", data_limit=MAX_BYTES)
    return joined([button("Upload a file", "browse", title="CSV, text or xlsx"), chooser])


def predictors(names: list[str], response: str | None, chosen: list[str]) -> Html:
    ticks = [
        _switch(short(name, 40), "predictor", at, name in chosen)
        for at, name in enumerate(names)
        if name != response
    ]
    return tag("div", "predictors\u2002", *ticks, class_="diagkit-scroll diagkit-ticks")


def notices(error: str, warnings: list[str]) -> Html:
    shown = [tag("p", error, class_="diagkit-error", role="alert")] if error else []
    return joined(shown + [tag("p", warning, class_="diagkit-warning") for warning in warnings])


def heading(state: Analysis) -> Html:
    title, facts, _ = summary_of(state.kept)
    lines = [tag("p", tag("b", title.partition(":")[0] + ": "), facts[0])]
    if state.aside:
        back = [button(f"{c} ×", "back", position(state.fit.design, c)) for c in state.aside]
        lines.append(tag("p", "Set aside: ", *back, button("Put all back", "all back")))
    if state.figure and state.figure.drawn:
        lines.append(tag("p", state.figure.drawn))
    return joined(lines)


def case(state: Analysis) -> Html:
    """The selected case's row of the data."""
    if state.figure is None:
        return Html()
    row = state.figure.row
    cells = state.kept.design.data.iloc[[row], :MOST_COLUMNS]
    values = [_cell(column.iloc[0]) for _, column in cells.items()]
    values.append(number(state.kept.model.fitted[row]))
    label = state.findings.labels[row]
    aside = button("Set aside", "aside", position(state.fit.design, label))
    title = tag("h4", f"Case {label}\u2003", aside)
    return joined([title, _scrolling(table([*cells.columns, "fitted value"], [values]))])


def _cell(value: object) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "missing"
    exact = isinstance(value, Integral) or not isinstance(value, Real)
    return short(value, 80) if exact else f"{value:.12g}"


def flagged(state: Analysis) -> Html:
    findings, selected = state.findings, state.figure.row if state.figure else None
    rows = [
        [
            _switch(findings.labels[row], "case", row, row == selected),
            reasons(findings.reasons[row]),
        ]
        for row in findings.flagged[:MOST_FLAGGED]
    ]
    parts = [tag("h4", findings.verdict)]
    if rows:
        words = "Strong rules are in bold. The mild ones catch about a tenth of clean data."
        if len(rows) < len(findings.flagged):
            words += f" These are the first {len(rows)}; the report and the CSV go on."
        parts += [tag("p", words), _scrolling(table(["case", "rule"], rows))]
    return joined(parts)


def coefficients(state: Analysis) -> Html:
    fit, kept = state.fit, state.kept
    columns = {"all cases": (fit.terms, fit.model.coef), "std. error": (fit.terms, fit.model.se)}
    if state.aside:
        columns[f"{len(state.aside):,} set aside"] = (kept.terms, kept.model.coef)
    for omega in state.weight.values():
        assert state.figure is not None
        columns[f"{'and ' * bool(state.aside)}ω = {omega:g}"] = (kept.terms, state.figure.coef)
    by_term = [dict(zip(*column, strict=True)) for column in columns.values()]
    rows = [
        [term, *(number(values[term]) if term in values else "dropped" for values in by_term)]
        for term in fit.terms[:MOST_TERMS]
    ]
    title = "Coefficients" + f": the first {MOST_TERMS}" * (fit.p > MOST_TERMS)
    compared = table(["term", *columns], rows, "diagkit-numeric")
    return joined([tag("h4", title), _scrolling(compared)])


def code(state: Analysis) -> Html:
    downloads = [button("Download the report", "report"), button("Download the CSV", "csv")]
    return joined([tag("h4", "The same in code"), tag("pre", state.code), *downloads])


def _scrolling(content: Html) -> Html:
    return tag("div", content, class_="diagkit-scroll")
