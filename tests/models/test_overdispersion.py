"""The quasi and negative binomial families. See also test_glm.py and tests/reference."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import diagkit as dk
from diagkit.measures.overturn import without

pytestmark = pytest.mark.filterwarnings("error")


def counts(theta=2.0, size=5.0, n=60, seed=0):
    rng = np.random.default_rng(seed)
    x, exposure = rng.normal(size=n), rng.uniform(1, 2, n)
    mean = size * exposure * np.exp(0.5 * x)
    y = rng.poisson(rng.gamma(theta, mean / theta))
    return pd.DataFrame({"y": y, "x": x, "log_exposure": np.log(exposure), "w": 1 + (x > 0)})


@pytest.mark.parametrize(("theta", "size"), [(0.1, 3), (2, 0.5), (2, 1e7), (5e3, 1e5)])
def test_theta_maximises_the_likelihood(theta, size):
    data = counts(theta, size)
    fit = dk.glm("y ~ x", data, "negative_binomial", weights="w", offset="log_exposure")

    def misfit(log_theta):
        shape = np.exp(log_theta)
        return -data["w"] @ stats.nbinom.logpmf(data["y"], shape, shape / (shape + fit.fitted))

    best = optimize.minimize_scalar(misfit, bounds=(-6, 12), options={"xatol": 1e-8})
    assert_allclose(fit.theta, np.exp(best.x), rtol=2e-3)


def test_counts_that_vary_too_little_give_the_poisson_fit():
    data = counts().assign(y=np.random.default_rng(0).binomial(10, 0.6, 60))
    with pytest.warns(dk.DiagnosticWarning, match="θ runs to infinity"):
        fit = dk.glm("y ~ x", data, "negative_binomial")
    poisson = dk.glm("y ~ x", data, "poisson")
    assert fit.theta == np.inf and poisson.theta is None
    assert_allclose(dk.influence(fit, exact=True), dk.influence(poisson, exact=True), atol=1e-9)


def test_influence_holds_theta_and_a_new_data_set_estimates_it():
    fit = dk.glm("y ~ x", counts(), "negative_binomial")
    refit, theta = fit.reweight({3: 0}), fit.theta
    assert refit.theta == theta

    def loglik(coef):
        return stats.nbinom.logpmf(fit.y, theta, theta / (theta + np.exp(fit.X @ coef))).sum()

    assert_allclose(dk.displacement(fit, {3: 0}), 2 * (loglik(fit.coef) - loglik(refit.coef)))
    again = dk.glm("y ~ x", counts().drop(3), "negative_binomial")
    assert_allclose(without(fit, [3]).theta, again.theta, rtol=1e-7)


def test_simulated_counts_have_the_fitted_variance():
    model = dk.glm("y ~ x", counts(), "negative_binomial").model
    random, mu = np.random.default_rng(0), model.fitted
    draws = np.array([model.simulate(random) for _ in range(2_000)])
    assert_allclose(np.mean((draws - mu) ** 2 / (mu + mu**2 / model.family.theta)), 1, atol=0.03)


def test_a_quasi_fit_divides_its_parents_measures_by_the_dispersion():
    quasi, parent = (dk.glm("y ~ x", counts(), name) for name in ("Quasi-Poisson", "poisson"))
    assert quasi.family == "quasipoisson" and quasi.scale > 2
    assert_allclose(dk.cooks_distance(quasi), dk.cooks_distance(parent) / quasi.scale)
    assert_allclose(dk.local_influence(quasi).c_i, dk.local_influence(parent).c_i / quasi.scale)
    assert quasi.model.with_link("sqrt").family.label == "quasipoisson"
    with pytest.raises(dk.DataError, match="no law to simulate"):
        dk.plots.qq(quasi)


def test_only_a_law_of_counts_minds_fractions():
    halves = counts().assign(y=lambda d: d["y"] / 2)
    dk.glm("y ~ x", halves, "quasipoisson")
    with pytest.warns(dk.DiagnosticWarning, match="not a whole count"):
        dk.glm("y ~ x", halves, "negative_binomial")
    with pytest.raises(dk.DataError, match="must be at least 0"):
        dk.glm("y ~ x", counts().assign(y=-1), "negative_binomial")
