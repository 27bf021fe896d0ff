"""A coefficient with its interval and p-value, and how the verdict writes them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from diagkit.display import number
from diagkit.measures.inference import inference
from diagkit.models.base import Model
from diagkit.models.fit import Fit

ALPHA = 0.05


class Estimate(NamedTuple):
    """A biased or perfect fit has no test, and `se` and what follows it are then NaN."""

    coef: float
    n: int
    se: float = np.nan
    statistic: float = np.nan
    p_value: float = np.nan
    lower: float = np.nan
    upper: float = np.nan

    @property
    def tested(self) -> bool:
        return bool(np.isfinite(self.p_value))

    @property
    def conclusion(self) -> int:
        """The sign of a significant coefficient, and otherwise 0."""
        return int(np.sign(self.coef)) if self.p_value < ALPHA else 0

    def words(self, ratio: bool = False) -> str:
        """Such as "0.54 (95% CI −0.14 to 1.22, p = 0.118)"."""
        value, rest = self.parts(ratio)
        return f"{value} ({rest})" if rest else value

    def parts(self, ratio: bool = False) -> tuple[str, str]:
        value, lower, upper = map(figure, self.values(ratio))
        p = p_words(self.p_value)
        return value, f"95% CI {lower} to {upper}, {p}" * self.tested

    def values(self, ratio: bool = False) -> list[float]:
        """The estimate and the ends of its interval, or e to those powers."""
        values = [self.coef, self.lower, self.upper]
        with np.errstate(over="ignore"):
            return np.exp(values).tolist() if ratio else values


def estimates(fit: Fit, model: Model | None = None) -> list[Estimate]:
    """Each coefficient of a fit, or of a refit of it in which some weights are 0."""
    model = model or fit.model
    n = model.df + model.p
    if model.biased or not model.scale > 0:
        return [Estimate(float(coef), n) for coef in model.coef]
    table = inference(replace(fit, model=model))
    table.loc[table["statistic"].abs() < 1e-10, "coef"] = 0  # it is 0 but for rounding
    rows = table[["coef", *Estimate._fields[2:]]].to_numpy().tolist()
    return [Estimate(coef, n, *rest) for coef, *rest in rows]


def ratio_name(fit: Fit) -> str:
    """What e to the power of a slope is called, if it means anything."""
    link, family = fit.model.link.name, getattr(fit, "family", "")
    if link != "log":
        return "odds ratio" * (link == "logit")
    if family in ("binomial", "quasibinomial"):
        return "risk ratio"
    return "rate ratio" if "poisson" in family or "binomial" in family else "ratio of means"


def figure(value: float) -> str:
    """Three significant digits, and more where those would make a ratio look like 1."""
    digits = 3 + (1 < value < 1.05) + 2 * (0 < abs(value - 1) < 0.0005)
    text = number(value, digits)
    if 1e-7 < abs(value) < 99.95:  # with its trailing zeros, and no exponent
        rounded = float(text)
        text = f"{rounded:.{digits - 1 - int(np.floor(np.log10(abs(rounded))))}f}"
    return "−" + text[1:] if text.startswith("-") else text


def p_figure(p_value: float) -> str:
    """Three decimals, and more where those would hide which side of 0.05 it lies on."""
    if p_value < 0.001:
        return "< 0.001"
    decimals = next((d for d in range(3, 8) if round(p_value, d) != ALPHA), 3)
    return f"{p_value:.{decimals}f}"


def p_words(p_value: float) -> str:
    return f"p {'= ' * bool(p_value >= 0.001)}{p_figure(p_value)}"


def series(items: Sequence[object], most: int = 12) -> str:
    """Such as "4, 18 and 29"."""
    names = [str(item) for item in items[:most]]
    if len(items) > most:
        names.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def cases_words(labels: Sequence[object]) -> str:
    """Such as "cases 4 and 18". Names, such as "Knock Hill", need no word before them."""
    if all(isinstance(label, int) for label in labels):
        labels = np.sort(np.array(labels)).tolist()
    named = all(isinstance(label, str) and label[:3].isalpha() and label[3:] for label in labels)
    return f"case{'s' * (len(labels) > 1)} " * (not named) + series(labels)
