"""Robust regression: the fit that users hold, and the choice among the four estimators."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diagkit.design.build import Design, build_design
from diagkit.display import number
from diagkit.errors import DataError, as_number, name_cases, one_of, warn
from diagkit.models.bisquare import Bisquare
from diagkit.models.fit import Fit, by_case, full_rank
from diagkit.models.huber import Huber
from diagkit.models.independent_t import IndependentT
from diagkit.models.m_estimate import MEstimate
from diagkit.models.mm import MM

METHODS: dict[str, type[MEstimate]] = {m.method: m for m in (MM, Huber, Bisquare, IndependentT)}
# Each gives 95% of the efficiency of least squares when the errors are normal.
USUAL_TUNING = {"mm": 4.685061, "huber": 1.345, "bisquare": 4.685}
LOW_WEIGHT = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class RobustFit(Fit):
    """A linear model fitted by a robust estimator. `scale` is the square of its robust s."""

    model: MEstimate

    @property
    def method(self) -> str:
        return self.model.method

    @property
    def nu(self) -> float | None:
        """The degrees of freedom of t errors. Other methods have None."""
        return self.model.tuning if self.method == "t" else None

    @property
    def c(self) -> float | None:
        """The tuning constant. t errors have None."""
        return None if self.method == "t" else self.model.tuning

    @property
    def robust_weights(self) -> pd.Series:
        """w(e/s), the weight that each case's residual earns it in the fit."""
        return by_case(self, self.model.weight(self.model.u), "robust_weight")

    def _heading(self) -> tuple[str, list[str]]:
        constant = f"{'ν' if self.nu else 'c'} = {number(self.model.tuning)}"
        low = int((self.robust_weights < LOW_WEIGHT).sum())
        discounted = f"{low:,} weight{'s' * (low != 1)} below {LOW_WEIGHT}"
        return self.model.name, [constant, f"s = {number(np.sqrt(self.scale))}", discounted]


def robust(
    formula: str, data: pd.DataFrame, method: str = "mm", nu: float = 4, c: float | None = None
) -> RobustFit:
    """Fit a linear model that gives less weight to a case with a large residual, u = e/s.

        "huber"      w = min(1, c/|u|)                s = median|e|/0.6745
        "bisquare"   w = (1 − (u/c)²)², 0 beyond c    the same s, starting from least squares
        "mm"         the same w                       s and the start are the S-estimate's
        "t"          w = (ν + 1)/(ν + u²)             s by maximum likelihood

    Only MM withstands bad cases of high leverage, up to nearly half of the data. Its search is
    seeded, so the same table always gives the same fit. The weights are `fit.robust_weights`.
    Influence measures and `reweight` hold s fixed, and start from this fit.

    formula: as for `ols`.
    data: a DataFrame, whose index labels the cases.
    method: one of the four above. R has "mm" as robustbase's lmrob, and the next two as MASS's rlm.
    nu: the degrees of freedom ν of "t".
    c: the tuning constant of the others. The default, 1.345 for Huber and 4.685 for the bisquare
        and MM, gives 95% of the efficiency of least squares for normal errors.

    Yohai (1987), High breakdown-point and high efficiency robust estimates for regression.

    >>> fit = dk.robust("log_light ~ log_temp", dk.load("stars"))
    >>> round(fit.coef["log_temp"].item(), 2), fit.labels[fit.robust_weights == 0].tolist()
    (2.25, [11, 20, 30, 34])
    """
    if one_of(method, "method", METHODS) == "t":
        if c is not None:
            raise DataError('The method "t" has no constant c. Set its degrees of freedom with nu.')
        tuning = as_number(nu, "nu", least=0.5, most=1e6)
    elif nu != 4:
        raise DataError(f'nu belongs to the method "t", not to "{method}".')
    else:
        least = 0.05 if method == "huber" else 1.5
        tuning = USUAL_TUNING[method] if c is None else as_number(c, "c", least=least, most=1e3)
    return fit_robust(build_design(formula, data), method, tuning)


def fit_robust(design: Design, method: str, tuning: float) -> RobustFit:
    estimator, offset = METHODS[method], 0.0 if design.offset is None else design.offset
    fit = RobustFit(
        *full_rank(design, lambda d: estimator(d.X, d.y, d.weights, tuning, offset=offset))
    )
    if not fit.scale:
        off = fit.labels[~fit.model.on_plane]
        others = f" It ignores {name_cases(off)}." if len(off) else ""
        warn(
            f"The fit is exact for {fit.n - len(off):,} of the {fit.n:,} cases, so the robust "
            f"scale is 0 and there are no standard errors.{others}"
        )
    elif method == "mm" and (alone := fit.model.leverage > 0.99).any():
        warn(
            f"The fit must pass through {name_cases(fit.labels[alone])}. MM's standard errors come "
            "from the residuals, so they are too small for a coefficient that rests on such a case."
        )
    return fit
