"""A model that is too large is refused before its matrix is made."""

import numpy as np
import pandas as pd
import pytest

import diagkit as dk
from diagkit.design.encoder import Encoder
from diagkit.models.least_squares import LeastSquares

ROWS = np.arange(30_000)
WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 31))).add_prefix("v")
LONG = pd.DataFrame({"y": np.sin(ROWS), "x": ROWS / 7, "a": ROWS % 400, "b": ROWS % 301})


def test_a_high_power_of_few_terms_is_fitted():
    assert dk.ols("v0 ~ (v1 + v2 + v3 + v4 + v5 + v6)^1000000", WIDE).p == 64


@pytest.mark.parametrize(
    ("formula", "data", "message"),
    [
        ("v0 ~ .^30", WIDE, "over 100,000 products"),
        ("v0 ~ .^2", WIDE, "101 coefficients once it reaches the term v3:v16"),
        ("v0 ~ " + ":".join(f"(v{j} > 0)" for j in range(1, 30)), WIDE, "over 12 factors"),
        ("v0 ~ " + "(" * 5000 + "v1" + ")" * 5000, WIDE, "nested too deeply"),
        ("v0 ~ poly(v1, 1e9)", WIDE, "from 1 to 200"),
        ("v0 ~ ns(v1, 1e9)", WIDE, "from 1 to 200"),
        ("v0 ~ I(v1 %in% 1:1e12)", WIDE, "short run"),
        ("v0 ~ I(v1 * 10^10^10)", WIDE, "infinite"),
        ("y ~ C(a) * C(b)", LONG, r"120,400 coefficients .* C\(a\):C\(b\)"),
        ("y ~ C(a):poly(x, 10)", LONG, "the limit is 3,336"),
        ("y ~ x + C(x)", LONG, "30,000 levels"),
        ("y ~ C(x + 1)", LONG, "30,000 levels"),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else "",
)
def test_too_large(formula, data, message, monkeypatch):
    monkeypatch.delattr(Encoder, "matrix")
    with pytest.raises(dk.DataError, match=message):
        dk.ols(formula, data)


@pytest.mark.parametrize("step", [(Encoder, "matrix"), (LeastSquares, "solve")])
def test_running_out_of_memory_is_explained(step, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(*step, fail)
    with pytest.raises(dk.DataError, match="too large for this computer's memory"):
        dk.ols("v0 ~ v1", WIDE)
