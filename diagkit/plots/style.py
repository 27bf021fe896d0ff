"""The colours and small drawing habits that every figure of the course shares."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
DATA = "#0072B2"  # the cases
FIT = "#222222"  # the current fit or curve
SELECTED = "#D55E00"  # the case in hand, and whatever belongs to it
SECOND = "#009E73"  # a second case, or an approximation (always dashed too)
THIRD = "#CC79A7"
REFERENCE = "#A0A0A0"  # the unperturbed state
RULE = "#666666"  # thresholds and contours (always dashed or dotted)
SHADE = "#56B4E9"  # bands and areas, at low opacity
SERIES = (DATA, SELECTED, SECOND, THIRD, "#E69F00", SHADE, FIT)
HOLLOW: dict[str, Any] = {"color": REFERENCE, "markerfacecolor": "none"}  # a case as it was


def plain(text: object) -> str:
    """A user's name or label, safe to draw: matplotlib would read $...$ as mathematics."""
    return str(text).replace("$", r"\$")


def dress(ax: Axes) -> Axes:
    """Give an Axes the course's look, without touching matplotlib's global settings."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9, length=3, pad=2)
    return ax
