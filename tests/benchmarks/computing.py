"""The speed and memory of the computing core, each beside its peer in the same run.

Times are the least processor time of a few runs, with p = 10. Memory is the peak that tracemalloc
sees, which counts NumPy's arrays. Run it with one BLAS thread, as the peers have only one.
"""

import math
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.linalg
from scipy.integrate import quad

import diagkit as dk
from diagkit.measures.cooks_distance import ridge_cooks_distances
from diagkit.measures.displacement import displacement_along
from diagkit.measures.quadrature import arc_and_area
from diagkit.measures.surface import Surfaces, box_points

P = 10
KS = np.geomspace(1e-6, 10, 200)
R_SCRIPT = """
n <- {n}; set.seed(1)
data <- data.frame(matrix(rnorm(n * {q}), n)); data$y <- rowSums(data) + rnorm(n)
once <- function() sum(system.time(influence.measures(lm(y ~ ., data)))[1:2])
cat(min(once(), once()))
"""


def sample(n):
    rng = np.random.default_rng(1)
    data = pd.DataFrame(rng.normal(size=(n, P - 1)), columns=[f"x{j}" for j in range(1, P)])
    return data.assign(y=data.sum(axis=1) + rng.normal(size=n))


def seconds(work, runs=5):
    times = []
    for _ in range(runs):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(time_taken):
    return f"{time_taken:.2f} s" if time_taken >= 1 else f"{time_taken * 1e3:.3g} ms"


def two_digits(ratio):
    """A ratio moves by a third between runs, so further digits would mean nothing."""
    return f"{float(f'{ratio:.2g}'):,g}"


def faster(work, peer, factor, ours, theirs):
    measured = f"{two_digits(theirs / ours)} times ({duration(ours)} against {duration(theirs)})"
    return work, f"{factor} times faster than {peer}", measured, bool(theirs >= factor * ours)


def within(work, peer, factor, ours, theirs):
    measured = f"{two_digits(ours / theirs)} times ({duration(ours)} against {duration(theirs)})"
    return work, f"Within {factor} times {peer}", measured, bool(ours <= factor * theirs)


# Each of these prepares its input for n rows, and returns the work to be measured.


def deletion(n):
    data = sample(n)

    def work():
        fit = dk.ols("y ~ .", data)
        return dk.influence(fit), dk.dfbetas(fit)

    return work


def local(n):
    fit = dk.ols("y ~ .", sample(n))

    def work():
        result = dk.local_influence(fit)
        return result.c_max, result.l_max, result.c_i

    return work


def total(n):
    fit = dk.ols("y ~ .", sample(n))
    return lambda: dk.total_influence(fit)


def ridge_sweep(n):
    data = sample(n)
    return lambda: ridge_cooks_distances(dk.ridge("y ~ .", data, k=0).model, KS)


def reading(n, folder):
    path = Path(folder) / f"{n}.csv"
    sample(n).round(6).to_csv(path, index=False)
    return lambda: dk.read_table(path)


def against_statsmodels():
    import statsmodels.formula.api as smf

    data, work = sample(2_000), deletion(2_000)
    formula = "y ~ " + " + ".join(data.columns[:-1])
    frames = []
    theirs = seconds(
        lambda: frames.append(smf.ols(formula, data).fit().get_influence().summary_frame()), 2
    )
    np.testing.assert_allclose(work()[1], frames[0].iloc[:, :P], atol=1e-9)
    name, peer = "Fit, `influence` and `dfbetas`, n = 2,000", "statsmodels' fit and `summary_frame`"
    yield faster(name, peer, 100, seconds(work, 20), theirs)


def against_r():
    n, name = 1_000_000, "Fit, `influence` and `dfbetas`, n = 1,000,000"
    work, peer = deletion(n), "R's `lm` and `influence.measures`"
    if shutil.which("Rscript"):
        command = ["Rscript", "-e", R_SCRIPT.format(n=n, q=P - 1)]
        output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=600)
        yield faster(name, peer, 3, seconds(work, 3), float(output.stdout))
    else:
        yield name, f"3 times faster than {peer}", "Skipped: Rscript is not installed", None
    peak, design = peak_bytes(work), 8 * n * P
    measured = f"{peak / design:.1f} times ({peak / 1e6:.0f} MB against {design / 1e6:.0f} MB)"
    yield name, "Peak memory within 8 times the design matrix", measured, peak <= 8 * design


def against_qr():
    n = 1_000_000
    X = np.asfortranarray(sample(n))
    qr = seconds(lambda: scipy.linalg.qr(X, mode="economic", check_finite=False), 3)
    name = "`local_influence` of a fit, n = 1,000,000"
    yield within(name, "one thin QR of X", 3, seconds(local(n), 3), qr)


def against_quad():
    n = 100_000
    fit = dk.ols("y ~ .", sample(n))
    curves = list(zip(fit.leverage.tolist(), dk.local_influence(fit).c_i.tolist(), strict=True))

    def one_case(h, C):
        arc = quad(lambda t: math.hypot(1, C * t / (1 - t * h) ** 3), 0, 1, epsrel=1e-6)
        area = quad(lambda t: C / 2 * (t / (1 - t * h)) ** 2, 0, 1, epsrel=1e-6)
        return arc[0], area[0]

    results = []
    theirs = seconds(lambda: results.append([one_case(*curve) for curve in curves]), 2)
    np.testing.assert_allclose(dk.total_influence(fit), results[0], rtol=1e-6)
    name, peer = "`total_influence`, n = 100,000", "`scipy.integrate.quad` case by case"
    yield faster(name, peer, 50, seconds(total(n), 10), theirs)


def against_refits():
    n = 500
    data = sample(n)
    centred = (data - data.mean()).to_numpy()[:, :-1]
    Z = np.column_stack([np.ones(n), centred / np.linalg.norm(centred, axis=0)])
    y, J, scale = data["y"].to_numpy(), np.diag(np.arange(P) > 0), dk.ols("y ~ .", data).scale
    cooks_d = np.empty((len(KS), n))

    def refit_all():
        for case in range(n):
            Z_rest, y_rest = np.delete(Z, case, axis=0), np.delete(y, case)
            for row, k in enumerate(KS):
                coef = np.linalg.solve(Z_rest.T @ Z_rest + k * J, Z_rest.T @ y_rest)
                cooks_d[row, case] = ((fitted[row] - Z @ coef) ** 2).sum() / (P * scale)

    fitted = [Z @ np.linalg.solve(Z.T @ Z + k * J, Z.T @ y) for k in KS]
    theirs, work = seconds(refit_all, 1), ridge_sweep(n)
    np.testing.assert_allclose(work(), cooks_d, rtol=1e-5, atol=1e-12)
    name = "Ridge Cook's D over 200 values of k, n = 500"
    yield faster(name, "refitting without each case", 100, seconds(work, 20), theirs)


class EveryNode(Surfaces):
    """The method of release 0.1.0: a safeguarded refit at every node of every rule."""

    def _sampled(self, reach, sides, accuracy):
        yield np.arange(len(self.sets)), None, True

    def _rule(self, which, reach, sides, order, grid):
        q = len(sides)
        points = zip(self.sets[which], box_points(reach, sides, [order] * q)[0], strict=True)
        f = [self.model.displacements(cases, -np.eye(q), t) for cases, t in points]
        return super()._rule(which, reach, sides, order, np.reshape(f, (-1, *[order] * q)))


def against_the_last_release():
    fit = dk.glm("constriction ~ log(volume) + log(rate)", dk.load("vaso"), "binomial")
    five = np.array([1, 2, 3, 4, 18])

    def every_node(sets):
        return np.transpose(EveryNode(fit.model, sets).integrate(np.ones(sets.shape[1]))[:2])

    def each_case():
        curves = (partial(displacement_along, fit.model, fading) for fading in -np.eye(fit.n))
        return [arc_and_area(curve)[:2] for curve in curves]

    def joint():
        result = dk.joint_influence(fit, five)
        return [[result.volume, result.total]]

    for name, work, peer, tolerance, runs in (
        ("`total_influence`", lambda: dk.total_influence(fit), each_case, 1e-6, 5),
        (
            "`pair_influence`",
            lambda: dk.pair_influence(fit)[["volume", "total"]],
            lambda: every_node(np.transpose(np.triu_indices(fit.n, 1))),
            1e-5,
            1,
        ),
        ("`joint_influence` of five cases", joint, lambda: every_node(five[None] - 1), 1e-4, 1),
    ):
        results = []
        theirs = seconds(lambda peer=peer, results=results: results.append(peer()), runs)
        np.testing.assert_allclose(work(), results[0], rtol=tolerance, atol=1e-9, equal_nan=False)
        method = "release 0.1.0's refit at every node"
        yield faster(f"{name}, logistic fit to `vaso`", method, 10, seconds(work, 3), theirs)


def scaling():
    with tempfile.TemporaryDirectory() as folder:
        for name, prepare, n in (
            ("Fit, `influence` and `dfbetas`", deletion, 100_000),
            ("`local_influence`", local, 100_000),
            ("`total_influence`", total, 100_000),
            ("Ridge Cook's D over 200 values of k", ridge_sweep, 500),
            ("`read_table`", lambda n: reading(n, folder), 100_000),
        ):
            small, large = prepare(n), prepare(10 * n)
            slower = seconds(large, 3) / seconds(small, 3)
            bigger = peak_bytes(large) / peak_bytes(small)
            yield (
                f"{name}, from n = {n:,} to {10 * n:,}",
                "At most 15 times the time and 12 times the memory",
                f"{slower:.1f} times the time, {bigger:.1f} times the memory",
                bool(slower <= 15 and bigger <= 12),
            )


def importing():
    def cost(modules):
        code = f"import time; t = time.process_time(); import {modules}"
        command = [sys.executable, "-c", f"{code}; print(time.process_time() - t)"]
        return float(subprocess.run(command, capture_output=True, check=True, timeout=120).stdout)

    pairs = [(cost("diagkit"), cost("numpy, pandas, scipy.linalg")) for _ in range(7)]
    peer = "importing numpy, pandas and scipy.linalg"
    yield within("`import diagkit`", peer, 1.5, *np.min(pairs, axis=0))


def rows():
    """Yield (work, target, measured, met). `met` is None for a row that was skipped."""
    for group in (
        against_statsmodels,
        against_r,
        against_qr,
        against_quad,
        against_refits,
        against_the_last_release,
        scaling,
        importing,
    ):
        yield from group()


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=" | ", flush=True)
