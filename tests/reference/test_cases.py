"""Expected values from R, NIST, published tables and refits in 60-digit arithmetic.

Each line of cases.jsonl holds a fit and an expression as Python source, the expected values, their
source, and a tolerance relative to the largest of them.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import diagkit as dk

LINES = Path(__file__).with_name("cases.jsonl").read_text(encoding="utf-8").splitlines()
CASES = [json.loads(line) for line in LINES]


def top(values, count):
    return values.abs().sort_values(ascending=False).index[:count]


def evaluate(source, **names):
    return eval(source, {"dk": dk, "np": np, "data": dk.load, "top": top, **names})


fitted = cache(evaluate)


@pytest.mark.filterwarnings(
    "error", "ignore:.*(share the greatest curvature|first-order prediction fails)"
)
@pytest.mark.parametrize(
    "case", CASES, ids=[f"{case['topic']}-line{line}" for line, case in enumerate(CASES, 1)]
)
def test_reference_value(case):
    values = np.ravel(np.asarray(evaluate(case["expr"], fit=fitted(case["fit"])), dtype=float))
    expected = np.array(case["expected"])
    assert values.shape == expected.shape
    np.testing.assert_allclose(
        values,
        expected,
        rtol=0,
        atol=case["tol"] * np.abs(expected).max(),
        err_msg=f"{case['expr']} of {case['fit']}, against {case['source']}",
    )
