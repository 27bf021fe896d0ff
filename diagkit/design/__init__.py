"""From a formula and a table to X, y and the labels of the cases."""
