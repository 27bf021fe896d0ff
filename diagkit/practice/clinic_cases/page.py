"""The clinic as HTML that needs no Python: each case's plots, its table and its explanation."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable
from html import escape
from importlib import resources

import pandas as pd

import diagkit as dk
from diagkit.display import number
from diagkit.practice.clinic_cases.feedback import feedback
from diagkit.practice.clinic_cases.planting import AT_FAULT, FAULTS, Planted
from diagkit.practice.clinic_cases.signs import Signs, formula_of, signs_of

NAMED = max(AT_FAULT.values())  # cases in each plot, whatever the fault
WIDTH, HEIGHT, DPI = 4.0, 3.0, 150


def paragraphs(parts: Iterable[tuple[str, str]]) -> str:
    return "".join(
        f"<p><strong>{escape(head)}.</strong> {escape(text)}</p>" for head, text in parts
    )


def page(cases: dict[int, Planted]) -> str:
    """With scripts off, the cases follow one another, each with its answer folded."""
    files = resources.files(__package__)
    options = "".join(f"<option>{seed}</option>" for seed in cases)
    faults = "".join(
        f'<label><input type="radio" name="fault" value="{fault}" required'
        f"{' data-needs-cases' * (fault in AT_FAULT)}> {fault}</label>"
        for fault in FAULTS
    )
    return f"""<div class="clinic"><style>{(files / "page.css").read_text("utf-8")}</style>
<p class="clinic-bar" hidden><label>Clinic <select>{options}</select></label> <span></span></p>
{"".join(_case(seed, case) for seed, case in cases.items())}
<form hidden><fieldset><legend>What is wrong?</legend>{faults}</fieldset>
<p class="clinic-bar"><label>Cases at fault <input name="cases" required autocomplete="off"
 pattern="[ ,;]*([0-9]+([ ,;]+|$))+" title="Case numbers, such as 3, 17"
 placeholder="such as 3, 17" size="13"></label>
<button>Check</button> <button type="button" name="next">Next</button></p>
<div role="status"></div></form>
<script>{(files / "page.js").read_text("utf-8")}</script></div>"""


def _case(seed: int, case: Planted) -> str:
    signs = signs_of(case.data)
    fit, table = signs.fit, signs.table
    slopes = " and ".join(
        f"{number(fit.coef[name], 3)} for {name} (standard error {number(fit.se[name], 2)})"
        for name in case.data.columns[:2]
    )
    model = f"The model is {formula_of(case.data)}. The slopes are {slopes}."
    model += f" Twice the average leverage, 2p/n, is {2 * fit.p / fit.n:.2f}."
    measures = table[["leverage", "student_resid", "cooks_d"]].set_axis(["h", "t", "D"], axis=1)
    rows = case.data.join(measures.round(2) + 0.0).rename_axis("case").reset_index()
    return f"""<section data-fault="{case.fault}" data-cases="{",".join(map(str, case.cases))}">
{paragraphs([(f"Clinic {seed}", f"{case.story} {model}")])}
<div class="clinic-plots">{"".join(_plots(case.data, signs))}</div>
<details><summary>The data, with leverage h, studentized residual t and Cook's D</summary>
{rows.to_html(index=False, border=0)}</details>
<details class="clinic-answer"><summary>The answer</summary>
<div>{paragraphs(feedback(case))}</div></details></section>"""


def _plots(data: pd.DataFrame, signs: Signs) -> Iterable[str]:
    # Imported here, since the lessons and the homework's checks load this module and draw nothing.
    from diagkit.plots import canvas
    from diagkit.plots.labels import draw_cases, named, notable

    fit, (first, second, _) = signs.fit, data.columns
    figures = [canvas.PlotFigure(figsize=(WIDTH, HEIGHT), layout="constrained") for _ in range(4)]
    cloud, residuals, both, added = (canvas.axes(figure.add_subplot()) for figure in figures)
    far = notable(fit.leverage, NAMED)
    draw_cases(cloud, data[first], data[second], data.index, far)
    cloud.margins(0.1)
    title = f"The predictors: VIF {signs.vif:.1f}"
    canvas.finish(cloud, title, first, second, f"Highest leverage. {named(fit.leverage, far)}")
    dk.plots.residuals(fit, ax=residuals)
    dk.plots.leverage_residual(fit, ax=both)
    dk.plots.added_variable(fit, first, ax=added)
    for figure in figures:
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=DPI, facecolor="white")
        yield (
            f'<img alt="{escape(repr(figure))}" width="{WIDTH * DPI:.0f}" '
            f'height="{HEIGHT * DPI:.0f}" '
            f'src="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}">'
        )
