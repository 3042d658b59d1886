"""Probability laws on the half-line, by phase: what every solver returns."""
