"""What each plot draws is what the library, or statsmodels, computes."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import diagkit as dk
from tests.plots.drawn import blank, lines, liu, names, ols, points, ridge, vaso

FITS = {"ols": lambda: ols("uscrime"), "glm": vaso, "ridge": ridge, "liu": liu}


@pytest.fixture(params=FITS)
def fit(request):
    return FITS[request.param]()


def test_index_plots_every_column_of_influence(fit):
    for measure, values in dk.influence(fit).items():
        x, y = points(dk.plots.index(fit, measure, ax=blank()))
        assert x.tolist() == fit.labels.tolist()
        assert_allclose(y, values)


@pytest.mark.parametrize(
    ("measure", "case", "thresholds"),
    [
        ("leverage", "4", [14 / 47, 0.5]),
        ("student_resid", "11", [-3.5435, -2, 2, 3.5435]),  # t quantile 0.025/47, 39 df
        ("cooks_d", "29", [4 / 47]),
    ],
)
def test_index_names_the_largest_case_and_draws_the_rules(measure, case, thresholds):
    ax = dk.plots.index(ols("uscrime"), measure, label=1, ax=blank())
    assert list(names(ax)) == [case]
    levels = sorted(line[0, 1] for line in lines(ax, "threshold"))
    assert_allclose(levels, thresholds, rtol=2e-3)
    assert ax.get_ylim()[0] < levels[0] and levels[-1] < ax.get_ylim()[1]


def test_index_keeps_labels_after_a_dropped_row_and_orders_a_series():
    fit = ols("uscrime").reweight({4: 0})
    values = dk.dfbetas(fit)[fit.terms[1]]
    x, y = points(dk.plots.index(fit, values.sort_values(), ax=blank()))
    assert x.tolist() == [1, 2, 3, *range(5, 48)]
    assert_allclose(y, values)


def test_covratio_is_notable_on_either_side_of_one():
    fit = ols("uscrime")
    ratio = dk.influence(fit)["covratio"]
    assert list(names(dk.plots.index(fit, "covratio", label=1, ax=blank()))) == [
        str(ratio.idxmin())
    ]


def test_leverage_residual(fit):
    table = dk.influence(fit)
    ax = dk.plots.leverage_residual(fit, ax=blank())
    assert_allclose(points(ax).T, table[["leverage", "std_resid"]])
    assert list(names(ax)) == [str(case) for case in table["cooks_d"].nlargest(3).index]
    assert bool(lines(ax, "contour 0.5")) == (fit.kind in ("ols", "glm"))


@pytest.mark.parametrize(("make", "case"), [(lambda: ols("uscrime"), 29), (vaso, 4)])
def test_a_case_lies_on_the_contour_of_its_own_distance(make, case):
    fit = make()
    h, r, cooks_d = dk.influence(fit).loc[case, ["leverage", "std_resid", "cooks_d"]]
    ax = dk.plots.leverage_residual(fit, levels=[cooks_d], ax=blank())
    upper, lower = lines(ax, f"contour {cooks_d:g}")
    assert np.interp(h, *(upper if r > 0 else lower).T) == pytest.approx(r, rel=1e-3)


def test_qq_orders_the_studentized_residuals():
    fit = ols("hills")
    expected = sm.OLS(fit.y, fit.X).fit().get_influence().resid_studentized_external
    ax = dk.plots.qq(fit, label=1, ax=blank())
    x, y = points(ax)
    assert_allclose(y, np.sort(expected))
    assert_allclose(x, sm.ProbPlot(expected, a=0.375).theoretical_quantiles)
    assert list(names(ax)) == ["Knock Hill"]


def test_added_variable_is_two_regressions_on_the_other_terms():
    data = dk.load("duncan")
    weights = np.random.default_rng(1).uniform(0.5, 2, len(data))
    fit = dk.ols("prestige ~ income + education", data, weights=weights)
    others = fit.X.drop(columns="income")
    expected = [sm.WLS(data[name], others, weights).fit().wresid for name in ("income", "prestige")]
    ax = dk.plots.added_variable(fit, "income", label=2, ax=blank())
    assert_allclose(points(ax), expected, atol=1e-9)
    x, y = points(ax, "slope")
    assert_allclose(y / x, fit.coef["income"])
    assert list(names(ax)) == ["minister", "conductor"]


def test_added_variable_of_a_glm_has_its_coefficient_and_pearson_residuals():
    fit = vaso()
    oracle = sm.GLM(fit.y, fit.X, sm.families.Binomial()).fit(tol=1e-13)
    x, y = points(dk.plots.added_variable(fit, fit.terms[2], ax=blank()))
    slope = x @ y / (x @ x)
    assert slope == pytest.approx(oracle.params.iloc[2])
    assert (x @ x) ** -0.5 == pytest.approx(oracle.bse.iloc[2], rel=1e-5)
    assert_allclose(y - slope * x, oracle.resid_pearson, atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"scheme": "explanatory"}])
def test_l_max_and_c_i(fit, options):
    local = dk.local_influence(fit, **options)
    assert_allclose(points(dk.plots.l_max(fit, ax=blank(), **options))[1], local.l_max)
    ax = dk.plots.c_i(fit, ax=blank(), **options)
    assert_allclose(points(ax)[1], local.c_i)
    assert_allclose(points(ax, "threshold")[1], 2 * local.c_i.mean())


def test_a_bare_case_is_named_under_every_variable():
    fit = ols("duncan")
    ax = dk.plots.l_max(fit, scheme="explanatory", label=["minister"], ax=blank())
    expected = dk.local_influence(fit, scheme="explanatory").l_max.xs("minister", level=1)
    assert_allclose(points(ax, "named")[1], expected)
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["income", "education"]


def test_displacement_curves_are_refits(fit):
    ax = dk.plots.displacement(fit, [10, 4], ax=blank())
    assert [text.get_text() for text in ax.get_legend().texts] == ["10", "4"]
    for case, curve in zip([10, 4], lines(ax, "curve"), strict=True):
        t, drawn = curve[20::20].T
        assert t[-1] == 1
        assert_allclose(drawn, [dk.displacement(fit, {case: 1 - step}) for step in t], rtol=1e-6)


def test_displacement_takes_a_target_and_the_most_influential_cases():
    fit = ols("uscrime")
    (curve,) = lines(dk.plots.displacement(fit, 1, target="profile", ax=blank()), "curve")
    assert curve[-1, 1] == pytest.approx(dk.displacement(fit, {29: 0}, target="profile"))


@pytest.mark.parametrize("measure", ["volume", "total", "cooks_d"])
def test_each_square_of_pairs_is_the_pair_on_its_ticks(measure):
    fit = ols("paul_fung")
    ax = dk.plots.pairs(fit, [9, 2, 8, 7], measure=measure, ax=blank())
    grid = ax.images[0].get_array()
    across, down = ([int(t.get_text()) for t in a.get_ticklabels()] for a in (ax.xaxis, ax.yaxis))
    assert grid.count() == 6
    for row, column in zip(*np.nonzero(~grid.mask), strict=True):
        joint = dk.joint_influence(fit, [across[column], down[row]])
        assert grid[row, column] == pytest.approx(getattr(joint, measure), rel=2e-3)
    (outline,) = ax.patches
    column, row = np.round(outline.get_center()).astype(int)
    assert grid[row, column] == grid.max()


def test_a_map_of_some_cases_holds_the_largest_pair_of_all():
    fit = ols("stars")
    ax = dk.plots.pairs(fit, measure="cooks_d", ax=blank())
    grid, table = ax.images[0].get_array(), dk.pair_influence(fit)["cooks_d"]
    across, down = ([int(t.get_text()) for t in a.get_ticklabels()] for a in (ax.xaxis, ax.yaxis))
    shown = [
        (across[column], down[row]) for row, column in zip(*np.nonzero(~grid.mask), strict=True)
    ]
    assert len(shown) == 190 and table.idxmax() in shown
    assert set(dk.influence(fit)["cooks_d"].nlargest(14).index) <= {*across, *down}
    assert_allclose(grid.compressed(), table[shown])
