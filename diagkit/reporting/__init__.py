"""A fit's diagnosis as one HTML page, with its verdict, and its tables as files."""

from diagkit.reporting.files import report

__all__ = ["report"]
