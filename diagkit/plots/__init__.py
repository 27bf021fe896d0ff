"""Static figures. Each takes a fit, draws on `ax` or on a new figure, and returns the Axes."""

from diagkit.plots.against_fitted import overview, residuals
from diagkit.plots.by_case import c_i, index, l_max
from diagkit.plots.canvas import panels
from diagkit.plots.contours import leverage_residual
from diagkit.plots.heat_map import pairs
from diagkit.plots.partial import added_variable
from diagkit.plots.paths import displacement
from diagkit.plots.quantiles import qq

__all__ = [
    "added_variable",
    "c_i",
    "displacement",
    "index",
    "l_max",
    "leverage_residual",
    "overview",
    "pairs",
    "panels",
    "qq",
    "residuals",
]
