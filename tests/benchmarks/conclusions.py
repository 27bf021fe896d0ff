"""The speed of `overturn` and of the robust fits, each beside its peer on the same data.

Times are the least processor time of a few runs, with p = 10 and one BLAS thread.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import scipy.linalg

import diagkit as dk
from tests.benchmarks.computing import faster, sample, seconds, within

SIZES = {1_000: 7, 100_000: 2}  # n, and the runs at that size
R_SCRIPT = """
library(robustbase); set.seed(1)
data <- read.csv("{path}")
times <- numeric({runs})
for (i in seq_along(times)) times[i] <- sum(system.time(fit <- lmrob(y ~ ., data))[1:2])
cat(min(times), format(coef(fit), digits = 12))
"""


def contaminated(n):
    """One case in twenty has a wild response, and one in fifty a wild predictor."""
    data = sample(n)
    data.loc[::20, "y"] += 15
    data.loc[1::50, "x1"] += 15
    return data


def greedy_against_qr():
    data, removals = sample(100_000), 500
    fit, X, found = dk.ols("y ~ .", data), np.asfortranarray(data), []
    # No 500 cases change this slope's sign, so the search makes all of its removals.
    ours = seconds(lambda: found.append(dk.overturn(fit, "x1", method="greedy", most=removals)), 2)
    assert found[0].size is None
    qr = seconds(lambda: scipy.linalg.qr(X, mode="economic", check_finite=False), 10)
    yield within("`overturn`, 500 greedy removals, n = 100,000", "one thin QR of X", 200, ours, qr)


def mm_against_lmrob(n, runs):
    name, peer, data = f"MM regression, n = {n:,}", "R's `lmrob`", contaminated(n)
    installed = ["Rscript", "-e", "library(robustbase)"]
    if not shutil.which("Rscript") or subprocess.run(installed, capture_output=True).returncode:
        yield name, f"Within 2 times {peer}", "Skipped: R's robustbase is not installed", None
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        data.to_csv(path, index=False)
        command = ["Rscript", "-e", R_SCRIPT.format(path=path.as_posix(), runs=runs)]
        output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=600)
    theirs, *coef = map(float, output.stdout.split())
    np.testing.assert_allclose(dk.robust("y ~ .", data).coef, coef, atol=1e-4)
    yield within(name, peer, 2, seconds(lambda: dk.robust("y ~ .", data).se, runs), theirs)


def huber_against_rlm(n, runs):
    import statsmodels.api as sm

    data = contaminated(n)
    X, y = sm.add_constant(data.drop(columns="y").to_numpy()), data["y"].to_numpy()
    fit = dk.robust("y ~ .", data, "huber")
    np.testing.assert_allclose(fit.coef, sm.RLM(y, X).fit().params, atol=1e-4)
    ours = seconds(lambda: dk.robust("y ~ .", data, "huber").se, runs)
    theirs = seconds(lambda: sm.RLM(y, X).fit().bse, runs)
    yield faster(f"Huber regression, n = {n:,}", "statsmodels' `RLM`", 1, ours, theirs)


def rows():
    """Yield (work, target, measured, met). `met` is None for a row that was skipped."""
    yield from greedy_against_qr()
    for against in mm_against_lmrob, huber_against_rlm:
        for n, runs in SIZES.items():
            yield from against(n, runs)


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=" | ", flush=True)
