"""Each mistake is made in the worked solution's own code, submitted, and named by the check."""

import pytest

from diagkit.practice.assignments import TASKS
from diagkit.practice.checking import judge
from diagkit.practice.functions import FunctionTask
from diagkit.practice.samples import samples
from tests.homework.masters import solution

NO_ONES = ("np.column_stack([np.ones(len(y)), predictors])", "predictors")
DESIGN = "np.column_stack([np.ones(len(predictors)), predictors])"
NO_ONE = ("np.r_[1, point]", "point")
ALONE = "(X[:, [0, j + 1]]) - 1 / len(X)"
DF = "len(y) - Q.shape[1]"
LENGTHS = "np.linalg.norm(centred, axis=0)"
UNSCALED = (LENGTHS, "np.ones(centred.shape[1])")
UNIT_VARIANCE = (LENGTHS, "centred.std(axis=0)")
SAMPLE_VARIANCE = (LENGTHS, "centred.std(axis=0, ddof=1)")
NOT_UNIT = ("direction / np.linalg.norm(direction)", "direction")
INTERCEPT = "forgot the intercept"
FULL_VARIANCE = "np.linalg.lstsq(design, y)[1][0] / (len(y) - design.shape[1])"


def wrong_variances(df):
    return [
        ("n in place of n − p", (df, "len(y)")),
        ("n − 1 in place of n − p", (df, "len(y) - 1")),
        ("n − 2 in place of n − p", (df, "len(y) - 2")),
        ("counts only the predictors", (df, "len(y) - predictors.shape[1]")),
    ]


WRONG_SCALES = [
    ("left unscaled", UNSCALED),
    ("unit variance", UNIT_VARIANCE),
    ("unit variance", SAMPLE_VARIANCE),
]

# For each task: words of the hint, then the changes to the solution that should bring it.
MISTAKES = {
    "hw01.shares": [
        (INTERCEPT, (DESIGN, "predictors"), NO_ONE),
        (
            "1/n",
            (DESIGN, "predictors - predictors.mean(axis=0)"),
            ("np.r_[1, point]", "(point - predictors.mean(axis=0))"),
        ),
        ("point's leverage", ("X) @ X.T", "X) @ np.r_[1, point]")),
        ("own leverages", ("np.r_[1, point] @", "np.diag(X @"), ("X) @ X.T", "X) @ X.T)")),
        ("reciprocal of each entry", ("np.linalg.inv(X.T @ X)", "(X.T @ X) ** -1")),
    ],
    "hw01.added_leverage": [
        (INTERCEPT, (DESIGN, "predictors"), ("j + 1", "j")),
        ("without the predictor", ("hat_diagonal(X) - ", "")),
        ("are ignored", ("(X) - hat_diagonal(np.delete(X, j + 1, axis=1))", ALONE)),
        ("column j of X", ("j + 1", "j")),
        ("each entry", ("np.linalg.pinv(design)", "(design.T @ design) ** (-1) @ design.T")),
    ],
    "hw02.newcomer": [
        (INTERCEPT, NO_ONES, NO_ONE),
        ("prediction varies", ("(1 + row @ inverse @ row)", "1")),
        ("own error", ("1 + row", "row")),
        ("used 1 − h", ("1 + row", "1 - row")),
        (
            "helped to estimate s",
            (
                "np.sum((y - X @ beta) ** 2) / (len(y) - X.shape[1])",
                "np.linalg.lstsq([*X, row], [*y, response])[1][0] / (len(y) + 1 - X.shape[1])",
            ),
        ),
        *wrong_variances("len(y) - X.shape[1]"),
    ],
    "hw02.smallest_caught": [
        (INTERCEPT, (DESIGN, "predictors")),
        ("one tail", ("(2 * n)", "n")),
        ("n tests", ("(2 * n)", "2")),
        ("size of the residual", ("limit / np", "limit * np")),
        ("square root", ("limit / np.sqrt", "limit / ")),
        ("degrees of freedom", ("n - p - 1", "n - p")),
    ],
    "hw03.forecast_changes": [
        (INTERCEPT, NO_ONES, NO_ONE),
        ("1 − h is left out", ("1, point]", "1, point] * (1 - np.diag(X @ np.linalg.pinv(X)))")),
        ("new predictions", ("beta - np.array", "np.array")),
        ("sign is reversed", ("return (beta", "return -(beta")),
    ],
    "hw03.joint_distance": [
        (INTERCEPT, NO_ONES),
        (
            "sum of the single",
            (
                "    n, p = X.shape",
                "    if len(rows) > 1:\n"
                "        return sum(joint_distance(predictors, y, [i]) for i in rows)\n"
                "    n, p = X.shape",
            ),
        ),
        ("divide by p", ("(p * s2)", "s2")),
        (
            "from the refit",
            ("(y - X @ beta)", "np.delete(y - X @ others, rows)"),
            ("(n - p)", "(n - p - len(rows))"),
        ),
        ("remaining cases", ("(X @ (beta - others))", "np.delete(X @ (beta - others), rows)")),
        ("counts only the predictors", ("p = X.shape", "p = predictors.shape")),
        *wrong_variances("n - p"),
    ],
    "hw04.forecast_direction": [
        (INTERCEPT, NO_ONES, NO_ONE),
        ("unit length", (" / np.linalg.norm(gradient)", "")),
        ("for the responses", (" * (y - X @ solver @ y)", "")),
        ("from deleting", ("solver @ y)", "solver @ y) / (1 - np.diag(X @ solver))")),
        ("sign is reversed", ("return gradient", "return -gradient")),
    ],
    "hw04.batch_curvature": [
        (INTERCEPT, NO_ONES),
        ("factor 2 in the curvature is missing", ("return 2 * ", "return ")),
        ("each case move", ("np.equal.outer(batch, np.unique(batch))", "np.eye(len(y))")),
        ("one batch alone", ("np.linalg.eigvalsh(reduced)[-1]", "reduced.diagonal().max()")),
        ("over the cases", ("np.unique(batch))", "np.unique(batch)) / np.bincount(batch) ** 0.5")),
        *wrong_variances("len(y) - X.shape[1]"),
    ],
    "hw05.reached_at": [
        ("confused t with the weight ω", ("return root", "return 1 - root")),
        ("square root", ("np.sqrt(share)", "share")),
        ("parabola", (" / (1 - h + root * h)", "")),
    ],
    "hw05.expected_displacement": [
        ("confused t with the weight ω", ("t = 1 - omega", "t = omega")),
        ("twice too large", ("curvature / 2", "curvature")),
        ("equally likely", ("omega, a, b", "omega, 1, 1")),
        ("at the mean weight", ("t = 1 - omega", "t = b / (a + b)")),
    ],
    "hw06.poisson_coef": [
        (INTERCEPT, NO_ONES),
        ("plays no part", ("np.log(exposure)", "0")),
        ("not its log", ("np.log(exposure)", "exposure")),
    ],
    "hw06.grouped_one_step": [
        (INTERCEPT, NO_ONES),
        ("square is missing on 1 − h", ("(1 - h) ** 2", "(1 - h)")),
        ("W ignores", ("np.sqrt(variance)", "np.sqrt(variance / trials)")),
        ("Pearson residual ignores", ("2 / variance", "2 / variance * trials")),
        ("Pearson residual ignores", ("2 / variance", "2 / variance / trials")),
        ("not divided by p", ("2 / variance", "2 / variance / X.shape[1]")),
    ],
    "hw01.leverage": [
        (INTERCEPT, (DESIGN, "predictors")),
        ("1/n", (DESIGN, "predictors - predictors.mean(axis=0)")),
        ("whole hat matrix", ("(Q**2).sum(axis=1)", "Q @ Q.T")),
    ],
    "hw01.leverage_at": [
        (INTERCEPT, (DESIGN, "predictors"), ("np.r_[1, point]", "point")),
        (
            "1/n",
            (DESIGN, "predictors - predictors.mean(axis=0)"),
            ("np.r_[1, point]", "point - predictors.mean(axis=0)"),
        ),
        ("added the new point", ("R = np.linalg.qr(X)", "R = np.linalg.qr([*X, [1, *point]])")),
    ],
    "hw02.standardized": [
        (INTERCEPT, NO_ONES),
        ("studentized residual in place", ("e @ e / df", "(e @ e - e**2 / (1 - h)) / (df - 1)")),
        ("leverage is left out", (" * (1 - h))", ")")),
        ("square root", (" * (1 - h))", ") / (1 - h)")),
        *wrong_variances(DF),
    ],
    "hw02.studentized": [
        (INTERCEPT, NO_ONES),
        ("standardized residual in place", ("deleted_variance * ", "e @ e / df * ")),
        ("n in place of n − p", ("(df - 1)", "len(y)")),
        ("n in place of n − p", ("(df - 1)", "(len(y) - 1)")),
        ("one degree of freedom too many", ("(df - 1)", "df")),
    ],
    "hw02.bonferroni": [
        ("one tail", ("n * 2", "n")),
        ("making n tests", ("n * 2", "2")),
        ("exceed 1", ("np.minimum(1,", "(")),
        ("kept the sign", ("np.abs(t)", "t")),
        ("normal law", ("t.sf(np.abs(t), n - p - 1)", "norm.sf(np.abs(t))")),
        ("degrees of freedom", ("t), n - p - 1", "t), n - p")),
    ],
    "hw03.coef_change": [
        (INTERCEPT, NO_ONES),
        ("1 − h is left out", (" / (1 - h_i)", "")),
        ("new coefficients", ("return solver", "return solver @ y - solver")),
        ("intercept's change", ("return solver[:, i]", "return solver[1:, i]")),
        ("sign is reversed", ("return solver", "return -solver")),
    ],
    "hw03.cooks_distance": [
        (INTERCEPT, NO_ONES),
        ("square is missing on 1 − h", ("(1 - h) ** 2", "(1 - h)")),
        ("studentized residual in", ("e @ e / (n - p)", "(e @ e - e**2 / (1 - h)) / (n - p - 1)")),
        ("divide by p", ("p * s2", "s2")),
        ("counts only the predictors", ("Q.shape", "predictors.shape")),
        *wrong_variances("n - p"),
    ],
    "hw04.displacement": [
        (INTERCEPT, NO_ONES),
        ("act twice", ("np.sqrt(weights)", "weights")),
        ("not divided by p", (" / s2", " / s2 / X.shape[1]")),
        *wrong_variances("len(y) - X.shape[1]"),
    ],
    "hw04.curvature": [
        (INTERCEPT, NO_ONES),
        ("factor 2 in the curvature is missing", ("2 * unit", "unit")),
        ("unit length", NOT_UNIT),
        *wrong_variances(DF),
    ],
    "hw04.l_max": [
        (INTERCEPT, NO_ONES),
        ("That is the curvature", ("_, vectors", "top, _"), ("vectors[:, -1]", "2 * top[-1]")),
        ("Keep the signs", ("vectors[:, -1]", "abs(vectors[:, -1])")),
        ("sorts the eigenvalues", ("vectors[:, -1]", "vectors[:, 0]")),
        ("rows or columns", ("vectors[:, -1]", "vectors[-1]")),
        ("unit length", ("vectors[:, -1]", "3 * vectors[:, -1]")),
    ],
    "hw05.case_path": [
        (INTERCEPT, NO_ONES),
        ("confused t with the weight ω", ("t**2 / (1 - t * h)", "(1 - t)**2 / (1 - (1 - t) * h)")),
        ("square is missing", ("(1 - t * h) ** 2", "(1 - t * h)")),
        ("factor 2 in the curvature is missing", ("h / s2)", "h / s2) / 2")),
        ("twice too large", ("h / s2)", "h / s2) * 2")),
        *wrong_variances(DF),
    ],
    "hw05.total_measures": [
        ("wrong order", ("return quad(", "return (quad("), ("f, 0, 1)[0]", "f, 0, 1)[0])[::-1]")),
        ("twice too large", ("return curvature", "return 2 * curvature")),
        ("T is right and P is not", ("(1 - t * h) ** 3", "(1 - t * h) ** 2")),
        ("P is right; T is not", ("(1 - t * h) ** 2\n\n", "(1 - t * h)\n\n")),
        (
            "grid fine enough",
            (
                "from scipy.integrate import quad",
                "t = np.linspace(0, 1, 201); quad = lambda g, a, b: [np.trapezoid(g(t), t)]",
            ),
        ),
    ],
    "hw06.logistic_coef": [
        (INTERCEPT, NO_ONES),
        ("first step", ("range(25)", "range(1)")),
        ("least squares on y", ("return beta", "return np.linalg.lstsq(X, y)[0]")),
    ],
    "hw06.one_step": [
        (INTERCEPT, NO_ONES),
        ("square is missing on 1 − h", ("(1 - h) ** 2", "(1 - h)")),
        ("without the weights", ("np.sqrt(w)[:, None] * X", "X")),
        ("Pearson", ("** 2 / w", "** 2")),
        ("not divided by p", ("** 2 / w", "** 2 / w / X.shape[1]")),
    ],
    "hw06.numerical_curvature": [
        (INTERCEPT, NO_ONES),
        ("factor 2 in the curvature is missing", ("sum(2 * ", "sum(")),
        ("unit length", NOT_UNIT),
        (
            "case weights",
            ("logistic_coef(predictors, y):", "logistic_coef(predictors, y, weights):"),
            ("X.T @ (y - mu)", "X.T @ (weights * (y - mu))"),
            ("y + step * unit", "y, 1 + step * unit"),
        ),
    ],
    "hw07.ridge_coef": [
        *WRONG_SCALES,
        (
            "left unscaled",
            ("Z, lengths = unit_length(predictors)", f"Z, lengths = {DESIGN}, 1"),
            ("np.r_[y.mean() - predictors.mean(axis=0) @ slopes, slopes]", "slopes"),
        ),
        ("data's units", (" - predictors.mean(axis=0) @ slopes", ""), ("y) / lengths", "y)")),
        (INTERCEPT, ("y.mean() - predictors.mean(axis=0) @ slopes, ", "")),
        ("slopes are right", (" - predictors.mean(axis=0) @ slopes", "")),
    ],
    "hw07.fitted_error": [
        ("variance first", ("return variance, bias", "return bias, variance")),
        ("not squared", ("sigma**2", "sigma")),
        ("1/n", ("1 / len(Z) + ", ""), ("mean - mean)", "mean - mean + mean.mean())")),
        ("summed the leverages", ("np.sum(hat * hat)", "np.trace(hat)")),
    ],
    "hw07.best_d": [
        *wrong_variances("len(y) - Z.shape[1] - 1"),
        ("runs backwards", ("return 1 - c", "return c")),
        ("2 before the leverages", ("return 1 - c", "return 1 - c / 2")),
    ],
    "hw08.guided_slopes": [
        ("plays no part", ("np.sqrt(k) * guess", "0 * guess")),
        ("same factor", ("np.sqrt(k) * guess", "guess")),
        ("added rows hold k", ("np.sqrt(k))", "k)"), ("np.sqrt(k) * guess", "k * guess")),
    ],
    "hw08.ld_star": [
        ("n in place of m", ("len(rows)", "len(y)")),
        ("log ω is missing", ("np.log(omega).sum() - ", "-")),
        ("not by its root", ("np.sqrt(weights)", "weights")),
    ],
    "hw08.mixture_rho": [
        (
            "u_f first",
            (
                "return u, 1 + u * (shares(u) @ rates**2 - W**2) / W",
                "return 1 + u * (shares(u) @ rates**2 - W**2) / W, u",
            ),
        ),
        ("Solve for it", ("W = shares(u) @ rates", "u = m; W = shares(u) @ rates")),
        ("wrong sign", ("1 + u * (", "1 - u * (")),
    ],
    "hw07.ridge_leverage": [
        *WRONG_SCALES,
        ("1/n", ("1 / n + ", "")),
        ("k plays no part", (" + k * np.eye(q)", "")),
    ],
    "hw07.liu_fitted": [
        *WRONG_SCALES,
        (INTERCEPT, ("y.mean() + Z", "Z")),
        ("runs backwards", ("d * least", "(1 - d) * least")),
        ("ridge with k = d", ("Z + np.eye", "Z + d * np.eye"), (" + d * least_squares", "")),
        ("d plays no part", (" + d * least_squares", "")),
    ],
    "hw08.augmented_residuals": [
        *WRONG_SCALES,
        ("added rows hold k", ("np.sqrt(k)", "k")),
        ("have residuals too", ("return response - X", "return y - X[:n]")),
    ],
    "hw08.slope": [
        *WRONG_SCALES,
        ("n in place of m", ("np.mean(residuals**2)", "np.sum(residuals**2) / len(y)")),
        ("Q leaves out", ("mean(residuals**2)", "sum(residuals[: len(y)] ** 2) / len(residuals)")),
        ("wrong sign", ("return 1 - ", "return 1 + ")),
        ("2 before W", ("** 2 / phi", "** 2 / phi / 2")),
    ],
    "hw08.scale_curvatures": [
        *WRONG_SCALES,
        ("factor 2 in the curvature is missing", ("2 * delta**2", "delta**2")),
        ("normal law", ("(nu + m) / (2 * (nu + u) ** 2)", "0")),
    ],
    "hw10.deleted_t": [
        (
            "still the full fit's",
            (
                "variance * (solver[j] @ solver[j])",
                "whole * np.linalg.inv(design.T @ design)[j, j]",
            ),
            ("statistics = []", f"statistics, whole = [], {FULL_VARIANCE}"),
        ),
        ("from all n cases", ("misses @ misses / (len(misses) - len(estimate))", FULL_VARIANCE)),
        ("One case has gone", ("len(misses) - len", "len(y) - len")),
    ],
    "hw10.greedy_path": [
        ("raise the coefficient", ("min(left", "max(left")),
        ("ranked the cases only once", ("row in left if", "row in range(len(y)) if")),
        ("full fit's value", ("len(y))), []", "len(y))), [coefficient(slice(None))]")),
        ("last value only", ("return path", "return path[-1]")),
    ],
    "hw11.t_regression": [
        ("yours is s²", ("np.sqrt(variance)", "variance")),
        ("coefficients alone", ("[*estimate, np.sqrt(variance)]", "estimate")),
        ("least squares", ("trust = (nu + 1)", "unused = (nu + 1)")),
    ],
    "hw11.robust_scale": [
        ("right side is n/2", ("(len(e) - p)", "len(e)")),
        ("c₀ is left out", ("1.54764 * ", "")),
    ],
}


@pytest.mark.parametrize(
    ("task", "words", "changes"),
    [
        pytest.param(task, words, changes, id=f"{task}: {words}")
        for task, mistakes in MISTAKES.items()
        for words, *changes in mistakes
    ],
)
def test_a_mistake_gets_its_hint(task, words, changes):
    passed, message = judge(task, solution(task, *changes))
    assert not passed
    assert words in message


def test_every_recognised_mistake_is_tried_above():
    functions = {name: task for name, task in TASKS.items() if isinstance(task, FunctionTask)}
    assert set(functions) == set(MISTAKES)
    untried = {
        (name, hint)
        for name, task in functions.items()
        for hint, _ in task.example(samples(0)[0]).mistakes
        if not any(words in hint for words, *_ in MISTAKES[name])
    }
    assert untried == set()
