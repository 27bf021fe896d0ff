"""Diagnostics, each written once against the `Model` interface."""
