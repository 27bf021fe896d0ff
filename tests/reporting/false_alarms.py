"""How often clean data raise an alarm in the verdict. It prints the table of docs/your-data.md.

python -m tests.reporting.false_alarms [SAMPLES]
"""

import sys

import numpy as np
import pandas as pd
from scipy.special import expit

import diagkit as dk
from diagkit.errors import collect_warnings
from diagkit.reporting.findings import Findings
from diagkit.reporting.stability import FRAGILE, SENSITIVE, WEAK
from diagkit.reporting.verdict import Verdict

SETTINGS = [
    *(("Least squares", n) for n in (20, 50, 200)),
    ("Least squares, lognormal predictors", 100),
    *(("Logistic", n) for n in (50, 200)),
    ("Poisson", 100),
]


def clean_fit(model, n, seed):
    """Three predictors, whose test statistics are about 0, 2 and 4, in a model that is right."""
    random = np.random.RandomState(seed)
    X = random.normal(size=(n, 3))
    if "lognormal" in model:
        X = (np.exp(X) - np.exp(0.5)) / np.sqrt(np.e**2 - np.e)
    data, eta = pd.DataFrame(X, columns=["a", "b", "c"]), X @ [0, 2, 4] / np.sqrt(n)
    if model == "Logistic":
        return dk.glm("y ~ .", data.assign(y=random.binomial(1, expit(2 * eta))), "binomial")
    if model == "Poisson":
        return dk.glm("y ~ .", data.assign(y=random.poisson(4 * np.exp(eta / 2))), "poisson")
    return dk.ols("y ~ .", data.assign(y=eta + random.normal(size=n)))


def rates(model, n, samples):
    rows = []
    for seed in range(samples):
        with collect_warnings():
            verdict = Verdict(Findings(clean_fit(model, n, seed)))
        statuses = {standing.status for standing in verdict.standings}
        found = {"fault": bool(verdict.faults)} | {s: s in statuses for s in (FRAGILE, SENSITIVE)}
        rows.append(found | {"any": any(found.values()), WEAK: WEAK in statuses})
    return pd.DataFrame(rows).mean()


if __name__ == "__main__":
    for model, n in SETTINGS:
        shares = rates(model, n, int(sys.argv[1]) if sys.argv[1:] else 400)
        print("|", " | ".join([model, str(n), *(f"{s:.1%}" for s in shares)]), "|", flush=True)
