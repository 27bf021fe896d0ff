"""The Q–Q plot of residuals."""

from __future__ import annotations

from matplotlib.axes import Axes

from diagkit.measures.envelope import qq_table
from diagkit.models.fit import Fit
from diagkit.plots import canvas, style
from diagkit.plots.labels import MANY, Which, draw_cases, named, notable


def qq(
    fit: Fit,
    *,
    simulations: int = 999,
    level: float = 0.95,
    seed: int = 0,
    label: Which = 3,
    ax: Axes | None = None,
) -> Axes:
    """Ordered studentized residuals against normal quantiles, in a simulated envelope.

    A GLM has standardized deviance residuals in their place, and is refitted for each simulation.
    The envelope is pointwise, so a few cases outside it are no evidence against the model.

    fit: least squares or a GLM.
    simulations: how many samples make the envelope.
    level: the envelope's coverage at each point.
    seed: of the simulations.
    label: how many cases to name, or a list of their labels.
    ax: the Axes to draw on; by default those of a new figure.

    Atkinson (1985), Plots, Transformations and Regression.

    >>> fit = dk.ols("mpg ~ mass + power", dk.load("mtcars"))
    >>> dk.plots.qq(fit).get_ylabel()
    'studentized residual t'
    """
    table = qq_table(fit, simulations, level, seed)
    x, y = table["quantile"], table["residual"]
    rows = notable(y, label)
    ax = canvas.axes(ax)
    band = ax.fill_between(x, table["lower"], table["upper"], color=style.SHADE, alpha=0.3)
    band.set(linewidth=0, rasterized=len(x) > MANY, gid="envelope")
    if fit.model.normal_theory:  # the residuals of counts need not lie near this line
        ends = x.iloc[[0, -1]]
        ax.plot(ends, ends, "--", color=style.RULE, linewidth=0.9)
    draw_cases(ax, x, y, table.index, rows)
    ax.margins(0.06)
    xlabel = "normal quantile"
    if missing := fit.n - y.count():
        xlabel += f"  ({missing:,} undefined, not shown)"
    title = f"Q–Q plot, {100 * level:g}% pointwise envelope"
    ylabel = "studentized residual t" if fit.model.normal_theory else "standardized residual r"
    if fit.model.deviance_residuals is not None:
        ylabel = "std. deviance residual"
    return canvas.finish(ax, title, xlabel, ylabel, named(y, rows))
