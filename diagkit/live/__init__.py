"""The engine that makes a matplotlib figure follow its controls."""

from diagkit.live.explorer import Explorer
from diagkit.live.movable import MovableCases
from diagkit.live.readout import subscript

__all__ = ["Explorer", "MovableCases", "subscript"]
