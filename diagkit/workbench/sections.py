"""The parts of the workbench that are text and tables."""

from __future__ import annotations

from numbers import Integral, Real

import pandas as pd

from diagkit.data.limits import MAX_BYTES
from diagkit.design.cases import position
from diagkit.display import number, summary_of
from diagkit.plots.labels import short
from diagkit.reporting.markup import Html, joined, reasons, scrolling, table, tag
from diagkit.reporting.page import FORMATS, told
from diagkit.workbench.analysis import Analysis
from diagkit.workbench.formulas import Suggestion

MOST_FLAGGED, MOST_COLUMNS, MOST_TERMS = 100, 200, 100
TABS = {"verdict": "Verdict", "flagged": "Flags", "coefficients": "Coefficients", "code": "Files"}
READS = "CSV, text, a workbook, or an SPSS, Stata, SAS, R or parquet file"


def button(text: object, action: str, at: object = "", **attributes: object) -> Html:
    return tag("button", text, type="button", data_action=action, data_at=at, **attributes)


def _switch(text: object, action: str, at: object, on: bool) -> Html:
    return button(text, action, at, aria_pressed="true" if on else "false")


def upload() -> Html:
    chooser = tag("input", type="file", hidden="", data_limit=MAX_BYTES)
    return joined([button("Upload a file", "browse", title=READS), chooser])


def predictors(names: list[str], response: str | None, chosen: list[str]) -> Html:
    ticks = [
        _switch(short(name, 40), "predictor", at, name in chosen)
        for at, name in enumerate(names)
        if name != response
    ]
    return tag("div", "predictors\u2002", *ticks, class_="diagkit-scroll diagkit-ticks")


def notices(error: str, warnings: list[str], suggested: Suggestion | None) -> Html:
    shown = [tag("p", error, class_="diagkit-error", role="alert")] if error else []
    if suggested:
        offer = _use(suggested.family)
        shown.append(tag("p", f"{suggested.because}. ", offer, class_="diagkit-warning"))
    shown += [tag("p", warning, class_="diagkit-warning") for warning in warnings]
    return tag("div", *shown, class_="diagkit-scroll diagkit-notices")


def _use(family: str) -> Html:
    return button(f"Use the {family} family", "family", family)


def tabs(chosen: str) -> Html:
    switches = (_switch(title, "tab", name, name == chosen) for name, title in TABS.items())
    return tag("div", *switches, class_="diagkit-tabs")


def verdict(state: Analysis) -> Html:
    found = state.verdict
    offers = [_use(fault.family) for fault in found.faults if fault.family]
    if found.blamed:
        offers.append(button(f"Compare without {found.cases(found.blamed)}", "blamed"))
    return joined([_aside(state), told(found), *offers])


def _aside(state: Analysis) -> Html:
    """A line for each case that is set aside, with a box for the reason."""
    lines = []
    for case, reason in state.reasons.items():
        at, hint = position(state.fit.design, case), f"Why is case {case} set aside?"
        box = tag(
            "input",
            value=reason,
            placeholder="your reason",
            aria_label=hint,
            data_action="reason",
            data_lm_suppress_shortcuts="true",  # or JupyterLab would take Enter for itself
            data_at=at,
        )
        lines.append(tag("div", button(f"{case} ×", "back", at, title="Put it back"), box))
    title = tag("h4", "Set aside\u2003", button("Put all back", "all back"))
    return tag("div", title, *lines, class_="diagkit-aside") if lines else Html()


def heading(state: Analysis) -> Html:
    title, facts, _ = summary_of(state.kept)
    aside = f"; {len(state.aside):,} set aside" * bool(state.aside)
    lines = [tag("p", tag("b", title.partition(":")[0] + ": "), facts[0], aside)]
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
    record = scrolling(table([*cells.columns, "fitted value"], [values]))
    return tag("div", tag("h4", f"Case {label}"), aside, record, class_="diagkit-case")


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
    parts = [tag("h4", findings.tally)]
    if rows:
        words = "Strong rules are in bold. The mild ones catch about a tenth of clean data."
        if len(rows) < len(findings.flagged):
            words += f" These are the first {len(rows)}; the report and the CSV go on."
        parts += [tag("p", words), table(["case", "rule"], rows)]
    return joined(parts)


def coefficients(state: Analysis) -> Html:
    fit, kept = state.fit, state.kept
    columns = {"all cases": (fit.terms, fit.model.coef), "std. error": (fit.terms, fit.model.se)}
    if state.aside:
        columns[f"{len(state.aside):,} set aside"] = (kept.terms, kept.model.coef)
    # The figure can be ahead of this table, so the column names the state that it is for.
    for case, omega in state.weight.items():
        assert state.figure is not None
        name = f"{'and ' * bool(state.aside)}case {case} at ω = {omega:g}"
        columns[name] = (kept.terms, state.figure.coef)
    by_term = [dict(zip(*column, strict=True)) for column in columns.values()]
    rows = [
        [term, *(number(values[term]) if term in values else "dropped" for values in by_term)]
        for term in fit.terms[:MOST_TERMS]
    ]
    title = "Coefficients" + f": the first {MOST_TERMS}" * (fit.p > MOST_TERMS)
    compared = table(["term", *columns], rows, "diagkit-numeric")
    return joined([tag("h4", title), compared])


def code(state: Analysis) -> Html:
    files = [button("Download the report", "report"), button("Download the CSV", "csv")]
    tables = [button(name, "table", ending) for ending, name in FORMATS.items()]
    return joined(
        [
            tag("p", *files),
            tag("p", "The table with and without, as ", *tables),
            tag("h4", "The same in code"),
            tag("pre", state.code),
        ]
    )
