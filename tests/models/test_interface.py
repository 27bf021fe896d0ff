"""What every model promises the measures and the live figures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from diagkit.measures.cooks_distance import deletion_measures
from diagkit.models.base import Model
from tests.models.samples import FITS, fit_of, table, without

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("kind", FITS)]


def test_generalized_leverage_is_the_response_of_the_fit(kind):
    model, step = fit_of(kind).model, 1e-5
    for case in (0, 7):
        nudge = step * (np.arange(model.n) == case)
        up, down = (model.perturb(y=model.y + sign * nudge).fitted for sign in (1, -1))
        column = model.generalized_leverage([case])[:, 0]
        assert_allclose(column, (up - down) / (2 * step), atol=1e-7)


def test_the_leverages_agree(kind):
    model = fit_of(kind).model
    assert_allclose(np.diag(model.hat()), model.leverage)
    assert_allclose(np.diag(model.generalized_leverage(expected=True)), model.leverage)
    assert_allclose(model.leverage_at(model.X, model.offset) * model.weights, model.leverage)
    assert_allclose(model.predict(model.X, model.offset), model.fitted)


def test_with_data_equals_a_fresh_fit(kind):
    data = table()
    model = FITS[kind](data).model
    data.loc[105, "x"] += 3
    fresh = FITS[kind](data).model
    moved = model.with_data(X=fresh.X)
    for name, values in deletion_measures(fresh).items():
        assert_allclose(deletion_measures(moved)[name], values, rtol=1e-8)
    assert_allclose(moved.cov, fresh.cov, atol=1e-12)


def test_fast_displacements_equal_refits(kind):
    model, rng = fit_of(kind).model, np.random.default_rng(3)
    cases = np.array([2, 5, 11])
    for directions in (rng.uniform(-1, 1, (1, 3)), -np.eye(3)):
        t = np.vstack([rng.uniform(size=(4, len(directions))), np.ones(len(directions))])
        for target in (*model.targets, (1,), (2, 1)):
            refits = Model.displacements(model, cases, directions, t, target)
            assert np.isfinite(refits).all()
            fast = model.displacements(cases, directions, t, target)
            assert_allclose(fast, refits, rtol=1e-7, atol=1e-12)


def test_a_deleted_response_has_no_say(kind):
    model = fit_of(kind).model
    y = model.y.copy()
    y[4] = model.y[4] / 2 + 0.1
    assert_allclose(without(model.perturb(y=y), 4).coef, without(model, 4).coef)
