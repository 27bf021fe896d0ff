"""The running area and length, against adaptive quadrature."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import quad

from diagkit.explorers.shared.cumulative import RunningMeasures
from diagkit.measures.total_measures import case_curve


@pytest.mark.parametrize("h", [0, 0.3, 0.95, 0.999])
@pytest.mark.parametrize("C", [0.02, 7])
@pytest.mark.parametrize("t", [0.37, 0.9, 1])
def test_the_measures_so_far_are_the_integrals(h, C, t):
    f = partial(case_curve, h, C)
    length = quad(lambda u: np.hypot(1, C * u / (1 - u * h) ** 3), 0, t)[0]
    expected = f(t), quad(f, 0, t)[0], length
    assert RunningMeasures(f, h).at(t) == pytest.approx(expected, rel=1e-4)


def test_the_measures_stop_where_the_curve_does():
    path = RunningMeasures(lambda t: np.where(t < 1, t, np.inf), 1.0, 100)
    assert path.at(0.5) == pytest.approx((0.5, 0.125, np.sqrt(0.5)), rel=0.01)
    assert np.isnan(path.at(1)).all()
