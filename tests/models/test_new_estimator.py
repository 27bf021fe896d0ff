"""An estimator that the package has never met goes through everything, or is refused truly."""

from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import optimize, stats

import diagkit as dk
from diagkit.display import number
from diagkit.models.fit import fit_model
from tests.models.samples import table, with_cell
from tests.models.student_regression import StudentRegression, student
from tests.plots.drawn import points

pytestmark = pytest.mark.filterwarnings("error")
DATA = with_cell(table(16), 105, "y", 9.0, float)
SIGMA = 1.3
FIT = student("y ~ x + z", DATA, SIGMA, weights="w")
X, Y, W = FIT.X.to_numpy(), FIT.y.to_numpy(), FIT.weights.to_numpy()
ROW, CASE = 2, 103


def loglik(coef, X=X, y=Y, w=W):
    """From SciPy's density, so that nothing here rests on the estimator's own code."""
    return w @ stats.t.logpdf(y - X @ coef, 4, scale=SIGMA)


def refit(X=X, y=Y, w=W, start=None):
    def score(coef):
        e = y - X @ coef
        return X.T @ (w * e / (4 * SIGMA**2 + e**2))

    return optimize.root(score, FIT.coef if start is None else start, tol=1e-13).x


def fall(coef):
    return 2 * (loglik(refit()) - loglik(coef))


def faded(*t, rows=(ROW,)):
    w = W.copy()
    w[list(rows)] *= 1 - np.array(t)
    return fall(refit(w=w))


@cache
def deleted():
    return np.array([refit(w=W * (np.arange(16) != row)) for row in range(16)])


def test_the_fit_and_its_reweighting():
    assert_allclose(FIT.coef, refit())
    assert FIT.kind == "student" and repr(FIT).startswith("Student's t regression: y ~ x + z")
    assert_allclose(FIT.reweight({CASE: 0}).coef, deleted()[ROW])
    with pytest.warns(dk.DiagnosticWarning, match="Dropped"):
        assert student("y ~ x + I(2 * x)", DATA, SIGMA).p == 2


def test_exact_deletion_equals_refits_and_one_step_is_near():
    change, cov = refit() - deleted(), SIGMA**2 * np.linalg.inv(5 / 7 * (X.T * W) @ X)
    exact = dk.dfbetas(FIT, exact=True)
    assert_allclose(exact, change / np.sqrt(cov.diagonal()), atol=1e-8)
    measures = dk.influence(FIT, exact=True)
    assert_allclose(measures["cooks_d_exact"], (change @ np.linalg.inv(cov) * change).sum(1) / 3)
    assert_allclose(measures["ld_exact"], [fall(coef) for coef in deleted()], atol=1e-9)
    assert_allclose(dk.cooks_distance(FIT), measures["cooks_d"])
    assert 1e-3 < np.linalg.norm(dk.dfbetas(FIT) - exact) / np.linalg.norm(exact) < 0.5
    assert 105 in dk.flags(FIT).query("measure == 'std_resid'")["case"].tolist()


def test_leverage_and_collinearity():
    plain = dk.ols("y ~ x + z", DATA, weights="w")  # the expected weights are a multiple of w
    for measure in (
        dk.hat_matrix,
        dk.vif,
        dk.condition_indices,
        partial(dk.leverage_at, new_rows=DATA),
    ):
        assert_allclose(measure(FIT), measure(plain), atol=1e-12)
    nudge = 1e-5 * (np.arange(16) == ROW)
    slopes = X @ (refit(y=Y + nudge) - refit(y=Y - nudge)) / 2e-5
    assert_allclose(dk.generalized_leverage(FIT)[CASE], slopes, atol=1e-6)


def test_displacement_of_all_the_coefficients_and_of_one():
    assert dk.displacement(FIT, {CASE: 0.3}) == pytest.approx(faded(0.7))
    z = deleted()[ROW, 2]
    profiled = [*refit(X[:, :2], Y - z * X[:, 2], start=FIT.coef[:2]), z]
    assert dk.displacement(FIT, {CASE: 0}, ["z"]) == pytest.approx(fall(profiled))


@pytest.mark.parametrize("scheme", ["case-weight", "response", "explanatory"])
def test_the_curvature_is_the_second_derivative_of_refits(scheme):
    options = {"scale": {"x": 1}} if scheme == "explanatory" else {}
    local = dk.local_influence(FIT, scheme, **options)
    step = 1e-3 * local.l_max.to_numpy()
    moved = {
        "case-weight": lambda s: refit(w=W * (1 + s)),
        "response": lambda s: refit(y=Y + s),
        "explanatory": lambda s: refit(X=X + np.outer(s, [0, 1, 0])),
    }[scheme]
    assert local.c_max == pytest.approx((fall(moved(step)) + fall(moved(-step))) / 1e-6, rel=1e-4)


def test_total_and_joint_measures():
    t = np.linspace(0, 1, 41)
    f = np.array([faded(step) for step in t])
    expected = np.hypot(np.diff(t), np.diff(f)).sum(), np.trapezoid(f, t)
    path = dk.path_influence(FIT, {CASE: -1})
    assert_allclose(dk.total_influence(FIT, [CASE]).iloc[0], expected, rtol=2e-3)
    assert_allclose((path.arc_length, path.total), expected, rtol=2e-3)

    nodes, weights = np.polynomial.legendre.leggauss(5)
    grid = [[faded(a, b, rows=(ROW, 7)) for a in (nodes + 1) / 2] for b in (nodes + 1) / 2]
    expected = weights @ np.array(grid) @ weights / 4, faded(1, 1, rows=(ROW, 7)) / 3
    joint, pairs = dk.joint_influence(FIT, [CASE, 108]), dk.pair_influence(FIT, [CASE, 108])
    assert_allclose((joint.total, joint.cooks_d), expected, rtol=1e-3)
    assert_allclose(pairs.iloc[0][["total", "cooks_d"]], expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (dk.outlier_test, "exact for least squares only"),
        (dk.local_slope, "estimates the scale"),
        (partial(dk.local_influence, target="scale"), "holds its scale"),
        (dk.plots.qq, "no law to simulate an envelope from\\. "),
        (partial(dk.plots.leverage_residual, levels=[1]), "no function of leverage"),
        (dk.explorers.ridge_trace, "from dk.ridge"),
    ],
)
def test_refusals_give_a_true_reason(attempt, reason):
    with pytest.raises(dk.DataError, match=reason):
        attempt(FIT)


def test_plots_draw_its_values():
    def drawn(plot, *arguments):
        return plot(FIT, *arguments, ax=Figure().add_subplot())

    for plot in dk.plots.index, dk.plots.leverage_residual, dk.plots.l_max, dk.plots.c_i:
        assert drawn(plot).has_data()
    assert drawn(dk.plots.pairs, [CASE, 108]).has_data()
    (curve,) = drawn(dk.plots.displacement, [CASE]).findobj(lambda a: a.get_gid() == "curve")
    assert curve.get_ydata()[-1] == pytest.approx(faded(1))
    x, y = points(drawn(dk.plots.added_variable, "x"))
    assert np.dot(x, y) / np.dot(x, x) == pytest.approx(refit()[1])


def test_the_report_gives_refits(tmp_path):
    dk.report(FIT, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert any(f"→ {number(coef)} " in page for coef in deleted()[4])
    assert "t regression" in page and "no law to simulate" in page


def test_the_workbench_and_an_explorer():
    bench = dk.explore(FIT).set(case=CASE, omega=0.3)
    assert bench.widget and bench.figure.numbers["LD(ω)"] == pytest.approx(faded(0.7))
    assert_allclose(bench.set(omega=1).set(aside=[CASE]).refit.coef, deleted()[ROW])
    with pytest.raises(dk.DataError, match="does not know how this fit was made"):
        bench.set(formula="y ~ x")
    assert bench.set(model="ols").fit.kind == "ols"
    bench.close()
    view = dk.explorers.case_weight(FIT).set(case=CASE, omega=0.3)
    assert view.numbers["LD(ω)"] == pytest.approx(faded(0.7))


@dataclass(eq=False, repr=False)
class WrongCurvature(StudentRegression):
    def derivatives(self, y, eta):
        right = super().derivatives(y, eta)
        return right._replace(observed=right.expected)


@dataclass(eq=False, repr=False)
class WrongSolution(StudentRegression):
    def solve(self):
        return 0.9 * super().solve()


@pytest.mark.parametrize(
    ("estimator", "slip"), [(WrongCurvature, "observed"), (WrongSolution, "solve")]
)
def test_methods_that_disagree_are_refused(estimator, slip):
    with pytest.raises(dk.DataError, match=slip):
        fit_model(partial(estimator, nu=4, sigma=SIGMA), "y ~ x", DATA)


def test_the_manual_shows_this_estimator():
    code = Path(__file__).with_name("student_regression.py").read_text(encoding="utf-8")
    page = (Path(__file__).parents[2] / "docs" / "estimators.md").read_text(encoding="utf-8")
    assert code[code.index("from dataclasses") :] in page
