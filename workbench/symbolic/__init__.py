"""Keeps `workbench.symbolic.declare` importable."""
