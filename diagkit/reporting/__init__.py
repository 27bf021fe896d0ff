"""A fit's diagnosis as one HTML page, and its per-case table as CSV."""

from diagkit.reporting.files import report

__all__ = ["report"]
