"""What a sweep of a slider or a point measures, and how several sweeps make a row."""

import json
import statistics
from dataclasses import dataclass
from pathlib import Path

SCRIPT = Path(__file__).with_name("sweep.js").read_text(encoding="utf-8")
LIVE = ".diagkit-panel > svg, .diagkit-numbers"


@dataclass
class Sweep:
    name: str
    moves: int
    fresh: int
    lag: float
    exact: float
    perSecond: float

    @property
    def share(self):
        return self.fresh / self.moves

    @property
    def met(self):
        return self.share >= 0.8 and self.lag <= 50


def sweep(evaluate, name, root, slider=None, point=None, picture=LIVE):
    """`evaluate` runs an expression in the page. See sweep.js for the rest."""
    options = {"root": root, "slider": slider, "point": point, "picture": picture}
    return Sweep(name, **evaluate(f"{SCRIPT}\nsweep({json.dumps(options)})"))


def row(work, sweeps, target=True):
    def median(name):
        return statistics.median(getattr(one, name) for one in sweeps)

    short = [f"{one.name} {one.share:.0%}, {one.lag:.0f} ms" for one in sweeps if not one.met]
    measured = (
        f"{len(sweeps) - len(short)} of {len(sweeps)}; medians: {median('share'):.0%} of moves, "
        f"{median('lag'):.0f} ms, {median('perSecond'):.0f} moves a second"
    )
    measured += f", exact after {median('exact'):.0f} ms" * (median("exact") > 0)
    measured += f". Short: {'; '.join(short)}" * bool(short)
    goal = "90% show 80% of moves and stop within 50 ms" if target else "none"
    return work, goal, measured, len(short) <= 0.1 * len(sweeps) if target else ...
