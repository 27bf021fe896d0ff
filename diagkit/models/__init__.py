"""Fitting. A `Fit` carries labels for the user; its `Model` does the arithmetic on plain arrays."""
