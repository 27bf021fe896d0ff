"""The clinic: made-up data with one planted fault or none, and feedback on a diagnosis."""
