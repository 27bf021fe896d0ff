"""Displacement and paths when the response or a predictor is changed, against fresh fits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad

import diagkit as dk
from tests.models.samples import FITS, fit_of, table

pytestmark = pytest.mark.filterwarnings("error")
DATA = table()


def changed(column, changes):
    data = DATA.astype({column: float})
    for case, change in changes.items():
        data.loc[case, column] += change
    return data


def by_refitting(kind, data):
    """LD from a fit to the changed data, and the likelihood of the recorded ones."""
    fit, other = fit_of(kind), FITS[kind](data)
    eta = fit.X @ other.coef
    if kind == "weighted":
        return fit.weights @ (eta - fit.fitted) ** 2 / fit.scale
    best, moved = (stats.poisson.logpmf(fit.y, mu) for mu in (fit.fitted, np.exp(eta) * DATA["w"]))
    return 2 * (best - moved).sum()


@pytest.mark.parametrize(("kind", "response"), [("weighted", "y"), ("poisson", "count")])
def test_displacement_equals_a_fit_to_the_changed_data(kind, response):
    fit, changes = fit_of(kind), {103: 4, 110: 2}
    assert dk.displacement(fit, changes, scheme="response") == pytest.approx(
        by_refitting(kind, changed(response, changes))
    )
    entries = {("z", case): change for case, change in changes.items()}
    in_sds = {case: change * DATA["z"].std() for case, change in changes.items()}
    assert dk.displacement(fit, entries, scheme="explanatory") == pytest.approx(
        by_refitting(kind, changed("z", in_sds))
    )
    assert dk.displacement(fit, entries, scheme="explanatory", scale={"z": 1}) == pytest.approx(
        by_refitting(kind, changed("z", changes))
    )


@pytest.mark.parametrize("kind", ["weighted", "poisson"])
def test_a_path_integrates_those_fits(kind):
    def f(t):
        return by_refitting(kind, changed("z", {103: 0.6 * t, 110: -0.8 * t}))

    direction = {("z", 103): 3, ("z", 110): -4}
    path = dk.path_influence(fit_of(kind), direction, 3, scheme="explanatory", scale={"z": 1})
    assert path.total == pytest.approx(quad(f, 0, 3)[0])
    assert path.f(-5) == pytest.approx(f(-5))
    t = np.linspace(0, 3, 201)
    assert path.arc_length == pytest.approx(np.hypot(0.015, np.diff(path(t))).sum() / 3, rel=1e-4)


@pytest.mark.filterwarnings("ignore:.*share the greatest curvature")
@pytest.mark.parametrize("scheme", ["response", "explanatory"])
@pytest.mark.parametrize("kind", ["gamma", "ridge", "ridge-t"])
def test_a_path_starts_with_the_curvature_of_its_direction(kind, scheme):
    fit = fit_of(kind)
    local = dk.local_influence(fit, scheme)
    path = dk.path_influence(fit, local.l_max, 0.01, scheme=scheme)
    assert_allclose(path([-1e-3, 1e-3]).sum() / 1e-6, local.c_max, rtol=1e-4)


def test_a_change_to_a_predictor_must_name_it():
    with pytest.raises(dk.DataError, match="There is no case 103"):
        dk.displacement(fit_of("ols"), {103: 1}, scheme="explanatory")
