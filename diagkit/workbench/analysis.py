"""One state of the workbench: a table, a model and the cases set aside, with all that follows."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from functools import cached_property

from diagkit.design.cases import position
from diagkit.errors import DataError, collect_warnings
from diagkit.models.fit import Fit
from diagkit.recipe import Recipe, literal
from diagkit.reporting.findings import Findings
from diagkit.reporting.verdict import Verdict, set_aside
from diagkit.workbench.figure import BenchFigure
from diagkit.workbench.sources import Source


class Fitted:
    """The model on every case."""

    def __init__(self, source: Source, recipe: Recipe) -> None:
        self.source, self.recipe = source, recipe
        as_given = source.fit if recipe == source.recipe else None
        with collect_warnings() as self.messages:
            self.fit = as_given or recipe.fit(source.data)
        fitting = ["fit = given"] if as_given else [*source.code, f"fit = {recipe.code()}"]
        takes_log = not as_given and "exposure" in recipe.options and recipe.exposure
        imports = ["import numpy as np"] * bool(takes_log) + ["import diagkit as dk", ""]
        self.code = [*imports, *source.fit_code, *fitting]


class Analysis:
    """The diagnosis of the cases that are kept. A perfect fit has no figure."""

    def __init__(
        self, fitted: Fitted, reasons: Mapping[Hashable, str], case: Hashable | None
    ) -> None:
        self.fitted, self.fit = fitted, fitted.fit
        self.reasons, self.aside = dict(reasons), list(reasons)
        self.figure: BenchFigure | None = None
        with collect_warnings() as messages:
            self.kept = self.fit.reweight(dict.fromkeys(self.aside, 0)) if self.aside else self.fit
            self.findings = Findings(self.kept)
            if self.kept.scale > 0:
                self.figure = BenchFigure(self.findings, case if case in self.kept.labels else None)
        self.messages = list(dict.fromkeys([*fitted.source.messages, *fitted.messages, *messages]))

    @cached_property
    def verdict(self) -> Verdict:
        """The report's own, in which a θ or a scale is estimated again from the cases kept."""
        findings = self.findings
        if self.aside and self.fit.model.held:
            with collect_warnings():
                findings = Findings(set_aside(self.fit, self.aside))
        return Verdict(findings, None, self.fit, self.reasons)

    def explain(self, case: Hashable, reason: str) -> None:
        """Give the reason why a case is set aside. Nothing needs fitting again."""
        self.reasons[case] = self.verdict.aside[case] = " ".join(reason.split())

    @property
    def live_figure(self) -> BenchFigure:
        if self.figure is None:
            raise DataError("The fit is perfect, so there is no influence to draw.")
        return self.figure

    @property
    def weight(self) -> dict[Hashable, float]:
        """The selected case and its ω, unless that is 1."""
        values = self.figure.values if self.figure else {"omega": 1}
        return {values["case"]: round(values["omega"], 12)} if values["omega"] != 1 else {}

    @property
    def refit(self) -> Fit:
        return self.kept.reweight(self.weight) if self.weight else self.kept

    @property
    def code(self) -> str:
        lines, kept = list(self.fitted.code), "kept" if self.aside else "fit"
        if self.aside:
            zeros = ", ".join(f"{self._written(label)}: 0" for label in self.aside)
            lines.append(f"kept = fit.reweight({{{zeros}}})")
        lines += [f"cases, flags = dk.influence({kept}), dk.flags({kept})"]
        if self.figure:
            case = self._written(self.figure.values["case"])
            lines += [f"local = dk.local_influence({kept})"]
            lines += [f"total = dk.total_influence({kept}, [{case}])"]
            lines += [f"refit = {kept}.reweight({{{case}: {w!r}}})" for w in self.weight.values()]
        return "\n".join(lines)

    def _written(self, label: Hashable) -> str:
        """A label as source. One such as a date has no literal, and is found by its place."""
        if isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label)):
            return literal(label)
        return f"fit.labels[{position(self.fit.design, label)}]"
