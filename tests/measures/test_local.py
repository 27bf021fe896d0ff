import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.explorers.shared.curvature import Curvature
from diagkit.measures.curvature import SCHEMES
from tests.models.samples import FITS, fit_of, table

pytestmark = pytest.mark.filterwarnings("error")


def along(curvature, direction):
    return 2 * np.sum((curvature.A @ direction) ** 2) / (direction @ direction)


# Liu's curvature is by definition not the second derivative of its displacement.
@pytest.mark.parametrize("kind", [kind for kind in FITS if "liu" not in kind])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_curvature_is_the_second_difference_of_the_displacement(kind, scheme):
    model, rng, step = fit_of(kind).model, np.random.default_rng(1), 1e-3
    for target in (*model.targets, (2,)):
        curvature = Curvature(model, scheme, target)
        random = rng.normal(size=len(curvature.c_i))
        for direction in (random / np.linalg.norm(random), curvature.l_max):
            rise = sum(curvature.displacement(sign * step * direction) for sign in (1, -1))
            assert rise / step**2 == pytest.approx(along(curvature, direction), rel=1e-4, abs=1e-7)
        assert along(curvature, curvature.l_max) == pytest.approx(curvature.c_max)


def test_the_public_curvature_against_the_public_displacement():
    fit, step = fit_of("ols"), 1e-4
    rise = sum(dk.displacement(fit, {103: 1 + 0.6 * t, 109: 1 - 0.8 * t}) for t in (step, -step))
    local = dk.local_influence(fit)
    assert local.curvature({103: 3, 109: -4}) == pytest.approx(rise / step**2, rel=1e-6)
    assert local.curvature({103: 1e-200}) == pytest.approx(local.c_i[103])
    assert local.curvature(local.l_max[::-1]) == pytest.approx(local.c_max)


def test_against_the_dense_matrix():
    fit = fit_of("ols")
    F = np.outer(fit.residuals, fit.residuals) * dk.hat_matrix(fit).to_numpy() / fit.scale
    values, vectors = np.linalg.eigh(F)
    local = dk.local_influence(fit)
    assert local.c_max == pytest.approx(2 * values[-1])
    assert abs(local.l_max @ vectors[:, -1]) == pytest.approx(1)
    assert local.l_max.max() == local.l_max.abs().max()
    assert_allclose(local.conformal, np.diag(F) / np.linalg.norm(F))


@pytest.mark.parametrize("target", ["coef", "profile", "scale", "all"])
def test_reparametrising_x_and_rescaling_y_change_nothing(target):
    data = table()
    other = data.assign(x=1e4 * data["x"] - data["z"] + 7, z=data["z"] / 50, y=-1e-6 * data["y"])
    first, second = (dk.local_influence(FITS["weighted"](d), target=target) for d in (data, other))
    assert_allclose(first.l_max, second.l_max)
    assert_allclose(first.c_i, second.c_i)


def test_liu_puts_its_residuals_into_the_least_squares_formula():
    fit, plain = fit_of("liu"), fit_of("ols")
    squares = fit.residuals**2
    assert_allclose(dk.local_influence(fit).c_i, 2 * squares * plain.leverage / plain.scale)
    profile = dk.local_influence(fit, target="profile")
    assert_allclose(profile.c_i, 2 * squares * plain.leverage / squares.mean())


def test_the_scales_of_the_explanatory_scheme():
    fit = fit_of("ols")

    def c_i(**options):
        return dk.local_influence(fit, "explanatory", **options).c_i

    unit = c_i(scale={"z": 1})
    assert unit.index.tolist()[0] == ("z", 101)
    assert_allclose(c_i()["z"], unit * fit.X["z"].var())
    assert_allclose(c_i(variables="z", scale="canonical"), unit * fit.scale / fit.coef["z"] ** 2)
    both = dk.local_influence(fit, "explanatory", variables=["z", "x"], scale={"x": 2, "z": 3})
    assert both.curvature({("z", 105): -1}) == pytest.approx(9 * unit["z", 105])


def test_a_tie_gets_a_warning_and_a_repeatable_direction():
    fit = fit_of("ols")
    with pytest.warns(dk.DiagnosticWarning, match="3 directions share"):
        local = dk.local_influence(fit, "response")
    column = dk.hat_matrix(fit)[fit.leverage.idxmax()]
    assert_allclose(local.l_max, column / np.linalg.norm(column))
    assert "shared by 3 directions" in repr(local)


def test_a_perfect_fit_has_no_curvature():
    fit = dk.ols("y ~ x", table().assign(y=lambda data: 2 * data["x"]))
    with pytest.warns(dk.DiagnosticWarning, match="perfect"):
        local = dk.local_influence(fit)
    assert np.isnan([local.c_max, *local.l_max, *local.c_i, *local.conformal]).all()
    assert "C_max = undefined" in repr(local)
    with pytest.warns(dk.DiagnosticWarning, match="perfect"):
        assert dk.local_slope(fit).isna().all()


def test_memory_is_linear_in_the_perturbations():
    fit = fit_of("ols", n=20_000)
    tracemalloc.start()
    direction = dk.local_influence(fit, "explanatory", "all").l_max
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 8 * len(direction)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "weights"}, "Did you mean 'case-weight'"),
        ({"information": "fisher"}, "observed"),
        ({"variables": ["x"]}, 'only with scheme="explanatory"'),
        ({"scheme": "explanatory", "variables": ["Intercept"]}, "never perturbed"),
        ({"scheme": "explanatory", "variables": ["xx"]}, "Did you mean 'x'"),
        ({"scheme": "explanatory", "scale": "range"}, "no scale 'range'"),
        ({"scheme": "explanatory", "scale": {"x": 0}}, "above 0"),
        ({"scheme": "explanatory", "scale": {"x": 1}, "variables": ["z"]}, "no step for 'z'"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(dk.DataError, match=message):
        dk.local_influence(fit_of("ols"), **options)


def test_other_refusals():
    with pytest.raises(dk.DataError, match="direction is zero"):
        dk.local_influence(fit_of("ols")).curvature({103: 0})
    with pytest.raises(dk.DataError, match="use local_influence"):
        dk.local_slope(fit_of("poisson"))
