import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import qmc

import diagkit as dk
from diagkit.measures import surface
from diagkit.measures.surface import joint_measures, joint_surface
from tests.models.samples import FITS, fit_of, table, with_cell

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("kind", FITS)
def test_the_surface_and_its_gradient_against_refits(kind):
    fit, cases, t = fit_of(kind), [103, 110, 115], np.array([0.3, 0.9, 0.6])

    def refit(point):
        return dk.displacement(fit, dict(zip(cases, 1 - point, strict=True)))

    f, gradient = joint_surface(fit.model, [2, 9, 14], t, gradient=True)
    assert f == pytest.approx(refit(t))
    differences = [(refit(t + step) - refit(t - step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    assert_allclose(gradient, differences, atol=1e-6)


@pytest.mark.parametrize(
    ("make", "cases", "distance"),
    [
        (lambda: dk.ols("log_light ~ log_temp", dk.load("stars")), [11, 20, 30, 34], 1),
        (lambda: dk.ols("y ~ .", dk.load("hbk")), [1, 11, 12, 13, 14], 1),
        (lambda: dk.ols("y ~ x", dk.load("paul_fung")), [7, 8, 9], 0.7),
        (lambda: dk.liu("employed ~ .", dk.load("longley")), [5, 16], 1),
        (lambda: dk.glm("constriction ~ volume + rate", dk.load("vaso"), "binomial"), [4, 18], 0.9),
    ],
)
def test_the_integrals_against_sobol_points(make, cases, distance):
    fit, q = make(), len(cases)
    t = distance * qmc.Sobol(q, seed=1).random_base2(17 if q > 2 else 12)
    f, gradient = joint_surface(fit.model, np.array(cases) - 1, t, gradient=True)
    joint = dk.joint_influence(fit, cases, distance)
    volume = np.sqrt(1 + (gradient**2).sum(axis=1)).mean()
    expected = [volume, f.mean(), f.mean() * distance**q]
    assert_allclose([joint.volume, joint.mean, joint.total], expected, rtol=1e-3)
    assert joint.cooks_d == pytest.approx(dk.displacement(fit, dict.fromkeys(cases, 0)) / fit.p)


def test_unequal_sides_follow_the_cases_in_order_or_by_label():
    fit = fit_of("gamma")
    joint = dk.joint_influence(fit, [110, 103], [0.4, 1])
    assert joint.mean == pytest.approx(joint.total / 0.4)
    assert dk.joint_influence(fit, [103, 110], {110: 0.4}).total == pytest.approx(joint.total)
    assert "0.4 by 1" in repr(joint)


def test_an_extreme_leverage_in_a_set():
    fit = dk.ols("y ~ x", with_cell(table(), 101, "x", 5e3, float))
    # Over a side of almost no length, the second case changes nothing.
    (volume,), (total,), (settled,) = joint_measures(fit.model, [0, 1], [1, 1e-9])
    assert settled
    assert total / 1e-9 == pytest.approx(dk.total_influence(fit).loc[101, "total"], rel=1e-3)
    assert volume == pytest.approx(dk.total_influence(fit).loc[101, "arc_length"], rel=1e-3)


def test_a_large_set_has_a_cooks_distance_and_no_integrals():
    fit = dk.ols("y ~ .", dk.load("hbk"))
    joint = dk.joint_influence(fit, range(1, 11))
    moved = fit.X @ (fit.coef - dk.ols("y ~ .", fit.data.loc[11:]).coef)
    assert joint.cooks_d == pytest.approx(moved @ moved / (4 * fit.scale))
    assert "up to 5 cases" in repr(joint)
    with pytest.raises(dk.DataError, match="up to 5 cases"):
        _ = joint.volume


@pytest.mark.parametrize("kind", ["weighted", "gamma", "ridge", "liu"])
def test_pairs_are_joint_measures_in_the_order_of_the_data(kind):
    fit = fit_of(kind)
    pairs = dk.pair_influence(fit, [110, 103, 120])
    assert pairs.index.tolist() == [(103, 110), (103, 120), (110, 120)]
    for pair, row in pairs.iterrows():
        joint = dk.joint_influence(fit, pair[::-1])
        assert_allclose(row, [joint.volume, joint.total, joint.cooks_d], rtol=1e-6)


def test_a_set_that_leaves_the_model_unidentified():
    data = table().assign(rare=lambda data: data.index.isin([103, 104]))
    fit = dk.ols("y ~ x + rare", data)
    with pytest.warns(dk.DiagnosticWarning, match="Without cases 103, 104"):
        joint = dk.joint_influence(fit, [103, 104])
    assert np.isnan([joint.volume, joint.total, joint.cooks_d]).all()
    with pytest.warns(dk.DiagnosticWarning, match=r"Without the pair \(103, 104\),"):
        pairs = dk.pair_influence(fit)
    assert pairs.index[pairs.isna().any(axis=1)].tolist() == [(103, 104)]


def test_an_integral_that_does_not_settle_gets_a_warning(monkeypatch):
    monkeypatch.setitem(surface.ORDERS, 2, (3, 4, 5))
    fit = dk.ols("y ~ x", dk.load("paul_fung"))
    for measure in (dk.joint_influence, dk.pair_influence):
        with pytest.warns(dk.DiagnosticWarning, match="too steep"):
            measure(fit, [8, 9])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: dk.joint_influence(fit_of("ols"), [103, 103]), "repeated: 103"),
        (lambda: dk.joint_influence(fit_of("ols"), []), "at least one case"),
        (lambda: dk.joint_influence(fit_of("ols"), [103], distance=1.1), "at most 1"),
        (lambda: dk.joint_influence(fit_of("ols"), [103, 104], [1, 0]), "at least 1e-06"),
        (lambda: dk.joint_influence(fit_of("ols"), [103, 104], [1]), "as 2 numbers"),
        (lambda: dk.joint_influence(fit_of("poisson"), [103], target="profile"), "no target"),
        (lambda: dk.joint_influence(fit_of("gamma", n=4_000), range(101, 106)).total, "up to 4"),
        (lambda: dk.pair_influence(fit_of("ols"), [103]), "at least two"),
        (lambda: dk.pair_influence(fit_of("ols", n=501)), "125,250 pairs.*cases="),
        (lambda: dk.pair_influence(fit_of("poisson", n=101)), "100 cases"),
    ],
)
def test_impossible_requests_are_explained(attempt, message):
    with pytest.raises(dk.DataError, match=message):
        attempt()
