"""Crowded labels, odd names, undefined measures, large data and bad arguments."""

import io
from contextlib import suppress
from functools import partial
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import diagkit as dk
from diagkit.errors import collect_warnings
from tests.plots.drawn import blank, lines, liu, names, ols, points, ridge, text_boxes, vaso

plots = dk.plots


def added_variable(fit, **options):
    return plots.added_variable(fit, fit.terms[-1], **options)


NAMING = [
    plots.index,
    plots.residuals,
    plots.leverage_residual,
    plots.qq,
    added_variable,
    plots.l_max,
    plots.c_i,
]
EVERY = [*NAMING, plots.displacement, plots.pairs]


def noise(n, columns=("x", "y")):
    return pd.DataFrame(np.random.default_rng(0).normal(size=(n, 2)), columns=list(columns))


@pytest.mark.parametrize("plot", NAMING)
@pytest.mark.parametrize("name", ["hbk", "hills"])
def test_labels_stay_apart_and_inside(plot, name):
    ax = plot(ols(name), label=8, ax=blank())
    boxes = text_boxes(ax)
    assert len(names(ax)) == 8
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.bbox.contains(*box.p0) and ax.bbox.contains(*box.p1) for box in boxes[-8:])


def test_tied_cases_are_named_in_the_order_of_the_data():
    fit = dk.ols("y ~ x", noise(12).assign(x=[0.1, 0.7, 1.3] * 4))
    assert list(names(plots.index(fit, "leverage", label=4, ax=blank()))) == ["0", "2", "3", "5"]


@pytest.mark.parametrize("plot", EVERY)
def test_names_are_never_read_as_mathematics(plot):
    data = noise(8, [r"$\x$", r"$\y$"]).rename(index=r"_$\case{}$".format)
    ax = plot(dk.ols(r"`$\y$` ~ `$\x$`", data), ax=blank())
    ax.figure.canvas.draw()  # as mathematics, each of these names is a syntax error
    assert any(r"_\$\case" in text.get_text() for text in ax.findobj(Text))


@pytest.mark.parametrize("plot", EVERY)
@pytest.mark.parametrize(
    "labels",
    [
        pd.date_range("2020-01-01", periods=8),
        pd.MultiIndex.from_product([["a", "b"], range(4)]),
        pd.Index([5, "five", 2.5, 1, 0, "x" * 200, -3, 70]),
    ],
    ids=["dates", "pairs", "mixed"],
)
def test_any_kind_of_label(plot, labels):
    fit = dk.ols("y ~ x", noise(8).set_axis(labels))
    chosen = fit.labels[[1, 5]].tolist()
    ax = plot(fit, label=chosen, ax=blank()) if plot in NAMING else plot(fit, chosen, ax=blank())
    ax.figure.canvas.draw()
    assert len(names(ax)) == 2 * (plot in NAMING)
    assert ax.get_position().width > 0.4


@pytest.mark.parametrize(("plot", "place"), [(plots.index, 8), (plots.leverage_residual, 1)])
def test_a_case_of_leverage_one_is_crossed_and_named(plot, place):
    with pytest.warns(dk.DiagnosticWarning, match="leverage is 1"):
        ax = plot(ols("anscombe"), ax=blank())
    assert points(ax, "undefined").tolist() == [[place], [0]]
    assert "8" in names(ax) and "undefined" in ax.get_xlabel()


def test_a_curve_that_cannot_reach_deletion_ends_early():
    with pytest.warns(dk.DiagnosticWarning, match="ends early for case 8"):
        (curve,) = lines(plots.displacement(ols("anscombe"), 1, ax=blank()), "curve")
    assert np.isnan(curve[:, 1]).tolist() == [False] * 60 + [True]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plot", EVERY)
@pytest.mark.parametrize(
    "data",
    [noise(6).assign(y=lambda d: 2 * d.x), noise(3), noise(7).assign(x=[0] * 6 + [1])],
    ids=["perfect", "one spare case", "leverage 1"],
)
def test_a_degenerate_fit_is_drawn_or_refused_in_words(plot, data):
    ax = blank()
    with collect_warnings(), suppress(dk.DataError):
        plot(dk.ols("y ~ x", data), ax=ax).figure.canvas.draw()
    assert bool(ax.get_title()) == ax.has_data()
    assert "nan" not in ax.get_title()


@pytest.mark.parametrize(
    "plot", [partial(plot, simulations=39) if plot is plots.qq else plot for plot in EVERY]
)
def test_a_hundred_thousand_rows_make_a_small_file(plot):
    ax = plot(dk.ols("y ~ x", noise(100_000)), ax=blank())
    svg = io.BytesIO()
    ax.figure.savefig(svg, format="svg")
    assert ax.has_data() and svg.tell() < 500_000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: plots.index(fit, "cook_d"), "Did you mean 'cooks_d'"),
        (lambda fit: plots.index(fit, "total"), "total_influence"),
        (lambda fit: plots.index(fit, dk.influence(fit)), "one Series"),
        (lambda fit: plots.index(fit, fit.coef), "no case"),
        (lambda fit: plots.index(fit, label=[99]), "no case 99"),
        (lambda fit: plots.index(fit, label=-1), "negative"),
        (lambda fit: plots.index(fit, ax=[blank()]), "one matplotlib Axes"),
        (lambda fit: plots.index(fit.data), "fit is needed"),
        (lambda fit: plots.index(vaso(), "covratio"), "Choose from: leverage"),
        (lambda fit: plots.leverage_residual(fit, levels=[0]), "positive"),
        (lambda fit: plots.leverage_residual(ridge(), levels=[1]), "Use plots.index"),
        (lambda fit: plots.qq(fit, level=95), "between 0 and 1"),
        (lambda fit: plots.qq(fit, simulations=10), "at least 39"),
        (lambda fit: plots.qq(fit, seed=None), "seed"),
        (lambda fit: plots.qq(ridge()), "fitted by ols"),
        (lambda fit: plots.added_variable(fit, "log_tmp"), "Did you mean 'log_temp'"),
        (lambda fit: plots.added_variable(liu(), "gnp"), "fitted by ols"),
        (lambda fit: plots.displacement(fit, 34), "a list of their labels"),
        (lambda fit: plots.displacement(fit, target="prof"), "Did you mean 'profile'"),
        (lambda fit: plots.pairs(fit, [1]), "from 2 to"),
        (lambda fit: plots.pairs(fit, measure="area"), "no measure 'area'"),
        (lambda fit: plots.panels(0), "whole number"),
    ],
)
def test_a_bad_argument_is_explained_and_leaves_no_figure(call, message):
    before = plt.get_fignums()
    with pytest.raises(dk.DataError, match=message):
        call(ols("stars"))
    assert plt.get_fignums() == before
