"""The workbench: from a file to a diagnosis, in one widget."""

from diagkit.workbench.bench import explore

__all__ = ["explore"]
