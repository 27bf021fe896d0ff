import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import diagkit as dk
from diagkit.explorers.shared.curvature import Curvature
from diagkit.measures.displacement import displacement_along
from tests.explorers.pointing import nearly_separated
from tests.models.samples import fit_of, table

pytestmark = pytest.mark.filterwarnings("error")
WEIGHTS = {103: 0, 110: 0.4, 111: 2.5}


def omega(fit):
    return np.array([WEIGHTS.get(case, 1) for case in fit.labels])


def test_every_target_against_the_normal_likelihood():
    fit = fit_of("weighted")
    X, y, w = fit.X.to_numpy(), fit.y.to_numpy(), fit.weights.to_numpy()
    full, moved = sm.WLS(y, X, w).fit(), sm.WLS(y, X, w * omega(fit)).fit()

    def loglike(coef, variance):
        return stats.norm.logpdf(y, X @ coef, np.sqrt(variance / w)).sum()

    rest = sm.WLS(y - X[:, 2] * moved.params[2], X[:, :2], w).fit().params
    ml, moved_ml, s2 = full.ssr / fit.n, moved.ssr / fit.n, full.scale
    for target, scale, perturbed in [
        ("coef", s2, (moved.params, s2)),
        (["z"], s2, (np.append(rest, moved.params[2]), s2)),
        ("profile", ml, (moved.params, w @ (y - X @ moved.params) ** 2 / fit.n)),
        ("scale", ml, (full.params, moved_ml)),
        ("all", ml, (moved.params, moved_ml)),
    ]:
        expected = 2 * (loglike(full.params, scale) - loglike(*perturbed))
        assert dk.displacement(fit, WEIGHTS, target) == pytest.approx(expected)


def test_a_glm_subset_maximises_over_the_other_coefficients():
    fit, poisson = dk.glm("count ~ x + z", table(), "poisson"), sm.families.Poisson()
    offset = fit.X["z"] * fit.reweight(WEIGHTS).coef["z"]
    profiled = sm.GLM(fit.y, fit.X.drop(columns="z"), poisson, offset=offset).fit(tol=1e-12)
    assert dk.displacement(fit, WEIGHTS, ["z"]) == pytest.approx(profiled.deviance - fit.deviance)
    assert dk.displacement(fit, WEIGHTS, fit.terms) == pytest.approx(dk.displacement(fit, WEIGHTS))


@pytest.mark.parametrize("kind", ["ols", "weighted", "liu", "liu-fixed"])
def test_deletion_gives_p_times_cooks_distance(kind):
    fit = fit_of(kind)
    cooks_d = dk.influence(fit).loc[107, "cooks_d"]
    assert dk.displacement(fit, {107: 0}) == pytest.approx(3 * cooks_d)


def test_an_undefined_displacement_is_nan_with_the_reason():
    data = table()
    with pytest.warns(dk.DiagnosticWarning, match="do not determine every coefficient"):
        assert np.isnan(dk.displacement(dk.ols("y ~ group", data), data["group"] != "a"))
    with pytest.warns(dk.DiagnosticWarning, match="fit is perfect"):
        assert np.isnan(dk.displacement(dk.ols("y ~ x", data.assign(y=data["x"])), WEIGHTS))
    fit = dk.ols("y ~ x", data.assign(y=data["x"] + (data.index == 103)))
    with pytest.warns(dk.DiagnosticWarning, match="fitted perfectly"):
        assert np.isnan(dk.displacement(fit, {103: 0}, "scale"))


def test_a_line_of_weights_ends_where_one_turns_negative():
    fit = fit_of("ols")
    values = displacement_along(fit.model, omega(fit) - 1, [-0.7, 0, 1, 1.1])
    assert values == pytest.approx([np.nan, 0, dk.displacement(fit, WEIGHTS), np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("kind", "target", "message"),
    [
        ("ols", "coefs", "Did you mean 'coef'"),
        ("ols", ["xx"], "no term 'xx'. Did you mean 'x'"),
        ("ols", [], "at least one"),
        ("gamma", "profile", 'Use "coef" or a list'),
        ("ridge-t", ["Intercept"], "no parameter"),
    ],
)
def test_a_bad_target_is_explained(kind, target, message):
    with pytest.raises(dk.DataError, match=message):
        dk.displacement(fit_of(kind), WEIGHTS, target)


@pytest.mark.parametrize("rounding", [-4e-16, 0, 4e-16])
def test_a_weight_that_runs_out_is_zero_whichever_way_it_rounds(rounding):
    # Only case 4 keeps these responses from being separated, at any weight above zero.
    model = nearly_separated().model
    direction, end = np.eye(10)[4], -1 + rounding
    assert np.isfinite(displacement_along(model, direction, [-1 + 1e-6])).all()
    assert np.isnan(displacement_along(model, direction, [end])).all()
    with pytest.raises(dk.DataError, match="separation"):
        Curvature(model).perturbed(end * direction)
