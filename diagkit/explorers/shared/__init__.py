"""Panels and calculations that serve the explorers alone."""
