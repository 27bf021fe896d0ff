"""What was planted in a case, which diagnostic shows it, and why the tempting one does not."""

from __future__ import annotations

from typing import NamedTuple

from diagkit.display import number
from diagkit.errors import listing
from diagkit.practice.clinic_cases.planting import AT_FAULT, Planted
from diagkit.practice.clinic_cases.signs import Signs, signs_of

HEADINGS = ("What was planted", "What shows it", "What may mislead", "What to do")


class Feedback(NamedTuple):
    planted: str
    shown: str
    tempting: str
    action: str


def feedback(case: Planted) -> list[tuple[str, str]]:
    """Four headings, each with a paragraph that quotes this case's own numbers."""
    write = _about_cases if case.fault in AT_FAULT else _about_the_model
    return list(zip(HEADINGS, write(case, signs_of(case.data)), strict=True))


def _about_cases(case: Planted, signs: Signs) -> Feedback:
    fit, own, label = signs.fit, signs.table.loc[case.cases], case.cases[0]
    h, t, d = (own[name].iloc[0] for name in ("leverage", "student_resid", "cooks_d"))
    term, mark = case.data.columns[0], f"2p/n = {2 * fit.p / fit.n:.2f}"
    without = fit.reweight(dict.fromkeys(case.cases, 0))
    change = (
        f"the coefficient of {term} goes from {number(fit.coef[term], 3)} "
        f"to {number(without.coef[term], 3)}"
    )
    if case.fault == "slipped decimal":
        expected = fit.X.loc[label] @ without.coef
        return Feedback(
            f"A slipped decimal in the {fit.response} of case {label}.",
            f"Its studentized residual is {t:.1f}, far beyond the outlier test's limit. It reads "
            f"{fit.y[label]:g}, where the other cases predict {number(expected, 3)}: a factor of "
            "about ten (lesson 2).",
            f"Its leverage is an ordinary {h:.2f}, because leverage never looks at the response.",
            "Check the record, correct it, and say that you did. Then look at the plots again, "
            "since so large an error can hide smaller ones.",
        )
    if case.fault == "good leverage":
        return Feedback(
            f"Good leverage. Case {label} has unusual predictors and a correct response.",
            f"Its leverage is {h:.2f}, against {mark}, yet its Cook's distance is only {d:.3f}. "
            f"Without it, {change} (lessons 1 and 3).",
            "Leverage alone makes it look dangerous. But leverage says what a case could do, and "
            "this one agrees with the others.",
            f"Check the record and keep the case. Without it the standard error for {term} would "
            f"be {without.se[term] / fit.se[term]:.1f} times as large.",
        )
    if case.fault == "bad leverage":
        return Feedback(
            f"Bad leverage. Case {label} has unusual predictors and a wrong response.",
            f"Its leverage is {h:.2f}, its studentized residual {t:.1f} and its Cook's distance "
            f"{d:.1f}. Without it, {change} (lesson 3).",
            f"The largest raw residual belongs to case {fit.residuals.abs().idxmax()}, which is "
            f"correct. Case {label} has pulled the fit towards itself, so its own looks ordinary.",
            "Check the record. If you cannot, report the fit with and without the case: no other "
            "case is near enough to confirm it.",
        )
    return Feedback(
        f"A masked group. Cases {listing(case.cases)} lie together, far from the rest, and their "
        "responses are all wrong in the same direction.",
        f"They are the only cases with a leverage above {mark}. Deleting them together gives a "
        f"joint Cook's distance of {signs.joint:.1f}, and {change} (lesson 3).",
        f"Their own Cook's distances are at most {own['cooks_d'].max():.2f}, and the outlier test "
        "finds nothing. Delete one, and the other three hold the fit in place. The group can "
        "also bend the plot of residuals, as if a curve were missing.",
        "Ask what these cases have in common, and report the fit with and without all of them.",
    )


def _about_the_model(case: Planted, signs: Signs) -> Feedback:
    fit, sizes = signs.fit, signs.table["student_resid"].abs()
    first, second, _ = case.data.columns
    worst = f"Case {sizes.idxmax()} has the largest studentized residual, of size {sizes.max():.1f}"
    if case.fault == "missing curve":
        shape = "a U" if signs.bend > 0 else "an arch"
        return Feedback(
            "A missing curve. The true relation bends, and every case is correct.",
            f"Against the fitted values, the residuals form {shape} (lesson 2). If you add the "
            "squared fitted value as a predictor, its coefficient is "
            f"{abs(signs.bend):.1f} standard errors from zero.",
            f"{worst}, but deleting it would leave the curve. Measures of single cases do not "
            "look for a pattern.",
            "Mend the model, with a squared term or a transformation, before you judge any case.",
        )
    if case.fault == "fanning variance":
        return Feedback(
            "A fanning variance. The errors grow with the mean, and every case is correct.",
            f"Against the fitted values, the residuals form a fan. They are {signs.fan:.1f} times "
            "as large in the right half of the plot as in the left (lesson 2).",
            f"{worst}. It is judged by one s for all the cases, which is too small at the wide "
            "end of the fan.",
            "The coefficients are unbiased, but their standard errors are unreliable. Give the "
            "noisy cases less weight, or try a transformation of the response.",
        )
    if case.fault == "collinearity":
        return Feedback(
            f"Collinearity. The data cannot tell the effects of {first} and {second} apart.",
            f"Plotted against each other, the predictors lie almost on a line, and the variance "
            f"inflation factor is {signs.vif:.0f} (lesson 7). Both matter, yet neither "
            "coefficient is two standard errors from zero.",
            "Residuals, leverages and Cook's distances all look ordinary. They describe the "
            "fitted values, which are well determined although the coefficients are not.",
            "Do not conclude that neither predictor matters. Report their combined effect, or "
            "collect cases in which they differ.",
        )
    return Feedback(
        "None. The model is right, and every case is correct.",
        f"No leverage is above 2p/n, and the largest Cook's distance is "
        f"{signs.table['cooks_d'].max():.2f}. The residuals have no curve and no fan, and the "
        f"variance inflation factor is {signs.vif:.1f}.",
        f"{worst}. But one of {fit.n} has to be the largest, and its Bonferroni p-value is "
        f"{signs.bonferroni:.2f} (lesson 2).",
        "Report the fit, and say what you checked.",
    )
