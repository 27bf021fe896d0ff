"""Read back what a plot drew."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import diagkit as dk
from diagkit.plots import style

FORMULAS = {
    "uscrime": "crime ~ .",
    "duncan": "prestige ~ income + education",
    "stars": "log_light ~ log_temp",
    "hbk": "y ~ .",
    "hills": "time ~ dist + climb",
    "paul_fung": "y ~ x",
    "anscombe": "y4 ~ x4",
}


def ols(name):
    return dk.ols(FORMULAS[name], dk.load(name))


def vaso():
    return dk.glm("constriction ~ log(volume) + log(rate)", dk.load("vaso"), "binomial")


def ridge():
    return dk.ridge("employed ~ .", dk.load("longley"))


def liu():
    return dk.liu("employed ~ .", dk.load("longley"))


def blank(size=(6, 3.6)):
    figure = Figure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    return figure.add_subplot()


def lines(ax, gid):
    return [np.asarray(line.get_xydata()) for line in ax.lines if line.get_gid() == gid]


def points(ax, gid="cases"):
    (found,) = lines(ax, gid)
    return found.T


def names(ax):
    """The case labels on a plot, and the point of each."""
    return {text.get_text(): text.xy for text in ax.texts if text.get_color() == style.FIT}


def text_boxes(ax):
    ax.figure.canvas.draw()
    return [Text.get_window_extent(text) for text in ax.texts]
