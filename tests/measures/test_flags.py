import numpy as np
import pandas as pd
import pytest
from scipy import stats

import diagkit as dk
from tests.models.samples import FITS, table

pytestmark = pytest.mark.filterwarnings("error")


def test_uscrime_has_three_different_cases_to_look_at():
    flags = dk.flags(dk.ols("crime ~ .", dk.load("uscrime")))
    assert flags["case"][0] == 29
    flags = flags.set_index(["case", "measure"]).round(3)
    assert flags.loc[4, "leverage"].tolist() == ["high leverage: above 2p/n", 0.378, 0.298]
    assert flags.loc[11, "student_resid"].tolist() == ["large residual: beyond ±2", 2.891, 2]


def test_the_strong_rule_replaces_the_mild_one():
    flags = dk.flags(dk.ols("time ~ dist + climb", dk.load("hills"))).set_index(["case", "measure"])
    assert flags.index.is_unique
    thresholds = flags["threshold"]
    assert thresholds["Knock Hill", "student_resid"] == pytest.approx(stats.t.isf(0.025 / 35, 31))
    assert thresholds["Bens of Jura", "cooks_d"] == pytest.approx(stats.f.median(3, 32))


@pytest.mark.parametrize("kind", FITS)
def test_every_flag_is_true_and_none_is_missing(kind):
    fit = FITS[kind](table(60))
    flags, measures = dk.flags(fit), dk.influence(fit)
    for flag in flags.itertuples():
        assert flag.value == measures.loc[flag.case, flag.measure]
        assert abs(flag.value) > flag.threshold
    residual = measures.get("student_resid", measures["std_resid"]).abs()
    expected = (measures["leverage"] > 6 / 60) | (residual > 2) | (measures["cooks_d"] > 4 / 60)
    assert set(flags["case"]) == set(measures.index[expected]) != set()


def test_a_leverage_equal_to_its_threshold_is_not_flagged():
    data = pd.DataFrame({"g": np.repeat(list("abcde"), 2), "y": np.tile([0.0, 1], 5)})
    flags = dk.flags(dk.ols("y ~ g", data))
    assert flags.empty
    assert list(flags) == ["case", "rule", "measure", "value", "threshold"]
