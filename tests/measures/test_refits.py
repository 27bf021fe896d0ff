"""The quick refits of a GLM, and the integrals built on them, against one refit at a time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import diagkit as dk
from diagkit.models.refits import set_displacements
from tests.models.samples import table

DATA = table().assign(rare=lambda data: data.index.isin([103, 104]), few=lambda d: d["count"] % 4)
VASO = "constriction ~ log(volume) + log(rate)", dk.load("vaso"), "binomial"
FITS = {
    "near separation": lambda: dk.glm(*VASO),
    "cauchit": lambda: dk.glm(*VASO, "cauchit"),
    "a level of two cases": lambda: dk.glm("count ~ x + rare", DATA, "poisson"),
    "a mean near 0": lambda: dk.glm("few ~ x", DATA, "poisson", "identity"),
    "inverse link": lambda: dk.glm("time ~ x + z", DATA, "gamma", weights="w"),
    "tiny units": lambda: dk.glm("time ~ x", DATA.assign(time=1e-9 * DATA["time"]), "gaussian"),
}


@pytest.mark.filterwarnings("ignore::diagkit.DiagnosticWarning")
@pytest.mark.parametrize("kind", FITS)
def test_they_equal_single_refits_and_fail_where_those_do(kind):
    fit, rng = FITS[kind](), np.random.default_rng(0)
    sets = np.array([[2, 3, 17], [3, 17, 23], rng.choice(fit.n, 3, replace=False)])
    t = np.concatenate([rng.uniform(size=(3, 3, 3)), np.ones((3, 1, 3))], axis=1)
    single = [
        [dk.displacement(fit, dict(zip(fit.labels[rows], 1 - at, strict=True))) for at in points]
        for rows, points in zip(sets, t, strict=True)
    ]
    assert_allclose(set_displacements(fit.model, sets, t), single, rtol=1e-6, atol=1e-12)


@pytest.mark.filterwarnings("error", "ignore:.*the displacement is infinite")
@pytest.mark.parametrize("kind", FITS)
def test_total_influence_equals_the_paths_followed_one_by_one(kind):
    fit = FITS[kind]()
    cases = dk.cooks_distance(fit).sort_values().index[[0, 10, -2, -1]]
    paths = [dk.path_influence(fit, {case: -1}) for case in cases]
    expected = [[path.arc_length, path.total] for path in paths]
    assert_allclose(dk.total_influence(fit, cases), expected, rtol=1e-6, atol=1e-10)
